//! Decides which of the blocks that flushes make go to the line model as short blocks.

use super::BlockKind;
use super::lines::short::MAX_RESUMED_LEN;
use crate::cpu::tuned;

/// The model takes memory and time to set up, which a stream that ends within so many bytes is spared.
const WARM_UP_LEN: usize = 2 << 10;

#[derive(Default)]
pub(super) struct Flushes {
    /// The bytes of the segment that came before its last flush.
    flushed_len: usize,
    coded_len: usize,
    /// The length of the unfinished line that followed a short block, while nothing else has.
    unfinished: Option<usize>,
}

/// A short block: so many of the pending bytes, which complete a line of which `resumed` bytes have been sent.
pub(super) struct ShortBlock {
    pub len: usize,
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

    /// Whether the last block was the start of a line, and came straight after a short block.
    pub fn is_in_line(&self) -> bool {
        self.unfinished.is_some()
    }

    /// The short block to make of the `pending` bytes at a flush, if any.
    ///
    /// The end of a line that a flush has cut would be a template of its own, and so would its start.
    /// So its start is left to LZ77, and the next short block has all of it and drops what was sent.
    #[inline]
    pub fn short_block(&self, pending: &[u8], max_len: usize) -> Option<ShortBlock> {
        if self.flushed_len < WARM_UP_LEN || pending.len() > max_len || !is_text(pending) {
            return None;
        }
        let (resumed, is_same_flush) = (self.unfinished.unwrap_or(0), self.coded_len > self.flushed_len);
        match memchr::memrchr(b'\n', pending) {
            Some(last) if pending.len() - last <= MAX_RESUMED_LEN => {
                Some(ShortBlock { len: last + 1, resumed })
            }
            None if self.unfinished.is_some() && (is_same_flush || resumed > 0) => None,
            _ => Some(ShortBlock { len: pending.len(), resumed }),
        }
    }
}

/// Whether the first bytes have hardly any control characters but those of a terminal.
#[inline]
fn is_text(bytes: &[u8]) -> bool {
    let head = &bytes[..bytes.len().min(255)];
    let is_odd = |byte: u8| (byte < b' ') & !matches!(byte, b'\t' | b'\n' | b'\r' | 0x1b) | (byte >= 0xf8);
    let odd = tuned!(|_cpu| head.iter().map(|&byte| u8::from(is_odd(byte))).sum::<u8>());
    usize::from(odd) <= head.len() / 128
        && (head.is_ascii()
            || std::str::from_utf8(head).map_or_else(|error| error.error_len().is_none(), |_| true))
}
