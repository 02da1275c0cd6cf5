//! The line model: a dictionary of line templates, with their fields in typed columns.
//! `docs/line-model.md` explains it, and `docs/format.md` has the payload.
//!
//! The data goes through [`split`], then [`columns`], and [`block`] puts the payload together. Each
//! uses only those before it. The glossary in `docs/line-model.md` has the terms.

mod block;
mod columns;
mod effort;
mod interner;
mod sample;
mod span;
mod split;

pub(super) use block::{LineDecoder, LineEncoder};
pub(super) use effort::LineEffort;
use sample::{middle, windows};
use span::{Place, Span, fetch_ahead};
pub(super) use split::looks_like_a_log;

/// Ends a template that has no newline.
const END: u8 = 0;
/// Marks a hole. In a template, the tag of the hole's column follows.
const HOLE: u8 = 1;
const MAX_HOLES: usize = 255;
const TAGS: usize = 256;
/// The flag that empties the dictionary before a block.
const FORGET: u8 = 1;
/// A block's new text is coded in pieces of this size.
const TEXT_PIECE: usize = 1 << 18;
/// The bytes that must follow any text which is read a vector at a time.
pub(super) const PADDING: usize = 128;

/// The most cells in a block, which is also the most templates in the dictionary.
const fn max_cells(block_limit: usize) -> usize {
    block_limit / 8
}

/// The most text in the dictionary.
const fn max_text(block_limit: usize) -> usize {
    block_limit + block_limit / 2
}
