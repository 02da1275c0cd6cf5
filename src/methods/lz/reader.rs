//! Arrays to bytes. Every array is decoded and checked in bulk first, so that the loop which
//! produces the bytes does little but copy.

use std::hint::{cold_path, select_unpredictable as select};

use super::sequence::*;
use crate::arrays::{self, IntegerReader};
use crate::bits::{BitReader, low_bits};
use crate::buffer::sized;
use crate::cpu::{Cpu, tuned, unchecked};
use crate::fault::{Decoded, Fault, ensure};
use crate::payload::Payload;

/// How far past the end of a block its copies may read and write.
pub(crate) const SLACK: usize = 128;

pub(super) const BEFORE_HISTORY: Fault = Fault::Corrupt("a match reaches back before the history");
pub(super) const PAST_END: &str = "sequences are longer than their block";

/// A block to be filled, and the bytes that its matches may copy.
pub(crate) struct History<'a> {
    /// At least `end + SLACK` and `older_end + SLACK` bytes.
    pub bytes: &'a mut [u8],
    /// The block is `bytes[start..end]`, and what is before it is history.
    pub start: usize,
    pub end: usize,
    /// Either 0, or at least `window + SLACK`: `bytes[0]` then follows on from `bytes[..older_end]`.
    pub older_end: usize,
    /// The largest offset allowed.
    pub window: usize,
}

impl<'a> History<'a> {
    /// A block of `len` bytes after the first `start` of `buffer`, all of which are in reach.
    pub fn linear(buffer: &'a mut Vec<u8>, start: usize, len: usize) -> Self {
        let end = start + len;
        Self { bytes: sized(buffer, end + SLACK), start, end, older_end: 0, window: end }
    }

    /// Copies any match that ends within the block.
    #[inline(never)]
    pub(super) fn copy_match(&mut self, mut at: usize, mut len: usize, offset: usize) -> Decoded<()> {
        if offset > self.window || (offset > at && self.older_end == 0) {
            return Err(BEFORE_HISTORY);
        }
        if offset > at {
            let (from, older) = (self.older_end - (offset - at), len.min(offset - at));
            self.bytes.copy_within(from..from + older, at);
            (at, len) = (at + older, len - older);
        }
        // What has been copied repeats with the same period, so each step can be twice the last.
        let mut period = offset;
        while len > 0 {
            let step = period.min(len);
            self.bytes.copy_within(at - period..at - period + step, at);
            (at, len, period) = (at + step, len - step, 2 * period);
        }
        Ok(())
    }
}

/// Decodes sequences, reusing its buffers.
#[derive(Default)]
pub(crate) struct SequenceReader {
    tokens: Vec<u8>,
    classes: Vec<u8>,
    long_literals: Vec<u32>,
    long_matches: Vec<u32>,
    offsets: Vec<u32>,
    literals: Vec<u8>,
    integers: IntegerReader,
}

/// A block's arrays, checked against each other and against the block's length.
struct Arrays<'a> {
    tokens: &'a [u8],
    offsets: &'a [u32],
    /// One for each token that needs one, and one more.
    long_literals: &'a [u32],
    /// One for each token that needs one.
    long_matches: &'a [u32],
    /// Exactly those that fill the block, then `SLACK` bytes.
    literals: &'a [u8],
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
    #[allow(unsafe_code)]
    pub fn read(&mut self, payload: &mut Payload<'_>, mut history: History<'_>) -> Decoded<()> {
        let len = history.end - history.start;
        let count = payload.count(len / MIN_MATCH as usize, PAST_END)?;
        if count == 0 {
            return arrays::read(payload, "literals", &mut history.bytes[history.start..history.end]);
        }
        let arrays = self.read_arrays(payload, count, len, history.window)?;
        assert!(history.end.max(history.older_end) + SLACK <= history.bytes.len());
        assert!(history.older_end == 0 || history.older_end >= history.window);
        // SAFETY: `Arrays` holds as many long lengths and literals as its tokens take, and they add
        // up to the block. A match starts before its target, or within `window` of `older_end` and
        // then ends by it. A copy overshoots by at most `SLACK`, which both buffers have.
        unsafe {
            if history.older_end == 0 {
                unchecked!(|cpu| copy_sequences::<false>(cpu, &arrays, &mut history))
            } else {
                unchecked!(|cpu| copy_sequences::<true>(cpu, &arrays, &mut history))
            }
        }
    }

    fn read_arrays(
        &mut self,
        payload: &mut Payload<'_>,
        count: usize,
        len: usize,
        window: usize,
    ) -> Decoded<Arrays<'_>> {
        let tokens = sized(&mut self.tokens, count);
        arrays::read(payload, "match tokens", tokens)?;
        let totals = tuned!(|_cpu| add_up(tokens));
        let long_literals = sized(&mut self.long_literals, totals.long_literals as usize + 1);
        let used_long_literals = &mut long_literals[..totals.long_literals as usize];
        self.integers.read(payload, "long lengths", used_long_literals, arrays::read)?;
        let long_matches = sized(&mut self.long_matches, totals.long_matches as usize);
        self.integers.read(payload, "long lengths", long_matches, arrays::read)?;
        let sum = |list: &[u32]| list.iter().map(|&rest| u64::from(rest)).sum::<u64>();
        let matched = u64::from(totals.matched) + sum(long_matches);
        ensure(matched + u64::from(totals.literals) + sum(used_long_literals) <= len as u64, PAST_END)?;

        let classes = sized(&mut self.classes, count);
        arrays::read(payload, "offsets", classes)?;
        let top = classes.iter().fold(0, |top, &class| top.max(class));
        ensure(usize::from(top) < OFFSET_CLASSES, "an offset class is out of range")?;
        let offsets = sized(&mut self.offsets, count);
        let rest = payload.rest();
        let (bits, farthest) = tuned!(|cpu| join_offsets(cpu, classes, rest, offsets));
        payload.note("offsets", "bits", 0, bits.bytes_used());
        payload.skip_bits(bits)?;
        if farthest as usize > window {
            return Err(BEFORE_HISTORY);
        }

        let literal_count = len - matched as usize;
        let literals = sized(&mut self.literals, literal_count + SLACK);
        arrays::read(payload, "literals", &mut literals[..literal_count])?;
        Ok(Arrays { tokens, offsets, long_literals, long_matches, literals })
    }
}

#[inline(always)]
fn add_up(tokens: &[u8]) -> Totals {
    const LITERAL_MASK: u8 = LONG_LITERALS as u8;
    let mut totals = Totals { matched: MIN_MATCH * tokens.len() as u32, ..Totals::default() };
    // In so short a stretch the sums fit 16 bits, which packs twice as many into a vector.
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

/// For each class, its least offset and the number of its open bits; zeros for the recent ones.
static OFFSET_BASES: ([u32; 256], [u8; 256]) = {
    let mut table = ([0; 256], [0; 256]);
    let mut class = RECENT as usize;
    while class < OFFSET_CLASSES {
        let (base, open) = offset_base(class as u32);
        (table.0[class], table.1[class]) = (base, open as u8);
        class += 1;
    }
    table
};

/// Fills `offsets`, and returns the reader after their bits and the largest of them.
#[inline(always)]
fn join_offsets<'a>(
    _cpu: impl Cpu,
    classes: &[u8],
    source: &'a [u8],
    offsets: &mut [u32],
) -> (BitReader<'a>, u32) {
    let mut bits = BitReader::new(source);
    let mut recent = Recent::default();
    let mut next = |class: u8, word: u64| {
        let (base, open) =
            (OFFSET_BASES.0[usize::from(class)], u32::from(OFFSET_BASES.1[usize::from(class)]));
        let fresh = base + ((low_bits(word, open) as u32) << ALIGN_BITS);
        let [first, second, third] = recent.0;
        let offset = select(class == 0, first, select(class == 1, second, select(class == 2, third, fresh)));
        recent.promote(class.into(), offset);
        (offset, open)
    };
    // One load has the bits of two offsets.
    let (pairs, last) = offsets.as_chunks_mut::<2>();
    for (pair, classes) in pairs.iter_mut().zip(classes.as_chunks::<2>().0) {
        let word = bits.peek();
        let (first, first_bits) = next(classes[0], word);
        let (second, second_bits) = next(classes[1], word >> first_bits);
        *pair = [first, second];
        bits.skip(first_bits + second_bits);
    }
    if let (Some(slot), Some(&class)) = (last.first_mut(), classes.last()) {
        let (offset, open) = next(class, bits.peek());
        *slot = offset;
        bits.skip(open);
    }
    (bits, offsets.iter().fold(0, |farthest, &offset| farthest.max(offset)))
}

#[inline(always)]
fn copy_sequences<const WRAPPED: bool>(
    cpu: impl Cpu,
    arrays: &Arrays<'_>,
    history: &mut History<'_>,
) -> Decoded<()> {
    let Arrays { tokens, offsets, long_literals, long_matches, literals } = *arrays;
    let History { bytes: &mut ref mut bytes, start, end, older_end, window } = *history;
    let (mut at, mut next_literal, mut next_run, mut next_match) = (start, 0, 0, 0);
    for (&token, &offset) in tokens.iter().zip(offsets) {
        let mut run = usize::from(token) & LONG_LITERALS as usize;
        let is_long = run == LONG_LITERALS as usize;
        run += select(is_long, cpu.get(long_literals, next_run) as usize, 0);
        next_run += usize::from(is_long);
        cpu.store::<32>(bytes, at, cpu.load(literals, next_literal));
        if run > 32 {
            cold_path();
            cpu.copy_wide(literals, next_literal + 32, bytes, at + 32, run - 32);
        }
        (at, next_literal) = (at + run, next_literal + run);

        let offset = offset as usize;
        let mut len = usize::from(token >> LITERAL_BITS) + MIN_MATCH as usize;
        let (mut from, is_older) = at.overflowing_sub(offset);
        // How much can be copied before the source meets the target, or the end of the older part.
        let mut apart = offset;
        if WRAPPED {
            apart = select(is_older, from.wrapping_neg(), offset);
            from = select(is_older, from.wrapping_add(older_end), from);
        } else if is_older {
            return Err(BEFORE_HISTORY);
        }
        if len < LONG_MATCH as usize {
            if len <= apart {
                cpu.store::<32>(bytes, at, cpu.load(bytes, from));
                at += len;
                continue;
            }
        } else {
            len += cpu.get(long_matches, next_match) as usize;
            next_match += 1;
            if len <= apart {
                let mut done = 0;
                while done < len {
                    for step in (0..SLACK).step_by(32) {
                        cpu.store::<32>(bytes, at + done + step, cpu.load(bytes, from + done + step));
                    }
                    done += SLACK;
                }
                at += len;
                continue;
            }
        }
        cold_path();
        if offset == 1 && len <= SLACK && !is_older {
            cpu.store(bytes, at, [cpu.get(bytes, from); SLACK]);
        } else {
            History { bytes, start, end, older_end, window }.copy_match(at, len, offset)?;
        }
        at += len;
    }
    bytes[at..end].copy_from_slice(&literals[next_literal..literals.len() - SLACK]);
    Ok(())
}
