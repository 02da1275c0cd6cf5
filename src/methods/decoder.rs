//! Decodes payloads into the window of history.

use super::{BlockKind, Limits};
use crate::fault::{Decoded, ensure};
use crate::ledger::Ledger;

/// Turns payloads back into bytes. After a fault it must be restarted.
#[derive(Default)]
pub(crate) struct BlockDecoder {
    block: Vec<u8>,
    ledger: Option<Box<Ledger>>,
}

impl BlockDecoder {
    /// Forgets all history and keeps the allocations. Call it before the first block.
    pub fn restart(&mut self, _limits: Limits) {
        self.block.clear();
    }

    /// Decodes a block of `len` bytes, from 1 to the block limit.
    pub fn decode(&mut self, kind: BlockKind, payload: &[u8], len: usize) -> Decoded<&[u8]> {
        ensure(kind == BlockKind::Stored && payload.len() == len, "a stored block's lengths differ")?;
        if let Some(ledger) = &mut self.ledger {
            ledger.note_block(kind.name(), len, payload.len());
        }
        self.block.clear();
        self.block.extend_from_slice(payload);
        Ok(&self.block)
    }

    /// What the last call to `decode` gave.
    #[inline]
    pub fn last_block(&self) -> &[u8] {
        &self.block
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
