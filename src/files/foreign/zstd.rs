//! Decodes the frames of a zstd file. ruzstd decodes one frame, and leaves it to its caller to check that
//! frame and find the next.

use std::io::{self, BufRead, ErrorKind, Read};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::source::{Flaw, MAX_WINDOW, Source};
use crate::stream::foreign::Format;

const FRAME_MAGIC: [u8; 4] = 0xFD2F_B528_u32.to_le_bytes();
/// A bit of the descriptor that follows the magic. RFC 8878 says that a decoder must refuse a frame with it.
const RESERVED_BIT: u8 = 1 << 3;

pub(super) struct Zstd<R> {
    pub source: Source<R>,
    frame: FrameDecoder,
    in_frame: bool,
    /// How many bytes the frame has given.
    len: u64,
    has_begun: bool,
}

impl<R: Read> Zstd<R> {
    pub fn new(source: Source<R>) -> Self {
        let mut frame = FrameDecoder::new();
        frame.set_max_window_size(MAX_WINDOW);
        Self { source, frame, in_frame: false, len: 0, has_begun: false }
    }

    pub fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        loop {
            if !self.in_frame {
                if self.has_begun && self.source.fill_buf()?.is_empty() {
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
        let mut start = [0; FRAME_MAGIC.len() + 1];
        self.source.read_exact(&mut start)?;
        let [magic @ .., descriptor] = start;
        if self.has_begun && Format::detect(&magic) != Some(Format::Zstd) {
            return Err(Flaw::TRAILING.into());
        }
        if magic == FRAME_MAGIC && descriptor & RESERVED_BIT != 0 {
            return Err(Flaw("a frame has its reserved bit set").into());
        }
        self.has_begun = true;
        match self.frame.reset(start.chain(&mut self.source)) {
            Ok(()) => (self.in_frame, self.len) = (true, 0),
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length, ..
            })) => {
                let length = u64::from(length);
                if io::copy(&mut (&mut self.source).take(length), &mut io::sink())? < length {
                    return Err(ErrorKind::UnexpectedEof.into());
                }
            }
            Err(FrameDecoderError::WindowSizeTooBig { .. }) => return Err(Flaw::WINDOW.into()),
            Err(FrameDecoderError::DictNotProvided { .. }) => {
                return Err(Flaw("it needs a dictionary").into());
            }
            Err(error) => return Err(io::Error::other(error)),
        }
        Ok(())
    }

    fn end_frame(&mut self) -> io::Result<()> {
        self.in_frame = false;
        let stored = self.frame.get_checksum_from_data();
        if stored.is_some() && stored != self.frame.get_calculated_checksum() {
            return Err(Flaw("checksum mismatch").into());
        }
        // A frame that does not state its size reports zero.
        if ![0, self.len].contains(&self.frame.content_size()) {
            return Err(Flaw("a frame is not of the size that it states").into());
        }
        Ok(())
    }
}
