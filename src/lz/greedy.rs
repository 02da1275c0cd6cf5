//! The fast parsers, which take the first match that one or two hash tables offer.
//!
//! An entry holds a position above eight more bits of its hash. Most false candidates are turned
//! away by those bits, without a cache miss in the window.

use std::ops::Range;

use super::finder::{self, MARGIN, absorb, hash, in_reach, len_before, step, visit_thinned};
use super::sequence::Sequence;
use crate::base::buffer::filled;
use crate::cpu::{Cpu, Portable, unchecked};

const TAG_BITS: u32 = 8;
/// Positions must fit beside their tags.
pub(super) const MAX_LEN: usize = 1 << (32 - TAG_BITS);
/// After each 2^this bytes without a match, the search takes longer steps.
const SKIP_LOG: u32 = 8;
/// One in so many of the latest positions that were not parsed is indexed.
const INDEX_STEP: usize = 3;
/// The bytes hashed for the only table, and for the two tables.
const SINGLE: u32 = 6;
const LONG: u32 = 8;
const SHORT: u32 = 5;
/// A match this short and further back than this costs more than its bytes would.
const POOR_LEN: usize = 5;
const POOR_OFFSET: usize = 1 << 16;

struct Table<'a, const LEN: u32> {
    entries: &'a mut [u32],
    /// Leaves as many bits of a hash as index `entries`, and a tag below them.
    shift: u32,
}

impl<'a, const LEN: u32> Table<'a, LEN> {
    #[inline(always)]
    fn new(entries: &'a mut [u32]) -> Self {
        Self { shift: 64 - TAG_BITS - entries.len().ilog2(), entries }
    }

    /// Stores `at`, whose bytes are `word`. Returns the old entry with the new tag XORed into it.
    #[inline(always)]
    fn replace(&mut self, cpu: impl Cpu, word: u64, at: usize) -> u32 {
        let hash = (hash::<LEN>(word) >> self.shift) as u32;
        let (index, tag) = ((hash >> TAG_BITS) as usize, u32::from(hash as u8));
        let old = cpu.get(self.entries, index);
        cpu.set(self.entries, index, (at as u32) << TAG_BITS | tag);
        old ^ tag
    }

    #[inline(always)]
    fn insert(&mut self, cpu: impl Cpu, bytes: &[u8], at: usize) {
        self.replace(cpu, cpu.load_u64(bytes, at), at);
    }
}

/// The offset of the match that `entry`, from [`Table::replace`], stands for, if it is one.
#[inline(always)]
fn verify(cpu: impl Cpu, bytes: &[u8], entry: u32, word: u64, at: usize, reach: usize) -> Option<usize> {
    let earlier = (entry >> TAG_BITS) as usize;
    let offset = at.wrapping_sub(earlier);
    (entry as u8 == 0 && in_reach(offset, reach) && cpu.load_u32(bytes, earlier) == word as u32)
        .then_some(offset)
}

/// The tables of the fast parsers.
#[derive(Default)]
pub(super) struct Greedy {
    long: Vec<u32>,
    short: Vec<u32>,
    log: u32,
    double: bool,
    /// The last offset used, which the next block tries first.
    offset: usize,
    /// For how many more blocks the table of short matches is left out.
    pub long_blocks: u32,
}

impl Greedy {
    pub fn reset(&mut self, log: u32, double: bool) {
        filled(&mut self.long, 1 << log, 0);
        filled(&mut self.short, if double { 1 << log } else { 1 }, 0);
        (self.log, self.double, self.offset, self.long_blocks) = (log, double, 1, 0);
    }

    fn tables(&mut self) -> (&mut [u32], &mut [u32]) {
        (&mut self.long[..1 << self.log], &mut self.short[..if self.double { 1 << self.log } else { 1 }])
    }

    pub fn slide(&mut self, by: usize) {
        let (long, short) = self.tables();
        finder::slide(long, (by as u32) << TAG_BITS);
        finder::slide(short, (by as u32) << TAG_BITS);
    }

    /// Makes bytes that were not parsed findable: some of `unparsed`, and all of `starts`.
    pub fn index(&mut self, bytes: &[u8], unparsed: Range<usize>, starts: impl Iterator<Item = usize>) {
        fn fill<const LEN: u32>(
            mut table: Table<'_, LEN>,
            bytes: &[u8],
            unparsed: Range<usize>,
            starts: impl Iterator<Item = usize>,
        ) {
            visit_thinned(unparsed, INDEX_STEP, |at| table.insert(Portable, bytes, at));
            starts.for_each(|at| table.insert(Portable, bytes, at));
        }
        match (self.double, self.tables().0) {
            (true, long) => fill::<LONG>(Table::new(long), bytes, unparsed, starts),
            (false, long) => fill::<SINGLE>(Table::new(long), bytes, unparsed, starts),
        }
    }

    /// Parses `bytes[start..]` into `out`, which has room for a sequence in every four bytes.
    /// Returns their number.
    #[allow(unsafe_code)]
    pub fn parse(&mut self, bytes: &[u8], start: usize, reach: usize, out: &mut [Sequence]) -> usize {
        assert!(
            start + MARGIN < bytes.len() && bytes.len() <= MAX_LEN && out.len() > (bytes.len() - start) / 4
        );
        let offset = if self.offset <= start.min(reach) { self.offset } else { 1 };
        let task = Task { bytes, start, reach, offset };
        let (double, only_long) = (self.double, self.long_blocks > 0);
        self.long_blocks -= u32::from(only_long);
        let (long, short) = self.tables();
        // SAFETY: a position is read only if it is `MARGIN` before the end, less the few bytes of
        // look-ahead. A candidate is read only if it is before that position, and an offset is
        // reused only further on. Table indexes are as wide as the tables. A match covers at least
        // four bytes, so `out` has room.
        let count = unsafe {
            match (double, only_long) {
                (false, _) => unchecked!(|cpu| parse_single::<SINGLE>(cpu, task, Table::new(long), out)),
                (true, true) => unchecked!(|cpu| parse_single::<LONG>(cpu, task, Table::new(long), out)),
                (true, false) => {
                    unchecked!(|cpu| parse_double(cpu, task, Table::new(long), Table::new(short), out))
                }
            }
        };
        if let Some(last) = out[..count].last() {
            self.offset = last.offset as usize;
        }
        count
    }
}

/// To parse `bytes[start..]` with offsets of up to `reach`, trying `offset` first.
#[derive(Clone, Copy)]
struct Task<'a> {
    bytes: &'a [u8],
    start: usize,
    reach: usize,
    offset: usize,
}

#[inline(always)]
fn parse_single<const LEN: u32>(
    cpu: impl Cpu,
    Task { bytes, start, reach, mut offset }: Task<'_>,
    mut table: Table<'_, LEN>,
    out: &mut [Sequence],
) -> usize {
    let limit = bytes.len() - MARGIN;
    let (mut at, mut anchor, mut count) = (start.max(1), start, 0);
    while at < limit {
        let (word, next_word) = (cpu.load_u64(bytes, at), cpu.load_u64(bytes, at + 1));
        let entry = table.replace(cpu, word, at);
        let next_entry = table.replace(cpu, next_word, at + 1);
        if cpu.load_u32(bytes, at + 2 - offset) == (word >> 16) as u32 {
            at += 2;
        } else if let Some(found) = verify(cpu, bytes, entry, word, at, reach) {
            offset = found;
        } else if let Some(found) = verify(cpu, bytes, next_entry, next_word, at + 1, reach) {
            (at, offset) = (at + 1, found);
        } else {
            at += 1 + step::<SKIP_LOG>(at - anchor);
            continue;
        }
        let end = match_end(cpu, bytes, at, offset);
        let first = at - len_before(cpu, bytes, at, offset, anchor);
        count = append(cpu, bytes, out, count, anchor, first..end, offset);
        if end < limit {
            table.insert(cpu, bytes, at + 2);
            table.insert(cpu, bytes, end - 2);
        }
        (at, anchor) = (end, end);
    }
    count
}

#[inline(always)]
fn parse_double(
    cpu: impl Cpu,
    Task { bytes, start, reach, mut offset }: Task<'_>,
    mut long: Table<'_, LONG>,
    mut short: Table<'_, SHORT>,
    out: &mut [Sequence],
) -> usize {
    let limit = bytes.len() - MARGIN;
    let (mut at, mut anchor, mut count, mut older_offset) = (start.max(1), start, 0, 1);
    while at < limit {
        let word = cpu.load_u64(bytes, at);
        let long_entry = long.replace(cpu, word, at);
        let short_entry = short.replace(cpu, word, at);
        let mut end;
        if cpu.load_u32(bytes, at + 1 - offset) == (word >> 8) as u32 {
            at += 1;
            end = match_end(cpu, bytes, at, offset);
        } else if (cpu.load_u64(bytes, at - offset) ^ word) >> 16 == 0 && (word as u8).is_ascii_digit() {
            // A number has changed in its last two digits.
            at += 2;
            end = match_end(cpu, bytes, at, offset);
        } else if let Some(found) = verify(cpu, bytes, long_entry, word, at, reach) {
            (offset, older_offset) = (found, offset);
            end = match_end(cpu, bytes, at, offset);
        } else if let Some(found) = verify(cpu, bytes, short_entry, word, at, reach) {
            end = match_end(cpu, bytes, at, found);
            let (last_offset, is_poor) = (offset, end - at <= POOR_LEN && found > POOR_OFFSET);
            offset = found;
            let next_word = cpu.load_u64(bytes, at + 1);
            let next_entry = long.replace(cpu, next_word, at + 1);
            if let Some(found) = verify(cpu, bytes, next_entry, next_word, at + 1, reach) {
                let next_end = match_end(cpu, bytes, at + 1, found);
                if next_end > end {
                    (at, offset, end) = (at + 1, found, next_end);
                }
            } else if is_poor {
                (at, offset) = (at + 1, last_offset);
                continue;
            }
            older_offset = last_offset;
        } else {
            at += step::<SKIP_LOG>(at - anchor);
            continue;
        }
        let first = at - len_before(cpu, bytes, at, offset, anchor);
        count = append(cpu, bytes, out, count, anchor, first..end, offset);
        if end < limit {
            long.insert(cpu, bytes, at + 2);
            short.insert(cpu, bytes, at + 2);
            long.insert(cpu, bytes, end - 2);
            short.insert(cpu, bytes, end - 1);
        }
        // Records often alternate between two offsets.
        while end < limit && cpu.load_u32(bytes, end - older_offset) == cpu.load_u32(bytes, end) {
            (at, offset, older_offset) = (end, older_offset, offset);
            long.insert(cpu, bytes, at);
            short.insert(cpu, bytes, at);
            end = match_end(cpu, bytes, at, offset);
            cpu.set(out, count, Sequence::new(0, end - at, offset));
            count += 1;
        }
        (at, anchor) = (end, end);
    }
    count
}

/// Where the match at `at` ends, given that its first four bytes are equal.
#[inline(always)]
fn match_end(cpu: impl Cpu, bytes: &[u8], at: usize, offset: usize) -> usize {
    at + 4 + cpu.match_len(bytes, at + 4 - offset, at + 4)
}

/// Adds the match of `matched` to the `count` sequences that end at `anchor`, and returns their new
/// number.
#[inline(always)]
fn append(
    cpu: impl Cpu,
    bytes: &[u8],
    out: &mut [Sequence],
    count: usize,
    anchor: usize,
    matched: Range<usize>,
    offset: usize,
) -> usize {
    let (kept, sequence) = absorb(cpu, bytes, &out[..count], anchor, matched, offset);
    cpu.set(out, kept, sequence);
    kept + 1
}
