//! A parser for arrays of symbols that are cheap to begin with. There a match pays only when it is
//! long, so the fewer bits a symbol costs, the more symbols are hashed.

use super::finder::{hash, len_before};
use super::sequence::Sequence;
use crate::base::bits::bit_len;
use crate::base::buffer::filled;
use crate::cpu::{Cpu, tuned};

const MAX_TABLE_LOG: u32 = 14;
/// About what a sequence costs, beside the bits of its offset.
const SEQUENCE_BITS: f32 = 11.0;
const SKIP_LOG: u32 = 4;

#[derive(Default)]
pub(crate) struct Repeats {
    table: Vec<u32>,
    sequences: Vec<Sequence>,
}

impl Repeats {
    /// The sequences for `symbols`, which cost `prices` bits each and `mean` on average, and about
    /// how many bits they save.
    pub fn parse(&mut self, symbols: &[u8], prices: &[f32; 256], mean: f32) -> (&[Sequence], f32) {
        let table = filled(&mut self.table, 1 << bit_len(symbols.len() as u64).clamp(4, MAX_TABLE_LOG), 0);
        let out = &mut self.sequences;
        out.clear();
        let saved = tuned!(|cpu| match mean {
            ..2.0 => parse::<16>(cpu, symbols, prices, table, out),
            ..4.0 => parse::<8>(cpu, symbols, prices, table, out),
            _ => parse::<5>(cpu, symbols, prices, table, out),
        });
        (out, saved)
    }
}

#[inline(always)]
fn parse<const WIDTH: usize>(
    cpu: impl Cpu,
    symbols: &[u8],
    prices: &[f32; 256],
    table: &mut [u32],
    out: &mut Vec<Sequence>,
) -> f32 {
    /// A longer match is priced by this much of it.
    const PRICED_LEN: usize = 32;
    let shift = 64 - table.len().ilog2();
    let key = |at: usize| match WIDTH {
        16 => hash::<8>(cpu.load_u64(symbols, at) ^ hash::<8>(cpu.load_u64(symbols, at + 8)).rotate_left(29)),
        8 => hash::<8>(cpu.load_u64(symbols, at)),
        _ => hash::<5>(cpu.load_u64(symbols, at)),
    };
    let (mut at, mut anchor, mut saved) = (1, 0, 0.0);
    while at + 16 <= symbols.len() {
        let wanted = key(at);
        let earlier = std::mem::replace(&mut table[(wanted >> shift) as usize], at as u32) as usize;
        if key(earlier) == wanted {
            let offset = at - earlier;
            let end = at + cpu.match_len(symbols, earlier, at);
            let first = at - len_before(cpu, symbols, at, offset, anchor);
            let priced = &symbols[first..end.min(first + PRICED_LEN)];
            let price = priced.iter().map(|&symbol| prices[usize::from(symbol)]).sum::<f32>();
            let gain = price * (end - first) as f32 / priced.len().max(1) as f32
                - (SEQUENCE_BITS + bit_len(offset as u64) as f32);
            if gain > 0.0 && end >= at + WIDTH {
                out.push(Sequence::new(first - anchor, end - first, offset));
                saved += gain;
                (at, anchor) = (end, end);
                continue;
            }
        }
        at += 1 + ((at - anchor) >> SKIP_LOG).min(14);
    }
    saved
}
