//! What each level does. The user's [`Settings`] go in, and the [`Tuning`] of every stage comes out.

use super::{Level, Limits, Method, Settings, Version};
use crate::lines::{LineEffort, Scout, short};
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
    /// The parser for a run of short blocks, where `lz` is greedy. Each such block takes so long to frame and
    /// send that a better parse costs little more.
    pub short_lz: Option<Effort>,
    pub lines: LineEffort,
    /// The most text between two flushes that is coded as a short block of lines.
    pub short_lines_len: usize,
    /// Whether `auto` considers `lines`.
    pub tries_lines: bool,
    /// What time is worth when the selector compares two codings: it takes the one with the least size times
    /// the time to this power.
    pub time_weight: f32,
    /// Whether a log goes to LZ77 when the line model would not be worth its time.
    pub puts_speed_first: bool,
    /// Whether what is not a log goes to the archiver.
    pub archives: bool,
}

const fn effort(parser: Parser, table_log: u32) -> Effort {
    Effort { parser, table_log }
}

const fn lazy(depth: u32, edge: u32, table_log: u32) -> Effort {
    effort(Lazy { depth, edge, margin: 0 }, table_log)
}

/// A lazy parser for the dictionary's text. Its lines are much alike, so a steady offset is cheaper than it
/// looks, and a farther match must be clearly longer.
const fn lazy_for_text(depth: u32, edge: u32, table_log: u32) -> Effort {
    effort(Lazy { depth, edge, margin: 4 }, table_log)
}

const fn rows(depth: u32, passes: u32) -> Effort {
    effort(OptimalRows { depth, passes }, 19)
}

const fn tree(depth: u32, passes: u32) -> Effort {
    effort(OptimalTree { depth, passes }, 19)
}

/// Level 2: each column's coding is chosen from a small sample, and kept for many blocks.
const QUICK: LineEffort = LineEffort {
    text: effort(Single, 14),
    arrays: None,
    min_bytes_per_cell: 12,
    min_searched_bits: 2560.0,
    neighbours: 4,
    bases: 1,
    sample_ratio: 64,
    judged_len: 512,
    keys: 1,
    trials: 1,
    key_bits: 0.6,
    reuse_blocks: 15,
    scout: None,
    mixes: false,
};

/// Level 3: a larger sample, more neighbours, and a lazy parser for new text.
const BALANCED: LineEffort = LineEffort {
    text: lazy_for_text(10, 8, 17),
    min_bytes_per_cell: 8,
    min_searched_bits: 1280.0,
    neighbours: 6,
    bases: 6,
    sample_ratio: 32,
    judged_len: 2048,
    key_bits: 0.25,
    reuse_blocks: 7,
    ..QUICK
};

/// Level 4: each column is judged whole in every block, and its arrays are searched for repeats with more care.
const THOROUGH: LineEffort = LineEffort {
    text: lazy_for_text(24, 32, 18),
    arrays: Some(lazy(4, 16, 16)),
    min_bytes_per_cell: 7,
    min_searched_bits: 320.0,
    neighbours: 10,
    sample_ratio: 8,
    judged_len: usize::MAX,
    keys: 2,
    key_bits: 0.0,
    reuse_blocks: 0,
    ..BALANCED
};

/// Level 5: the best few codings of each column are tried in full, and the parsers are optimal.
const BY_TRIAL: LineEffort = LineEffort {
    text: rows(16, 1),
    arrays: Some(rows(8, 1)),
    neighbours: 16,
    bases: 12,
    sample_ratio: 2,
    trials: 3,
    ..THOROUGH
};

/// The effort of the scout's own attempts, which only have to rank the ways to split a block.
const SCOUT: LineEffort =
    LineEffort { text: effort(Double, 16), arrays: None, sample_ratio: 16, bases: 2, keys: 1, ..THOROUGH };

fn line_effort(settings: Settings) -> LineEffort {
    let scout = |tries_tactics| Some(Scout { effort: &SCOUT, tries_tactics });
    match settings.level.get() {
        level if settings.low_memory => {
            let usual = if level < 4 { QUICK } else { LineEffort { keys: 1, reuse_blocks: 15, ..THOROUGH } };
            LineEffort {
                text: lazy(4, 16, 13),
                arrays: None,
                neighbours: 6,
                bases: 2,
                sample_ratio: 16,
                ..usual
            }
        }
        1 | 2 => QUICK,
        3 => BALANCED,
        4 => THOROUGH,
        5 => BY_TRIAL,
        6 => LineEffort { scout: scout(false), ..BY_TRIAL },
        7 => LineEffort { text: rows(32, 1), scout: scout(false), ..BY_TRIAL },
        8 => LineEffort { text: tree(24, 1), scout: scout(true), ..BY_TRIAL },
        _ => LineEffort {
            text: tree(64, 2),
            arrays: Some(tree(24, 2)),
            neighbours: 24,
            bases: 24,
            sample_ratio: 1,
            keys: 6,
            trials: 12,
            scout: scout(true),
            mixes: settings.archive,
            ..BY_TRIAL
        },
    }
}

impl Tuning {
    pub fn new(settings: Settings) -> Self {
        let settings = if settings.archive { Settings { level: Level::BEST, ..settings } } else { settings };
        let level = settings.level.get();
        // A reader's cap on memory is checked against these sizes. Raising one would make a cap refuse a level
        // that it has admitted.
        let (window_log, block_log, lz) = match level {
            _ if settings.low_memory => (17, 15, lazy(2 * level, 32, 15)),
            _ if settings.archive => (23, 24, effort(OptimalTree { depth: 24, passes: 2 }, 22)),
            1 => (20, 20, effort(Single, 14)),
            2 => (21, 21, effort(Single, 14)),
            3 => (21, 21, effort(Double, 16)),
            4 => (22, 22, lazy(4, 16, 18)),
            5 => (22, 22, lazy(12, 64, 20)),
            6 => (22, 22, lazy(32, 256, 21)),
            7 => (23, 23, effort(OptimalRows { depth: 16, passes: 1 }, 22)),
            8 => (23, 23, effort(OptimalTree { depth: 12, passes: 1 }, 22)),
            _ => (23, 23, effort(OptimalTree { depth: 24, passes: 2 }, 22)),
        };
        let archives = settings.archive && settings.method == Method::Auto;
        let sorts = archives || settings.method == Method::Bwt;
        let tries_lines = level > 1 && !settings.low_memory;
        // A stream that has no use for format 2 is written in format 1, which more readers know.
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
            time_weight: if level <= 2 { 0.45 } else { 0.3 },
            puts_speed_first: level == 2,
            short_lines_len: if has_short_lines { short::MAX_LEN } else { 0 },
        }
    }
}
