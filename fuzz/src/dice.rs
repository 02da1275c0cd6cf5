//! Choices made by the fuzzer's bytes.

use fastrand::Rng;

/// Takes bytes from the front. Once they run out, every choice is the first or least.
pub struct Dice<'a>(pub &'a [u8]);

impl<'a> Dice<'a> {
    pub fn is_spent(&self) -> bool {
        self.0.is_empty()
    }

    pub fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    /// The next `len` bytes, or as many as are left.
    pub fn bytes(&mut self, len: usize) -> &'a [u8] {
        let (taken, rest) = self.0.split_at(len.min(self.0.len()));
        self.0 = rest;
        taken
    }

    /// A little-endian number of `len` bytes.
    pub fn number(&mut self, len: usize) -> u64 {
        self.bytes(len).iter().rfold(0, |number, &byte| number << 8 | u64::from(byte))
    }

    /// A number below `bound`, which is not 0.
    pub fn below(&mut self, bound: usize) -> usize {
        let bits = usize::BITS - (bound - 1).leading_zeros();
        self.number(bits.div_ceil(8) as usize) as usize % bound
    }

    /// A number up to `most`, of any magnitude with equal chance.
    pub fn size(&mut self, most: usize) -> usize {
        let least = (1 << self.below((usize::BITS - most.leading_zeros()) as usize + 1)) >> 1;
        (least + self.below(least.max(1))).min(most)
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    /// For choices that are too many to spend a byte on each.
    pub fn rng(&mut self) -> Rng {
        Rng::with_seed(self.number(2))
    }
}
