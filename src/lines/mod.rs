//! The line model turns a block of lines into a payload and back. It keeps a dictionary of line templates,
//! and codes their fields in typed columns. `docs/line-model.md` explains it and has a glossary.
//!
//! The encoder takes a block through [`wrapping`], [`split`] and [`columns`], and [`block`] puts the payload
//! together. The decoder undoes `block`, `columns` and `wrapping`, with its dictionary in [`store`]. It has
//! no use for `split`. The few lines between two flushes go through [`short`] in place of `columns` and
//! `block`.

mod block;
mod bounds;
mod catalog;
mod columns;
mod decoder;
mod dictionary;
mod effort;
mod encoder;
mod interner;
#[cfg(feature = "search")]
pub(crate) mod prefilter;
mod sample;
pub(crate) mod short;
mod span;
mod split;
mod store;
mod survey;
mod tag;
mod template;
mod wrapping;

#[cfg(feature = "search")]
pub(crate) use block::{Begun, Opened};
pub(crate) use decoder::LineDecoder;
pub(crate) use effort::{LineEffort, Scout};
pub(crate) use encoder::LineEncoder;
pub(crate) use sample::middle;
use sample::windows;
use span::{Place, Span, fetch_ahead};
pub(crate) use split::Syntax;
pub(crate) use survey::{Survey, looks_like_a_log};
use tag::Tag;

use crate::base::limits::{Limits, Version};

/// Ends a template that has no newline.
const END: u8 = 0;
/// Marks a hole. In a template, the tag of the hole's column follows.
const HOLE: u8 = 1;
const MAX_HOLES: usize = 255;
/// The flag that empties the dictionary before a block.
const FORGET: u8 = 1;
/// The flag of a block whose text is coded by context mixing, and whose arrays and lists may be.
const MIXED: u8 = 16;
/// The flag of a block that promises to end with a newline, which lets a search pass over it.
const ENDS_LINE: u8 = 32;
/// A block's new text is coded in pieces of this size.
const TEXT_PIECE: usize = 1 << 18;
/// The bytes that must follow any text which is read a vector at a time.
pub(crate) const PADDING: usize = 128;

/// The most cells in a block.
const fn max_cells(block_limit: usize) -> usize {
    block_limit / 8
}

/// The most templates in the dictionary.
const fn max_templates(block_limit: usize) -> usize {
    block_limit / 8
}

/// The most strings in the dictionary.
const fn max_strings(block_limit: usize) -> usize {
    block_limit / 4
}

/// The most text in the dictionary. Format 1 allows what one block may need, and format 2 a few blocks more.
fn max_text(version: Version, block_limit: usize) -> usize {
    let one_block = block_limit + block_limit / 2;
    match version {
        Version::One => one_block,
        Version::Two => one_block + (2 * block_limit).min(Limits::MAX.window() / 4),
    }
}
