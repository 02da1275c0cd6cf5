//! A stored code to a look-up table that decodes two symbols at once, where their codes are short enough.

use super::table::{MAX_CODE_LEN, StoredCode, TABLE_SIZE};
use crate::base::bits::low_bits;
use crate::cpu::{Cpu, IS_PAIR};

/// For each value of a stream's next bits, the one or two symbols that they start with.
#[derive(Clone, Copy)]
pub(crate) struct PairLookup<'a> {
    /// From the lowest byte: the length of the codes together, the two symbols, and the length of
    /// the first code below [`IS_PAIR`].
    entries: &'a [u32; TABLE_SIZE],
    bits: u32,
}

/// A code with its first bit lowest, and its symbol.
#[derive(Clone, Copy, Default)]
struct Single {
    code: u16,
    symbol: u8,
}

impl<'a> PairLookup<'a> {
    /// Fills `entries` for `code`, one length at a time. The table for `n + 1` bits is two copies of that
    /// for `n` bits, but for the codes and the pairs of codes that have exactly `n + 1` bits.
    #[inline(always)]
    pub fn new(code: &StoredCode, entries: &'a mut [u32; TABLE_SIZE]) -> Self {
        let bits = (2 * code.longest()).min(MAX_CODE_LEN.into());
        // The codes in canonical order, and where those of each length start.
        let (mut singles, mut starts, mut next) = ([Single::default(); 256], [0; 16], 0);
        for len in 1..=usize::from(MAX_CODE_LEN) {
            starts[len + 1] = starts[len];
            code.for_each_of_len(len, &mut next, |code, symbol| {
                singles[starts[len + 1]] = Single { code, symbol };
                starts[len + 1] += 1;
            });
        }
        let of_len = |len: usize| &singles[starts[len]..starts[len + 1]];
        let shortest = (1..).find(|&len| starts[len + 1] > 0).unwrap_or(1);
        for len in shortest..=bits as usize {
            entries.copy_within(..1 << (len - 1), 1 << (len - 1));
            for single in of_len(len) {
                entries[usize::from(single.code) % TABLE_SIZE] =
                    u32::from_le_bytes([len as u8, single.symbol, 0, len as u8]);
            }
            for first_len in shortest..=len.saturating_sub(shortest) {
                for second in of_len(len - first_len) {
                    let entry = u32::from_le_bytes([len as u8, 0, second.symbol, first_len as u8]) | IS_PAIR;
                    let above = usize::from(second.code) << first_len;
                    for first in of_len(first_len) {
                        entries[(above | usize::from(first.code)) % TABLE_SIZE] =
                            entry | u32::from(first.symbol) << 8;
                    }
                }
            }
        }
        Self { entries, bits }
    }

    /// The entry for a stream that goes on with `word`.
    #[inline(always)]
    pub fn look_up(self, cpu: impl Cpu, word: u64) -> u32 {
        cpu.get(self.entries, low_bits(word, self.bits) as usize)
    }

    /// The length of the code that `word` starts with, and its symbol.
    #[inline(always)]
    pub fn first(self, cpu: impl Cpu, word: u64) -> [u8; 2] {
        let [_, symbol, _, len] = (self.look_up(cpu, word) & !IS_PAIR).to_le_bytes();
        [len, symbol]
    }
}
