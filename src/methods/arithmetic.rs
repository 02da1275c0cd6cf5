//! Adaptive arithmetic coding of single bytes.
//!
//! A byte is eight choices, from its highest bit down: a path through a binary tree. Each fork learns
//! how often it goes either way. No table is sent, and a likely byte costs far less than a bit.

use crate::arithmetic::{AdaptiveBit, BitCoder, BitDecoder, BitEncoder, unseen};
use crate::base::fault::Decoded;

/// The root is fork 1, and the children of fork `i` are `2 * i` and `2 * i + 1`.
pub(super) struct ByteTree([AdaptiveBit<1023>; 256]);

impl Default for ByteTree {
    fn default() -> Self {
        Self(unseen())
    }
}

impl ByteTree {
    #[inline(always)]
    fn code(&mut self, coder: &mut impl BitCoder, byte: u8) -> u8 {
        (0..u8::BITS).rev().fold(1, |path: u8, shift| {
            path << 1 | u8::from(self.0[usize::from(path)].code(coder, byte >> shift & 1 != 0))
        })
    }
}

impl super::one_pass::Model for ByteTree {
    fn encode(&mut self, block: &[u8], out: &mut Vec<u8>) {
        let mut coder = BitEncoder::new(out);
        block.iter().for_each(|&byte| _ = self.code(&mut coder, byte));
        coder.finish();
    }

    fn decode(&mut self, payload: &[u8], out: &mut [u8]) -> Decoded<()> {
        let mut coder = BitDecoder::new(payload);
        out.fill_with(|| self.code(&mut coder, 0));
        coder.finish()
    }
}
