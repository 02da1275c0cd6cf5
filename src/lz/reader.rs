//! Decodes an LZ77 payload into the bytes of its block. Every array is decoded and checked in bulk, so that
//! the loop which produces the bytes does little but copy.

use super::history::{Arrays, History, PAST_END, SLACK, STEP};
use super::offsets::OffsetReader;
use super::sequence::{LITERAL_BITS, LONG_LITERALS, MIN_MATCH};
use crate::arrays::{self, IntegerReader};
use crate::base::bits::low_bits;
use crate::base::buffer::sized;
use crate::base::fault::{Decoded, ensure};
use crate::base::payload::Payload;
use crate::cpu::{Cpu, tuned};

const LITERAL_MASK: u8 = LONG_LITERALS as u8;

/// Decodes sequences, reusing its buffers.
#[derive(Default)]
pub(crate) struct SequenceReader {
    tokens: Vec<u8>,
    runs: Vec<u8>,
    long_literals: Vec<u32>,
    long_matches: Vec<u32>,
    offsets: OffsetReader,
    literals: Vec<u8>,
    integers: IntegerReader,
}

/// What a list of tokens adds up to, the long lists aside.
#[derive(Default)]
struct Totals {
    literals: u32,
    matched: u32,
    long_literals: u32,
    long_matches: u32,
}

impl SequenceReader {
    /// Fills the block of `history` from what [`super::SequenceWriter`] wrote.
    pub fn read(&mut self, payload: &mut Payload<'_>, history: History<'_>) -> Decoded<()> {
        let len = history.end - history.start;
        let count = payload.count(len / MIN_MATCH as usize, PAST_END)?;
        if count == 0 {
            return arrays::read(payload, "literals", &mut history.bytes[history.start..history.end]);
        }
        let tokens = &mut sized(&mut self.tokens, count + 32)[..count];
        arrays::read(payload, "match tokens", tokens)?;
        let totals = tuned!(|_cpu| add_up(tokens));
        // Each long length stands for several bytes of the block, so this check also bounds the lists below.
        ensure((totals.matched + totals.literals) as usize <= len, PAST_END)?;
        let long_literals = sized(&mut self.long_literals, totals.long_literals as usize);
        self.integers.read(payload, "long lengths", long_literals, arrays::read)?;
        let long_matches = sized(&mut self.long_matches, totals.long_matches as usize);
        self.integers.read(payload, "long lengths", long_matches, arrays::read)?;
        let sum = |list: &[u32]| tuned!(|_cpu| list.iter().map(|&rest| u64::from(rest)).sum::<u64>());
        let matched = u64::from(totals.matched) + sum(long_matches);
        ensure(matched + u64::from(totals.literals) + sum(long_literals) <= len as u64, PAST_END)?;

        let offsets = self.offsets.read(payload, count, history.window)?;
        let literal_count = len - matched as usize;
        let literals = sized(&mut self.literals, literal_count + SLACK);
        arrays::read(payload, "literals", &mut literals[..literal_count])?;

        let runs = sized(&mut self.runs, count + 32);
        let wide_runs = tuned!(|cpu| expand_runs(cpu, &self.tokens, count, long_literals, runs));
        let (tokens, runs) = (&self.tokens[..count], &runs[..count]);
        history.fill(Arrays {
            tokens,
            runs,
            offsets,
            wide_runs: &long_literals[..wide_runs],
            long_matches,
            literals,
        })
    }
}

#[inline(always)]
fn add_up(tokens: &[u8]) -> Totals {
    let mut totals = Totals { matched: MIN_MATCH * tokens.len() as u32, ..Totals::default() };
    // The sums of 2,048 tokens fit 16 bits, and a vector holds twice as many of those as of 32.
    for tokens in tokens.chunks(2048) {
        let mut sums = [0u16; 4];
        for &token in tokens {
            sums[0] += u16::from(token & LITERAL_MASK);
            sums[1] += u16::from(token >> LITERAL_BITS);
            sums[2] += u16::from(token & LITERAL_MASK == LITERAL_MASK);
            sums[3] += u16::from(token >= !LITERAL_MASK);
        }
        totals.literals += u32::from(sums[0]);
        totals.matched += u32::from(sums[1]);
        totals.long_literals += u32::from(sums[2]);
        totals.long_matches += u32::from(sums[3]);
    }
    totals
}

/// Sets the number of literals of each of `count` tokens, which have 32 bytes to spare. Runs longer
/// than [`STEP`] are moved to the front of `long`, whole, and their number is returned.
#[inline(always)]
fn expand_runs(cpu: impl Cpu, tokens: &[u8], count: usize, long: &mut [u32], runs: &mut [u8]) -> usize {
    let (mut used, mut wide) = (0, 0);
    for at in (0..count).step_by(32) {
        let short = cpu.load::<32>(tokens, at).map(|token| token & LITERAL_MASK);
        cpu.store(runs, at, short);
        let mut are_long =
            low_bits(cpu.positions_of(short, LITERAL_MASK).into(), (count - at).min(32) as u32);
        while are_long != 0 {
            let run = LONG_LITERALS + long[used];
            runs[at + are_long.trailing_zeros() as usize] = run.min(u8::MAX.into()) as u8;
            long[wide] = run;
            (used, wide, are_long) =
                (used + 1, wide + usize::from(run > STEP as u32), are_long & (are_long - 1));
        }
    }
    wide
}
