//! Reads other compressors' files, for the commands. A file goes in, and its decoded bytes come out.
//!
//! The decoders come from other crates. This module joins their members, and words their errors.

mod lzma;
mod source;
#[cfg(test)]
mod tests;
mod zstd;

use std::io::{self, ErrorKind, Read};
use std::{fmt, mem};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use lzma_rust2::XzReader;

use self::lzma::Lzma;
use self::source::{MAX_MEMORY_KIB, Source};
use self::zstd::Zstd;
pub use crate::stream::foreign::{Format, MAGIC_LEN};

impl Format {
    /// Whether [`open`](Self::open) decodes this format. The others are only known by name.
    pub fn is_readable(self) -> bool {
        matches!(self, Self::Gzip | Self::Zstd | Self::Xz | Self::Bzip2 | Self::Lzma)
    }

    /// Decodes all the members of `source`, which is at the start of the file and needs no buffer.
    ///
    /// These formats put a checksum after the data, so bytes are sound only once the end has been read. lzma
    /// has no checksum at all. A file that stops early gives `UnexpectedEof`, any other fault in it gives
    /// `InvalidData`, and a format that is not readable gives `Unsupported`. Every error is final.
    pub fn open<R: Read>(self, source: R) -> Reader<R> {
        Reader { format: self, state: State::new(self, Source::new(source)) }
    }
}

/// The decoded bytes of a foreign file.
pub struct Reader<R: Read> {
    format: Format,
    state: State<R>,
}

enum State<R: Read> {
    Gzip(Box<GzDecoder<Source<R>>>),
    Bzip2(Box<BzDecoder<Source<R>>>),
    Zstd(Box<Zstd<R>>),
    Xz(Box<XzReader<Source<R>>>),
    Lzma(Box<Lzma<R>>),
    Ended,
    Failed(ErrorKind, String),
}

impl<R: Read> State<R> {
    /// The decoder for the member at which `source` stands.
    fn new(format: Format, source: Source<R>) -> Self {
        match format {
            Format::Gzip => Self::Gzip(Box::new(GzDecoder::new(source))),
            Format::Bzip2 => Self::Bzip2(Box::new(BzDecoder::new(source))),
            Format::Zstd => Self::Zstd(Box::new(Zstd::new(source))),
            Format::Xz => Self::Xz(Box::new(XzReader::new_mem_limit(source, true, MAX_MEMORY_KIB))),
            Format::Lzma => Self::Lzma(Box::new(Lzma::new(source))),
            _ => {
                let message = format!("is {} data, which cannot be read; unpack it first", format.name());
                Self::Failed(ErrorKind::Unsupported, message)
            }
        }
    }
}

impl<R: Read> Reader<R> {
    fn decode(&mut self, into: &mut [u8]) -> io::Result<usize> {
        loop {
            let (outcome, source) = match &mut self.state {
                State::Gzip(gzip) => (gzip.read(into), gzip.get_mut()),
                State::Bzip2(bzip2) => (bzip2.read(into), bzip2.get_mut()),
                State::Zstd(zstd) => (zstd.read(into), &mut zstd.source),
                State::Xz(xz) => (xz.read(into), xz.inner_mut()),
                State::Lzma(lzma) => (lzma.read(into), &mut lzma.source),
                State::Ended => return Ok(0),
                State::Failed(kind, message) => return Err(io::Error::new(*kind, message.clone())),
            };
            match source.explain(outcome, self.format)? {
                0 => self.next_member()?,
                len => return Ok(len),
            }
        }
    }

    /// Starts on what follows a member of gzip or bzip2. The other decoders read to the end of the file.
    fn next_member(&mut self) -> io::Result<()> {
        let (mut source, first_byte) = match mem::replace(&mut self.state, State::Ended) {
            State::Gzip(gzip) => (gzip.into_inner(), 0x1F),
            State::Bzip2(bzip2) => (bzip2.into_inner(), b'B'),
            _ => return Ok(()),
        };
        let has_member = match source.peek() {
            Ok(Some(byte)) if byte == first_byte => Ok(true),
            // Tapes and tar pad a file with zeros, which the formats' own commands accept.
            Ok(_) => source.skip_padding().map(|()| false),
            Err(error) => Err(error),
        };
        if source.explain(has_member, self.format)? {
            self.state = State::new(self.format, source);
        }
        Ok(())
    }
}

impl<R: Read> Read for Reader<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        // Some of the decoders take an empty read for the end of a block.
        if into.is_empty() {
            return Ok(0);
        }
        self.decode(into).inspect_err(|error| self.state = State::Failed(error.kind(), error.to_string()))
    }
}

impl<R: Read> fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("format", &self.format).finish_non_exhaustive()
    }
}
