//! Decodes blocks. A kind and a payload go in, and the block's bytes come out in the window of history.

#[cfg(feature = "search")]
mod deferred;

use super::lzw::LzwDecoder;
use super::{BlockKind, Limits, Version, bwt, one_pass};
use crate::arrays::{self, runs};
use crate::base::buffer::sized;
use crate::base::fault::Decoded;
use crate::base::ledger::Ledger;
use crate::base::payload::Payload;
use crate::lines::{self, LineDecoder};
use crate::lz::{History, SLACK, SequenceReader, compact};

/// Up to this size the window grows in steps, so that a short stream takes little memory. Past it, the whole
/// window is set aside at once.
const SMALL_WINDOW: usize = 64 << 10;
const _: () = assert!(lines::PADDING <= SLACK);

/// Turns payloads back into bytes. After a fault it must be restarted.
///
/// Each block is whole in `window`, after the one before. Once a window of history has gathered,
/// the next block starts again at the front, and overwrites only what is out of reach.
pub(crate) struct BlockDecoder {
    limits: Limits,
    window: Vec<u8>,
    /// Where the last block is in the window.
    start: usize,
    end: usize,
    /// Where the blocks ended before the last return to the front, or 0.
    older_end: usize,
    sequences: SequenceReader,
    lzw: LzwDecoder,
    /// Whether the last block was LZW, whose table the next one then goes on with.
    follows_lzw: bool,
    /// How many bytes have been decoded since the last block of lines, long or short.
    since_lines: usize,
    one_pass: one_pass::Models,
    lines: Option<Box<LineDecoder>>,
    ledger: Option<Box<Ledger>>,
}

impl Default for BlockDecoder {
    fn default() -> Self {
        Self {
            limits: Limits::MAX,
            window: Vec::new(),
            start: 0,
            end: 0,
            older_end: 0,
            sequences: SequenceReader::default(),
            lzw: LzwDecoder::default(),
            follows_lzw: false,
            since_lines: 0,
            one_pass: one_pass::Models::default(),
            lines: None,
            ledger: None,
        }
    }
}

impl BlockDecoder {
    /// Forgets all history, and keeps the allocations if the sizes stay. Call it before the first block.
    pub fn restart(&mut self, limits: Limits) {
        if (limits.window(), limits.block()) != (self.limits.window(), self.limits.block()) {
            // The buffers for a large window and those for large blocks could together pass the cap.
            *self = Self { ledger: self.ledger.take(), ..Self::default() };
        }
        (self.limits, self.start, self.end, self.older_end, self.follows_lzw) = (limits, 0, 0, 0, false);
        self.one_pass = one_pass::Models::default();
        self.since_lines = 0;
        if let Some(lines) = &mut self.lines {
            lines.restart();
        }
    }

    /// Decodes a block of `len` bytes, from 1 to the block limit.
    pub fn decode(&mut self, kind: BlockKind, payload: &[u8], len: usize) -> Decoded<&[u8]> {
        let window = self.limits.window();
        if kind == BlockKind::Lines && self.limits.version() != Version::One {
            // The history starts afresh with such a block.
            (self.older_end, self.end) = (0, 0);
        } else if self.end >= window + 2 * SLACK {
            (self.older_end, self.end) = (self.end, 0);
        }
        let (start, end) = (self.end, self.end + len);
        self.start = start;
        if end > SMALL_WINDOW && end + SLACK > self.window.capacity() {
            // Reserving it all at once saves copying, and costs nothing until it is written to.
            self.window.reserve_exact(
                (if len > window { end } else { window + len }) + len / 8 + 3 * SLACK - self.window.len(),
            );
        }
        // A stored block can be appended to the window, which saves zeroing the bytes that it grows by.
        let is_in_place = kind == BlockKind::Stored && payload.len() == len && self.window.len() < end;
        if is_in_place {
            self.window.resize(start, 0);
            self.window.extend_from_slice(payload);
        }
        sized(&mut self.window, end + SLACK);
        let history = History { bytes: &mut self.window, start, end, older_end: self.older_end, window };
        let stored = payload.len();
        let mut payload = Payload::new(payload);
        payload.ledger = self.ledger.as_deref_mut();
        match kind {
            BlockKind::Stored if is_in_place => drop(payload.bytes(len)?),
            BlockKind::Stored => history.bytes[start..end].copy_from_slice(payload.bytes(len)?),
            BlockKind::Rle | BlockKind::RleHuffman => {
                runs::read(&mut payload, "literals", &mut history.bytes[start..end])?
            }
            BlockKind::Huffman => arrays::read(&mut payload, "bytes", &mut history.bytes[start..end])?,
            BlockKind::Lz => self.sequences.read(&mut payload, history)?,
            BlockKind::Compact => compact::read(&mut payload, history)?,
            BlockKind::Lzw => {
                if !self.follows_lzw {
                    self.lzw.restart();
                }
                self.lzw.decode(payload.bytes(stored)?, &mut history.bytes[start..end])?;
            }
            BlockKind::Bwt => bwt::decode(&mut payload, &mut history.bytes[start..end])?,
            BlockKind::Arithmetic => {
                self.one_pass.arithmetic.decode(payload.bytes(stored)?, &mut history.bytes[start..end])?
            }
            BlockKind::AdaptiveHuffman => {
                self.one_pass.huffman.decode(payload.bytes(stored)?, &mut history.bytes[start..end])?
            }
            BlockKind::ShortLines => {
                let (lines, out) =
                    (self.lines.get_or_insert_default(), &mut history.bytes[start..end + lines::PADDING]);
                lines.decode_short(payload.bytes(stored)?, self.limits, self.since_lines, out)?;
                payload.note("short blocks of lines", "arithmetic", len, stored);
            }
            BlockKind::Lines => {
                let out = &mut history.bytes[start..end + lines::PADDING];
                self.lines.get_or_insert_default().decode(&mut payload, self.limits, out)?;
            }
        }
        payload.finish()?;
        if let Some(ledger) = &mut self.ledger {
            ledger.note_block(kind.name(), len, stored);
        }
        (self.end, self.follows_lzw) = (end, kind == BlockKind::Lzw);
        let is_lines = matches!(kind, BlockKind::Lines | BlockKind::ShortLines);
        self.since_lines = if is_lines { 0 } else { self.since_lines.saturating_add(len) };
        Ok(self.last_block())
    }

    /// Decodes a block of lines to `out[start..][..len]`, which grows if it must. That empties the
    /// history, so the caller must know that no later block reaches back to this one.
    pub fn decode_lines_aside<'a>(
        &mut self,
        payload: &[u8],
        len: usize,
        out: &'a mut Vec<u8>,
        start: usize,
    ) -> Decoded<&'a [u8]> {
        (self.start, self.end, self.older_end, self.follows_lzw) = (0, 0, 0, false);
        self.since_lines = 0;
        let (mut payload, out) =
            (Payload::new(payload), &mut sized(out, start + len + lines::PADDING)[start..]);
        self.lines.get_or_insert_default().decode(&mut payload, self.limits, out)?;
        payload.finish().map(|()| &out[..len])
    }

    /// What the last call to `decode` gave.
    #[inline]
    pub fn last_block(&self) -> &[u8] {
        &self.window[self.start..self.end]
    }

    /// Starts to note where the bytes of later blocks go. A restart keeps the notes.
    pub fn keep_ledger(&mut self) {
        self.ledger = Some(Box::default());
    }

    /// Hands over the notes, and stops taking them.
    pub fn take_ledger(&mut self) -> Option<Box<Ledger>> {
        self.ledger.take()
    }
}
