//! Codes the blocks of one segment. Plain bytes go in and block records come out, or the reverse. It holds
//! all that a thread needs to work on a segment alone.

use std::ops::AddAssign;

use super::block::{BlockHeader, block_crc, write_block};
use super::error::{Error, ErrorKind};
use super::line_count::count_newlines;
use super::record::{Output, Place};
use crate::methods::{BlockDecoder, BlockEncoder, Limits, Settings, Version};

/// How much some block records hold.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Written {
    pub len: Place,
    /// The newlines in their decoded bytes, or zero if the encoder does not count them.
    pub newlines: u64,
}

impl AddAssign for Written {
    #[inline]
    fn add_assign(&mut self, more: Self) {
        self.len += more.len;
        self.newlines += more.newlines;
    }
}

/// Turns a segment's bytes into block records.
///
/// A full buffer is coded only once more input needs the room, or at a drain. That keeps the blocks
/// independent of how the input was divided.
pub(crate) struct SegmentEncoder {
    pub blocks: BlockEncoder,
    /// The next block's decoded offset in its stream.
    offset: u64,
    version: Version,
    counts_newlines: bool,
}

impl SegmentEncoder {
    pub fn new(settings: Settings, counts_newlines: bool) -> Self {
        Self {
            blocks: BlockEncoder::new(settings),
            offset: 0,
            version: settings.limits().version(),
            counts_newlines,
        }
    }

    pub fn restart(&mut self, offset: u64) {
        self.blocks.restart();
        self.offset = offset;
    }

    /// Writes one block, if one is ready, and returns how much it covers.
    #[inline]
    pub fn write_next(&mut self, drain: bool, out: &mut impl Output) -> Option<Written> {
        let block = self.blocks.next_block(drain)?;
        let mut written = Written::default();
        written.len.advance(write_block(block, self.version, self.offset, out), block.decoded.len());
        if self.counts_newlines {
            written.newlines =
                block.newlines.map_or_else(|| count_newlines(block.decoded), |count| count as u64);
        }
        self.offset += written.len.decoded;
        Some(written)
    }

    /// Writes blocks until there is room for input or, with `drain`, until nothing is pending.
    /// Returns how much they cover.
    #[inline]
    pub fn write_blocks(&mut self, drain: bool, out: &mut impl Output) -> Written {
        let mut written = Written::default();
        if drain || self.blocks.room() == 0 {
            while let Some(block) = self.write_next(drain, out) {
                written += block;
            }
        }
        written
    }
}

/// Turns a segment's block records into verified bytes.
#[derive(Default)]
pub(crate) struct SegmentDecoder {
    pub blocks: BlockDecoder,
    /// The next block's decoded offset in its stream.
    pub(super) offset: u64,
    pub(super) unmasked: Vec<u8>,
}

impl SegmentDecoder {
    pub fn restart(&mut self, limits: Limits, offset: u64) {
        self.blocks.restart(limits);
        self.offset = offset;
    }

    /// Decodes the block that `input` begins with, which must be whole. After an error, the caller must
    /// restart the segment.
    #[inline]
    pub fn decode(&mut self, header: &BlockHeader, input: &[u8]) -> Result<&[u8], Error> {
        let (kind, payload, crc) = header.open(input, self.offset, &mut self.unmasked)?;
        let decoded = self.blocks.decode(kind, payload, header.decoded_len).map_err(Error::from_fault)?;
        verify(decoded, crc, &mut self.offset).map(|()| decoded)
    }

    /// Decodes a block of lines straight to `out[start..]`, and leaves it out of the history. No later block
    /// may copy from it.
    pub fn decode_aside(
        &mut self,
        header: &BlockHeader,
        input: &[u8],
        out: &mut Vec<u8>,
        start: usize,
    ) -> Result<(), Error> {
        let (_, payload, crc) = header.open(input, self.offset, &mut self.unmasked)?;
        let decoded = self.blocks.decode_lines_aside(payload, header.decoded_len, out, start);
        verify(decoded.map_err(Error::from_fault)?, crc, &mut self.offset)
    }
}

/// Checks the CRC of the block at the decoded `offset`, and moves `offset` past the block.
#[inline]
pub(super) fn verify(decoded: &[u8], crc: u32, offset: &mut u64) -> Result<(), Error> {
    if block_crc(decoded, *offset) != crc {
        return Err(Error::new(ErrorKind::ChecksumMismatch, "a block is damaged or out of place"));
    }
    *offset += decoded.len() as u64;
    Ok(())
}
