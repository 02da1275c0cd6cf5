//! A match finder whose hash buckets are rows of recent positions. Each position has a tag of eight
//! more hash bits, and one vector comparison picks out the few that are worth a look.

use super::finder::{self, Finder, Match, hash, in_reach};
use crate::base::buffer::filled;
use crate::cpu::Cpu;

const ROW_LOG: u32 = 5;
const ROW: usize = 1 << ROW_LOG;
const HASHED: u32 = 5;
/// How far ahead rows are fetched into the cache.
const LOOK_AHEAD: usize = 8;

/// The latest positions with one hash. It is a ring that is filled downwards.
#[derive(Clone, Copy, Default)]
#[repr(C)]
struct Row {
    /// Where the newest entry is.
    head: u32,
    tags: [u8; ROW],
    positions: [u32; ROW],
}

impl Row {
    #[inline(always)]
    fn push(&mut self, tag: u8, at: usize) {
        let head = self.head.wrapping_sub(1) as usize % ROW;
        (self.head, self.tags[head], self.positions[head]) = (head as u32, tag, at as u32);
    }
}

#[derive(Default)]
pub(super) struct Rows {
    rows: Vec<Row>,
    /// Leaves as many bits of a hash as index the rows in use, and a tag below them.
    shift: u32,
    /// The most candidates that a search compares.
    pub depth: u32,
    pub reach: usize,
}

impl Rows {
    /// Empties the table, and sizes it for 2^`log` positions.
    pub fn reset(&mut self, log: u32) {
        self.shift = 56 - (log - ROW_LOG);
        filled(&mut self.rows, 1 << (log - ROW_LOG), Row::default());
    }

    pub fn slide(&mut self, by: usize) {
        self.rows[..1 << (56 - self.shift)]
            .iter_mut()
            .for_each(|row| finder::slide(&mut row.positions, by as u32));
    }

    /// The row and the tag of the bytes at `at`.
    #[inline(always)]
    fn locate(&self, cpu: impl Cpu, bytes: &[u8], at: usize) -> (usize, u8) {
        let hash = hash::<HASHED>(cpu.load_u64(bytes, at)) >> self.shift;
        ((hash >> 8) as usize, hash as u8)
    }
}

impl Finder for Rows {
    #[inline(always)]
    fn insert(&mut self, cpu: impl Cpu, bytes: &[u8], at: usize) {
        let (row, tag) = self.locate(cpu, bytes, at);
        self.rows[row].push(tag, at);
    }

    #[inline(always)]
    fn search(&mut self, cpu: impl Cpu, bytes: &[u8], at: usize, mut found: impl FnMut(Match)) {
        let (ahead, _) = self.locate(cpu, bytes, at + LOOK_AHEAD);
        cpu.prefetch(&self.rows, ahead);
        let (row, tag) = self.locate(cpu, bytes, at);
        let row = &mut self.rows[row];
        cpu.prefetch(&row.positions, ROW / 2);
        cpu.prefetch(&row.positions, ROW - 1);
        let head = row.head;
        let mut candidates = cpu.positions_of(row.tags, tag).rotate_right(head);
        let mut best = 3;
        for _ in 0..self.depth.min(candidates.count_ones()) {
            let slot = (candidates.trailing_zeros() + head) as usize % ROW;
            candidates &= candidates - 1;
            let earlier = row.positions[slot] as usize;
            if !in_reach(at.wrapping_sub(earlier), self.reach) || at + best >= bytes.len() {
                break;
            }
            if cpu.load_u32(bytes, earlier + best - 3) == cpu.load_u32(bytes, at + best - 3) {
                let len = cpu.match_len(bytes, earlier, at);
                if len > best {
                    best = len;
                    found(Match { len: len as u32, offset: (at - earlier) as u32 });
                }
            }
        }
        row.push(tag, at);
    }
}
