//! The most that one block may ask of a decoder, worked out from its length and its stream's limits.

use super::{max_cells, max_text};
use crate::base::limits::Version;

/// The most text that a block may add to the dictionary for each byte of its length. At worst every byte is
/// a line of its own, in a hole of a new template.
const MAX_TEXT_PER_BYTE: usize = 6;
const FORMAT_1_TEXT_PER_BYTE: usize = 5;

/// The sizes that bound a block.
#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    pub version: Version,
    pub block_limit: usize,
    /// The length of the block's text.
    pub len: usize,
    /// Whether the block has the flag for context mixing.
    pub is_mixed: bool,
}

impl Bounds {
    pub fn most_cells(self) -> usize {
        max_cells(self.block_limit).min(2 * self.len)
    }

    /// The greatest length of the dictionary's text after the block, if its length is `before` now.
    pub fn text_limit(self, before: usize) -> usize {
        let per_byte = if self.version == Version::One { FORMAT_1_TEXT_PER_BYTE } else { MAX_TEXT_PER_BYTE };
        max_text(self.version, self.block_limit).min(before + per_byte * self.len)
    }
}
