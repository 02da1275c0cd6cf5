//! A long block of lines in two steps, of which a search can leave out the second.

use super::{BlockDecoder, SLACK};
use crate::base::buffer::{reserve, sized};
use crate::base::fault::Decoded;
use crate::lines::{Begun, Opened, PADDING};
use crate::methods::Version;

impl BlockDecoder {
    pub fn version(&self) -> Version {
        self.limits.version()
    }

    /// Takes in what a sealed block of lines adds to the dictionary. The history is empty until the block is
    /// [finished](Self::finish_lines). A wrapped block gives `None`, and is left for [`Self::decode`].
    pub fn begin_lines<'a>(&'a mut self, payload: &'a [u8], len: usize) -> Decoded<Option<Opened<'a>>> {
        let opened = self.lines.get_or_insert_default().open(payload, self.limits, len)?;
        if opened.is_some() {
            (self.start, self.end, self.older_end) = (0, 0, 0);
            (self.follows_lzw, self.since_lines) = (false, 0);
        }
        Ok(opened)
    }

    /// Renders the block that was begun last, from the `rest` of its payload. No other may have come since.
    pub fn finish_lines(&mut self, begun: Begun, rest: &[u8]) -> Decoded<&[u8]> {
        let len = begun.len();
        reserve(&mut self.window, len + SLACK);
        let out = &mut sized(&mut self.window, len + SLACK)[..len + PADDING];
        self.lines.get_or_insert_default().finish(begun, rest, out)?;
        self.end = len;
        Ok(self.last_block())
    }

    /// Makes `line` the result of [`Self::last_block`], in place of the block that was begun. No later block
    /// may copy from it.
    pub fn show_instead(&mut self, line: &[u8]) {
        sized(&mut self.window, line.len()).copy_from_slice(line);
        self.end = line.len();
    }
}
