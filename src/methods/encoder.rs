//! Gathers input, cuts it into blocks and picks each block's method.

use super::echo::Echo;
use super::levels::Tuning;
use super::lines::{self, LineEncoder, looks_like_a_log};
use super::lz::{Matcher, SequenceWriter, compact};
use super::lzw::LzwEncoder;
use super::{BlockKind, Method, Settings, split};
use crate::arrays::{self, runs};

/// Up to this length a block has fixed codes, and up to the next it has them if they are smaller.
const ALWAYS_COMPACT: usize = 1024;
const MAYBE_COMPACT: usize = 8192;
/// `auto` leaves shorter blocks to LZ77: they do not pay for the headers of their columns.
const MIN_LINES_LEN: usize = 16 << 10;

/// One coded block. `decoded` is never empty, and `payload` is never longer than it.
#[derive(Debug)]
pub(crate) struct Block<'a> {
    pub kind: BlockKind,
    pub decoded: &'a [u8],
    pub payload: &'a [u8],
}

/// Turns bytes into blocks. The blocks depend on the bytes and on where the caller drains,
/// never on how the bytes were divided between calls to `push`, nor on what came before a restart.
pub(crate) struct BlockEncoder {
    method: Method,
    tuning: Tuning,
    /// History, then from `coded` on the bytes that are in no block yet.
    buffer: Vec<u8>,
    coded: usize,
    /// How many bytes to gather before coding any: more for the line model than for the others.
    wanted: usize,
    /// The bytes that are still to be coded with LZ77, because they were found to suit it better.
    lz_debt: usize,
    matcher: Matcher,
    short_matcher: Option<Matcher>,
    /// The length of the last block.
    last_len: usize,
    sequences: SequenceWriter,
    lzw: LzwEncoder,
    lines: Option<Box<LineEncoder>>,
    echo: Echo,
    payload: Vec<u8>,
    compact: Vec<u8>,
}

impl BlockEncoder {
    /// Allocates nothing.
    pub fn new(settings: Settings) -> Self {
        let tuning = Tuning::new(settings);
        Self {
            method: settings.method,
            tuning,
            buffer: Vec::new(),
            coded: 0,
            wanted: tuning.block_len,
            lz_debt: 0,
            matcher: Matcher::new(tuning.lz, tuning.limits.window()),
            short_matcher: tuning.short_lz.map(|effort| Matcher::new(effort, tuning.limits.window())),
            last_len: usize::MAX,
            sequences: SequenceWriter::default(),
            lzw: LzwEncoder::default(),
            lines: None,
            echo: Echo::default(),
            payload: Vec::new(),
            compact: Vec::new(),
        }
    }

    /// Forgets all history and any pending bytes, and keeps the allocations.
    pub fn restart(&mut self) {
        self.buffer.clear();
        (self.coded, self.wanted, self.lz_debt) = (0, self.tuning.block_len, 0);
        self.last_len = usize::MAX;
        self.matchers().for_each(Matcher::restart);
        self.lzw.restart();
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
        self.buffer.len() - self.coded
    }

    /// Takes at most `room()` bytes.
    #[inline]
    pub fn push(&mut self, bytes: &[u8]) {
        if bytes.len() > self.buffer.capacity() - self.buffer.len() {
            self.grow(bytes.len());
        }
        self.buffer.extend_from_slice(bytes);
    }

    /// Doubles the buffer, but not past what it can come to hold while `wanted` stays as it is.
    #[cold]
    fn grow(&mut self, more: usize) {
        let most = self.slide_at().max(self.coded) + self.wanted + lines::PADDING;
        let capacity = (2 * self.buffer.capacity()).min(most).max(self.buffer.len() + more + lines::PADDING);
        self.buffer.reserve_exact(capacity - self.buffer.len());
    }

    /// How much history may gather before all but a window of it is dropped.
    fn slide_at(&self) -> usize {
        let window = self.tuning.limits.window();
        if self.wanted > self.tuning.block_len { window } else { 2 * window }
    }

    /// Codes the next block. With `drain` it gives `None` once nothing is pending; without, once
    /// there is room for more input.
    pub fn next_block(&mut self, drain: bool) -> Option<Block<'_>> {
        let is_due = self.pending() > 0 && (drain || self.room() == 0);
        let as_lines = is_due && self.suits_lines();
        if is_due {
            self.wanted = if as_lines { self.tuning.limits.block() } else { self.tuning.block_len };
        }
        if !is_due || (!drain && self.room() > 0) {
            self.slide();
            return None;
        }
        self.payload.clear();
        let coded = if as_lines { self.code_lines(drain) } else { None };
        let (mut kind, len) = coded.unwrap_or_else(|| self.code_bytes());
        if kind != BlockKind::Stored && self.payload.len() >= len {
            if let (BlockKind::Lines, Some(lines)) = (kind, &mut self.lines) {
                lines.restart();
            }
            kind = BlockKind::Stored;
        }
        if kind != BlockKind::Lzw && self.method == Method::Lzw {
            self.lzw.restart();
        }
        let decoded = &self.buffer[self.coded..self.coded + len];
        (self.coded, self.last_len) = (self.coded + len, len);
        self.lz_debt = self.lz_debt.saturating_sub(len);
        Some(Block {
            kind,
            decoded,
            payload: if kind == BlockKind::Stored { decoded } else { &self.payload },
        })
    }

    fn matchers(&mut self) -> impl Iterator<Item = &mut Matcher> {
        std::iter::once(&mut self.matcher).chain(&mut self.short_matcher)
    }

    fn slide(&mut self) {
        let window = self.tuning.limits.window();
        // Moving a window for the sake of a few bytes would make frequent flushes slow.
        if self.coded >= self.slide_at().max(window + window / 2) {
            let by = self.coded - window;
            self.buffer.drain(..by);
            self.coded = window;
            self.matchers().for_each(|matcher| matcher.slide(by));
        }
    }

    fn suits_lines(&self) -> bool {
        let pending = &self.buffer[self.coded..];
        match self.method {
            Method::Lines => pending.len() > ALWAYS_COMPACT,
            Method::Auto => {
                self.tuning.tries_lines
                    && self.lz_debt == 0
                    && pending.len() >= MIN_LINES_LEN
                    && looks_like_a_log(pending)
            }
            _ => false,
        }
    }

    /// Codes a block of lines, unless `auto` finds that LZ77 does better.
    fn code_lines(&mut self, drain: bool) -> Option<(BlockKind, usize)> {
        let Tuning { limits, lines: effort, .. } = self.tuning;
        if self.method == Method::Auto && self.echo.is_heard(&self.buffer, self.coded, limits.window()) {
            self.lz_debt = self.pending();
            return None;
        }
        let (filled, pending) = (self.buffer.len(), &self.buffer[self.coded..]);
        // An unfinished line waits for the next block.
        let last_line_end = memchr::memrchr(b'\n', pending).filter(|&at| !drain && at >= pending.len() / 2);
        let end = last_line_end.map_or(filled, |at| self.coded + at + 1);
        self.buffer.reserve_exact(lines::PADDING);
        self.buffer.resize(filled + lines::PADDING, 0);
        let lines = self.lines.get_or_insert_with(|| Box::new(LineEncoder::new(effort, limits)));
        let len = lines.encode(&self.buffer[self.coded..end + lines::PADDING], &mut self.payload);
        self.buffer.truncate(filled);
        Some((BlockKind::Lines, len))
    }

    /// Codes a block with any method but the line model.
    fn code_bytes(&mut self) -> (BlockKind, usize) {
        let end = self.buffer.len().min(self.coded + self.tuning.block_len);
        let (block, out) = (&self.buffer[self.coded..end], &mut self.payload);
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
            Method::Lz | Method::Lines | Method::Auto => self.code_lz(end),
        };
        (kind, end - self.coded)
    }

    fn code_lz(&mut self, end: usize) -> BlockKind {
        let block = &self.buffer[self.coded..end];
        let short_matcher =
            self.short_matcher.as_mut().filter(|_| block.len().max(self.last_len) <= MAYBE_COMPACT);
        let sequences = short_matcher.unwrap_or(&mut self.matcher).parse(&self.buffer[..end], self.coded);
        if block.len() > ALWAYS_COMPACT {
            self.sequences.write(block, sequences, &mut self.payload);
        }
        if block.len() <= MAYBE_COMPACT {
            let compact = compact::write(block, sequences, &mut self.compact);
            if self.payload.is_empty() || compact.len() < self.payload.len() {
                self.payload.clear();
                self.payload.extend_from_slice(compact);
                return BlockKind::Compact;
            }
        }
        BlockKind::Lz
    }
}
