//! Sequences, and the symbols that stand for them in a payload.

use std::hint::select_unpredictable as select;

use crate::base::bits::{bit_len, low_bits};

/// Some literals, then a copy of `len` bytes from `offset` back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sequence {
    pub literals: u32,
    pub len: u32,
    pub offset: u32,
}

impl Sequence {
    #[inline(always)]
    pub fn new(literals: usize, len: usize, offset: usize) -> Self {
        Self { literals: literals as u32, len: len as u32, offset: offset as u32 }
    }
}

pub(super) const MIN_MATCH: u32 = 2;
/// A token has the number of literals in its low bits, and the match length above them.
pub(super) const LITERAL_BITS: u32 = 3;
/// From this many literals on, the rest of the number is in a list of its own.
pub(super) const LONG_LITERALS: u32 = (1 << LITERAL_BITS) - 1;
/// From this length on, the rest of a match's length is in a list of its own.
pub(super) const LONG_MATCH: u32 = MIN_MATCH + (255 >> LITERAL_BITS);

#[inline(always)]
pub(super) fn token(literals: u32, len: u32) -> u8 {
    (literals.min(LONG_LITERALS) | (len.min(LONG_MATCH) - MIN_MATCH) << LITERAL_BITS) as u8
}

/// The first offset classes name the recent offsets.
pub(super) const RECENT: u32 = 3;
/// The other classes fix an offset's size and its lowest bits, which repeat in aligned records.
pub(super) const ALIGN_BITS: u32 = 2;
/// An offset plus this has at least one bit above the aligned ones.
const OFFSET_BIAS: u32 = (1 << ALIGN_BITS) - 1;
/// Enough classes for the largest window.
pub(super) const OFFSET_CLASSES: usize = (RECENT + ((25 - ALIGN_BITS) << ALIGN_BITS)) as usize;

/// The class of an offset that is not a recent one, the bits that it leaves open, and their number.
#[inline(always)]
pub(super) fn offset_class(offset: u32) -> (u32, u64, u32) {
    let biased = offset + OFFSET_BIAS;
    let upper = u64::from(biased >> ALIGN_BITS);
    let open = bit_len(upper >> 1);
    (RECENT + (open << ALIGN_BITS) + (biased & OFFSET_BIAS), low_bits(upper, open), open)
}

/// The least offset of a class, and the number of bits that it leaves open.
pub(super) const fn offset_base(class: u32) -> (u32, u32) {
    let open = (class - RECENT) >> ALIGN_BITS;
    ((1 << open << ALIGN_BITS) + ((class - RECENT) & OFFSET_BIAS) - OFFSET_BIAS, open)
}

/// The offsets used last, the latest first.
#[derive(Clone, Copy, Debug)]
pub(super) struct Recent(pub [u32; RECENT as usize]);

impl Default for Recent {
    fn default() -> Self {
        Self([1, 2, 4])
    }
}

impl Recent {
    /// The first place of `offset`, or [`RECENT`].
    #[inline(always)]
    pub fn place_of(self, offset: u32) -> u32 {
        let [first, second, third] = self.0;
        select(offset == first, 0, select(offset == second, 1, RECENT - u32::from(offset == third)))
    }

    /// Moves `offset` from `place` to the front.
    #[inline(always)]
    pub fn promote(&mut self, place: u32, offset: u32) {
        let [first, second, third] = self.0;
        self.0 = [offset, select(place == 0, second, first), select(place <= 1, third, second)];
    }

    /// Promotes `offset`, and returns the place that it had.
    #[inline(always)]
    pub fn record(&mut self, offset: u32) -> u32 {
        let place = self.place_of(offset);
        self.promote(place, offset);
        place
    }
}
