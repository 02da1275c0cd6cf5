//! Other compressors' files, which the commands read and never write.

use std::fmt;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use bzip2::bufread::MultiBzDecoder;
use flate2::bufread::MultiGzDecoder;
use lzma_rust2::XzReader;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

/// How many leading bytes always suffice for [`Format::detect`].
pub const MAGIC_LEN: usize = 10;
/// A file that asks for a larger window is refused. `xz -9` takes 64 MiB, and `zstd --long` 128.
const MAX_WINDOW: u64 = 256 << 20;
const READ_LEN: usize = 64 << 10;

/// A compressed format that is not ours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// `.gz`
    Gzip,
    /// `.zst`
    Zstd,
    /// `.xz`
    Xz,
    /// `.bz2`
    Bzip2,
}

/// How files begin, where `?` is any byte. Text can begin with `BZh`, so bzip2 is known by the magic of
/// its first block or of its end. pzstd begins with a skippable frame.
const MAGICS: [(&[u8], Format); 6] = [
    (b"\x1F\x8B\x08", Format::Gzip),
    (b"\x28\xB5\x2F\xFD", Format::Zstd),
    (b"?\x2A\x4D\x18", Format::Zstd),
    (b"\xFD7zXZ\0", Format::Xz),
    (b"BZh?1AY&SY", Format::Bzip2),
    (b"BZh?\x17\x72\x45\x38\x50\x90", Format::Bzip2),
];

fn agrees(magic: &[u8], leading: &[u8]) -> bool {
    magic.iter().zip(leading).all(|(&expected, &byte)| expected == byte || expected == b'?')
}

impl Format {
    /// The format of a file that begins with `leading`.
    pub fn detect(leading: &[u8]) -> Option<Self> {
        let found = MAGICS.iter().find(|(magic, _)| leading.len() >= magic.len() && agrees(magic, leading));
        found.map(|&(_, format)| format)
    }

    /// Whether more bytes could change what [`detect`](Self::detect) says, so that a pipe is worth waiting for.
    pub fn is_undecided(leading: &[u8]) -> bool {
        MAGICS.iter().any(|(magic, _)| leading.len() < magic.len() && agrees(magic, leading))
    }

    /// The name of the command that writes it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
        }
    }

    /// Decodes all the members of `source`, which is at the start of the file and needs no buffer.
    ///
    /// These formats put a checksum after the data, so bytes are sound only once the end has been read.
    /// A file that stops early gives `UnexpectedEof`, and any other fault in it `InvalidData`. Every
    /// error is final.
    pub fn open<R: Read>(self, source: R) -> Reader<R> {
        let source =
            Source { bytes: BufReader::with_capacity(READ_LEN, source), ran_out: false, failure: None };
        let decoder = match self {
            Self::Gzip => Decoder::Gzip(Box::new(MultiGzDecoder::new(source))),
            Self::Zstd => Decoder::Zstd(Box::new(Zstd::new(source))),
            Self::Xz => {
                // The limit is in KiB, and covers the decoder's tables too.
                let limit = (MAX_WINDOW >> 10) as u32 + 1024;
                Decoder::Xz(Box::new(XzReader::new_mem_limit(source, true, limit)))
            }
            Self::Bzip2 => Decoder::Bzip2(Box::new(MultiBzDecoder::new(source))),
        };
        Reader { format: self, decoder, failure: None }
    }
}

/// The decoded bytes of a foreign file.
pub struct Reader<R: Read> {
    format: Format,
    decoder: Decoder<R>,
    failure: Option<(ErrorKind, String)>,
}

enum Decoder<R: Read> {
    Gzip(Box<MultiGzDecoder<Source<R>>>),
    Zstd(Box<Zstd<R>>),
    Xz(Box<XzReader<Source<R>>>),
    Bzip2(Box<MultiBzDecoder<Source<R>>>),
}

impl<R: Read> Read for Reader<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        if let Some((kind, message)) = &self.failure {
            return Err(io::Error::new(*kind, message.clone()));
        }
        // Some of the decoders take an empty read for the end of a block.
        if into.is_empty() {
            return Ok(0);
        }
        let (outcome, source) = match &mut self.decoder {
            Decoder::Gzip(gzip) => (gzip.read(into), gzip.get_mut()),
            Decoder::Zstd(zstd) => (zstd.read(into), &mut zstd.source),
            Decoder::Xz(xz) => (xz.read(into), xz.inner_mut()),
            Decoder::Bzip2(bzip2) => (bzip2.read(into), bzip2.get_mut()),
        };
        let name = self.format.name();
        let error = match (source.failure.take(), outcome) {
            (Some(failure), _) => failure,
            (None, Ok(len)) => return Ok(len),
            (None, Err(_)) if source.ran_out => {
                io::Error::new(ErrorKind::UnexpectedEof, format!("truncated {name} data"))
            }
            (None, Err(why)) => io::Error::new(ErrorKind::InvalidData, format!("bad {name} data: {why}")),
        };
        self.failure = Some((error.kind(), error.to_string()));
        Err(error)
    }
}

impl<R: Read> fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("format", &self.format).finish_non_exhaustive()
    }
}

/// Remembers why a decoder got no bytes, since each of them reports that in a way of its own.
struct Source<R> {
    bytes: BufReader<R>,
    ran_out: bool,
    failure: Option<io::Error>,
}

impl<R: Read> BufRead for Source<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while let Err(error) = self.bytes.fill_buf() {
            if error.kind() != ErrorKind::Interrupted {
                return Err(self.failure.insert(error).kind().into());
            }
        }
        self.ran_out = self.bytes.buffer().is_empty();
        Ok(self.bytes.buffer())
    }

    fn consume(&mut self, len: usize) {
        self.bytes.consume(len);
    }
}

impl<R: Read> Read for Source<R> {
    /// Falls short only at the end, because the xz decoder takes a short read in a magic for damage.
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < into.len() {
            let len = self.fill_buf()?.read(&mut into[filled..])?;
            if len == 0 {
                break;
            }
            self.consume(len);
            filled += len;
        }
        Ok(filled)
    }
}

/// ruzstd decodes one frame, and leaves it to its caller to check that frame and find the next.
struct Zstd<R> {
    source: Source<R>,
    frame: FrameDecoder,
    in_frame: bool,
    /// How much the frame has given.
    len: u64,
    frames: u64,
}

impl<R: Read> Zstd<R> {
    fn new(source: Source<R>) -> Self {
        let mut frame = FrameDecoder::new();
        frame.set_max_window_size(MAX_WINDOW);
        Self { source, frame, in_frame: false, len: 0, frames: 0 }
    }

    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        loop {
            if !self.in_frame {
                if self.frames > 0 && self.source.fill_buf()?.is_empty() {
                    return Ok(0);
                }
                self.begin_frame()?;
            } else if self.frame.can_collect() > 0 {
                return self.frame.read(into).inspect(|&len| self.len += len as u64);
            } else if self.frame.is_finished() {
                self.end_frame()?;
            } else {
                let one_block = BlockDecodingStrategy::UptoBlocks(1);
                self.frame.decode_blocks(&mut self.source, one_block).map_err(io::Error::other)?;
            }
        }
    }

    fn begin_frame(&mut self) -> io::Result<()> {
        self.frames += 1;
        match self.frame.reset(&mut self.source) {
            Ok(()) => (self.in_frame, self.len) = (true, 0),
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length, ..
            })) => {
                let length = u64::from(length);
                if io::copy(&mut (&mut self.source).take(length), &mut io::sink())? < length {
                    return Err(ErrorKind::UnexpectedEof.into());
                }
            }
            Err(error) => return Err(io::Error::other(error)),
        }
        Ok(())
    }

    fn end_frame(&mut self) -> io::Result<()> {
        self.in_frame = false;
        let stored = self.frame.get_checksum_from_data();
        if stored.is_some() && stored != self.frame.get_calculated_checksum() {
            return Err(io::Error::other("checksum mismatch"));
        }
        // A frame that does not state its size reports zero.
        if ![0, self.len].contains(&self.frame.content_size()) {
            return Err(io::Error::other("a frame is not of the size that it states"));
        }
        Ok(())
    }
}
