//! A payload to its block of lines. The decoder parses no log: it renders columns and copies text.

use super::block::{BlockReader, Bounds};
use super::wrapping::Wrapper;
use super::{FORGET, PADDING};
use crate::fault::{Decoded, Fault};
use crate::methods::{Limits, Version};
use crate::payload::Payload;

#[derive(Default)]
pub(crate) struct LineDecoder {
    long: BlockReader,
    wrapper: Wrapper,
}

impl LineDecoder {
    pub fn restart(&mut self) {
        self.long.forget();
    }

    /// Fills all of `out` but its last [`PADDING`] bytes.
    pub fn decode(&mut self, payload: &mut Payload<'_>, limits: Limits, out: &mut [u8]) -> Decoded<()> {
        let (version, flags) = (limits.version(), payload.byte()?);
        if version == Version::One && flags > FORGET {
            return Err(Fault::Unsupported("an unknown flag of the line model"));
        }
        if flags & FORGET != 0 {
            self.restart();
        }
        if version != Version::One {
            payload.count(out.len() - PADDING, "a block has more newlines than bytes")?;
        }
        self.wrapper.read(flags, payload, out, |payload, text| {
            let bounds = Bounds { version, block_limit: limits.block(), len: text.len() - PADDING };
            self.long.read(payload, bounds, text)
        })
    }
}
