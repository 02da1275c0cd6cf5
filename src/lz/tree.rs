//! A match finder that keeps the positions of each hash bucket in a binary search tree, ordered by
//! the bytes that follow them. A new position becomes the root, so a walk meets nearer ones first.

use super::finder::{self, Finder, Match, hash, in_reach};
use crate::base::buffer::{filled, sized};
use crate::cpu::Cpu;

/// Positions that agree on this many bytes count as equal, and the newer replaces the older.
pub(super) const SORTED_LEN: usize = 512;
const MAX_TRIPLES_LOG: u32 = 15;
/// Position 0 is never a candidate, so it can end a branch.
const NONE: u32 = 0;

#[derive(Default)]
pub(super) struct Tree {
    roots: Vec<u32>,
    roots_log: u32,
    /// The last position of each hash of three bytes.
    triples: Vec<u32>,
    /// A ring with the smaller and the larger child of each position.
    children: Vec<u32>,
    /// How far the positions have slid, which keeps each in its place in the ring.
    slid: usize,
    /// The ring's size in positions, a power of two.
    reach: usize,
    /// The most nodes that a walk visits.
    pub depth: u32,
}

impl Tree {
    pub fn reset(&mut self, log: u32) {
        (self.roots_log, self.slid) = (log, 0);
        filled(&mut self.roots, 1 << log, NONE);
        filled(&mut self.triples, 1 << log.min(MAX_TRIPLES_LOG), NONE);
    }

    /// Makes room for the positions below `len`.
    pub fn prepare(&mut self, len: usize, reach: usize) {
        self.reach = reach;
        sized(&mut self.children, 2 * (len + self.slid).min(reach));
    }

    pub fn slide(&mut self, by: usize) {
        for table in [&mut self.roots, &mut self.triples, &mut self.children] {
            finder::slide(table, by as u32);
        }
        self.slid = (self.slid + by) % self.reach;
    }

    #[inline(always)]
    fn node(&self, position: usize) -> usize {
        2 * ((position + self.slid) & (self.reach - 1))
    }
}

impl Finder for Tree {
    #[inline(always)]
    fn insert(&mut self, cpu: impl Cpu, bytes: &[u8], at: usize) {
        self.search(cpu, bytes, at, |_| {});
    }

    #[inline(always)]
    fn search(&mut self, cpu: impl Cpu, bytes: &[u8], at: usize, mut found: impl FnMut(Match)) {
        let word = cpu.load_u64(bytes, at);
        let sorted = &bytes[..bytes.len().min(at + SORTED_LEN)];
        let root_of = |word: u64| (hash::<4>(word) >> (64 - self.roots_log)) as usize;
        cpu.prefetch(&self.roots, root_of(word >> 32));
        let next = self.roots[root_of(word >> 8)] as usize;
        cpu.prefetch(bytes, next);
        cpu.prefetch(&self.children, self.node(next));

        let mut best = 2;
        let triple = (hash::<3>(word) >> (64 - self.roots_log.min(MAX_TRIPLES_LOG))) as usize;
        let earlier = std::mem::replace(&mut self.triples[triple], at as u32) as usize;
        if in_reach(at.wrapping_sub(earlier), self.reach) {
            best = best.max(cpu.match_len(sorted, earlier, at));
            if best > 2 {
                found(Match { len: best as u32, offset: (at - earlier) as u32 });
            }
        }

        let mut earlier = std::mem::replace(&mut self.roots[root_of(word)], at as u32) as usize;
        // Where the next smaller and larger nodes hang, and the bytes that they are known to share.
        let mut hooks = [self.node(at), self.node(at) + 1];
        let mut shared = [0, 0];
        let mut ends = [NONE, NONE];
        for _ in 0..self.depth {
            if earlier == NONE as usize || !in_reach(at.wrapping_sub(earlier), self.reach - 1) {
                break;
            }
            let node = self.node(earlier);
            let children = [self.children[node], self.children[node + 1]];
            let known = shared[0].min(shared[1]);
            for child in children.map(|child| child as usize) {
                cpu.prefetch(bytes, child + known);
                cpu.prefetch(&self.children, self.node(child));
            }
            let len = known + cpu.match_len(sorted, earlier + known, at + known);
            if len > best {
                best = len;
                found(Match { len: len as u32, offset: (at - earlier) as u32 });
            }
            if at + len == sorted.len() {
                // Short of `SORTED_LEN` their order is unknown, and the branches are given up.
                if len == SORTED_LEN {
                    ends = children;
                }
                break;
            }
            let side = usize::from(bytes[earlier + len] > bytes[at + len]);
            self.children[hooks[side]] = earlier as u32;
            (hooks[side], shared[side]) = (node + 1 - side, len);
            earlier = children[1 - side] as usize;
        }
        self.children[hooks[0]] = ends[0];
        self.children[hooks[1]] = ends[1];
    }
}
