//! Bytes go in, and coded blocks come out. The [selector](super::selector) chooses each block's method.

use super::archive::Archiver;
use super::flushes::{Flushes, ShortBlock};
use super::levels::Tuning;
use super::lzw::LzwEncoder;
use super::selector::{Choice, Input, Selector};
use super::window::Window;
use super::{BlockKind, Method, SEAL_LEN, Settings, bwt, one_pass, split};
use crate::arrays::{self, runs};
use crate::huffman::histogram::sampled_bits_each;
use crate::lines::{LineEncoder, Syntax};
use crate::lz::{Matcher, Sequence, SequenceWriter, compact};

/// LZ77 blocks up to this length always use fixed codes, because Huffman tables would cost more than they save.
const ALWAYS_COMPACT: usize = 1024;
/// LZ77 blocks up to this length are coded both with fixed codes and with tables, and the smaller is kept.
const MAYBE_COMPACT: usize = 8192;
/// The payload's buffer shrinks back to this size after an unusually large block.
const MAX_KEPT_PAYLOAD_LEN: usize = 256 << 10;
/// How much of a block of lines stays as history for LZ77. Few matches need more than its end, and without
/// the rest the next block takes its place in the buffer and in the processor's cache.
const HISTORY_AFTER_LINES: usize = 32 << 10;

/// One coded block. `decoded` is never empty, and `payload` is within [`BlockKind::max_payload_len`].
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
    selector: Selector,
    matcher: Matcher,
    short_matcher: Option<Matcher>,
    /// The length of the last block.
    last_len: usize,
    sequences: SequenceWriter,
    lzw: LzwEncoder,
    one_pass: one_pass::Models,
    archiver: Option<Box<Archiver>>,
    lines: Option<Box<LineEncoder>>,
    flushes: Flushes,
    /// The length of the last block if it is of lines, until the history has been cut down after it.
    last_lines_len: Option<usize>,
    payload: Vec<u8>,
    compact: Vec<u8>,
}

/// The line encoder in `slot`, which is made when it is first needed.
fn line_encoder(slot: &mut Option<Box<LineEncoder>>, tuning: Tuning) -> &mut LineEncoder {
    slot.get_or_insert_with(|| {
        Box::new(LineEncoder::new(tuning.lines, tuning.lines_len, tuning.limits.block()))
    })
}

/// What the selector sees of the encoder.
fn input<'a>(window: &'a Window, flushes: &Flushes, is_draining: bool) -> Input<'a> {
    let (bytes, start) = (window.through(window.pending_len()), window.coded());
    Input { bytes, start, is_draining, is_bulk: flushes.is_bulk() }
}

impl BlockEncoder {
    /// Allocates nothing.
    pub fn new(settings: Settings) -> Self {
        let tuning = Tuning::new(settings);
        Self {
            method: settings.method,
            tuning,
            window: Window::default(),
            selector: Selector::new(settings.method, tuning),
            matcher: Matcher::new(tuning.lz, tuning.limits.window()),
            short_matcher: tuning.short_lz.map(|effort| Matcher::new(effort, tuning.limits.window())),
            last_len: usize::MAX,
            sequences: SequenceWriter::default(),
            lzw: LzwEncoder::default(),
            one_pass: one_pass::Models::default(),
            archiver: None,
            lines: None,
            flushes: Flushes::default(),
            last_lines_len: None,
            payload: Vec::new(),
            compact: Vec::new(),
        }
    }

    /// Forgets all history and any pending bytes, and keeps the allocations.
    pub fn restart(&mut self) {
        self.window.clear();
        self.selector = Selector::new(self.method, self.tuning);
        (self.flushes, self.last_lines_len) = Default::default();
        self.last_len = usize::MAX;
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
        self.selector.wanted().saturating_sub(self.pending())
    }

    /// How many bytes were pushed and are in no block yet.
    #[inline]
    pub fn pending(&self) -> usize {
        self.window.pending_len()
    }

    /// Takes at most `room()` bytes.
    #[inline]
    pub fn push(&mut self, bytes: &[u8]) {
        let wanted = self.selector.wanted();
        let is_gathering_lines = wanted > self.tuning.block_len;
        let history = if is_gathering_lines {
            self.window.coded().max(HISTORY_AFTER_LINES)
        } else {
            self.most_history()
        };
        self.window.push(bytes, history + wanted);
    }

    /// How much history gathers before all but a window of it is dropped.
    #[inline]
    fn most_history(&self) -> usize {
        2 * self.tuning.limits.window()
    }

    /// Codes the next block. With `drain` it gives `None` once nothing is pending; without, once
    /// there is room for more input.
    pub fn next_block(&mut self, drain: bool) -> Option<Block<'_>> {
        if self.pending() == 0 || !drain && self.room() > 0 {
            self.drop_old_history();
            return None;
        }
        if let Some(len) = self.last_lines_len.take() {
            self.drop_history_after_lines(len, drain);
        }
        if drain && let Some(len) = self.code_short_lines() {
            return Some(self.finish_block(BlockKind::ShortLines, len, drain));
        }
        let Some((mut kind, len)) = self.code_chosen(drain) else {
            self.drop_old_history();
            return None;
        };
        let is_never_stored = matches!(kind, BlockKind::Arithmetic | BlockKind::AdaptiveHuffman);
        let seal_len = if kind.is_sealed(self.tuning.limits.version()) { SEAL_LEN } else { 0 };
        if kind != BlockKind::Stored && !is_never_stored && self.payload.len() + seal_len >= len {
            // The decoder will not see the payload, so the encoder must forget what it learnt from it.
            match (kind, &mut self.lines) {
                (BlockKind::Lines, Some(lines)) => lines.undo(),
                (BlockKind::Lzw, _) => self.lzw.restart(),
                _ => {}
            }
            kind = BlockKind::Stored;
        }
        Some(self.finish_block(kind, len, drain))
    }

    /// Codes the block that the selector chooses, and returns its kind and its decoded length. Returns `None`
    /// if the selector wants more input first.
    fn code_chosen(&mut self, drain: bool) -> Option<(BlockKind, usize)> {
        loop {
            self.payload.clear();
            self.payload.shrink_to(MAX_KEPT_PAYLOAD_LEN);
            let coded = match self.selector.choose(input(&self.window, &self.flushes, drain)) {
                Choice::Gather => return None,
                Choice::Bytes { len } => return Some(self.code_bytes(len)),
                Choice::Repeat { len, distance } => {
                    let block = &self.window.pending()[..len];
                    self.sequences.write(block, &[Sequence::new(0, len, distance)], &mut self.payload);
                    (BlockKind::Lz, len)
                }
                Choice::Lines { len, syntax } => match self.code_lines(len, syntax, drain) {
                    Some(len) => (BlockKind::Lines, len),
                    None => continue,
                },
            };
            // The archiver has not seen this block, so its history would have a gap.
            self.archiver = None;
            return Some(coded);
        }
    }

    fn finish_block(&mut self, kind: BlockKind, len: usize, drain: bool) -> Block<'_> {
        self.last_len = len;
        self.selector.note_block(kind, len);
        let is_last = drain && len == self.pending();
        let decoded = self.window.advance(len);
        self.flushes.note(kind, decoded, is_last);
        self.last_lines_len = Some(len).filter(|_| kind == BlockKind::Lines);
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
            self.flushes.plan_short_block(self.window.pending(), self.tuning.short_lines_len)?;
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

    /// Cuts the history down after a block of `len` bytes of lines. The format lets no match start before that.
    fn drop_history_after_lines(&mut self, len: usize, drain: bool) {
        let whole = input(&self.window, &self.flushes, drain);
        let last_block = Input { bytes: &whole.bytes[whole.start - len..], start: len, ..whole };
        let kept = if self.selector.look_back(last_block) { len } else { len.min(HISTORY_AFTER_LINES) };
        self.window.slide(self.window.coded() - kept);
        self.matchers().for_each(Matcher::restart);
    }

    fn drop_old_history(&mut self) {
        let (history, reach) = (self.window.coded(), self.tuning.limits.window());
        if history >= self.most_history() && self.last_lines_len.is_none() {
            self.window.slide(history - reach);
            self.matchers().for_each(|matcher| matcher.slide(history - reach));
        }
    }

    /// Codes up to `len` bytes as lines, and returns how many. Returns `None`, with nothing changed, if they
    /// hold no text or the selector rejects the result.
    fn code_lines(&mut self, len: usize, syntax: Syntax, drain: bool) -> Option<usize> {
        // The two methods take turns with the memory. A block of lines ends LZ77's history anyway.
        self.matcher.free_if_large();
        let may_leave_line = !drain && !self.selector.expects_repeat();
        let lines = line_encoder(&mut self.lines, self.tuning);
        let Some(covered) = lines.encode(self.window.padded(len), syntax, may_leave_line, &mut self.payload)
        else {
            self.selector.commit_to_bytes(len);
            return None;
        };
        if !self.selector.review_lines(input(&self.window, &self.flushes, drain), covered, self.payload.len())
        {
            lines.undo();
            return None;
        }
        Some(covered)
    }

    /// Codes up to `len` bytes with any method but the line model.
    fn code_bytes(&mut self, len: usize) -> (BlockKind, usize) {
        if self.matcher.is_large() && (len > MAYBE_COMPACT || self.flushes.is_bulk()) {
            self.lines.iter_mut().for_each(|lines| lines.free_buffers());
        }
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
                let archiver = self.archiver.get_or_insert_default();
                let (kind, len) = archiver.next_block(block, out);
                self.selector.commit_to_bytes(len + archiver.coded_ahead());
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
            self.matcher.skip_short_matches_for_a_while();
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
