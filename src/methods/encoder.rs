//! Gathers input, cuts it into blocks and picks each block's method.

use super::{BlockKind, Limits, Settings};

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
    limits: Limits,
    buffer: Vec<u8>,
    coded: usize,
}

impl BlockEncoder {
    /// Allocates nothing.
    pub fn new(settings: Settings) -> Self {
        Self { limits: settings.limits(), buffer: Vec::new(), coded: 0 }
    }

    /// Forgets all history and any pending bytes, and keeps the allocations.
    pub fn restart(&mut self) {
        self.buffer.clear();
        self.coded = 0;
    }

    /// How many bytes `push` takes now. At zero, call `next_block` until it gives `None`.
    #[inline]
    pub fn room(&self) -> usize {
        self.limits.block() - self.pending()
    }

    /// How many bytes were pushed and are in no block yet.
    #[inline]
    pub fn pending(&self) -> usize {
        self.buffer.len() - self.coded
    }

    /// Takes at most `room()` bytes.
    #[inline]
    pub fn push(&mut self, bytes: &[u8]) {
        self.buffer.drain(..self.coded);
        self.coded = 0;
        self.buffer.extend_from_slice(bytes);
    }

    /// Codes the next block. With `drain` it gives `None` once nothing is pending; without, once
    /// there is room for more input.
    pub fn next_block(&mut self, drain: bool) -> Option<Block<'_>> {
        if self.pending() == 0 || (!drain && self.room() > 0) {
            return None;
        }
        let decoded = &self.buffer[self.coded..];
        self.coded = self.buffer.len();
        Some(Block { kind: BlockKind::Stored, decoded, payload: decoded })
    }
}
