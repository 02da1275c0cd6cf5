//! Decodes the payload of a long or a short block into its lines. The decoder knows no log format: it only
//! renders columns and copies text.

use super::block::BlockReader;
#[cfg(feature = "search")]
use super::block::{Begun, Opened};
use super::bounds::Bounds;
use super::short::ShortReader;
use super::wrapping::Wrapper;
use super::{ENDS_LINE, FORGET, MIXED, PADDING};
use crate::base::fault::{Decoded, Fault, ensure};
use crate::base::limits::{Limits, Version};
use crate::base::payload::Payload;

#[derive(Default)]
pub(crate) struct LineDecoder {
    long: BlockReader,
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

    /// Decodes a long block to all of `out` but its last [`PADDING`] bytes.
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
            self.long.read_additions(payload, bounds)?;
            self.long.read_rest(payload, bounds, text)
        })?;
        check_end(flags & ENDS_LINE != 0, out)
    }
}

/// The two steps of [`LineDecoder::decode`], of which a search can leave out the second.
#[cfg(feature = "search")]
impl LineDecoder {
    /// Takes in what a block of `len` bytes adds to the dictionary. A wrapped or mixed block gives `None`,
    /// and then nothing has changed.
    pub fn open<'a>(
        &'a mut self,
        payload: &'a [u8],
        limits: Limits,
        len: usize,
    ) -> Decoded<Option<Opened<'a>>> {
        let mut payload = Payload::new(payload);
        let flags = payload.byte()?;
        match flags & !ENDS_LINE {
            0 => {}
            FORGET => self.restart(),
            _ => return Ok(None),
        }
        let bounds = Bounds { version: limits.version(), block_limit: limits.block(), len, is_mixed: false };
        Opened::new(&mut self.long, payload, Begun { bounds, ends_line: flags & ENDS_LINE != 0 }).map(Some)
    }

    /// Renders the block that was opened last from the `rest` of its payload, to all of `out` but its
    /// padding.
    pub fn finish(&mut self, begun: Begun, rest: &[u8], out: &mut [u8]) -> Decoded<()> {
        let mut payload = Payload::new(rest);
        self.long.read_rest(&mut payload, begun.bounds, out)?;
        check_end(begun.ends_line, out)?;
        payload.finish()
    }
}

/// Checks that a padded `block` ends with a newline, if its flags promise that with `ends_line`.
fn check_end(ends_line: bool, block: &[u8]) -> Decoded<()> {
    ensure(
        !ends_line || block[..block.len() - PADDING].ends_with(b"\n"),
        "a block does not end its last line",
    )
}
