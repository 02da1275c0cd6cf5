//! Picks the items of a list that an estimate is made from. A length goes in, and ranges of indexes come out.

use std::ops::Range;

/// At most `most` items from the middle of a list of `len`.
pub(crate) fn middle(len: usize, most: usize) -> Range<usize> {
    let start = len.saturating_sub(most) / 2;
    start..len.min(start + most)
}

/// About `total` items of a list of `len`, which is longer, in a few evenly spread stretches.
pub(crate) fn windows(len: usize, total: usize) -> impl Iterator<Item = Range<usize>> {
    const WINDOWS: usize = 3;
    let (part, window) = (len / WINDOWS, middle(len / WINDOWS, total / WINDOWS));
    (0..WINDOWS).map(move |index| index * part + window.start..index * part + window.end)
}
