//! What each level does.

use super::{Level, Limits, Method, Settings, Version};
use crate::lines::{LineEffort, short};
use crate::lz::Effort;
use crate::lz::Parser::{self, *};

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
    /// Up to this length, what a flush leaves is a short block of lines.
    pub short_lines_len: usize,
    /// Whether `auto` considers `lines`.
    pub tries_lines: bool,
    /// Whether what is not a log goes to the archiver.
    pub archives: bool,
}

const fn effort(parser: Parser, table_log: u32) -> Effort {
    Effort { parser, table_log }
}

const fn lazy(depth: u32, edge: u32, table_log: u32) -> Effort {
    effort(Lazy { depth, edge }, table_log)
}

const fn rows(depth: u32, passes: u32) -> Effort {
    effort(OptimalRows { depth, passes }, 19)
}

const fn tree(depth: u32, passes: u32) -> Effort {
    effort(OptimalTree { depth, passes }, 19)
}

const QUICK: LineEffort = LineEffort {
    text: effort(Single, 14),
    arrays: None,
    min_searched_bits: 2560.0,
    neighbours: 4,
    bases: 1,
    sample_ratio: 64,
    judged_len: 512,
    is_hasty: true,
    min_bytes_per_cell: 12,
    keys: 1,
    trials: 1,
    key_bits: 0.6,
    reuse_blocks: 15,
    scout: None,
    mixes: false,
};

const THOROUGH: LineEffort = LineEffort {
    text: lazy(12, 32, 18),
    min_searched_bits: 320.0,
    neighbours: 10,
    bases: 6,
    sample_ratio: 8,
    judged_len: 1 << 24,
    is_hasty: false,
    min_bytes_per_cell: 7,
    keys: 2,
    key_bits: 0.0,
    reuse_blocks: 0,
    ..QUICK
};

const SCOUT: LineEffort =
    LineEffort { text: effort(Double, 16), sample_ratio: 16, bases: 2, keys: 1, ..THOROUGH };

fn line_effort(settings: Settings) -> LineEffort {
    let by_trial =
        LineEffort { text: rows(16, 1), neighbours: 16, bases: 12, sample_ratio: 2, trials: 3, ..THOROUGH };
    let exhaustive = LineEffort {
        neighbours: 24,
        sample_ratio: 1,
        scout: Some(&SCOUT),
        mixes: settings.archive,
        ..by_trial
    };
    match settings.level.get() {
        level if settings.low_memory => {
            let usual = if level < 4 { QUICK } else { LineEffort { keys: 1, reuse_blocks: 15, ..THOROUGH } };
            LineEffort { text: lazy(4, 16, 13), neighbours: 6, bases: 2, sample_ratio: 16, ..usual }
        }
        1 | 2 => QUICK,
        3 => LineEffort {
            text: effort(Double, 15),
            neighbours: 6,
            sample_ratio: 32,
            judged_len: 2048,
            key_bits: 0.25,
            min_searched_bits: 1280.0,
            ..QUICK
        },
        4 => THOROUGH,
        5 => LineEffort { text: lazy(24, 128, 19), neighbours: 12, bases: 8, sample_ratio: 4, ..THOROUGH },
        6 => by_trial,
        7 => LineEffort { text: rows(32, 1), arrays: Some(rows(8, 1)), ..by_trial },
        8 => LineEffort { text: tree(24, 2), arrays: Some(tree(8, 1)), bases: 16, keys: 3, ..exhaustive },
        _ => LineEffort {
            text: tree(64, 2),
            arrays: Some(tree(24, 2)),
            bases: 24,
            keys: 4,
            trials: 4,
            ..exhaustive
        },
    }
}

impl Tuning {
    pub fn new(settings: Settings) -> Self {
        let settings = if settings.archive { Settings { level: Level::BEST, ..settings } } else { settings };
        let level = settings.level.get();
        let (window_log, block_log, lz) = match level {
            _ if settings.low_memory => (17, 15, effort(Lazy { depth: 2 * level, edge: 32 }, 15)),
            _ if settings.archive => (23, 24, effort(OptimalTree { depth: 24, passes: 2 }, 22)),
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
        let archives = settings.archive && settings.method == Method::Auto;
        let sorts = archives || settings.method == Method::Bwt;
        let tries_lines = level > 1 && !settings.low_memory;
        // The first release can read a stream that has no use for format 2.
        let version = match settings.method {
            Method::Auto if !tries_lines => Version::One,
            Method::Stored
            | Method::Rle
            | Method::Huffman
            | Method::RleHuffman
            | Method::Lz
            | Method::Lzw => Version::One,
            _ => Version::Two,
        };
        let limits = Limits::new(version, window_log, block_log).unwrap_or(Limits::MAX);
        let has_short_lines = matches!(settings.method, Method::Auto | Method::Lines)
            && limits.block() >= Limits::MIN_BLOCK_FOR_SHORT_LINES;
        Self {
            limits,
            block_len: if sorts { limits.block() } else { limits.block().min(1 << 17) },
            archives,
            // The archive setting cuts blocks as level 9 does, and so can only improve on it.
            lines_len: limits.block().min(8 << 20),
            lz,
            short_lz: (matches!(level, 2 | 3) && !settings.low_memory).then_some(lazy(3, 12, 16)),
            lines: line_effort(settings),
            tries_lines,
            short_lines_len: if has_short_lines { short::MAX_LEN } else { 0 },
        }
    }
}
