//! The arithmetic code, estimates and mixers of `docs/format-arithmetic.md`.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::{Result, require};

/// What a model takes its bits from: a code, or a generator that chooses them and writes their code.
pub trait Bits {
    fn bit(&mut self, probability: i64) -> usize;

    fn even_bits(&mut self, count: u32) -> usize;

    /// A mixed symbol comes next. If there is a `guess`, its first bit tells whether that is right.
    fn begin_symbol(&mut self, _guess: Option<u64>) {}
}

pub struct Code<'a> {
    bytes: &'a [u8],
    taken: usize,
    offset: u64,
    range: u64,
}

impl<'a> Code<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut code = Self { bytes, taken: 0, offset: 0, range: 1 };
        code.take(7);
        code
    }

    fn take(&mut self, count: usize) {
        for _ in 0..count {
            self.offset = self.offset * 256 + u64::from(*self.bytes.get(self.taken).unwrap_or(&0));
            self.range *= 256;
            self.taken += 1;
        }
    }

    fn refill(&mut self) {
        if self.range < 1 << 24 {
            self.take(4);
        }
    }

    pub fn end(self) -> Result<()> {
        require(self.taken >= self.bytes.len())
    }
}

impl Bits for Code<'_> {
    fn bit(&mut self, probability: i64) -> usize {
        let ones = self.range / 65536 * probability as u64;
        let bit = self.offset < ones;
        if bit {
            self.range = ones;
        } else {
            self.offset -= ones;
            self.range -= ones;
        }
        self.refill();
        bit.into()
    }

    fn even_bits(&mut self, count: u32) -> usize {
        self.range >>= count;
        let value = self.offset / self.range % (1 << count);
        self.offset %= self.range;
        self.refill();
        value as usize
    }
}

#[derive(Clone, Copy, Default)]
pub struct Estimate {
    pub value: i64,
    pub count: i64,
}

impl Estimate {
    pub fn probability(self) -> i64 {
        (self.value >> 6) + 32768
    }

    pub fn learn(&mut self, bit: usize, limit: i64) {
        let target = if bit == 1 { 2_097_088 } else { -2_097_088 };
        self.value += ((target - self.value) * (131_072 / (2 * self.count + 3))) >> 16;
        self.count = limit.min(self.count + 1);
    }
}

pub fn squash(logit: i64) -> i64 {
    static TABLE: LazyLock<Vec<i64>> = LazyLock::new(|| {
        let powers = std::iter::successors(Some(1u64 << 32), |power| Some((power * 4_278_222_805) >> 32));
        powers.take(2816).map(|power| ((1 << 48) / ((1 << 32) + power)) as i64).collect()
    });
    let probability = TABLE[logit.abs().min(2815) as usize];
    if logit < 0 { 65536 - probability } else { probability }
}

pub fn stretch(probability: i64) -> i64 {
    static TABLE: LazyLock<Vec<i64>> = LazyLock::new(|| {
        (0..4096).map(|step| (-2815..).find(|&logit| squash(logit) >= 16 * step + 8).unwrap()).collect()
    });
    TABLE[probability as usize / 16]
}

/// The estimates of one model. Each is named by its table's number in the specification, and a context.
#[derive(Default)]
pub struct Estimates(HashMap<(usize, usize), Estimate>);

/// A table's number, a context, and the table's limit.
pub type Choice = (usize, usize, i64);

/// Several small numbers as one context.
pub fn context<const N: usize>(parts: [usize; N]) -> usize {
    parts.iter().fold(0, |all, part| all * 1024 + part)
}

impl Estimates {
    pub fn get(&self, (table, context, _): Choice) -> Estimate {
        self.0.get(&(table, context)).copied().unwrap_or_default()
    }

    pub fn inputs(&self, choices: &[Choice]) -> Vec<i64> {
        choices.iter().map(|&choice| stretch(self.get(choice).probability())).collect()
    }

    pub fn learn(&mut self, choices: &[Choice], bit: usize) {
        for &(table, context, limit) in choices {
            self.0.entry((table, context)).or_default().learn(bit, limit);
        }
    }
}

#[derive(Clone)]
pub struct Mixer(Vec<i64>);

fn wrapped(value: i64) -> i64 {
    (value as i32).into()
}

impl Mixer {
    pub fn new(weights: &[i64]) -> Self {
        Self(weights.iter().map(|weight| weight * 1024).collect())
    }

    pub fn add(&mut self, other: &Self, times: i64) {
        self.0
            .iter_mut()
            .zip(&other.0)
            .for_each(|(weight, other)| *weight = wrapped(*weight + times * other));
    }

    pub fn bit(&mut self, code: &mut impl Bits, inputs: &[i64], rate: i64) -> usize {
        assert_eq!(inputs.len(), self.0.len());
        let sum = wrapped(self.0.iter().zip(inputs).map(|(weight, input)| weight * input).sum());
        let probability = squash(sum >> 16);
        let bit = code.bit(probability);
        let step = ((65536 * bit as i64 - probability) * rate) >> 6;
        for (weight, input) in self.0.iter_mut().zip(inputs) {
            *weight = wrapped(*weight + ((input * step + 32768) >> 16));
        }
        bit
    }
}
