//! Adaptive codes for small symbols and for integers.

use crate::arithmetic::{AdaptiveBit, BitCoder};
use crate::base::bits::{bit_len, low_bits};

pub(super) type Bit = AdaptiveBit<255>;

/// Codes `count` bits of `symbol` from the highest down, each in the context of those above it.
#[inline(always)]
pub(super) fn code_symbol(coder: &mut impl BitCoder, tree: &mut [Bit], symbol: u32, count: u32) -> u32 {
    let mut node = 1;
    for place in (0..count).rev() {
        node = 2 * node + u32::from(tree[node as usize].code(coder, symbol >> place & 1 != 0));
    }
    node - (1 << count)
}

/// Codes `count` bits whose values are all equally likely, the highest first.
#[inline(always)]
pub(super) fn code_raw(coder: &mut impl BitCoder, value: u64, mut count: u32) -> u64 {
    let mut coded = 0;
    while count > 0 {
        let step = count.min(16);
        count -= step;
        coded = coded << step | u64::from(coder.code_bits(low_bits(value >> count, step) as u32, step));
    }
    coded
}

/// An integer of up to this many bits has every one modelled, and a longer one its top three.
const EXACT_LEN: u32 = 7;

/// An integer as its length in bits, in one of `CONTEXTS` contexts, and then the bits below its top one.
/// `LENS`, a power of two, is above every length.
#[derive(Clone)]
pub(super) struct Integers<const LENS: usize, const CONTEXTS: usize = 1> {
    lens: [[Bit; LENS]; CONTEXTS],
    exact: [Bit; 1 << EXACT_LEN],
    tops: [[Bit; 4]; LENS],
}

impl<const LENS: usize, const CONTEXTS: usize> Default for Integers<LENS, CONTEXTS> {
    fn default() -> Self {
        let new = Bit::default();
        Self { lens: [[new; _]; _], exact: [new; _], tops: [[new; _]; _] }
    }
}

impl<const LENS: usize, const CONTEXTS: usize> Integers<LENS, CONTEXTS> {
    #[inline(always)]
    pub fn code_in(&mut self, coder: &mut impl BitCoder, context: usize, value: u64) -> u64 {
        let len = code_symbol(coder, &mut self.lens[context], bit_len(value), LENS.ilog2());
        if len <= 1 {
            return len.into();
        }
        let below = len - 1;
        let (tree, modelled) = match len {
            ..=EXACT_LEN => (&mut self.exact[1 << below..], below),
            _ => (&mut self.tops[len as usize][..], 2),
        };
        let raw = below - modelled;
        let top = code_symbol(coder, tree, (value >> raw) as u32, modelled) | 1 << modelled;
        u64::from(top) << raw | code_raw(coder, value, raw)
    }

    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl BitCoder, value: usize) -> usize {
        self.code_in(coder, 0, value as u64) as usize
    }
}
