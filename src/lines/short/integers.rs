//! Adaptive codes for small symbols and for integers.

use std::hint::select_unpredictable;

use crate::arithmetic::{AdaptiveBit, BitCoder};
use crate::base::bits::{bit_len, low_bits};

pub(super) type Bit = AdaptiveBit<255>;

/// Codes the low `count` bits of `symbol` from the highest down, each in the context of those above it.
/// `count` is not 0, and `tree` has at least `1 << count` items.
#[inline(always)]
pub(super) fn code_symbol(coder: &mut impl BitCoder, tree: &mut [Bit], symbol: u32, count: u32) -> u32 {
    // Both children of a node are loaded before its bit is known, so the next bit does not wait for a load.
    let (mut node, mut estimate) = (1, tree[1]);
    for place in (1..count).rev() {
        let [zero, one] = tree.as_chunks().0[node];
        let bit = estimate.code(coder, symbol >> place & 1 != 0);
        tree[node] = estimate;
        (node, estimate) = (2 * node + usize::from(bit), select_unpredictable(bit, one, zero));
    }
    let bit = estimate.code(coder, symbol & 1 != 0);
    tree[node] = estimate;
    2 * node as u32 + u32::from(bit) - (1 << count)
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

/// All bits of an integer of up to this length have adaptive probabilities. A longer one has them for only
/// the two bits after its highest.
const EXACT_LEN: u32 = 7;

/// Codes an integer as its length in bits, in one of `CONTEXTS` contexts, and then as the bits below its
/// highest. `LENS` is a power of two that is above every length.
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
        code_integer::<LENS>(coder, &mut self.lens[context], &mut self.exact, &mut self.tops, value)
    }

    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl BitCoder, value: usize) -> usize {
        self.code_in(coder, 0, value as u64) as usize
    }
}

/// The work of [`Integers`]. It is long and has many callers, so it is not inlined.
#[inline(never)]
fn code_integer<const LENS: usize>(
    coder: &mut impl BitCoder,
    lens: &mut [Bit; LENS],
    exact: &mut [Bit; 1 << EXACT_LEN],
    tops: &mut [[Bit; 4]; LENS],
    value: u64,
) -> u64 {
    let len = code_symbol(coder, lens, bit_len(value), LENS.ilog2());
    if len <= 1 {
        return len.into();
    }
    let below = len - 1;
    if len <= EXACT_LEN {
        return (1 << below | code_symbol(coder, &mut exact[1 << below..], value as u32, below)).into();
    }
    let raw = below - 2;
    let top = 4 | code_symbol(coder, &mut tops[len as usize], (value >> raw) as u32, 2);
    u64::from(top) << raw | code_raw(coder, value, raw)
}
