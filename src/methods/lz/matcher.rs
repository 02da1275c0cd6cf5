//! One front for the parsers: it sizes their tables to the data and keeps them up with the history.

use super::finder::{Finder, MARGIN, thinned};
use super::greedy::Greedy;
use super::lazy;
use super::optimal::Optimal;
use super::rows::Rows;
use super::sequence::{Recent, Sequence};
use super::tree::Tree;
use crate::bits::bit_len;
use crate::buffer::sized;
use crate::cpu::{Portable, tuned};

/// A way to find and choose matches. `depth` is the most candidates compared at one position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Parser {
    /// Greedy, with one probe.
    Single,
    /// Greedy, with a table for long matches and one for short ones.
    Double,
    /// Lazy, on rows of candidates. `edge` positions are indexed at each end of a match.
    Lazy { depth: u32, edge: u32 },
    /// Optimal, on rows of candidates.
    OptimalRows { depth: u32, passes: u32 },
    /// Optimal, on binary trees.
    OptimalTree { depth: u32, passes: u32 },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    pub parser: Parser,
    /// The hash tables grow to 2^this entries.
    pub table_log: u32,
}

const MIN_TABLE_LOG: u32 = 8;
/// From 2^this bytes on, more are likely to come, and the tables take their full size at once.
const LARGE_LOG: u32 = 17;

/// Parses a growing buffer block by block.
pub(crate) struct Matcher {
    effort: Effort,
    /// The largest offset, a power of two.
    reach: usize,
    /// The size of the tables in use; 0 when they have to be cleared.
    table_log: u32,
    /// The positions before this have been offered to the tables.
    indexed: usize,
    greedy: Greedy,
    rows: Rows,
    tree: Tree,
    optimal: Optimal,
    recent: Recent,
    sequences: Vec<Sequence>,
}

impl Matcher {
    /// Allocates nothing.
    pub fn new(effort: Effort, reach: usize) -> Self {
        assert!(reach.is_power_of_two(), "the tree's ring is indexed with a mask");
        Self {
            effort,
            reach,
            table_log: 0,
            indexed: 0,
            greedy: Greedy::default(),
            rows: Rows::default(),
            tree: Tree::default(),
            optimal: Optimal::default(),
            recent: Recent::default(),
            sequences: Vec::new(),
        }
    }

    /// Forgets the buffer.
    pub fn restart(&mut self) {
        (self.table_log, self.indexed) = (0, 0);
    }

    pub fn is_greedy(&self) -> bool {
        matches!(self.effort.parser, Parser::Single | Parser::Double)
    }

    /// Sizes the tables for a buffer that is to grow to `len` bytes, so that they are filled only once.
    pub fn expect(&mut self, len: usize) {
        self.fit_tables(len, self.indexed);
    }

    /// Takes note that the last block's short matches did not pay, so that less time goes on them.
    pub fn distrust_short_matches(&mut self) {
        self.greedy.long_blocks = 15;
    }

    /// Takes note that the first `by` bytes of the buffer are gone.
    pub fn slide(&mut self, by: usize) {
        if by >= self.indexed {
            return self.restart();
        }
        self.indexed -= by;
        match self.effort.parser {
            Parser::Single | Parser::Double => self.greedy.slide(by),
            Parser::Lazy { .. } | Parser::OptimalRows { .. } => self.rows.slide(by),
            Parser::OptimalTree { .. } => self.tree.slide(by),
        }
    }

    /// The sequences for `bytes[start..]`. The bytes before `start` need not have been parsed.
    #[inline]
    pub fn parse(&mut self, bytes: &[u8], start: usize) -> &[Sequence] {
        self.parse_after(&[], bytes, start)
    }

    /// [`Self::parse`]. If there are `starts`, which rise, then from the first of them on a match into
    /// the bytes that were not parsed need only be found at one of them.
    pub fn parse_after(&mut self, starts: &[u32], bytes: &[u8], start: usize) -> &[Sequence] {
        if bytes.len() <= start + MARGIN {
            return &[];
        }
        self.fit_tables(bytes.len(), start);
        let first = self.indexed.max(start.saturating_sub(self.reach));
        let unparsed = first..starts.first().map_or(start, |&at| at as usize).max(first);
        let starts = starts.iter().map(|&at| at as usize).filter(|&at| at >= first);
        let unindexed = |near| thinned(unparsed.clone(), near).chain(starts.clone());
        self.indexed = bytes.len() - MARGIN;
        let Self { greedy, rows, tree, optimal, recent, sequences, reach, .. } = self;
        match self.effort.parser {
            Parser::Single | Parser::Double => {
                greedy.index(Portable, bytes, unindexed(3));
                let room = sized(sequences, (bytes.len() - start) / 4 + 1);
                let count = greedy.parse(bytes, start, *reach, room);
                return &sequences[..count];
            }
            Parser::Lazy { depth, edge } => {
                (rows.depth, rows.reach) = (depth, *reach);
                sequences.clear();
                tuned!(|cpu| {
                    unindexed(1).for_each(|at| rows.insert(cpu, bytes, at));
                    lazy::parse(cpu, rows, bytes, start, edge as usize, recent, sequences);
                });
            }
            Parser::OptimalRows { depth, passes } => {
                (rows.depth, rows.reach) = (depth, *reach);
                sequences.clear();
                tuned!(|cpu| {
                    unindexed(1).for_each(|at| rows.insert(cpu, bytes, at));
                    optimal.parse(cpu, rows, bytes, start, passes, sequences);
                });
            }
            Parser::OptimalTree { depth, passes } => {
                tree.depth = depth;
                tree.prepare(bytes.len(), *reach);
                sequences.clear();
                tuned!(|cpu| {
                    for at in unindexed(1) {
                        tree.insert(cpu, bytes, at);
                    }
                    optimal.parse(cpu, tree, bytes, start, passes, sequences);
                });
            }
        }
        sequences
    }

    /// Starts the tables afresh if they are too small for `len` bytes, or hold positions from
    /// `start` on, which a parse that was thrown away leaves behind.
    fn fit_tables(&mut self, len: usize, start: usize) {
        let most = self.effort.table_log;
        let log = match bit_len(len as u64) {
            log if log > LARGE_LOG => most,
            log => log.clamp(MIN_TABLE_LOG, most),
        };
        if log <= self.table_log && self.indexed <= start {
            return;
        }
        (self.table_log, self.indexed, self.recent) = (log, 0, Recent::default());
        self.optimal.reset();
        match self.effort.parser {
            Parser::Single => self.greedy.reset(log, false),
            Parser::Double => self.greedy.reset(log, true),
            Parser::Lazy { .. } | Parser::OptimalRows { .. } => self.rows.reset(log),
            Parser::OptimalTree { .. } => self.tree.reset(log),
        }
    }
}
