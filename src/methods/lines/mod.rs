//! The line model: a dictionary of line templates, with their fields in typed columns.
//! `docs/line-model.md` explains it, and `docs/format.md` has the payload.
//!
//! A block is a row of *cells*: for each line, one for its template and one for each hole. A cell
//! holds the number of an *entry*, which is a template or a value of a column.
//!
//! The encoder goes through `edges`, `skeletons`, `wildcards`, `templates` and `column_writer`; the
//! decoder through `layout`, `column_reader` and `render`. Each coding of a column has its writer
//! and its reader side by side: `predict`, `references`, `numbers`, `planes` and `lists`.

mod chooser;
mod column_reader;
mod column_writer;
mod decoder;
mod edges;
mod encoder;
mod entries;
mod interner;
mod layout;
mod lists;
mod numbers;
mod planes;
mod predict;
mod references;
mod render;
mod shapes;
mod skeletons;
mod survey;
mod templates;
mod values;
mod wildcards;

pub(super) use decoder::LineDecoder;
pub(super) use encoder::{LineEffort, LineEncoder};
pub(super) use survey::looks_like_a_log;

use std::ops::Range;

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

/// Some bytes of a buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Span {
    start: u32,
    len: u32,
}

impl Span {
    #[inline(always)]
    fn new(start: usize, len: usize) -> Self {
        Self { start: start as u32, len: len as u32 }
    }

    #[inline(always)]
    fn start(self) -> usize {
        self.start as usize
    }

    #[inline(always)]
    fn len(self) -> usize {
        self.len as usize
    }

    #[inline(always)]
    fn end(self) -> usize {
        self.start() + self.len()
    }

    #[inline(always)]
    fn of<T>(self, items: &[T]) -> &[T] {
        &items[self.start()..self.end()]
    }
}

/// Where a cell is: its index in the row, above its slot in its line. The template's slot is 0.
#[derive(Clone, Copy, Debug, Default)]
struct Place(u32);

impl Place {
    #[inline(always)]
    fn new(index: usize, slot: usize) -> Self {
        Self((index << 8 | slot) as u32)
    }

    /// The next cell of the same line.
    #[inline(always)]
    fn next(self) -> Self {
        Self(self.0 + Self::new(1, 1).0)
    }

    #[inline(always)]
    fn index(self) -> usize {
        (self.0 >> 8) as usize
    }

    #[inline(always)]
    fn slot(self) -> u8 {
        self.0 as u8
    }

    /// The index of the cell `distance` back, or of the first.
    #[inline(always)]
    fn back(self, distance: u8) -> usize {
        self.index().saturating_sub(distance.into())
    }

    /// The index of the cell in `slot` of the same line, or of the one before this if that is earlier.
    /// No place that is asked for its neighbours is the first of its row.
    #[inline(always)]
    fn in_slot(self, slot: u8) -> usize {
        self.index() - (isize::from(self.slot()) - isize::from(slot)).max(1) as usize
    }
}

/// At most `most` items from the middle of a list of `len`.
fn middle(len: usize, most: usize) -> Range<usize> {
    let start = len.saturating_sub(most) / 2;
    start..len.min(start + most)
}

/// About `total` items of a list of `len`, which is longer, in a few evenly spread stretches.
fn windows(len: usize, total: usize) -> impl Iterator<Item = Range<usize>> {
    const WINDOWS: usize = 3;
    let (part, window) = (len / WINDOWS, middle(len / WINDOWS, total / WINDOWS));
    (0..WINDOWS).map(move |index| index * part + window.start..index * part + window.end)
}
