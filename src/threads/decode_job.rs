//! Some blocks of one segment, for a worker to decode.

use super::pipeline::Job;
use super::spare_buffers::SpareBuffers;
use crate::methods::Limits;
use crate::stream::error::Error;
use crate::stream::{BlockHeader, SegmentDecoder};

/// A job is full once its blocks take this much memory.
const FULL_WEIGHT: usize = 1 << 20;
/// Buffers come in multiples of this, so that most jobs take the same size.
const BUFFER_STEP: usize = 64 << 10;
/// More than a decoder writes past its block.
const OVERSHOOT: usize = 1 << 10;

#[derive(Default)]
pub(super) struct DecodeJob {
    /// The limits and the segment's decoded offset, if this job begins one.
    pub begins: Option<(Limits, u64)>,
    /// Each block's header and its offset in the source.
    blocks: Vec<(BlockHeader, u64)>,
    records: Vec<u8>,
    pub decoded_len: usize,
    /// Whether a later block may copy from these. If not, they are all lines, and skip the window.
    pub is_history: bool,
    /// Its first `verified` bytes are the blocks before the first fault.
    buffer: Vec<u8>,
    verified: usize,
    pub fault: Option<Error>,
}

impl DecodeJob {
    pub fn add(&mut self, header: BlockHeader, offset: u64, record: &[u8]) {
        self.blocks.push((header, offset));
        self.records.extend_from_slice(record);
        self.decoded_len += header.decoded_len;
    }

    pub fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.decoded_len + size_of_val(&self.blocks[..]) >= FULL_WEIGHT
    }

    /// Whether the block fits a buffer of the usual size. One of another size is seldom spare.
    pub fn has_room_for(&self, header: &BlockHeader) -> bool {
        self.decoded_len + header.decoded_len + OVERSHOOT <= FULL_WEIGHT + BUFFER_STEP
    }

    fn buffer_len(&self) -> usize {
        (self.decoded_len.max(FULL_WEIGHT) + OVERSHOOT).next_multiple_of(BUFFER_STEP)
    }

    /// The most memory that the job takes.
    pub fn weight(&self) -> usize {
        self.blocks.capacity() * size_of::<(BlockHeader, u64)>() + self.records.capacity() + self.buffer_len()
    }

    #[inline]
    pub fn output(&self) -> &[u8] {
        &self.buffer[..self.verified]
    }

    pub fn clear(&mut self, buffers: &SpareBuffers) {
        buffers.put(std::mem::take(&mut self.buffer));
        self.blocks.clear();
        self.records.clear();
        (self.begins, self.decoded_len, self.is_history, self.verified, self.fault) =
            (None, 0, false, 0, None);
    }

    fn decode(&mut self, segment: &mut SegmentDecoder) -> Result<(), Error> {
        let mut records = &self.records[..];
        for (header, offset) in &self.blocks {
            let decoded = if self.is_history {
                let block = segment.decode(header, records);
                block.map(|block| self.buffer[self.verified..][..block.len()].copy_from_slice(block))
            } else {
                segment.decode_aside(header, records, &mut self.buffer, self.verified)
            };
            decoded.map_err(|error| error.at(*offset))?;
            self.verified += header.decoded_len;
            records = &records[header.record_len()..];
        }
        Ok(())
    }
}

impl Job for DecodeJob {
    type Setup = SpareBuffers;
    /// The flag is set from a fault to the next segment, while the history is not to be used.
    type Coder = (SegmentDecoder, bool, SpareBuffers);

    fn coder(buffers: SpareBuffers) -> Self::Coder {
        (SegmentDecoder::default(), false, buffers)
    }

    fn run(&mut self, (segment, broken, buffers): &mut Self::Coder) {
        if let Some((limits, offset)) = self.begins {
            segment.restart(limits, offset);
            *broken = false;
        }
        if !*broken {
            self.buffer = buffers.take(self.buffer_len());
            self.fault = self.decode(segment).err();
            *broken = self.fault.is_some();
        }
    }
}
