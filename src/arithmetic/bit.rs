//! A probability that learns from the bits that it codes.

use super::coder::{BitCoder, Probability};

const COUNT_BITS: u32 = 10;
const COUNT_MASK: i32 = (1 << COUNT_BITS) - 1;
/// The estimate runs from `-CERTAIN`, for a sure 0, to `CERTAIN`, for a sure 1. That is a little less than
/// its 22 bits can hold, so that the probability is never 0.
const CERTAIN: i32 = (1 << 21) - (1 << 6);

/// How far an estimate moves towards a new bit, in 65,536ths, for each count of bits seen. The step is 1 /
/// (count + 1.5). With these steps the estimate is close to the share of ones so far.
static STEPS: [u16; 1 << COUNT_BITS] = {
    let mut steps = [0; 1 << COUNT_BITS];
    let mut count = 0;
    while count < steps.len() {
        steps[count] = ((1 << 17) / (2 * count + 3)) as u16;
        count += 1;
    }
    steps
};

/// An estimate of a bit's probability in the high 22 bits, and a count of the bits seen in the low 10.
/// The estimate moves far at first, and less with each bit until the count reaches `LIMIT`, which is below
/// 1,024. From then on it follows about the last `LIMIT` bits. All zeros is an even chance with nothing seen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct AdaptiveBit<const LIMIT: u32 = 255>(i32);

impl<const LIMIT: u32> AdaptiveBit<LIMIT> {
    /// An estimate that starts as if it had seen `count` bits.
    pub const fn new(probability: Probability, count: u32) -> Self {
        // Flipping the top bit makes the probability signed, with an even chance at 0.
        Self(((probability ^ 0x8000) as i32) << 16 | count as i32)
    }

    #[inline(always)]
    pub fn probability(self) -> Probability {
        (self.0 >> 16) as u16 ^ 0x8000
    }

    /// How many bits it has seen, up to `LIMIT`.
    #[inline(always)]
    pub fn count(self) -> u32 {
        (self.0 & COUNT_MASK) as u32
    }

    #[inline(always)]
    pub fn update(&mut self, bit: bool) {
        const { assert!(LIMIT <= COUNT_MASK as u32) };
        let (estimate, count) = (self.0 >> COUNT_BITS, self.count());
        let error = if bit { CERTAIN } else { -CERTAIN } - estimate;
        let change = (i64::from(error) * i64::from(STEPS[count as usize])) >> 16;
        self.0 = self.0.wrapping_add((change as i32) << COUNT_BITS) + i32::from(count < LIMIT);
    }

    /// Codes a bit with this probability, and learns from it.
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl BitCoder, bit: bool) -> bool {
        let bit = coder.code(bit, self.probability());
        self.update(bit);
        bit
    }

    /// Does the same as [`Self::code`], for a bit that the caller will branch on.
    #[inline(always)]
    pub fn code_branch(&mut self, coder: &mut impl BitCoder, bit: bool) -> bool {
        if coder.code_branch(bit, self.probability()) {
            self.update(true);
            true
        } else {
            self.update(false);
            false
        }
    }
}

/// A table of estimates that have seen nothing.
#[inline(always)]
pub(crate) fn unseen<const LIMIT: u32, const LEN: usize>() -> [AdaptiveBit<LIMIT>; LEN] {
    [AdaptiveBit::default(); LEN]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_learns_fast_and_never_becomes_certain() {
        for (bit, first, last) in [(false, 10_923, 1), (true, 54_612, 65_530)] {
            let mut estimate = <AdaptiveBit>::default();
            assert_eq!(estimate.probability(), 1 << 15);
            estimate.update(bit);
            assert_eq!(estimate.probability(), first);
            (0..100_000).for_each(|_| estimate.update(bit));
            assert_eq!((estimate.probability(), estimate.count()), (last, 255));
        }
    }
}
