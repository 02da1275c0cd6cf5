//! What the methods that learn as they go have in common: a model that lasts for a segment.
//!
//! A block that would not shrink is sent as it is, but under its method's kind, so that the decoder
//! learns from it too. Otherwise a stream of short flushes would never get started.

use crate::base::fault::Decoded;

/// A code that both sides change in the same way after each byte.
pub(super) trait Model: Default {
    /// Appends the code for `block`.
    fn encode(&mut self, block: &[u8], out: &mut Vec<u8>);

    /// Fills `out` from all of `payload`.
    fn decode(&mut self, payload: &[u8], out: &mut [u8]) -> Decoded<()>;
}

/// Either side's model, which is made when the first block needs it.
#[derive(Default)]
pub(super) struct OnePass<M>(Option<Box<M>>);

impl<M: Model> OnePass<M> {
    /// Writes a payload that is no longer than `block` to `out`, which is empty.
    pub fn encode(&mut self, block: &[u8], out: &mut Vec<u8>) {
        self.0.get_or_insert_default().encode(block, out);
        if out.len() >= block.len() {
            block.clone_into(out);
        }
    }

    pub fn decode(&mut self, payload: &[u8], out: &mut [u8]) -> Decoded<()> {
        let model = self.0.get_or_insert_default();
        if payload.len() != out.len() {
            return model.decode(payload, out);
        }
        out.copy_from_slice(payload);
        let mut unused = Vec::new();
        for piece in payload.chunks(1 << 10) {
            unused.clear();
            model.encode(piece, &mut unused);
        }
        Ok(())
    }
}

/// The models of a segment. The default is how it starts.
#[derive(Default)]
pub(super) struct Models {
    pub arithmetic: OnePass<super::arithmetic::ByteTree>,
    pub huffman: OnePass<super::adaptive_huffman::Tree>,
}
