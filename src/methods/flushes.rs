//! Follows where a segment's flushes fall. At each flush the pending bytes go in, and out comes how many of
//! them the line model is to code as a short block.

use super::BlockKind;
use crate::cpu::tuned;
use crate::lines::short::MAX_RESUMED_LEN;

/// Short blocks begin only after this many bytes have been flushed. Their model takes memory and time to set up,
/// which a stream that ends sooner is spared.
const WARM_UP_LEN: usize = 2 << 10;

/// A line that a flush has cut is coded twice, and takes one more block. These are what each of its bytes and
/// that block cost, counted in bytes of whole lines that the line model must code to make up for them.
const COST_OF_CUT_BYTE: usize = 2;
const COST_OF_CUT: usize = 200;
/// The balance is a moving sum over about this many flushes.
const BALANCE_MEMORY: isize = 32;
/// One flush moves the balance by at most this, so that no single large one decides it.
const MAX_STEP: isize = 2 << 10;

#[derive(Default)]
pub(super) struct Flushes {
    /// The bytes of the segment that came before its last flush.
    flushed_len: usize,
    /// The bytes of the segment that are in blocks.
    coded_len: usize,
    /// The length of the unfinished line that has been sent since the last short block. It is `None` once
    /// anything else has been sent.
    unfinished: Option<usize>,
    /// How many bytes flushes have sent since the last newline.
    cut_len: usize,
    /// What short blocks would have gained lately, in bytes of whole lines. Below 0, LZ77 does better alone.
    balance: isize,
}

/// What to code as a short block.
pub(super) struct ShortBlock {
    /// How many of the pending bytes it takes.
    pub len: usize,
    /// How many bytes of its first line have been sent already.
    pub resumed: usize,
}

impl Flushes {
    /// Takes note of a block, which `is_last` before a flush.
    #[inline]
    pub fn note(&mut self, kind: BlockKind, decoded: &[u8], is_last: bool) {
        self.coded_len = self.coded_len.saturating_add(decoded.len());
        if is_last {
            self.flushed_len = self.coded_len;
        }
        self.unfinished = match (kind, self.unfinished) {
            (BlockKind::ShortLines, _) => Some(0).filter(|_| decoded.ends_with(b"\n")),
            (BlockKind::Lines, _) | (_, None) => None,
            (_, Some(len)) => Some(len + decoded.len())
                .filter(|&len| len <= MAX_RESUMED_LEN && memchr::memchr(b'\n', decoded).is_none()),
        };
    }

    /// Whether the segment has had no flush.
    pub fn is_bulk(&self) -> bool {
        self.flushed_len == 0
    }

    /// Whether the last block was the start of a line, and came straight after a short block.
    pub fn is_in_line(&self) -> bool {
        self.unfinished.is_some()
    }

    /// Takes note of a flush, and returns the short block to make of the `pending` bytes, if any.
    ///
    /// Each half of a line that a flush has cut would be a new template. So the first half is left to LZ77.
    /// The next short block codes the whole line, and the decoder drops the half that it has had.
    #[inline]
    pub fn plan_short_block(&mut self, pending: &[u8], max_len: usize) -> Option<ShortBlock> {
        if pending.len() > max_len || !is_text(pending) {
            return None;
        }
        let (resumed, is_same_flush) = (self.unfinished.unwrap_or(0), self.coded_len > self.flushed_len);
        let last_newline = memchr::memrchr(b'\n', pending);
        if !is_same_flush {
            self.weigh(pending.len(), last_newline);
        }
        if self.flushed_len < WARM_UP_LEN || self.balance < 0 {
            return None;
        }
        match last_newline {
            Some(last) if pending.len() - last <= MAX_RESUMED_LEN => {
                Some(ShortBlock { len: last + 1, resumed })
            }
            None if self.unfinished.is_some() && (is_same_flush || resumed > 0) => None,
            _ => Some(ShortBlock { len: pending.len(), resumed }),
        }
    }

    /// Adds a flush of `len` bytes to the balance.
    #[inline]
    fn weigh(&mut self, len: usize, last_newline: Option<usize>) {
        let Some(last) = last_newline else {
            self.cut_len += len;
            if self.cut_len > MAX_RESUMED_LEN {
                // These are messages that have no newlines, and not the pieces of a line.
                (self.cut_len, self.balance) = (0, self.balance.max(0));
            }
            return;
        };
        let cost = if self.cut_len == 0 { 0 } else { COST_OF_CUT + COST_OF_CUT_BYTE * self.cut_len };
        let gain = (last + 1) as isize - cost as isize;
        self.balance += gain.clamp(-MAX_STEP, MAX_STEP) - self.balance / BALANCE_MEMORY;
        self.cut_len = len - (last + 1);
    }
}

/// Whether the first bytes have hardly any control characters but those of a terminal.
#[inline]
fn is_text(bytes: &[u8]) -> bool {
    /// This many bytes are looked at, and their count fits a byte.
    const HEAD_LEN: usize = 255;
    const BYTES_PER_ODD_BYTE: usize = 128;
    let head = &bytes[..bytes.len().min(HEAD_LEN)];
    // No byte of UTF-8 is as high as 0xf8.
    let is_odd = |byte: u8| (byte < b' ') & !matches!(byte, b'\t' | b'\n' | b'\r' | 0x1b) | (byte >= 0xf8);
    let odd = tuned!(|_cpu| head.iter().map(|&byte| u8::from(is_odd(byte))).sum::<u8>());
    usize::from(odd) <= head.len() / BYTES_PER_ODD_BYTE
        && (head.is_ascii()
            || std::str::from_utf8(head).map_or_else(|error| error.error_len().is_none(), |_| true))
}
