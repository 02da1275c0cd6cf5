//! Flags, trees, integers and lists, as "Symbols" in `docs/format-short-lines.md` has them.

use std::collections::HashMap;

use super::super::arithmetic::{Bits, Code, Estimate};
use super::super::input::Input;
use super::super::{Fault, Feature, Result};

/// What the specification calls a symbol.
pub type Name = &'static str;

const LIMIT: i64 = 255;

/// Where bits come from: a code, or a generator that writes the code as it makes them up.
pub trait Source {
    /// The next bit of a symbol, which has `left` more after it.
    fn bit(&mut self, name: Name, left: u32, probability: i64) -> usize;

    fn even_bits(&mut self, name: Name, count: u32) -> usize;
}

impl Source for Code<'_> {
    fn bit(&mut self, _: Name, _: u32, probability: i64) -> usize {
        Bits::bit(self, probability)
    }

    fn even_bits(&mut self, _: Name, count: u32) -> usize {
        Bits::even_bits(self, count)
    }
}

/// By name, the context and then the path.
#[derive(Clone, Default)]
pub struct Estimates(HashMap<(Name, u64), Estimate>);

impl Estimates {
    fn of(&mut self, name: Name, context: &[usize], path: usize) -> &mut Estimate {
        let context = context.iter().fold(0, |all, &part| all << 13 | part as u64);
        self.0.entry((name, context << 8 | path as u64)).or_default()
    }
}

pub struct Symbols<'a, 'input> {
    pub source: &'a mut dyn Source,
    pub estimates: &'a mut Estimates,
    pub notes: &'a mut Input<'input>,
}

impl Symbols<'_, '_> {
    pub fn flag(&mut self, name: Name, context: &[usize]) -> bool {
        let flag = self.tree(name, context, 1) == 1;
        self.notes.note(Feature::Flag(name, flag));
        flag
    }

    /// A flag whose estimate is kept elsewhere.
    pub fn flag_with(&mut self, name: Name, estimate: &mut Estimate) -> bool {
        let bit = self.source.bit(name, 0, estimate.probability());
        estimate.learn(bit, LIMIT);
        self.notes.note(Feature::Flag(name, bit == 1));
        bit == 1
    }

    pub fn tree(&mut self, name: Name, context: &[usize], k: u32) -> usize {
        self.tree_of(name, name, context, k)
    }

    fn tree_of(&mut self, symbol: Name, name: Name, context: &[usize], k: u32) -> usize {
        let mut path = 1;
        for left in (0..k).rev() {
            let estimate = self.estimates.of(name, context, path);
            let bit = self.source.bit(symbol, left, estimate.probability());
            estimate.learn(bit, LIMIT);
            path = 2 * path + bit;
        }
        path - (1 << k)
    }

    pub fn raw(&mut self, name: Name, mut k: u32) -> u64 {
        let mut value = 0;
        while k > 0 {
            let step = k.min(16);
            value = value << step | self.source.even_bits(name, step) as u64;
            k -= step;
        }
        value
    }

    /// `set` is the set of statistics for an integer that belongs to one, and otherwise 0.
    pub fn integer(&mut self, name: Name, set: usize, context: usize, k: u32) -> u64 {
        let length = self.tree(name, &[1, set, context], k) as u32;
        if length <= 1 {
            return length.into();
        }
        let modelled = if length <= 7 { length - 1 } else { 2 };
        let top = 1 << modelled | self.tree_of("top bits", name, &[2, set, length as usize], modelled) as u64;
        let rest = length - 1 - modelled;
        self.notes.note_if(rest > 16, Feature::RawInSteps);
        top << rest | self.raw("low bits", rest)
    }

    pub fn literal(&mut self, before: u8) -> u8 {
        let (context, mut path) = ([usize::from(before.min(127))], 1);
        for left in (0..8).rev() {
            let own = *self.estimates.of("literal", &context, path);
            let general = *self.estimates.of("any literal", &[], path);
            let w = own.count.min(15);
            let probability = (w * own.probability() + (16 - w) * general.probability()) / 16;
            let bit = self.source.bit("literal", left, probability);
            self.estimates.of("literal", &context, path).learn(bit, LIMIT);
            self.estimates.of("any literal", &[], path).learn(bit, LIMIT);
            path = 2 * path + bit;
        }
        path as u8
    }
}

/// The front is first.
#[derive(Clone, Default)]
pub struct List<T>(pub Vec<T>);

impl<T: Copy> List<T> {
    pub fn add(&mut self, notes: &mut Input, item: T) {
        if self.0.len() == 768 {
            notes.note(Feature::ListCut);
            self.0.truncate(512);
        }
        self.0.insert(0, item);
    }

    pub fn take(&mut self, rank: u64) -> Result<T> {
        let item = *self.0.get(rank as usize).ok_or(Fault::Corrupt)?;
        self.0[..=rank as usize].rotate_right(1);
        Ok(item)
    }
}

pub fn hash(a: u64, b: u64, k: u32) -> u64 {
    const F: u64 = 0x9E37_79B9_7F4A_7C15;
    (a.wrapping_mul(F).rotate_left(32) ^ b).wrapping_mul(F) >> (64 - k)
}

pub fn length(number: u64) -> usize {
    (u64::BITS - number.leading_zeros()) as usize
}
