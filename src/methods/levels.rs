//! What each level does.

use super::lines::LineEffort;
use super::lz::Effort;
use super::lz::Parser::{self, *};
use super::{Limits, Settings};

/// Everything that a level sets.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tuning {
    pub limits: Limits,
    /// The size of the blocks of every method but `lines`.
    pub block_len: usize,
    /// The size of blocks of lines.
    pub lines_len: usize,
    pub lz: Effort,
    /// For one short block after another, where `lz` is greedy: each is so much work to frame and
    /// send that a better parse costs little more.
    pub short_lz: Option<Effort>,
    pub lines: LineEffort,
    /// Whether `auto` considers `lines`.
    pub tries_lines: bool,
}

const fn effort(parser: Parser, table_log: u32) -> Effort {
    Effort { parser, table_log }
}

impl Tuning {
    pub fn new(settings: Settings) -> Self {
        let level = settings.level.get();
        let (window_log, block_log, lz) = match level {
            _ if settings.low_memory => (17, 15, effort(Lazy { depth: 2 * level, edge: 32 }, 15)),
            1 => (20, 20, effort(Single, 14)),
            2 => (21, 21, effort(Single, 16)),
            3 => (21, 21, effort(Double, 16)),
            4 => (22, 22, effort(Lazy { depth: 4, edge: 16 }, 18)),
            5 => (22, 22, effort(Lazy { depth: 12, edge: 64 }, 20)),
            6 => (22, 22, effort(Lazy { depth: 32, edge: 256 }, 21)),
            7 => (23, 23, effort(OptimalRows { depth: 16, passes: 1 }, 22)),
            8 => (23, 23, effort(OptimalTree { depth: 12, passes: 1 }, 22)),
            _ => (23, 23, effort(OptimalTree { depth: 24, passes: 2 }, 22)),
        };
        let lazy = |depth, edge, table_log| effort(Lazy { depth, edge }, table_log);
        let rows = |depth, passes| effort(OptimalRows { depth, passes }, 19);
        let tree = |depth, passes| effort(OptimalTree { depth, passes }, 19);
        let lines =
            |text, arrays, [neighbours, bases, sample_ratio, keys, trials]: [usize; 5], habit_blocks| {
                LineEffort {
                    text,
                    arrays,
                    min_searched_bits: if level < 4 { 2560.0 } else { 320.0 },
                    neighbours,
                    bases,
                    sample_ratio,
                    keys,
                    trials,
                    key_bits: if level < 4 { 0.25 } else { 0.0 },
                    habit_blocks,
                }
            };
        let lines = match level {
            _ if settings.low_memory => lines(lazy(4, 16, 13), None, [6, 2, 16, 1, 1], 15),
            1 | 2 => lines(effort(Single, 14), None, [4, 1, 64, 1, 1], 15),
            3 => lines(effort(Single, 14), None, [8, 2, 32, 1, 1], 15),
            4 => lines(lazy(12, 32, 18), None, [10, 6, 8, 2, 1], 0),
            5 => lines(lazy(24, 128, 19), None, [12, 8, 4, 2, 2], 0),
            6 => lines(rows(16, 1), None, [16, 12, 2, 2, 3], 0),
            7 => lines(rows(32, 1), Some(rows(8, 1)), [16, 12, 2, 2, 3], 0),
            8 => lines(tree(24, 2), Some(tree(8, 1)), [24, 16, 1, 3, 3], 0),
            _ => lines(tree(64, 2), Some(tree(24, 2)), [24, 24, 1, 4, 4], 0),
        };
        let limits = Limits::new(window_log, block_log).unwrap_or(Limits::MAX);
        Self {
            limits,
            block_len: limits.block().min(1 << 17),
            // Larger blocks code smaller, but the pass over each column then misses the cache.
            lines_len: if level < 4 { limits.block().min(1040 << 10) } else { limits.block() },
            lz,
            short_lz: (matches!(level, 2 | 3) && !settings.low_memory).then_some(lazy(3, 12, 16)),
            lines,
            tries_lines: level > 1 && !settings.low_memory,
        }
    }
}
