//! One job of the parallel decoder. Some block records of one segment go in, and their verified bytes come
//! out.

use super::pipeline::Job;
use super::spare_buffers::SpareBuffers;
use crate::methods::Limits;
use crate::stream::error::Error;
use crate::stream::{BlockHeader, SegmentDecoder};

/// A job is full once its blocks take this much memory. Larger jobs cost fewer hand-overs between threads,
/// but fall out of the caches.
const FULL_MEMORY: usize = 1 << 20;
/// Buffers come in multiples of this, so that most jobs take the same size.
const BUFFER_STEP: usize = 64 << 10;
/// Room for the bytes that a decoder's wide copies write past the end of a block.
const OVERSHOOT: usize = 1 << 10;

#[derive(Default)]
pub(super) struct DecodeJob {
    /// The limits and the segment's decoded offset, if this job begins one.
    pub begins: Option<(Limits, u64)>,
    /// Each block's header and its offset in the source.
    blocks: Vec<(BlockHeader, u64)>,
    records: Vec<u8>,
    pub decoded_len: usize,
    /// Whether a later block may copy from these blocks. If none may, they are all blocks of lines, and are
    /// decoded straight to `buffer` and not through the history.
    pub is_history: bool,
    /// The output. Its first `verified` bytes are the blocks before the first fault.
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
        self.decoded_len + size_of_val(&self.blocks[..]) >= FULL_MEMORY
    }

    /// Whether the block still fits a buffer of the usual size. A buffer of another size can seldom be
    /// reused.
    pub fn has_room_for(&self, header: &BlockHeader) -> bool {
        self.decoded_len + header.decoded_len + OVERSHOOT <= FULL_MEMORY + BUFFER_STEP
    }

    fn buffer_len(&self) -> usize {
        (self.decoded_len.max(FULL_MEMORY) + OVERSHOOT).next_multiple_of(BUFFER_STEP)
    }

    /// The most memory that the job takes.
    pub fn memory(&self) -> usize {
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

/// What a worker keeps from one job to the next.
pub(super) struct Worker {
    segment: SegmentDecoder,
    /// It is set from a fault until the next segment, while the history cannot be trusted.
    is_broken: bool,
    buffers: SpareBuffers,
}

impl Job for DecodeJob {
    type Setup = SpareBuffers;
    type Coder = Worker;

    fn coder(buffers: SpareBuffers) -> Worker {
        Worker { segment: SegmentDecoder::default(), is_broken: false, buffers }
    }

    fn run(&mut self, worker: &mut Worker) {
        if let Some((limits, offset)) = self.begins {
            worker.segment.restart(limits, offset);
            worker.is_broken = false;
        }
        if !worker.is_broken {
            self.buffer = worker.buffers.take(self.buffer_len());
            self.fault = self.decode(&mut worker.segment).err();
            worker.is_broken = self.fault.is_some();
        }
    }
}
