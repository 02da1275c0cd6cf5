//! Gathers input, cuts it into blocks and picks each block's method.

use super::archive::Archiver;
use super::flushes::{Flushes, ShortBlock};
use super::levels::Tuning;
use super::lzw::LzwEncoder;
use super::referee::Referee;
use super::window::Window;
use super::{BlockKind, Method, SEAL_LEN, Settings, bwt, one_pass, split};
use crate::arrays::{self, runs};
use crate::huffman::histogram::sampled_bits_each;
use crate::lines::LineEncoder;
use crate::lz::{Matcher, SequenceWriter, compact};

/// Up to this length a block has fixed codes, and up to the next it has them if they are smaller.
const ALWAYS_COMPACT: usize = 1024;
const MAYBE_COMPACT: usize = 8192;
/// `auto` leaves shorter blocks to LZ77: they do not pay for the headers of their columns.
const MIN_LINES_LEN: usize = 16 << 10;
const MAX_KEPT_PAYLOAD_LEN: usize = 256 << 10;
const HISTORY_AFTER_LINES: usize = 32 << 10;

/// One coded block. `decoded` is never empty, and `payload` is never longer than it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block<'a> {
    pub kind: BlockKind,
    pub decoded: &'a [u8],
    pub payload: &'a [u8],
    /// How many newlines it holds, if the method has counted them.
    pub newlines: Option<usize>,
}

/// Turns bytes into blocks. The blocks depend on the bytes and on where the caller drains,
/// never on how the bytes were divided between calls to `push`, nor on what came before a restart.
pub(crate) struct BlockEncoder {
    method: Method,
    tuning: Tuning,
    window: Window,
    /// How many bytes to gather before coding any: more for the line model than for the others.
    wanted: usize,
    /// The bytes that are still to be coded with LZ77, because they were found to suit it better.
    left_for_lz: usize,
    matcher: Matcher,
    short_matcher: Option<Matcher>,
    /// The last block.
    last_kind: BlockKind,
    last_len: usize,
    sequences: SequenceWriter,
    lzw: LzwEncoder,
    one_pass: one_pass::Models,
    archiver: Option<Box<Archiver>>,
    lines: Option<Box<LineEncoder>>,
    referee: Referee,
    flushes: Flushes,
    /// How much of the block of lines that has just been handed over is to stay as history.
    history_after_lines: Option<usize>,
    payload: Vec<u8>,
    compact: Vec<u8>,
}

/// The line encoder in `slot`, which is made when it is first needed.
fn line_encoder(slot: &mut Option<Box<LineEncoder>>, tuning: Tuning) -> &mut LineEncoder {
    slot.get_or_insert_with(|| {
        Box::new(LineEncoder::new(tuning.lines, tuning.lines_len, tuning.limits.block()))
    })
}

impl BlockEncoder {
    /// Allocates nothing.
    pub fn new(settings: Settings) -> Self {
        let tuning = Tuning::new(settings);
        Self {
            method: settings.method,
            tuning,
            window: Window::default(),
            wanted: tuning.block_len,
            left_for_lz: 0,
            matcher: Matcher::new(tuning.lz, tuning.limits.window()),
            short_matcher: tuning.short_lz.map(|effort| Matcher::new(effort, tuning.limits.window())),
            last_kind: BlockKind::Stored,
            last_len: usize::MAX,
            sequences: SequenceWriter::default(),
            lzw: LzwEncoder::default(),
            one_pass: one_pass::Models::default(),
            archiver: None,
            lines: None,
            flushes: Flushes::default(),
            history_after_lines: None,
            referee: Referee::new(tuning.lz, tuning.limits.window()),
            payload: Vec::new(),
            compact: Vec::new(),
        }
    }

    /// Forgets all history and any pending bytes, and keeps the allocations.
    pub fn restart(&mut self) {
        self.window.clear();
        self.referee.restart();
        (self.flushes, self.history_after_lines) = Default::default();
        (self.wanted, self.left_for_lz) = (self.tuning.block_len, 0);
        (self.last_kind, self.last_len) = (BlockKind::Stored, usize::MAX);
        self.matchers().for_each(Matcher::restart);
        self.lzw.restart();
        (self.one_pass, self.archiver) = Default::default();
        if let Some(lines) = &mut self.lines {
            lines.restart();
        }
    }

    /// How many bytes `push` takes now. At zero, call `next_block` until it gives `None`.
    #[inline]
    pub fn room(&self) -> usize {
        self.wanted.saturating_sub(self.pending())
    }

    /// How many bytes were pushed and are in no block yet.
    #[inline]
    pub fn pending(&self) -> usize {
        self.window.pending_len()
    }

    /// Takes at most `room()` bytes.
    #[inline]
    pub fn push(&mut self, bytes: &[u8]) {
        let history = if self.gathers_lines() {
            self.window.coded().max(HISTORY_AFTER_LINES)
        } else {
            self.most_history()
        };
        self.window.push(bytes, history + self.wanted);
    }

    #[inline]
    fn gathers_lines(&self) -> bool {
        self.wanted > self.tuning.block_len
    }

    /// How much history gathers before all but a window of it is dropped.
    #[inline]
    fn most_history(&self) -> usize {
        2 * self.tuning.limits.window()
    }

    /// Codes the next block. With `drain` it gives `None` once nothing is pending; without, once
    /// there is room for more input.
    pub fn next_block(&mut self, drain: bool) -> Option<Block<'_>> {
        if let Some(kept) = self.history_after_lines.take() {
            self.window.slide(self.window.coded() - kept);
            self.matchers().for_each(Matcher::restart);
        }
        let is_due = self.pending() > 0 && (drain || self.room() == 0);
        if is_due
            && drain
            && let Some(len) = self.code_short_lines()
        {
            return Some(self.finish_block(BlockKind::ShortLines, len, drain));
        }
        let as_lines = is_due && self.suits_lines(drain);
        if is_due {
            self.wanted = if as_lines { self.tuning.lines_len } else { self.tuning.block_len };
        }
        if !is_due || (!drain && self.room() > 0) {
            self.drop_old_history();
            return None;
        }
        self.payload.clear();
        // An unusual block may have made it large.
        self.payload.shrink_to(MAX_KEPT_PAYLOAD_LEN);
        let coded = if as_lines { self.code_lines(drain) } else { None };
        let (mut kind, len) = coded.unwrap_or_else(|| self.code_bytes());
        let is_never_stored = matches!(kind, BlockKind::Arithmetic | BlockKind::AdaptiveHuffman);
        let seal_len = if kind.is_sealed(self.tuning.limits.version()) { SEAL_LEN } else { 0 };
        if kind != BlockKind::Stored && !is_never_stored && self.payload.len() + seal_len >= len {
            // The decoder will not see the payload, so what it was to learn from it is void.
            match (kind, &mut self.lines) {
                (BlockKind::Lines, Some(lines)) => lines.undo(),
                (BlockKind::Lzw, _) => self.lzw.restart(),
                _ => {}
            }
            kind = BlockKind::Stored;
        }
        if coded.is_some() {
            // Its history now has a gap.
            self.archiver = None;
        }
        Some(self.finish_block(kind, len, drain))
    }

    fn finish_block(&mut self, kind: BlockKind, len: usize, drain: bool) -> Block<'_> {
        (self.last_kind, self.last_len, self.left_for_lz) = (kind, len, self.left_for_lz.saturating_sub(len));
        let is_last = drain && len == self.pending();
        let decoded = self.window.advance(len);
        self.flushes.note(kind, decoded, is_last);
        if kind == BlockKind::Lines {
            // No match may start before a block of lines. Few need more than its end, and without the rest
            // the next block takes its place in the buffer and in the processor's cache.
            self.history_after_lines =
                Some(if self.referee.has_repeats() { len } else { len.min(HISTORY_AFTER_LINES) });
        }
        let newlines =
            self.lines.as_ref().filter(|_| kind == BlockKind::Lines).map(|lines| lines.last_newlines);
        Block {
            kind,
            decoded,
            newlines,
            payload: if kind == BlockKind::Stored { decoded } else { &self.payload },
        }
    }

    /// Codes a short block of lines, if a flush has left one.
    fn code_short_lines(&mut self) -> Option<usize> {
        let ShortBlock { len, resumed } =
            self.flushes.short_block(self.window.pending(), self.tuning.short_lines_len)?;
        if self.archiver.as_ref().is_some_and(|archiver| archiver.coded_ahead() > 0) {
            return None;
        }
        self.archiver = None;
        self.payload.clear();
        let (start, lines) = (self.window.coded(), line_encoder(&mut self.lines, self.tuning));
        lines.encode_short(self.window.padded_with_history(len), start, resumed, &mut self.payload)
    }

    fn matchers(&mut self) -> impl Iterator<Item = &mut Matcher> {
        std::iter::once(&mut self.matcher).chain(&mut self.short_matcher)
    }

    fn drop_old_history(&mut self) {
        let (history, reach) = (self.window.coded(), self.tuning.limits.window());
        if history >= self.most_history() {
            self.window.slide(history - reach);
            self.matchers().for_each(|matcher| matcher.slide(history - reach));
        }
    }

    /// Whether the pending bytes are to go to the line model, once there is a block of them.
    fn suits_lines(&mut self, drain: bool) -> bool {
        let (pending, follows_lines) = (self.window.pending(), self.last_kind == BlockKind::Lines);
        if self.method != Method::Auto {
            return self.method == Method::Lines && pending.len() > ALWAYS_COMPACT;
        }
        if self.is_scrap() {
            return true;
        }
        let shortest = if follows_lines { MAYBE_COMPACT } else { MIN_LINES_LEN };
        if !self.tuning.tries_lines || self.left_for_lz > 0 || pending.len() < shortest {
            return false;
        }
        let is_on_trial = !(follows_lines || drain || self.gathers_lines());
        let lines = line_encoder(&mut self.lines, self.tuning);
        if !lines.may_suit(pending) {
            return false;
        }
        if is_on_trial && !self.referee.passes_trial(lines, pending) {
            self.left_for_lz = self.referee.award_lz();
        }
        self.left_for_lz == 0
    }

    /// Whether only the last few lines of a segment are pending, after a long block of them. With LZ77 they
    /// would be little smaller, and a search would have to render that block to read them.
    fn is_scrap(&self) -> bool {
        self.last_kind == BlockKind::Lines && self.pending() <= MAYBE_COMPACT && self.flushes.is_bulk()
    }

    /// Codes a block of lines, unless `auto` finds that LZ77 does better.
    fn code_lines(&mut self, drain: bool) -> Option<(BlockKind, usize)> {
        let (pending, is_contest) = (self.pending(), self.method == Method::Auto && !self.is_scrap());
        let repeats = is_contest && self.referee.finds_repeats(self.window.pending());
        if repeats && self.referee.last_cost().is_some_and(|cost| 2.0 * self.lz_cost(cost) < cost) {
            self.left_for_lz = pending;
            return None;
        }
        let lines = line_encoder(&mut self.lines, self.tuning);
        let Some(len) = lines.encode(self.window.padded(pending), !drain, &mut self.payload) else {
            self.left_for_lz = pending;
            return None;
        };
        let cost = self.payload.len() as f32 / len as f32;
        if is_contest && !self.referee.trusts(cost, lines, len) {
            let lz_cost = self.lz_cost(cost);
            if !self.referee.lines_win(cost, lz_cost) {
                line_encoder(&mut self.lines, self.tuning).undo();
                self.payload.clear();
                self.left_for_lz = if repeats { pending } else { pending.max(self.referee.award_lz()) };
                return None;
            }
        }
        Some((BlockKind::Lines, len))
    }

    /// About what LZ77 would make of each pending byte.
    fn lz_cost(&mut self, rival: f32) -> f32 {
        self.referee.lz_cost(self.window.through(self.pending()), self.window.coded(), rival)
    }

    /// Codes a block with any method but the line model.
    fn code_bytes(&mut self) -> (BlockKind, usize) {
        let len = self.pending().min(self.tuning.block_len);
        let (block, out) = (&self.window.pending()[..len], &mut self.payload);
        let kind = match self.method {
            Method::Stored => BlockKind::Stored,
            Method::Rle => {
                runs::write(block, arrays::write_raw, out);
                BlockKind::Rle
            }
            Method::RleHuffman => {
                runs::write(block, arrays::write_plain, out);
                BlockKind::RleHuffman
            }
            Method::Huffman => {
                let (len, counts) = split::first_block(block);
                arrays::write_entropy_coded(&block[..len], &counts, out);
                return (BlockKind::Huffman, len);
            }
            Method::Lzw => {
                self.lzw.encode(block, out);
                BlockKind::Lzw
            }
            Method::Bwt => {
                bwt::encode(block, out);
                BlockKind::Bwt
            }
            Method::Arithmetic => {
                self.one_pass.arithmetic.encode(block, out);
                BlockKind::Arithmetic
            }
            Method::AdaptiveHuffman => {
                self.one_pass.huffman.encode(block, out);
                BlockKind::AdaptiveHuffman
            }
            Method::Auto if self.tuning.archives => {
                self.lines.iter_mut().for_each(|lines| lines.free_buffers());
                let archiver = self.archiver.get_or_insert_default();
                let (kind, len) = archiver.next_block(block, out);
                self.left_for_lz = len + archiver.coded_ahead();
                return (kind, len);
            }
            Method::Lz | Method::Lines | Method::Auto => self.code_lz(len),
        };
        (kind, len)
    }

    fn code_lz(&mut self, len: usize) -> BlockKind {
        let block = &self.window.pending()[..len];
        let short_matcher = self
            .short_matcher
            .as_mut()
            .filter(|_| len.max(self.last_len) <= MAYBE_COMPACT && !self.flushes.is_in_line());
        let sequences =
            short_matcher.unwrap_or(&mut self.matcher).parse(self.window.through(len), self.window.coded());
        if len > ALWAYS_COMPACT {
            self.sequences.write(block, sequences, &mut self.payload);
        }
        if len <= MAYBE_COMPACT {
            let compact = compact::write(block, sequences, &mut self.compact);
            if self.payload.is_empty() || compact.len() < self.payload.len() {
                self.payload.clear();
                self.payload.extend_from_slice(compact);
                return BlockKind::Compact;
            }
        } else if 8 * sequences.len() > len && self.drop_chance_matches(len) {
            self.matcher.distrust_short_matches();
        }
        BlockKind::Lz
    }

    /// Codes the block with no matches instead, if that is shorter. Among few symbols, such as
    /// digits, short matches come by chance and cost more than their bytes.
    fn drop_chance_matches(&mut self, len: usize) -> bool {
        let (block, matched_len) = (&self.window.pending()[..len], self.payload.len());
        if sampled_bits_each(block).is_some_and(|bits| bits * (len as f32) < 8.0 * matched_len as f32) {
            self.sequences.write(block, &[], &mut self.payload);
            arrays::keep_shorter(&mut self.payload, 0, matched_len);
        }
        self.payload.len() < matched_len
    }
}
