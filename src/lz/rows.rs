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

#[derive(Default)]
pub(super) struct Rows {
    tags: Vec<u8>,
    positions: Vec<u32>,
    /// Each row is a ring, filled downwards. This is where its newest entry is.
    heads: Vec<u8>,
    rows_log: u32,
    /// The most candidates that a search compares.
    pub depth: u32,
    pub reach: usize,
}

impl Rows {
    pub fn reset(&mut self, log: u32) {
        self.rows_log = log - ROW_LOG;
        filled(&mut self.tags, 1 << log, 0);
        filled(&mut self.positions, 1 << log, 0);
        filled(&mut self.heads, 1 << self.rows_log, 0);
    }

    pub fn slide(&mut self, by: usize) {
        finder::slide(&mut self.positions[..ROW << self.rows_log], by as u32);
    }

    #[inline(always)]
    fn locate(&self, cpu: impl Cpu, bytes: &[u8], at: usize) -> (usize, u8) {
        let hash = hash::<HASHED>(cpu.load_u64(bytes, at)) >> (56 - self.rows_log);
        ((hash >> 8) as usize, hash as u8)
    }

    #[inline(always)]
    fn push(&mut self, cpu: impl Cpu, row: usize, tag: u8, at: usize) {
        let head = usize::from(cpu.get(&self.heads, row)).wrapping_sub(1) % ROW;
        cpu.set(&mut self.heads, row, head as u8);
        cpu.set(&mut self.tags, row * ROW + head, tag);
        cpu.set(&mut self.positions, row * ROW + head, at as u32);
    }
}

impl Finder for Rows {
    #[inline(always)]
    fn insert(&mut self, cpu: impl Cpu, bytes: &[u8], at: usize) {
        let (row, tag) = self.locate(cpu, bytes, at);
        self.push(cpu, row, tag, at);
    }

    #[inline(always)]
    fn search(&mut self, cpu: impl Cpu, bytes: &[u8], at: usize, mut found: impl FnMut(Match)) {
        let (ahead, _) = self.locate(cpu, bytes, at + LOOK_AHEAD);
        cpu.prefetch(&self.tags, ahead * ROW);
        let (row, tag) = self.locate(cpu, bytes, at);
        cpu.prefetch(&self.positions, row * ROW);
        cpu.prefetch(&self.positions, row * ROW + ROW / 2);
        let head = u32::from(cpu.get(&self.heads, row));
        let mut candidates = cpu.positions_of(cpu.load(&self.tags, row * ROW), tag).rotate_right(head);
        let mut best = 3;
        for _ in 0..self.depth.min(candidates.count_ones()) {
            let slot = (candidates.trailing_zeros() + head) as usize % ROW;
            candidates &= candidates - 1;
            let earlier = cpu.get(&self.positions, row * ROW + slot) as usize;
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
        self.push(cpu, row, tag, at);
    }
}
