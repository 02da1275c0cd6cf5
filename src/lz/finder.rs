//! What the lazy and optimal parsers ask of a match finder, and the hashing that all finders use.

use std::ops::Range;

use super::sequence::Sequence;
use crate::cpu::Cpu;

/// Searches stop this far before the end, so that they can load words without a check.
pub(super) const MARGIN: usize = 16;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Match {
    pub len: u32,
    pub offset: u32,
}

/// An index of earlier positions. They are given to it in rising order, each at most once and each
/// at least [`MARGIN`] before the end of `bytes`.
pub(super) trait Finder {
    fn insert(&mut self, cpu: impl Cpu, bytes: &[u8], at: usize);

    /// Inserts `at`, and reports matches for it, each longer than the last.
    fn search(&mut self, cpu: impl Cpu, bytes: &[u8], at: usize, found: impl FnMut(Match));

    /// Inserts the positions that a match covers. The middle of a long one adds little.
    #[inline(always)]
    fn insert_range(&mut self, cpu: impl Cpu, bytes: &[u8], from: usize, to: usize, edge: usize) {
        let to = to.min(bytes.len() - MARGIN);
        let head_end = to.min(from + edge);
        for range in [from..head_end, head_end.max(from).max(to.saturating_sub(edge))..to] {
            for at in range {
                self.insert(cpu, bytes, at);
            }
        }
    }
}

/// A hash of the first `LEN` bytes of `word`, in its top bits.
#[inline(always)]
pub(crate) fn hash<const LEN: u32>(word: u64) -> u64 {
    word.wrapping_mul(0x9e37_79b9_7f4a_7c15 << (64 - 8 * LEN))
}

/// The step to take after `missed` bytes without a match. It grows by one for each 2^`LOG` bytes,
/// and then starts small again, so that a long stretch of noise is indexed well enough all through
/// to be found if it repeats.
#[inline(always)]
pub(super) fn step<const LOG: u32>(missed: usize) -> usize {
    1 + (missed >> LOG) % 256
}

/// Visits the `positions` that no parser has seen and that are worth indexing: every `near`th of the latest, and
/// a few of the rest. That is enough for long matches, because a match is extended backwards.
#[inline(always)]
pub(super) fn visit_thinned(positions: Range<usize>, near: usize, mut visit: impl FnMut(usize)) {
    const NEAR_LEN: usize = 1 << 15;
    const FAR_STEP: usize = 61;
    let middle = positions.end.saturating_sub(NEAR_LEN).max(positions.start);
    for (mut at, end, step) in [(positions.start, middle, FAR_STEP), (middle, positions.end, near)] {
        while at < end {
            visit(at);
            at += step;
        }
    }
}

/// Whether `offset` is from 1 to `reach`.
#[inline(always)]
pub(super) fn in_reach(offset: usize, reach: usize) -> bool {
    offset.wrapping_sub(1) < reach
}

/// How many bytes just before `at`, from `floor` on, equal those `offset` earlier.
#[inline(always)]
pub(super) fn len_before(cpu: impl Cpu, bytes: &[u8], at: usize, offset: usize, floor: usize) -> usize {
    let most = (at - floor).min(at - offset);
    let mut len = 0;
    if at - offset >= 8 {
        let differences = cpu.load_u64(bytes, at - 8) ^ cpu.load_u64(bytes, at - offset - 8);
        len = (differences.leading_zeros() as usize / 8).min(most);
        if len < 8 {
            return len;
        }
    }
    while len < most && cpu.get(bytes, at - len - 1) == cpu.get(bytes, at - offset - len - 1) {
        len += 1;
    }
    len
}

/// Whether all of `range` equals the bytes `offset` earlier.
#[inline(always)]
fn covers(cpu: impl Cpu, bytes: &[u8], range: Range<usize>, offset: usize) -> bool {
    // With a whole vector to spare, the comparison never has to go byte by byte.
    let bytes = &bytes[..bytes.len().min(range.end + 31)];
    range.start >= offset && cpu.match_len(bytes, range.start - offset, range.start) >= range.len()
}

/// The sequence for the match of `matched`, after the sequences `earlier` that end at `anchor`. It
/// takes the place of any of the last that it could have covered too; the number that stay is returned.
#[inline(always)]
pub(super) fn absorb(
    cpu: impl Cpu,
    bytes: &[u8],
    mut earlier: &[Sequence],
    anchor: usize,
    matched: Range<usize>,
    offset: usize,
) -> (usize, Sequence) {
    let (mut literals, mut start) = (matched.start - anchor, matched.start);
    while literals == 0
        && let [rest @ .., last] = earlier
        && covers(cpu, bytes, start - last.len as usize..start, offset)
    {
        (literals, start, earlier) = (last.literals as usize, start - last.len as usize, rest);
    }
    (earlier.len(), Sequence::new(literals, matched.end - start, offset))
}

/// Moves every position in `table` down by `by`. Those that fall off become 0, which is harmless:
/// a candidate counts only once its bytes have been compared.
pub(super) fn slide(table: &mut [u32], by: u32) {
    crate::cpu::tuned!(|_cpu| table.iter_mut().for_each(|position| *position = position.saturating_sub(by)));
}
