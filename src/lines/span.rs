//! Compact positions: a [`Span`] of bytes in a buffer, and the [`Place`] of a cell in a block's row.
//!
//! The *row* has every cell of a block in reading order: for each line its template, and then its holes.

use crate::cpu::Cpu;

/// Some bytes of a buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: u32,
    pub len: u32,
}

impl Span {
    #[inline(always)]
    pub fn new(start: usize, len: usize) -> Self {
        Self { start: start as u32, len: len as u32 }
    }

    #[inline(always)]
    pub fn start(self) -> usize {
        self.start as usize
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.len as usize
    }

    #[inline(always)]
    pub fn end(self) -> usize {
        self.start() + self.len()
    }

    #[inline(always)]
    pub fn of<T>(self, items: &[T]) -> &[T] {
        &items[self.start()..self.end()]
    }
}

/// Prefetches the text of a span some way after `index`, for a loop over a column's cells, which lie far
/// apart in the block.
#[inline(always)]
pub(crate) fn fetch_ahead(cpu: impl Cpu, block: &[u8], spans: &[Span], index: usize) {
    /// The prefetch runs this many spans ahead, which is enough to hide a cache miss. Much farther, and a
    /// short column would gain nothing.
    const AHEAD: usize = 24;
    if let Some(span) = spans.get(index + AHEAD) {
        cpu.prefetch(block, span.start());
        // The first 32 bytes of the text may lie across two cache lines.
        cpu.prefetch(block, span.start() + 31);
    }
}

/// Where a cell is. The high 24 bits are its index in the row, and the low 8 its slot in its line. A line's
/// template is in slot 0.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place(u32);

impl Place {
    #[inline(always)]
    pub const fn new(index: usize, slot: usize) -> Self {
        Self((index << 8 | slot) as u32)
    }

    /// The next cell of the same line.
    #[inline(always)]
    pub fn next(self) -> Self {
        Self(self.0 + Self::new(1, 1).0)
    }

    /// The place as a number, which is below `Self::new(count, 0)` in a row of `count` cells. Adding the
    /// numbers of two places adds their indexes and their slots.
    #[inline(always)]
    pub const fn to_bits(self) -> u32 {
        self.0
    }

    #[inline(always)]
    pub fn from_bits(bits: u32) -> Self {
        Self(bits)
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        (self.0 >> 8) as usize
    }

    #[inline(always)]
    pub fn slot(self) -> u8 {
        self.0 as u8
    }

    /// The index of the cell `distance` back, or 0 if that would be before the row.
    #[inline(always)]
    pub fn back(self, distance: u8) -> usize {
        self.index().saturating_sub(distance.into())
    }

    /// The index of the cell in `slot` of the same line, if that is before this one, and otherwise of the
    /// cell just before. This must not be the first cell of the row.
    #[inline(always)]
    pub fn in_slot(self, slot: u8) -> usize {
        self.index() - (isize::from(self.slot()) - isize::from(slot)).max(1) as usize
    }
}
