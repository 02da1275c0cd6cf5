//! Decoded LZ77 sequences to the bytes of a block. A match copies from the block itself or from its history.

use std::hint::cold_path;

use super::sequence::{LITERAL_BITS, LONG_MATCH, MIN_MATCH};
use crate::base::buffer::sized;
use crate::base::fault::{Decoded, Fault};
use crate::cpu::{Cpu, unchecked};

/// The bytes that one copy moves.
pub(super) const STEP: usize = 32;
const _: () = assert!(LONG_MATCH as usize - 1 <= STEP);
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
    /// Where the older history ends, if the buffer has wrapped around: `bytes[0]` then follows on from
    /// `bytes[..older_end]`. It is 0 if there is none, and otherwise at least `window + SLACK`.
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

/// A block's arrays, checked against each other and against the block's length.
#[derive(Clone, Copy)]
pub(super) struct Arrays<'a> {
    /// For each sequence: its token, its number of literals up to 255, and its offset, which is
    /// from 1 to the window.
    pub tokens: &'a [u8],
    pub runs: &'a [u8],
    pub offsets: &'a [u32],
    /// The full length of each run of literals that is longer than [`STEP`].
    pub wide_runs: &'a [u32],
    /// The extra length of each match whose token cannot hold all of it.
    pub long_matches: &'a [u32],
    /// Exactly the literals that fill the block, and then [`SLACK`] more bytes.
    pub literals: &'a [u8],
}

/// How far the copying has got.
#[derive(Clone, Copy, Default)]
struct Progress {
    sequence: usize,
    at: usize,
    literal: usize,
    wide_run: usize,
    long_match: usize,
}

impl History<'_> {
    /// Fills the block from `arrays`.
    #[allow(unsafe_code)]
    pub(super) fn fill(mut self, arrays: Arrays<'_>) -> Decoded<()> {
        assert!(self.end.max(self.older_end) + SLACK <= self.bytes.len());
        assert!(self.older_end == 0 || self.older_end >= self.window);
        let mut progress = Progress { at: self.start, ..Progress::default() };
        // A short match may start in the older bytes and end in the newer. Once the first step of the newer
        // bytes has been copied to after the older, one plain copy serves such a match too.
        let mut is_joined = self.older_end == 0;
        while progress.sequence < arrays.tokens.len() {
            if !is_joined && progress.at >= STEP {
                if progress.at < self.window {
                    self.bytes.copy_within(..STEP, self.older_end);
                }
                is_joined = true;
            }
            if is_joined {
                let (bytes, older_end) = (&mut *self.bytes, self.older_end);
                // SAFETY: `Arrays` holds as many long lengths and literals as its sequences take, and
                // they add up to the block. A match starts before its target, or within the window
                // of `older_end`. A copy overshoots by at most `SLACK`, which both buffers have.
                progress = unsafe {
                    unchecked!(|cpu| match older_end {
                        0 => copy_plain::<false>(cpu, arrays, bytes, 0, progress),
                        _ => copy_plain::<true>(cpu, arrays, bytes, older_end, progress),
                    })
                };
            }
            self.copy_any(arrays, &mut progress)?;
        }
        let rest = &arrays.literals[progress.literal..arrays.literals.len() - SLACK];
        self.bytes[progress.at..self.end].copy_from_slice(rest);
        Ok(())
    }

    /// Copies the next sequence, if there is one, whatever it is like.
    fn copy_any(&mut self, arrays: Arrays<'_>, progress: &mut Progress) -> Decoded<()> {
        let Progress { sequence, at, literal, wide_run, long_match } = progress;
        let Some(&token) = arrays.tokens.get(*sequence) else { return Ok(()) };
        let (mut run, mut len) = (usize::from(arrays.runs[*sequence]), short_len(token));
        if run > STEP {
            (run, *wide_run) = (arrays.wide_runs[*wide_run] as usize, *wide_run + 1);
        }
        if len == LONG_MATCH as usize {
            (len, *long_match) = (len + arrays.long_matches[*long_match] as usize, *long_match + 1);
        }
        self.bytes[*at..*at + run].copy_from_slice(&arrays.literals[*literal..*literal + run]);
        self.copy_match(*at + run, len, arrays.offsets[*sequence] as usize)?;
        (*sequence, *at, *literal) = (*sequence + 1, *at + run + len, *literal + run);
        Ok(())
    }
}

#[inline(always)]
fn short_len(token: u8) -> usize {
    usize::from(token >> LITERAL_BITS) + MIN_MATCH as usize
}

/// Copies sequences until one needs [`History::copy_any`]: its match reaches before the history, or is long
/// and crosses the end of the older bytes. The loop has no call, so that it keeps its state in registers.
#[inline(always)]
fn copy_plain<const WRAPPED: bool>(
    cpu: impl Cpu,
    arrays: Arrays<'_>,
    bytes: &mut [u8],
    older_end: usize,
    progress: Progress,
) -> Progress {
    let Arrays { tokens, runs, offsets, wide_runs, long_matches, literals } = arrays;
    let Progress { mut sequence, mut at, mut literal, mut wide_run, mut long_match } = progress;
    let source = |to: usize, offset: usize| {
        let from = to.wrapping_sub(offset);
        if WRAPPED {
            from.wrapping_add(older_end & (from as isize >> (isize::BITS - 1)) as usize)
        } else {
            from
        }
    };
    while sequence < tokens.len() {
        let (mut run, mut len) = (usize::from(cpu.get(runs, sequence)), short_len(cpu.get(tokens, sequence)));
        let offset = cpu.get(offsets, sequence) as usize;
        cpu.store::<STEP>(bytes, at, cpu.load(literals, literal));
        if run > STEP {
            cold_path();
            run = cpu.get(wide_runs, wide_run) as usize;
            cpu.copy_wide(literals, literal, bytes, at, run);
            wide_run += 1;
        }
        let to = at + run;
        let is_plain = 'copy: {
            if !WRAPPED && offset > to {
                break 'copy false;
            }
            let from = source(to, offset);
            if len < LONG_MATCH as usize {
                cpu.store::<STEP>(bytes, to, cpu.load(bytes, from));
                if len > offset {
                    cold_path();
                    copy_overlapping(cpu, bytes, to, len, offset);
                }
                break 'copy true;
            }
            len += cpu.get(long_matches, long_match) as usize;
            if WRAPPED && offset.wrapping_sub(to + 1) < len {
                break 'copy false;
            }
            if offset >= STEP {
                let mut done = 0;
                while done < len {
                    for step in [0, STEP, 2 * STEP] {
                        cpu.store::<STEP>(bytes, to + done + step, cpu.load(bytes, from + done + step));
                    }
                    done = cpu.opaque(done + 3 * STEP);
                }
            } else {
                copy_overlapping(cpu, bytes, to, len, offset);
            }
            long_match += 1;
            true
        };
        if !is_plain {
            wide_run -= usize::from(run > STEP);
            break;
        }
        (sequence, at, literal) = (sequence + 1, to + len, literal + run);
    }
    Progress { sequence, at, literal, wide_run, long_match }
}

/// Copies a match whose offset is below [`STEP`] and at most `to`.
#[inline(always)]
fn copy_overlapping(cpu: impl Cpu, bytes: &mut [u8], to: usize, len: usize, offset: usize) {
    let mut pattern = [cpu.get(bytes, to - 1); STEP];
    let mut period = STEP;
    if offset > 1 {
        // Each copy doubles the bytes that are right, until they fill a vector.
        period = offset;
        while period < STEP.min(len + offset) {
            cpu.store::<STEP>(bytes, to - offset + period, cpu.load(bytes, to - offset));
            period *= 2;
        }
        if period >= len + offset {
            return;
        }
        period = STEP - STEP % offset;
        pattern = cpu.load(bytes, to - offset);
    }
    let mut done = 0;
    while done < len {
        cpu.store(bytes, to + done, pattern);
        done += period;
    }
}
