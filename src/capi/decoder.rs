//! Decompresses from slices of any size into room of any size, and keeps the rest for the next call.

use std::ffi::{CStr, CString, c_int};

use bytes::{BufMut, BytesMut};

use super::buffers::{Room, STEP_LEN, deliver};
use super::options::{HUFF_CONTINUE, HUFF_FINISH, HUFF_MAX_DECODED_SIZE, HUFF_MAX_MEMORY};
use super::status::{
    HUFF_AGAIN, HUFF_ERROR_ARGUMENT, HUFF_ERROR_CAPACITY, HUFF_ERROR_STATE, HUFF_OK, Status, status_of,
};
use crate::{Decoder, ReaderOptions};

pub(super) struct StreamDecoder {
    decoder: Decoder,
    options: ReaderOptions,
    has_begun: bool,
    /// Compressed bytes that have been taken from the caller, and not yet decoded.
    taken: BytesMut,
    /// Decoded bytes that the caller has had no room for.
    waiting: BytesMut,
    /// The description of the first fault. The caller may hold a pointer to it, so it is set only once.
    message: Option<CString>,
}

impl StreamDecoder {
    pub fn new() -> Self {
        Self {
            decoder: Decoder::new(),
            options: ReaderOptions::new(),
            has_begun: false,
            taken: BytesMut::new(),
            waiting: BytesMut::new(),
            message: None,
        }
    }

    pub fn set(&mut self, option: c_int, value: u64) -> Result<Status, Status> {
        if self.has_begun {
            return Err(HUFF_ERROR_STATE);
        }
        self.options = match option {
            HUFF_MAX_DECODED_SIZE => self.options.max_decoded_size(value),
            HUFF_MAX_MEMORY => self.options.max_memory(value),
            _ => return Err(HUFF_ERROR_ARGUMENT),
        };
        self.decoder = Decoder::with_options(self.options);
        Ok(HUFF_OK)
    }

    /// Decodes from `input` into `room`. Returns `HUFF_OK` once all the input is taken and its text delivered,
    /// and `HUFF_AGAIN` if text is waiting for more room.
    pub fn decode(&mut self, input: &mut &[u8], room: &mut Room, action: c_int) -> Result<Status, Status> {
        if !matches!(action, HUFF_CONTINUE | HUFF_FINISH) {
            return Err(HUFF_ERROR_ARGUMENT);
        }
        self.has_begun |= !input.is_empty() || action == HUFF_FINISH;
        deliver(&mut self.waiting, room);
        while self.waiting.is_empty() {
            let block = if input.is_empty() && action == HUFF_FINISH {
                self.decoder.decode_eof(&mut self.taken)
            } else {
                self.decoder.decode(&mut self.taken)
            };
            match block {
                Ok(Some(block)) => {
                    let (now, later) = block.split_at(block.len().min(room.len()));
                    room.put_slice(now);
                    self.waiting.extend_from_slice(later);
                }
                Ok(None) if input.is_empty() => return Ok(HUFF_OK),
                Ok(None) => {
                    let step;
                    (step, *input) = input.split_at(input.len().min(STEP_LEN));
                    self.taken.extend_from_slice(step);
                }
                Err(fault) => {
                    self.message.get_or_insert_with(|| CString::new(fault.to_string()).unwrap_or_default());
                    return Err(status_of(&fault));
                }
            }
        }
        Ok(HUFF_AGAIN)
    }

    pub fn message(&self) -> &CStr {
        self.message.as_deref().unwrap_or_default()
    }

    pub fn reset(&mut self) -> Status {
        self.decoder.reset();
        self.taken.clear();
        self.waiting.clear();
        (self.has_begun, self.message) = (false, None);
        HUFF_OK
    }
}

/// Decompresses all of `input` into `room`.
pub(super) fn decompress(input: &mut &[u8], room: &mut Room) -> Result<Status, Status> {
    match StreamDecoder::new().decode(input, room, HUFF_FINISH)? {
        HUFF_AGAIN => Err(HUFF_ERROR_CAPACITY),
        status => Ok(status),
    }
}
