//! What each choice of the optimal parser costs, learnt from an earlier parse.

use super::sequence::*;
use crate::base::bits::bit_len;
use crate::huffman::histogram::{histogram, log2};

/// Prices are in units of one bit divided by this.
const PER_BIT: u32 = 32;
/// What the time to decode a sequence is taken to be worth.
const SEQUENCE_TIME: u32 = 2 * PER_BIT;
/// The same for a match from so far back that the decoder misses its caches.
const MISS_TIME: u32 = 2 * PER_BIT;
const FAR: u32 = 1 << 20;

pub(super) struct Prices {
    literals: [u32; 256],
    /// What a run of literals adds to the price of its token, whatever the match.
    runs: [u32; LONG_LITERALS as usize + 1],
    /// By run, then by match length: the rest of the token's price.
    lengths: [[u32; LONG_MATCH as usize + 1]; LONG_LITERALS as usize + 1],
    offsets: [u32; OFFSET_CLASSES],
    /// By the size in bits of what is left of a long length.
    long_runs: [u32; 32],
    long_matches: [u32; 32],
}

/// Prices for symbols with these counts. No Huffman code is shorter than one bit.
fn price_list<const N: usize>(counts: [u32; N]) -> [u32; N] {
    const UNSEEN: f32 = 0.4;
    let whole = log2(counts.iter().sum::<u32>() as f32 + UNSEEN * N as f32);
    counts.map(|count| (PER_BIT as f32 * (whole - log2(count as f32 + UNSEEN)).clamp(1.0, 13.0)) as u32)
}

fn with_open_bits(mut prices: [u32; 32]) -> [u32; 32] {
    prices.iter_mut().zip(0u32..).for_each(|(price, size)| *price += PER_BIT * size.saturating_sub(1));
    prices
}

impl Prices {
    /// A first guess, for a block that follows no other.
    pub fn guess(block: &[u8]) -> Self {
        let tokens = std::array::from_fn(|token| (512 >> (token & 7).min(4)) / (2 + token as u32 / 8));
        let offsets = std::array::from_fn(|class| if class < RECENT as usize { 16 } else { 2 });
        let longs = std::array::from_fn(|size| if size < 8 { 16 } else { 1 });
        Self::from_counts(histogram(block), tokens, offsets, longs, longs)
    }

    /// The prices that coding `block` as `sequences` would set.
    pub fn learn(block: &[u8], sequences: &[Sequence]) -> Self {
        let (mut literals, mut tokens, mut offsets) = ([0; 256], [0; 256], [0; OFFSET_CLASSES]);
        let (mut long_runs, mut long_matches) = ([0; 32], [0; 32]);
        let mut count_literals = |run: &[u8]| run.iter().for_each(|&byte| literals[usize::from(byte)] += 1);
        let (mut rest, mut recent) = (block, Recent::default());
        for sequence in sequences {
            count_literals(&rest[..sequence.literals as usize]);
            rest = &rest[(sequence.literals + sequence.len) as usize..];
            tokens[usize::from(token(sequence.literals, sequence.len))] += 1;
            let place = recent.record(sequence.offset);
            offsets[if place < RECENT { place } else { offset_class(sequence.offset).0 } as usize] += 1;
            if let Some(over) = sequence.literals.checked_sub(LONG_LITERALS) {
                long_runs[bit_len(over.into()) as usize] += 1;
            }
            if let Some(over) = sequence.len.checked_sub(LONG_MATCH) {
                long_matches[bit_len(over.into()) as usize] += 1;
            }
        }
        count_literals(rest);
        Self::from_counts(literals, tokens, offsets, long_runs, long_matches)
    }

    fn from_counts(
        literals: [u32; 256],
        tokens: [u32; 256],
        offsets: [u32; OFFSET_CLASSES],
        long_runs: [u32; 32],
        long_matches: [u32; 32],
    ) -> Self {
        let run_counts = std::array::from_fn(|run| tokens[run..].iter().step_by(1 << LITERAL_BITS).sum());
        let (runs, tokens) = (price_list(run_counts), price_list(tokens));
        let lengths = std::array::from_fn(|run| {
            let price = |len: usize| tokens[usize::from(token(run as u32, MIN_MATCH.max(len as u32)))];
            std::array::from_fn(|len| price(len).saturating_sub(runs[run]))
        });
        let mut offsets = price_list(offsets).map(|price| price + SEQUENCE_TIME);
        for class in RECENT..OFFSET_CLASSES as u32 {
            let (least, open_bits) = offset_base(class);
            offsets[class as usize] += PER_BIT * open_bits + if least >= FAR { MISS_TIME } else { 0 };
        }
        Self {
            literals: price_list(literals),
            runs,
            lengths,
            offsets,
            long_runs: with_open_bits(price_list(long_runs)),
            long_matches: with_open_bits(price_list(long_matches)),
        }
    }

    #[inline(always)]
    pub fn literal(&self, byte: u8) -> u32 {
        self.literals[usize::from(byte)]
    }

    #[inline(always)]
    pub fn run(&self, literals: u32) -> u32 {
        let long = literals
            .checked_sub(LONG_LITERALS)
            .map_or(0, |over| self.long_runs[bit_len(over.into()) as usize % 32]);
        self.runs[literals.min(LONG_LITERALS) as usize] + long
    }

    #[inline(always)]
    pub fn len(&self, literals: u32, len: u32) -> u32 {
        let long = len
            .checked_sub(LONG_MATCH)
            .map_or(0, |over| self.long_matches[bit_len(over.into()) as usize % 32]);
        self.lengths[literals.min(LONG_LITERALS) as usize][len.min(LONG_MATCH) as usize] + long
    }

    #[inline(always)]
    pub fn offset(&self, recent: Recent, offset: u32) -> u32 {
        let place = recent.place_of(offset);
        self.offsets[if place < RECENT { place } else { offset_class(offset).0 } as usize]
    }
}
