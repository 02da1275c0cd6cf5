//! Zigzag coding turns signed integers into unsigned ones and back, so that a small magnitude gives a small
//! number.

/// Maps 0, -1, 1, -2, … to 0, 1, 2, 3, …
#[inline(always)]
pub(crate) fn zigzag(value: i64) -> u64 {
    (value << 1 ^ value >> 63) as u64
}

/// The inverse of [`zigzag`].
#[inline(always)]
pub(crate) fn unzigzag(code: u64) -> i64 {
    (code >> 1 ^ (code & 1).wrapping_neg()) as i64
}
