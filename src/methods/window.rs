//! The encoder's buffer: history, and after it the bytes that are in no block yet.
//!
//! LZ77 needs its history in one piece, so for it the buffer slides. The line model reads no
//! history, so for it the buffer starts again at the front, which copies nothing. What is left of
//! the old bytes is put back in order only if LZ77 comes to need it.

use super::lines::PADDING;

/// Up to this size the buffer doubles. Then it gets all the room that it will need, which saves
/// copying and takes no memory until it is written to.
const SMALL: usize = 64 << 10;

#[derive(Default)]
pub(super) struct Window {
    bytes: Vec<u8>,
    /// The pending bytes.
    coded: usize,
    filled: usize,
    /// If this is past `filled`, the bytes between them are history that comes before `bytes[0]`.
    older_end: usize,
}

impl Window {
    pub fn clear(&mut self) {
        (self.coded, self.filled, self.older_end) = (0, 0, 0);
    }

    /// How many bytes of history are in order before the pending ones.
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
        &crate::buffer::sized(&mut self.bytes, self.coded + len + PADDING)[self.coded..]
    }

    /// The history, and then what [`Self::padded`] gives.
    pub fn padded_with_history(&mut self, len: usize) -> &[u8] {
        crate::buffer::sized(&mut self.bytes, self.coded + len + PADDING)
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
        (self.coded, self.filled, self.older_end) = (self.coded - by, self.filled - by, 0);
    }

    /// Moves the pending bytes to the front, to be followed by more in the place of the oldest history.
    pub fn wrap(&mut self) {
        let older_end = self.coded;
        self.slide(self.coded);
        self.older_end = older_end;
    }

    /// Puts all history in order, and tells whether that moved anything.
    pub fn straighten(&mut self) -> bool {
        let older = std::mem::take(&mut self.older_end).saturating_sub(self.filled);
        if older > 0 {
            self.bytes[..self.filled + older].rotate_right(older);
        }
        (self.coded, self.filled) = (self.coded + older, self.filled + older);
        older > 0
    }
}
