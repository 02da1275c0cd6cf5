//! Relates two columns that hold one quantity in different units, such as a time in microseconds and in
//! nanoseconds. A few of their values give a power of ten, with which one column predicts the other.

use std::hint::select_unpredictable as select;

use super::shapes::VALUE_LIMIT;
use crate::base::bits::bit_len;
use crate::base::fault::{Decoded, ensure};

/// Two consecutive values of one column, and what another column held at each of them.
pub(crate) type Step = ([u64; 2], [u64; 2]);

/// A power of ten to multiply by, from -9 to 9.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shift(i8);

impl Shift {
    const MOST: i8 = 9;

    pub fn to_byte(self) -> u8 {
        (self.0 + Self::MOST) as u8
    }

    pub fn from_byte(byte: u8) -> Decoded<Self> {
        ensure(byte <= 2 * Self::MOST as u8, "a power of ten is out of range")?;
        Ok(Self(byte as i8 - Self::MOST))
    }

    /// Finds the shift that suits a few `steps`. Also returns the total bits of the differences from three
    /// bases: the column's last value, the other column's value, and the result of [`Self::follow`].
    pub fn compare(steps: &[Step]) -> Option<(Self, [u32; 3])> {
        let bits = |a: u64, b: u64| bit_len(a.abs_diff(b));
        // Units differ by a power of a thousand, which is about ten bits. So each step votes for the power
        // that is nearest to the difference between the bit lengths of the two columns' moves.
        let (mut votes, moving) =
            ([0; 7], steps.iter().filter(|(own, theirs)| own[0] != own[1] && theirs[0] != theirs[1]));
        for (own, theirs) in moving {
            let places = bits(own[0], own[1]) as i32 - bits(theirs[0], theirs[1]) as i32;
            votes[((places + 5).div_euclid(10).clamp(-3, 3) + 3) as usize] += 1;
        }
        let shift = Self(
            3 * (0..7).max_by_key(|&index| votes[index as usize]).filter(|_| !steps.is_empty())? - Self::MOST,
        );
        let mut sums = [0; 3];
        for &([last, value], [before, now]) in steps {
            let bases = [last, now, Self::follow(last, shift.apply(before), shift.apply(now))];
            sums.iter_mut().zip(bases).for_each(|(sum, base)| *sum += bits(value, base));
        }
        Some((shift, sums))
    }

    #[inline(always)]
    pub fn apply(self, value: u64) -> u64 {
        static POWERS: [u64; 10] =
            [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000, 1_000_000_000];
        let power = POWERS[usize::from(self.0.unsigned_abs())];
        if self.0 < 0 { value / power } else { value.wrapping_mul(power) }
    }

    /// `last`, moved by as much as the other column has moved from `before` to `now`. If that is no valid
    /// value, it is `last` itself.
    #[inline(always)]
    pub fn follow(last: u64, before: u64, now: u64) -> u64 {
        let moved = last.wrapping_add(now.wrapping_sub(before));
        select(moved < VALUE_LIMIT, moved, last)
    }
}
