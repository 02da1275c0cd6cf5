//! Compresses from a slice into room of any size, and keeps what does not fit for the next call.

use std::ffi::c_int;

use bytes::BytesMut;

use super::buffers::{Room, STEP_LEN, deliver};
use super::options::{
    HUFF_CONTINUE, HUFF_FINISH, HUFF_FLUSH, HUFF_LEVEL, HUFF_LOW_MEMORY, HUFF_SEGMENT_SIZE,
};
use super::status::{
    HUFF_AGAIN, HUFF_ERROR_ARGUMENT, HUFF_ERROR_CAPACITY, HUFF_ERROR_STATE, HUFF_OK, Status,
};
use crate::{Encoder, Level, WriterOptions};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// No stream has begun. Finishing now writes an empty one.
    Fresh,
    Open,
    /// A stream has been finished. Finishing again adds nothing.
    Finished,
}

pub(super) struct StreamEncoder {
    encoder: Encoder,
    /// Coded bytes that the caller has had no room for.
    waiting: BytesMut,
    stage: Stage,
    level: Level,
    segment_size: u64,
    low_memory: bool,
}

impl StreamEncoder {
    pub fn new() -> Self {
        Self {
            encoder: Encoder::new(),
            waiting: BytesMut::new(),
            stage: Stage::Fresh,
            level: Level::DEFAULT,
            segment_size: 0,
            low_memory: false,
        }
    }

    pub fn set(&mut self, option: c_int, value: u64) -> Result<Status, Status> {
        if self.stage == Stage::Open {
            return Err(HUFF_ERROR_STATE);
        }
        match (option, value) {
            (HUFF_LEVEL, _) => {
                self.level = value.try_into().ok().and_then(Level::new).ok_or(HUFF_ERROR_ARGUMENT)?
            }
            (HUFF_SEGMENT_SIZE, _) => self.segment_size = value,
            (HUFF_LOW_MEMORY, 0 | 1) => self.low_memory = value == 1,
            _ => return Err(HUFF_ERROR_ARGUMENT),
        }
        let preset = if self.low_memory { WriterOptions::low_memory() } else { WriterOptions::new() };
        self.encoder = Encoder::with_options(preset.level(self.level).segment_size(self.segment_size));
        Ok(HUFF_OK)
    }

    pub fn encode(&mut self, input: &mut &[u8], room: &mut Room, action: c_int) -> Result<Status, Status> {
        if !matches!(action, HUFF_CONTINUE | HUFF_FLUSH | HUFF_FINISH) {
            return Err(HUFF_ERROR_ARGUMENT);
        }
        deliver(&mut self.waiting, room);
        while self.waiting.is_empty() && !input.is_empty() {
            let step;
            (step, *input) = input.split_at(input.len().min(STEP_LEN));
            self.stage = Stage::Open;
            self.encoder.encode(step, &mut self.waiting);
            deliver(&mut self.waiting, room);
        }
        if input.is_empty() && self.stage != Stage::Finished {
            if action == HUFF_FLUSH {
                self.encoder.flush(&mut self.waiting);
            } else if action == HUFF_FINISH {
                self.encoder.finish(&mut self.waiting);
                self.stage = Stage::Finished;
            }
            deliver(&mut self.waiting, room);
        }
        Ok(if self.waiting.is_empty() { HUFF_OK } else { HUFF_AGAIN })
    }

    pub fn reset(&mut self) -> Status {
        self.encoder.reset();
        self.waiting.clear();
        self.stage = Stage::Fresh;
        HUFF_OK
    }
}

/// The most that `len` bytes take as a stream with no flush and no segments, as `docs/format.md` states it.
pub(super) fn bound(len: usize) -> usize {
    len.saturating_add(len / 128 + 64)
}

/// Compresses all of `input` into `room`.
pub(super) fn compress(input: &mut &[u8], room: &mut Room, level: c_int) -> Result<Status, Status> {
    let mut encoder = StreamEncoder::new();
    encoder.set(HUFF_LEVEL, level.try_into().map_err(|_| HUFF_ERROR_ARGUMENT)?)?;
    match encoder.encode(input, room, HUFF_FINISH)? {
        HUFF_AGAIN => Err(HUFF_ERROR_CAPACITY),
        status => Ok(status),
    }
}
