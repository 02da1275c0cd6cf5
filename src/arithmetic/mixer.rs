//! Logistic mixing: several opinions of a bit are added up as log-odds, with weights that are learnt.

use super::coder::{BitCoder, Probability};

/// ln(p / (1 - p)), in 256ths.
pub(crate) type Logit = i32;

/// Logits are clamped to this size, at which a probability is as near to certain as 16 bits can say.
const MAX_LOGIT: Logit = 2815;
const LOGITS: usize = 2 * MAX_LOGIT as usize + 1;
/// A probability loses this many bits on its way to a logit.
const COARSE_BITS: u32 = 4;

/// The logistic function: the probability for each logit, from the lowest up.
static SQUASH: [Probability; LOGITS] = {
    /// e^(-1/256), with 32 bits after the point.
    const DECAY: u64 = 4_278_222_805;
    let (mut table, mut odds_against, mut logit) = ([0; LOGITS], 1 << 32, 0);
    while logit <= MAX_LOGIT {
        let probability = ((1u64 << 48) / ((1 << 32) + odds_against)) as Probability;
        table[(MAX_LOGIT + logit) as usize] = probability;
        table[(MAX_LOGIT - logit) as usize] = probability.wrapping_neg();
        (odds_against, logit) = ((odds_against * DECAY) >> 32, logit + 1);
    }
    table
};

/// The inverse of [`SQUASH`]: the logit for each coarse probability.
static STRETCH: [i16; 1 << (Probability::BITS - COARSE_BITS)] = {
    let (mut table, mut coarse, mut index) = ([0; _], 0, 0);
    while coarse < table.len() {
        while (SQUASH[index] as usize) < (2 * coarse + 1) << (COARSE_BITS - 1) {
            index += 1;
        }
        table[coarse] = index as i16 - MAX_LOGIT as i16;
        coarse += 1;
    }
    table
};

#[inline(always)]
pub(crate) fn stretch(probability: Probability) -> Logit {
    STRETCH[usize::from(probability >> COARSE_BITS)].into()
}

#[inline(always)]
fn squash(logit: Logit) -> Probability {
    SQUASH[(logit.clamp(-MAX_LOGIT, MAX_LOGIT) + MAX_LOGIT) as usize]
}

/// A weight for each of `N` inputs, in 65,536ths. Only a crafted stream makes the sums wrap.
#[derive(Clone, Copy)]
pub(crate) struct Mixer<const N: usize>([i32; N]);

impl<const N: usize> Mixer<N> {
    /// The weights to start with, in 64ths.
    pub fn new(weights: [i32; N]) -> Self {
        Self(weights.map(|weight| weight << 10))
    }

    /// Codes a bit with the weighted sum of `inputs`, and then moves each weight in the direction that
    /// would have cost less. `rate`, which is at most 256, sets how far.
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl BitCoder, bit: bool, inputs: [Logit; N], rate: i32) -> bool {
        let (bit, changes) = self.judge(coder, bit, inputs, rate);
        self.add(&changes);
        bit
    }

    /// Codes a bit likewise, and returns the changes to the weights instead of making them.
    #[inline(always)]
    pub fn judge(&self, coder: &mut impl BitCoder, bit: bool, inputs: [Logit; N], rate: i32) -> (bool, Self) {
        let sum = (0..N).fold(0i32, |sum, at| sum.wrapping_add(self.0[at].wrapping_mul(inputs[at])));
        let probability = squash(sum >> 16);
        let bit = coder.code(bit, probability);
        let step = (((i32::from(bit) << 16) - i32::from(probability)) * rate) >> 6;
        let mut changes = inputs;
        for change in &mut changes {
            *change = (*change * step + (1 << 15)) >> 16;
        }
        (bit, Self(changes))
    }

    #[inline(always)]
    pub fn add(&mut self, other: &Self) {
        for at in 0..N {
            self.0[at] = self.0[at].wrapping_add(other.0[at]);
        }
    }
}

/// Codes a bit with a mix of some [`AdaptiveBit`](super::AdaptiveBit)s, and of any logits after them.
/// All of them then learn from it. This is a macro because their limits, and so their types, differ.
macro_rules! mix {
    ($mixer:expr, $coder:expr, $bit:expr, $rate:expr; $($estimate:expr),+ $(; $($logit:expr),+)?) => {{
        let inputs = [$($crate::arithmetic::stretch($estimate.probability())),+ $($(, $logit)+)?];
        let bit = $mixer.code($coder, $bit, inputs, $rate);
        $($estimate.update(bit);)+
        bit
    }};
}
pub(crate) use mix;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tables_follow_the_logistic_function() {
        for logit in -4000..=4000 {
            let exact = 65536.0 / (1.0 + (-f64::from(logit) / 256.0).exp());
            assert!(squash(logit) > 0 && (f64::from(squash(logit)) - exact).abs() < 2.0, "{logit}");
        }
        assert!((-1000..=1000).all(|logit| (stretch(squash(logit)) - logit).abs() <= 3));
    }
}
