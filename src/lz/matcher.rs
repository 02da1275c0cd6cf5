//! One front for the parsers: it sizes their tables to the data and keeps them up with the history.

use std::ops::Range;

use super::finder::{Finder, MARGIN, visit_thinned};
use super::greedy::{self, Greedy};
use super::lazy;
use super::optimal::Optimal;
use super::rows::Rows;
use super::sequence::{Recent, Sequence};
use super::tree::Tree;
use crate::base::bits::bit_len;
use crate::base::buffer::sized;
use crate::cpu::{Cpu, tuned};

/// A way to find and choose matches. `depth` is the most candidates compared at one position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Parser {
    /// Greedy, with one probe.
    Single,
    /// Greedy, with a table for long matches and one for short ones.
    Double,
    /// Lazy, on rows of candidates. `edge` positions are indexed at each end of a match.
    /// A match must save `margin` bits more than one that was found before it, to take its place.
    Lazy { depth: u32, edge: u32, margin: i32 },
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
    /// How many bytes at the start of the buffer are left out, because a greedy parser cannot number so many.
    skipped: usize,
    /// The positions before this, counted from there, have been offered to the tables.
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
            skipped: 0,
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

    /// Whether its tables take several times the memory of its window.
    pub fn is_large(&self) -> bool {
        matches!(self.effort.parser, Parser::OptimalTree { .. })
    }

    /// Forgets the buffer and frees the tables, if they are large.
    pub fn free_if_large(&mut self) {
        if self.is_large() {
            *self = Self::new(self.effort, self.reach);
        }
    }

    pub fn is_greedy(&self) -> bool {
        matches!(self.effort.parser, Parser::Single | Parser::Double)
    }

    /// Sizes the tables for a buffer that is to grow to `len` bytes, so that they are filled only once.
    pub fn expect(&mut self, len: usize) {
        self.fit_tables(len, self.indexed);
    }

    /// Takes note that the last block's short matches did not pay, so that less time goes on them.
    pub fn skip_short_matches_for_a_while(&mut self) {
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

    /// [`Self::parse`], for a history that ends in ids which were never parsed. `starts` are where those begin,
    /// in rising order. Only their starts are indexed, because an id is matched whole or not at all.
    pub fn parse_after(&mut self, starts: &[u32], bytes: &[u8], start: usize) -> &[Sequence] {
        if bytes.len() <= start + MARGIN {
            return &[];
        }
        let skipped = self.skip_for(bytes.len());
        let (bytes, start) = (&bytes[skipped..], start - skipped);
        self.fit_tables(bytes.len(), start);
        let first = self.indexed.max(start.saturating_sub(self.reach));
        let starts = starts.iter().map(|&at| (at as usize).saturating_sub(skipped));
        let unparsed = first..starts.clone().next().unwrap_or(start).max(first);
        let starts = starts.filter(|&at| at >= first);
        self.indexed = bytes.len() - MARGIN;
        let Self { greedy, rows, tree, optimal, recent, sequences, reach, .. } = self;
        match self.effort.parser {
            Parser::Single | Parser::Double => {
                greedy.index(bytes, unparsed, starts);
                let room = sized(sequences, (bytes.len() - start) / 4 + 1);
                let count = greedy.parse(bytes, start, *reach, room);
                return &sequences[..count];
            }
            Parser::Lazy { depth, edge, margin } => {
                (rows.depth, rows.reach) = (depth, *reach);
                sequences.clear();
                tuned!(|cpu| {
                    index(cpu, rows, bytes, unparsed.clone(), starts.clone());
                    lazy::parse(cpu, rows, bytes, start, (edge as usize, margin), recent, sequences);
                });
            }
            Parser::OptimalRows { depth, passes } => {
                (rows.depth, rows.reach) = (depth, *reach);
                sequences.clear();
                tuned!(|cpu| {
                    index(cpu, rows, bytes, unparsed.clone(), starts.clone());
                    optimal.parse(cpu, rows, bytes, start, passes, sequences);
                });
            }
            Parser::OptimalTree { depth, passes } => {
                tree.depth = depth;
                tree.prepare(bytes.len(), *reach);
                sequences.clear();
                tuned!(|cpu| {
                    index(cpu, tree, bytes, unparsed.clone(), starts.clone());
                    optimal.parse(cpu, tree, bytes, start, passes, sequences);
                });
            }
        }
        sequences
    }

    /// How much of a buffer of `len` bytes to leave out. That changes in long steps, each of which empties
    /// the tables, and leaves more than any block that a greedy parser is given.
    fn skip_for(&mut self, len: usize) -> usize {
        let excess = if self.is_greedy() { len.saturating_sub(greedy::MAX_LEN) } else { 0 };
        let skipped = excess.next_multiple_of(greedy::MAX_LEN / 4);
        if std::mem::replace(&mut self.skipped, skipped) != skipped {
            self.restart();
        }
        skipped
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

/// Makes bytes that were not parsed findable: some of `unparsed`, and all of `starts`.
#[inline(always)]
fn index(
    cpu: impl Cpu,
    finder: &mut impl Finder,
    bytes: &[u8],
    unparsed: Range<usize>,
    starts: impl Iterator<Item = usize>,
) {
    visit_thinned(
        unparsed,
        1,
        #[inline(always)]
        |at| finder.insert(cpu, bytes, at),
    );
    for at in starts {
        finder.insert(cpu, bytes, at);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The dictionary's text can grow this long at the archive setting.
    #[test]
    fn greedy_parsers_find_true_matches_in_a_buffer_longer_than_their_positions() {
        const STEP: usize = 1 << 20;
        let mut phrase = vec![0; 5000];
        fastrand::Rng::with_seed(1).fill(&mut phrase);
        let buffer = phrase.repeat(28 * STEP / phrase.len());
        for parser in [Parser::Single, Parser::Double] {
            let mut matcher = Matcher::new(Effort { parser, table_log: 16 }, greedy::MAX_LEN);
            for start in (15 * STEP..buffer.len() - STEP).step_by(STEP) {
                let (mut at, mut matched) = (start, 0);
                for sequence in matcher.parse_after(&[start as u32 - 5000], &buffer[..start + STEP], start) {
                    let (len, offset) = (sequence.len as usize, sequence.offset as usize);
                    at += sequence.literals as usize;
                    assert!(buffer[at..][..len] == buffer[at - offset..][..len]);
                    (at, matched) = (at + len, matched + len);
                }
                assert!(matched > STEP / 10 * 9, "{matched} from {start}");
            }
        }
    }
}
