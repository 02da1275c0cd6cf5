//! The encoder's buffer: history, and after it the bytes that are in no block yet.

use crate::lines::PADDING;

/// Up to this size the buffer doubles. Then it gets all the room that it will need, which saves
/// copying and takes no memory until it is written to.
const SMALL: usize = 64 << 10;

#[derive(Default)]
pub(super) struct Window {
    bytes: Vec<u8>,
    /// The pending bytes.
    coded: usize,
    filled: usize,
}

impl Window {
    pub fn clear(&mut self) {
        (self.coded, self.filled) = (0, 0);
    }

    /// How many bytes of history are before the pending ones.
    #[inline]
    pub fn coded(&self) -> usize {
        self.coded
    }

    #[inline]
    pub fn pending_len(&self) -> usize {
        self.filled - self.coded
    }

    #[inline]
    pub fn pending(&self) -> &[u8] {
        &self.bytes[self.coded..self.filled]
    }

    /// The history and then `len` pending bytes.
    pub fn through(&self, len: usize) -> &[u8] {
        &self.bytes[..self.coded + len]
    }

    /// `len` pending bytes, and then [`PADDING`] bytes of any value.
    pub fn padded(&mut self, len: usize) -> &[u8] {
        &crate::base::buffer::sized(&mut self.bytes, self.coded + len + PADDING)[self.coded..]
    }

    /// The history, and then what [`Self::padded`] gives.
    pub fn padded_with_history(&mut self, len: usize) -> &[u8] {
        crate::base::buffer::sized(&mut self.bytes, self.coded + len + PADDING)
    }

    /// Appends `input`. The buffer is not expected to hold more than `most` bytes.
    #[inline]
    pub fn push(&mut self, input: &[u8], most: usize) {
        match self.bytes.get_mut(self.filled..self.filled + input.len()) {
            Some(room) => room.copy_from_slice(input),
            None => self.extend(input, most),
        }
        self.filled += input.len();
    }

    #[inline]
    fn extend(&mut self, input: &[u8], most: usize) {
        self.bytes.truncate(self.filled);
        let needed = self.filled + input.len() + PADDING;
        if needed > self.bytes.capacity() {
            let capacity = if needed > SMALL { most + PADDING } else { 2 * self.bytes.capacity() };
            self.bytes.reserve_exact(capacity.max(needed) - self.filled);
        }
        self.bytes.extend_from_slice(input);
    }

    /// Makes history of the first `len` pending bytes, and returns them.
    pub fn advance(&mut self, len: usize) -> &[u8] {
        self.coded += len;
        &self.bytes[self.coded - len..self.coded]
    }

    /// Drops the first `by` bytes of history.
    pub fn slide(&mut self, by: usize) {
        self.bytes.copy_within(by..self.filled, 0);
        (self.coded, self.filled) = (self.coded - by, self.filled - by);
    }
}
