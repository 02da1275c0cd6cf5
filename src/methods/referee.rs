//! Decides between the line model and LZ77 by their results.
//!
//! Coding everything both ways would halve the speed, so LZ77's size is estimated from a few parts, and
//! only while there is a doubt. A *cost* is the size for each byte of input.
//! Text that only looks like a log is found out on a small sample.

use super::long_repeats::LongRepeats;
use crate::lines::{LineEncoder, PADDING, middle};
use crate::lz::{Effort, Matcher, Parsed, Parser, SequenceWriter};

const ESTIMATOR: Effort = Effort { parser: Parser::Double, table_log: 15 };
/// The estimator looks no farther back than this, which its tables can index.
const MAX_SPAN: usize = 15 << 20;
const PARTS: usize = 8;
/// In a close contest the level's own parser codes at most this much, in pieces of the next size.
const MEASURED_LEN: usize = 1 << 20;
const MEASURED_PIECE: usize = 1 << 17;
/// What that parser gains on the estimator when it has a whole window to search.
const WINDOW_GAIN: f32 = 0.96;
const TRIAL_LEN: usize = 24 << 10;
/// On lines that are mostly new, LZ77 gains more from a longer block than the line model does.
const TRIAL_MARGIN: f32 = 0.96;
/// Text that LZ77 shrinks more than this on a trial's sample is spared the trial.
const GOOD_RATIO: usize = 6;
/// Below this cost most of the size is in a few places, which a sample may miss, and a whole parse is quick.
const UNEVEN_COST: f32 = 1.0 / 16.0;
/// Lines that leave less than this share of their bytes as new text or ids are what the model is made for.
const MAX_PLAIN_TEXT_SHARE: f32 = 0.2;
/// Fewer lines than this may not pay for the headers of their columns.
const MIN_PLAIN_LINES: usize = 1000;
/// After a clear win, so many blocks are not checked.
const TRUSTED_BLOCKS: u32 = 7;
/// How much goes to LZ77 after it has won, at first and after many wins in a row.
const MIN_PENALTY: usize = 2 << 20;
const MAX_PENALTY: usize = 16 << 20;

pub(super) struct Referee {
    /// The size that the level's LZ77 makes where it does well, as a share of the estimator's.
    strength: f32,
    /// The level's parser, if its strength varies enough to be measured.
    slow_parser: Option<Parser>,
    reach: usize,
    matcher: Matcher,
    long_repeats: LongRepeats,
    has_repeats: bool,
    sequences: SequenceWriter,
    /// The parts that were parsed, joined.
    parts: Vec<u8>,
    parsed: Parsed,
    payload: Vec<u8>,
    /// What a byte cost in the last block of lines that was checked.
    checked_cost: Option<f32>,
    trusted_blocks: u32,
    penalty: usize,
}

impl Referee {
    /// Allocates nothing.
    pub fn new(rival: Effort, reach: usize) -> Self {
        let strength = match rival.parser {
            Parser::Single => 1.05,
            Parser::Double => 0.97,
            Parser::Lazy { .. } => 0.85,
            Parser::OptimalRows { .. } | Parser::OptimalTree { .. } => 0.7,
        };
        Self {
            strength,
            slow_parser: Some(rival.parser)
                .filter(|parser| !matches!(parser, Parser::Single | Parser::Double)),
            reach,
            matcher: Matcher::new(ESTIMATOR, reach),
            long_repeats: LongRepeats::default(),
            has_repeats: false,
            sequences: SequenceWriter::default(),
            parts: Vec::new(),
            parsed: Parsed::default(),
            payload: Vec::new(),
            checked_cost: None,
            trusted_blocks: 0,
            penalty: MIN_PENALTY,
        }
    }

    pub fn restart(&mut self) {
        self.long_repeats.restart();
        self.has_repeats = false;
        (self.checked_cost, self.trusted_blocks, self.penalty) = (None, 0, MIN_PENALTY);
    }

    /// Takes note that LZ77 has won, and returns how many bytes it is to code before the next contest.
    pub fn award_lz(&mut self) -> usize {
        let next = MAX_PENALTY.min(4 * self.penalty);
        std::mem::replace(&mut self.penalty, next)
    }

    /// Whether the line model does well enough on a sample of `bytes` to be given a whole block.
    pub fn passes_trial(&mut self, lines: &mut LineEncoder, bytes: &[u8]) -> bool {
        if bytes.len() < TRIAL_LEN + PADDING || lines.is_plainly_regular(bytes) {
            return true;
        }
        let sample = &bytes[bytes.len() - TRIAL_LEN - PADDING..];
        let lz_size = self.quick_size(&sample[..TRIAL_LEN], 0, TRIAL_LEN);
        if lz_size * (GOOD_RATIO as f32) < TRIAL_LEN as f32 || lines.has_few_templates(bytes) {
            return true;
        }
        self.payload.clear();
        let covered = lines.encode(sample, false, &mut self.payload);
        lines.undo();
        covered
            .is_some_and(|len| (self.payload.len() * TRIAL_LEN) as f32 <= TRIAL_MARGIN * lz_size * len as f32)
    }

    /// Takes in the `pending` bytes, and tells whether they repeat earlier ones at length.
    pub fn finds_repeats(&mut self, pending: &[u8]) -> bool {
        self.has_repeats = self.long_repeats.finds(pending, self.reach);
        self.has_repeats
    }

    pub fn has_repeats(&self) -> bool {
        self.has_repeats
    }

    /// What lines cost when they were last checked.
    pub fn last_cost(&self) -> Option<f32> {
        self.checked_cost
    }

    /// Whether a block of lines at this `cost`, which `lines` has just coded from `len` bytes, needs no check.
    pub fn trusts(&mut self, cost: f32, lines: &LineEncoder, len: usize) -> bool {
        let is_as_before = self.checked_cost.is_some_and(|checked| cost < 2.0 * checked);
        self.trusted_blocks = self.trusted_blocks.saturating_sub(1);
        let is_plain_win = (lines.last_text_len() as f32) < MAX_PLAIN_TEXT_SHARE * len as f32
            && lines.last_newlines >= MIN_PLAIN_LINES
            && !self.has_repeats;
        if is_plain_win {
            self.checked_cost = Some(cost);
        }
        is_plain_win || is_as_before && self.trusted_blocks > 0 && !self.has_repeats
    }

    /// Whether a block of lines at this `cost` beats LZ77.
    pub fn lines_win(&mut self, cost: f32, lz_cost: f32) -> bool {
        let wins = cost <= lz_cost;
        self.checked_cost = Some(cost);
        self.trusted_blocks = if 1.3 * cost <= lz_cost { TRUSTED_BLOCKS + 1 } else { 0 };
        if wins {
            self.penalty = MIN_PENALTY;
        }
        wins
    }

    /// About what LZ77 makes of each of `bytes[start..]`, with the bytes before as its history.
    /// Where LZ77 may be below `rival`, the estimate is more careful.
    pub fn lz_cost(&mut self, bytes: &[u8], start: usize, rival: f32) -> f32 {
        let cost = self.estimated_cost(bytes, start, rival);
        let quick_cost = cost / self.strength;
        let Some(parser) = self.slow_parser.filter(|_| (cost..quick_cost).contains(&rival)) else {
            return cost;
        };
        let part = &bytes[start..][middle(bytes.len() - start, MEASURED_LEN)];
        let size = self.slow_size(parser, part);
        let measured = if part.len() == bytes.len() {
            size / part.len() as f32
        } else {
            WINDOW_GAIN * quick_cost * size / self.quick_size(part, 0, part.len())
        };
        self.free_buffers();
        measured
    }

    /// [`Self::lz_cost`], if the level's parser does as well as it can.
    fn estimated_cost(&mut self, bytes: &[u8], start: usize, rival: f32) -> f32 {
        let skipped = start.saturating_sub(self.reach).max(bytes.len().saturating_sub(MAX_SPAN));
        let (bytes, start) = (&bytes[skipped..], start.saturating_sub(skipped));
        let len = bytes.len() - start;
        // Each part of a sample has to find a long repeat anew, and a short block has a poor sample.
        let doubt = if self.has_repeats {
            3.0
        } else if len < 1 << 20 {
            1.6
        } else {
            1.1
        };
        let mut cost = |sample_len| self.strength * self.quick_size(bytes, start, sample_len) / len as f32;
        let sampled = cost((len / 64).max(16 << 10));
        let is_unsure = sampled < UNEVEN_COST && (rival / 16.0..doubt * rival).contains(&sampled);
        if !is_unsure {
            return sampled;
        }
        let exact = cost(len);
        self.free_buffers();
        exact
    }

    /// To follow a parse of more than a sample, which makes the buffers as large as its input.
    fn free_buffers(&mut self) {
        (self.parts, self.parsed, self.sequences, self.payload) = Default::default();
    }

    /// The size that `parser` makes of `bytes`.
    fn slow_size(&mut self, parser: Parser, bytes: &[u8]) -> f32 {
        let mut matcher = Matcher::new(Effort { parser, table_log: 18 }, self.reach.min(MEASURED_LEN));
        self.payload.clear();
        for start in (0..bytes.len()).step_by(MEASURED_PIECE) {
            let bytes = &bytes[..bytes.len().min(start + MEASURED_PIECE)];
            self.sequences.write(&bytes[start..], matcher.parse(bytes, start), &mut self.payload);
        }
        self.payload.len() as f32
    }

    /// The estimator's size for `bytes[start..]`, from parts of about `sample_len` bytes in all.
    fn quick_size(&mut self, bytes: &[u8], start: usize, sample_len: usize) -> f32 {
        let len = bytes.len() - start;
        let (step, part_len) =
            if len <= 2 * sample_len { (len, len) } else { (len / PARTS, sample_len / PARTS) };
        self.matcher.restart();
        self.matcher.expect(bytes.len());
        self.parts.clear();
        self.parsed.clear();
        for from in (start + (step - part_len) / 2..=bytes.len() - part_len).step_by(step) {
            self.parts.extend_from_slice(&bytes[from..from + part_len]);
            self.parsed.extend(&mut self.matcher, &[], &bytes[..from + part_len], from);
        }
        self.payload.clear();
        self.sequences.write(&self.parts, self.parsed.sequences(), &mut self.payload);
        self.payload.len() as f32 * len as f32 / self.parts.len() as f32
    }
}
