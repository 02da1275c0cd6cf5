//! Finds the first long stretch of the input that is an exact copy of earlier input.
//!
//! One match codes such a stretch for next to nothing, whereas the line model would code each column again.
//! The search takes a fingerprint of the input at every [`STRIDE`]th byte. Now and then it looks up the
//! fingerprints of a whole stride of positions, one of which lines up with the source if there is one.

use crate::base::buffer::filled;
use crate::cpu::{Cpu, Portable, tuned};
use crate::lz::hash;

/// The shortest repeat that is worth ending a block of lines for. The next block pays for its codes again.
const MIN_REPEAT_LEN: usize = 256 << 10;
/// The same for a repeat that reaches the end of the input so far, and so may well go on.
const MIN_OPEN_REPEAT_LEN: usize = 32 << 10;
/// The distance between look-ups, which gives every repeat of the shortest length two chances.
const PROBE_GAP: usize = MIN_REPEAT_LEN / 2;
/// A longer stride makes the table smaller and each look-up slower.
const STRIDE: usize = 512;
/// A fingerprint is a hash of the words at these offsets. Those of a log's lines are mostly fixed text, so
/// it takes several to tell two places apart.
const FINGERPRINT_WORDS: [usize; 6] = [0, 24, 56, 104, 168, 248];
const FINGERPRINT_LEN: usize = 256;
/// A look-up succeeds if so many bytes agree.
const VERIFIED_LEN: usize = 2048;
const TABLE_LOG: u32 = 14;

/// The `len` bytes from `start` on equal those that are `distance` before them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Repeat {
    pub start: usize,
    pub len: usize,
    pub distance: usize,
}

#[derive(Default)]
pub(super) struct RepeatFinder {
    /// For each hash of a fingerprint, the latest position that had it. An empty entry is 0.
    table: Vec<u32>,
}

#[inline(always)]
fn table_index(bytes: &[u8], at: usize) -> usize {
    let bytes = &bytes[at..at + FINGERPRINT_LEN];
    let mixed =
        FINGERPRINT_WORDS.iter().fold(0u64, |all, &at| all.rotate_left(11) ^ Portable.load_u64(bytes, at));
    (hash::<8>(mixed) >> (64 - TABLE_LOG)) as usize
}

impl RepeatFinder {
    /// The first long repeat in `bytes[start..]` that `is_wanted`, and whose source is at most `reach` before it.
    pub fn find(
        &mut self,
        bytes: &[u8],
        start: usize,
        reach: usize,
        is_wanted: impl Fn(Repeat) -> bool,
    ) -> Option<Repeat> {
        if bytes.len() - start < MIN_OPEN_REPEAT_LEN {
            return None;
        }
        let table = filled(&mut self.table, 1 << TABLE_LOG, 0);
        let (mut indexed, mut searched) = (start.saturating_sub(reach), start);
        let last_probe = bytes.len() - MIN_OPEN_REPEAT_LEN / 2;
        for probe in (start + PROBE_GAP..last_probe).step_by(PROBE_GAP).chain([last_probe]) {
            if probe < searched {
                continue;
            }
            while indexed < probe {
                table[table_index(bytes, indexed)] = indexed as u32;
                indexed += STRIDE;
            }
            let found = (probe..probe + STRIDE).find_map(|at| {
                let source = table[table_index(bytes, at)] as usize;
                let is_copy = Portable.load_u64(bytes, source) == Portable.load_u64(bytes, at)
                    && bytes[source..][..VERIFIED_LEN] == bytes[at..][..VERIFIED_LEN];
                (is_copy && at - source <= reach).then(|| Repeat::around(bytes, start, at, at - source))
            });
            if let Some(repeat) = found {
                searched = repeat.start + repeat.len;
                let least = if searched == bytes.len() { MIN_OPEN_REPEAT_LEN } else { MIN_REPEAT_LEN };
                if repeat.len >= least && is_wanted(repeat) {
                    return Some(repeat);
                }
            }
        }
        None
    }
}

impl Repeat {
    /// The longest repeat at this `distance` that includes or ends at `at`, and begins at `floor` or later.
    pub fn around(bytes: &[u8], floor: usize, at: usize, distance: usize) -> Self {
        let before = &bytes[floor.max(distance)..at];
        let source = &bytes[..at - distance];
        let whole_chunks =
            before.rchunks_exact(64).zip(source.rchunks_exact(64)).take_while(|(a, b)| a == b).count();
        let rest = before.iter().rev().zip(source.iter().rev()).skip(64 * whole_chunks);
        let len_before = 64 * whole_chunks + rest.take_while(|(a, b)| a == b).count();
        let len_after = tuned!(|cpu| cpu.match_len(bytes, at - distance, at));
        Self { start: at - len_before, len: len_before + len_after, distance }
    }
}
