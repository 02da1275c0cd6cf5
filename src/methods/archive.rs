//! The archive setting for data that is not a log: the smaller of the transform and LZ77 at level 9.

use std::collections::VecDeque;

use super::{BlockEncoder, BlockKind, Level, Method, Settings, bwt};

/// Shorter input, such as lies between two flushes, gains more from LZ77's history than from sorting.
const MIN_SORTED_LEN: usize = 2 << 10;
/// From this length on, a quick level is asked first whether level 9 is worth its time.
const MIN_PREVIEWED_LEN: usize = 128 << 10;
const PREVIEW_LEVEL: Level = Level::new(4).unwrap();

struct Coded {
    kind: BlockKind,
    len: usize,
    payload: Vec<u8>,
}

/// Codes consecutive bytes. It keeps its own history, so after a block that it has not coded it must be replaced.
pub(super) struct Archiver {
    best: BlockEncoder,
    /// The blocks that have been chosen and not yet handed over.
    ready: VecDeque<Coded>,
}

fn lz_encoder(level: Level) -> BlockEncoder {
    BlockEncoder::new(Settings { method: Method::Lz, level, ..Settings::default() })
}

impl Default for Archiver {
    fn default() -> Self {
        Self { best: lz_encoder(Level::BEST), ready: VecDeque::new() }
    }
}

impl Archiver {
    /// How many of the pending bytes are already in blocks, which must be the next to go out.
    pub fn coded_ahead(&self) -> usize {
        self.ready.iter().map(|block| block.len).sum()
    }

    /// Puts the payload for the start of `pending` in `out`, and returns its kind and decoded length.
    pub fn next_block(&mut self, pending: &[u8], out: &mut Vec<u8>) -> (BlockKind, usize) {
        loop {
            if let Some(Coded { kind, len, payload }) = self.ready.pop_front() {
                *out = payload;
                return (kind, len);
            }
            self.ready = self.smallest(pending);
        }
    }

    fn smallest(&mut self, bytes: &[u8]) -> VecDeque<Coded> {
        if bytes.len() < MIN_SORTED_LEN {
            return code(&mut self.best, bytes);
        }
        let mut payload = Vec::new();
        bwt::encode(bytes, &mut payload);
        let sorted = VecDeque::from([Coded { kind: BlockKind::Bwt, len: bytes.len(), payload }]);
        if bytes.len() >= MIN_PREVIEWED_LEN {
            let previewed = size(&code(&mut lz_encoder(PREVIEW_LEVEL), bytes));
            // Level 9 takes most of the time, and it seldom saves even a fifth of what the quick level leaves.
            if size(&sorted) < previewed - previewed / 3 {
                self.best.restart();
                return sorted;
            }
        }
        let matched = code(&mut self.best, bytes);
        // On a tie, LZ77 is much the quicker to decode.
        if size(&sorted) < size(&matched) { sorted } else { matched }
    }
}

fn code(encoder: &mut BlockEncoder, mut bytes: &[u8]) -> VecDeque<Coded> {
    let mut blocks = VecDeque::new();
    while !bytes.is_empty() {
        let (piece, rest) = bytes.split_at(encoder.room().min(bytes.len()));
        encoder.push(piece);
        bytes = rest;
        while let Some(block) = encoder.next_block(bytes.is_empty()) {
            let (kind, len, payload) = (block.kind, block.decoded.len(), block.payload.to_vec());
            blocks.push_back(Coded { kind, len, payload });
        }
    }
    blocks
}

/// The bytes that `blocks` take in a stream, each with the longest header and a checksum. One
/// that would grow is stored.
fn size(blocks: &VecDeque<Coded>) -> usize {
    const FRAMING_LEN: usize = 12;
    blocks.iter().map(|block| block.payload.len().min(block.len) + FRAMING_LEN).sum()
}
