//! Chooses how the next block is coded. The pending input goes in, and a [`Choice`] comes out.
//!
//! Input that looks like a log is gathered into a long block. A survey of a sample then estimates the size
//! and the time of each syntax of the line model, and of LZ77, and the level says what time is worth. Once
//! a block of lines has been coded, its true size is compared with an estimate of LZ77's. The choice then
//! stands for as long as the size per byte stays as it was. Time is estimated from counts and never read
//! from a clock, so the output depends on the input alone.

mod long_repeats;
mod lz_estimate;
#[cfg(test)]
mod tests;

use super::levels::Tuning;
use super::{BlockKind, Method};
use crate::lines::{Survey, Syntax, looks_like_a_log};
use long_repeats::{Repeat, RepeatFinder};
use lz_estimate::lz_is_smaller;

/// Shorter input goes to LZ77, because it does not pay for the headers of its columns.
const MIN_LINES_LEN: usize = 16 << 10;
/// The same after a block of lines, whose templates the next one need not send again.
const MIN_LATER_LINES_LEN: usize = 8 << 10;
/// The same for [`Method::Lines`], which leaves to LZ77 only what would hardly shrink at all.
const MIN_FORCED_LINES_LEN: usize = 1 << 10;
/// About the bytes that one more block of lines costs, for its codes and the strings that it recalls. A repeat
/// must save more than this, and one with a short period seldom does, because its columns are predicted.
const BLOCK_OVERHEAD: f32 = 8192.0;
/// LZ77 makes lines two or three times as large, so it codes those before a repeat only if the source that
/// this keeps in reach is so many times as long.
const MIN_SOURCE_PER_REST: usize = 4;
/// The rest of a long repeat gets a block of its own if it has this many bytes.
const MIN_RESUMED_REPEAT_LEN: usize = 4 << 10;
/// A choice is tried again when the size per byte has moved by this factor, or after so many blocks. Lower
/// values notice a change in the input sooner, and spend more time on surveys.
const MAX_DRIFT: f32 = 1.5;
const MAX_BLOCKS_PER_CHOICE: u32 = 8;
/// After LZ77 has won, it codes this many bytes before the line model is tried again. Each further win
/// multiplies that, up to the maximum, so that input which is no log wastes little time.
const FIRST_BACKOFF: usize = 2 << 20;
const BACKOFF_FACTOR: usize = 4;
const MAX_BACKOFF: usize = 16 << 20;

/// What to do with the pending bytes. Each length counts from the first of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Choice {
    /// Wait until [`Selector::wanted`] bytes are pending.
    Gather,
    /// Code up to `len` bytes as lines, and ask [`Selector::review_lines`] whether to keep the result.
    Lines { len: usize, syntax: Syntax },
    /// Code `len` bytes as one match.
    Repeat { len: usize, distance: usize },
    /// Code up to `len` bytes by the stream's other method, which for `auto` is LZ77.
    Bytes { len: usize },
}

/// The encoder's buffer, and why a block is due.
#[derive(Clone, Copy)]
pub(super) struct Input<'a> {
    /// The history, and from `start` on the pending bytes.
    pub bytes: &'a [u8],
    pub start: usize,
    /// Whether all pending bytes must be coded now, because of a flush or the end of the segment.
    pub is_draining: bool,
    /// Whether the segment has had no flush.
    pub is_bulk: bool,
}

impl Input<'_> {
    fn pending(&self) -> &[u8] {
        &self.bytes[self.start..]
    }
}

/// A choice of the line model that has passed its review.
#[derive(Clone, Copy)]
struct Settled {
    size_per_byte: f32,
    blocks_left: u32,
}

pub(super) struct Selector {
    method: Method,
    tuning: Tuning,
    repeat_finder: RepeatFinder,
    wanted: usize,
    follows_lines: bool,
    /// The syntax of the last block of lines.
    syntax: Option<Syntax>,
    /// The length of the last [`Choice::Lines`], of which a block may cover less.
    chosen_len: usize,
    /// While this is `None`, the next block of lines is surveyed and reviewed.
    settled: Option<Settled>,
    /// The distance of the long repeat that the last choice either was or stopped short of.
    repeat_distance: Option<usize>,
    /// How many more bytes go to LZ77 without a survey, and how many will after its next win.
    left_for_lz: usize,
    backoff: usize,
}

impl Selector {
    /// A selector for the start of a segment. It allocates nothing.
    pub fn new(method: Method, tuning: Tuning) -> Self {
        Self {
            method,
            tuning,
            repeat_finder: RepeatFinder::default(),
            wanted: tuning.block_len,
            follows_lines: false,
            syntax: None,
            chosen_len: 0,
            settled: None,
            repeat_distance: None,
            left_for_lz: 0,
            backoff: FIRST_BACKOFF,
        }
    }

    /// How many bytes to gather before the next choice, unless a flush comes first.
    #[inline]
    pub fn wanted(&self) -> usize {
        self.wanted
    }

    /// Looks for a long repeat of the block of lines that is all of the history in `input`, and tells whether
    /// there is one. If not, most of that history can go.
    pub fn look_back(&mut self, input: Input<'_>) -> bool {
        self.expects_repeat() || self.find_repeat(input).is_some()
    }

    /// Whether the last choice stopped short of a long repeat.
    pub fn expects_repeat(&self) -> bool {
        self.repeat_distance.is_some()
    }

    /// Chooses for `input`, which has at least one byte pending.
    pub fn choose(&mut self, input: Input<'_>) -> Choice {
        let pending = input.pending().len();
        if let Some(repeat) = self.resume_repeat(input) {
            return repeat;
        }
        if !self.considers_lines(input) {
            return self.choose_bytes(input);
        }
        self.wanted = self.tuning.lines_len;
        if !input.is_draining && pending < self.wanted {
            return Choice::Gather;
        }
        let mut len = pending;
        if let Some(repeat) = self.find_repeat(input) {
            self.repeat_distance = Some(repeat.distance);
            len = repeat.start - input.start;
            if len < MIN_LINES_LEN {
                return self.resume_repeat(input).unwrap_or(Choice::Bytes { len });
            }
        }
        self.chosen_len = len;
        if let (Some(syntax), true) = (self.syntax, self.settled.is_some() || self.is_remainder(input)) {
            return Choice::Lines { len, syntax };
        }
        let mut survey = Survey::of(&input.pending()[..len], self.syntax, self.tuning.time_weight);
        if self.method == Method::Auto && self.tuning.puts_speed_first && survey.prefers_lz() {
            self.back_off(len);
            return self.choose_bytes(input);
        }
        self.syntax = Some(survey.syntax());
        Choice::Lines { len, syntax: survey.syntax() }
    }

    /// Decides whether to keep a block of lines that took `size` bytes for the first `len` that are pending.
    /// If not, the caller takes it back, and the next choice is LZ77.
    pub fn review_lines(&mut self, input: Input<'_>, len: usize, size: usize) -> bool {
        let size_per_byte = size as f32 / len as f32;
        if self.is_remainder(input) {
            return true;
        }
        // The block may have run out of cells a little before a repeat of itself. A match cannot reach back
        // over another block of lines, so the rest goes to LZ77.
        let rest = self.chosen_len - len;
        if self.repeat_distance.is_some_and(|distance| rest < distance / MIN_SOURCE_PER_REST) {
            self.commit_to_bytes(self.chosen_len);
        }
        if let Some(settled) = self.settled.take() {
            let drift = size_per_byte / settled.size_per_byte;
            if (1.0 / MAX_DRIFT..MAX_DRIFT).contains(&drift) && settled.blocks_left > 0 {
                self.settled = Some(Settled { blocks_left: settled.blocks_left - 1, ..settled });
            }
            if drift < MAX_DRIFT {
                return true;
            }
        } else {
            self.settled = Some(Settled { size_per_byte, blocks_left: MAX_BLOCKS_PER_CHOICE - 1 });
        }
        let (parser, reach) = (self.tuning.lz.parser, self.tuning.limits.window());
        if self.method == Method::Auto
            && lz_is_smaller(parser, reach, &input.bytes[..input.start + len], input.start, size)
        {
            self.back_off(len);
            return false;
        }
        self.backoff = FIRST_BACKOFF;
        true
    }

    /// Makes [`Choice::Bytes`] the choice for the next `len` bytes.
    pub fn commit_to_bytes(&mut self, len: usize) {
        self.left_for_lz = self.left_for_lz.max(len);
    }

    /// Takes note that a block of `len` bytes has been handed over.
    #[inline]
    pub fn note_block(&mut self, kind: BlockKind, len: usize) {
        self.follows_lines = kind == BlockKind::Lines;
        if self.follows_lines {
            // This much is enough to look back with, and is soon moved once the history has gone.
            self.wanted = self.tuning.block_len.min(self.tuning.lines_len);
        }
        self.left_for_lz = self.left_for_lz.saturating_sub(len);
    }

    fn back_off(&mut self, len: usize) {
        self.commit_to_bytes(len.max(self.backoff));
        self.backoff = MAX_BACKOFF.min(BACKOFF_FACTOR * self.backoff);
        (self.settled, self.repeat_distance) = (None, None);
    }

    fn choose_bytes(&mut self, input: Input<'_>) -> Choice {
        self.wanted = self.tuning.block_len;
        match input.pending().len() {
            pending if pending < self.wanted && !input.is_draining => Choice::Gather,
            pending => Choice::Bytes { len: pending.min(self.wanted) },
        }
    }

    /// The first long repeat among the pending bytes that is worth a block of its own.
    fn find_repeat(&mut self, input: Input<'_>) -> Option<Repeat> {
        if self.method != Method::Auto {
            return None;
        }
        let is_wanted = |Repeat { start, len, distance }| {
            // A repeat that is still going on is expected to take in all of its source.
            let expected_len = if start + len == input.bytes.len() { len.max(distance) } else { len };
            let size_per_byte = || Survey::size_per_byte(&input.bytes[start..][..len], self.syntax);
            self.tuning.puts_speed_first || size_per_byte() * expected_len as f32 > BLOCK_OVERHEAD
        };
        self.repeat_finder.find(input.bytes, input.start, self.tuning.limits.window(), is_wanted)
    }

    /// The choice of a match, if the pending bytes begin with the repeat that was expected.
    fn resume_repeat(&mut self, input: Input<'_>) -> Option<Choice> {
        let distance = self.repeat_distance.take().filter(|&distance| distance <= input.start)?;
        let len = Repeat::around(input.bytes, input.start, input.start, distance).len;
        (len >= MIN_RESUMED_REPEAT_LEN && self.left_for_lz == 0).then(|| {
            self.repeat_distance = Some(distance);
            Choice::Repeat { len: len.min(self.tuning.limits.block()), distance }
        })
    }

    /// Whether the pending bytes are worth gathering into a block of lines.
    fn considers_lines(&self, input: Input<'_>) -> bool {
        let pending = input.pending();
        let shortest = if self.follows_lines { MIN_LATER_LINES_LEN } else { MIN_LINES_LEN };
        match self.method {
            _ if self.left_for_lz > 0 => false,
            Method::Lines => pending.len() > MIN_FORCED_LINES_LEN,
            Method::Auto if self.tuning.tries_lines => {
                self.is_remainder(input) || pending.len() >= shortest && looks_like_a_log(pending)
            }
            _ => false,
        }
    }

    /// Whether only the last few lines of a segment are pending, after a long block of lines. LZ77 would make
    /// them little smaller, and a search would have to decode all of that block to read them.
    fn is_remainder(&self, input: Input<'_>) -> bool {
        self.follows_lines && input.pending().len() <= MIN_LATER_LINES_LEN && input.is_bulk
    }
}
