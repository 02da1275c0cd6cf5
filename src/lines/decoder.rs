//! A payload to its block of lines. The decoder parses no log: it renders columns and copies text.

use super::block::{BlockReader, Bounds};
use super::short::ShortReader;
use super::wrapping::Wrapper;
use super::{ENDS_LINE, FORGET, MIXED, PADDING};
use crate::base::fault::{Decoded, Fault, ensure};
use crate::base::limits::{Limits, Version};
use crate::base::payload::Payload;

#[derive(Default)]
pub(crate) struct LineDecoder {
    pub(super) long: BlockReader,
    short: ShortReader,
    wrapper: Wrapper,
}

impl LineDecoder {
    pub fn restart(&mut self) {
        self.long.forget();
        self.short.forget();
    }

    /// [`Self::decode`] for a short block, after `since_lines` bytes in blocks that are not lines.
    pub fn decode_short(
        &mut self,
        payload: &[u8],
        limits: Limits,
        since_lines: usize,
        out: &mut [u8],
    ) -> Decoded<()> {
        self.short.read(payload, limits.block(), since_lines, &mut self.long, out)
    }

    /// Fills all of `out` but its last [`PADDING`] bytes.
    pub fn decode(&mut self, payload: &mut Payload<'_>, limits: Limits, out: &mut [u8]) -> Decoded<()> {
        let (version, flags) = (limits.version(), payload.byte()?);
        if version == Version::One && flags > FORGET {
            return Err(Fault::Unsupported("an unknown flag of the line model"));
        }
        let is_mixed = flags & MIXED != 0;
        ensure(limits.allows_mixing() || !is_mixed, "context mixing is not allowed at this block limit")?;
        if flags & FORGET != 0 {
            self.restart();
        }
        if version != Version::One {
            payload.count(out.len() - PADDING, "a block has more newlines than bytes")?;
        }
        self.wrapper.read(flags & !(MIXED | ENDS_LINE), payload, out, |payload, text| {
            let bounds = Bounds { version, block_limit: limits.block(), len: text.len() - PADDING, is_mixed };
            self.long.read(payload, bounds, text)
        })?;
        check_end(flags & ENDS_LINE != 0, out)
    }
}

/// Holds a block, which is padded, to its flag.
pub(super) fn check_end(ends_line: bool, block: &[u8]) -> Decoded<()> {
    ensure(
        !ends_line || block[..block.len() - PADDING].ends_with(b"\n"),
        "a block does not end its last line",
    )
}
