//! The bytes that a decoder copies lines together from.

use std::ops::Range;

use crate::arithmetic::mixing::TextCoder;
use crate::base::buffer::sized;
use crate::base::fault::{Decoded, Fault};
use crate::lines::{PADDING, Span};

pub(crate) const TOO_LONG: &str = "entries are longer than their block";

/// The dictionary's text, and after it the entries that are rendered for one block.
#[derive(Default)]
pub(crate) struct Store {
    /// Always longer than `rendered` by at least `PADDING`.
    pub bytes: Vec<u8>,
    /// The length of the dictionary's text.
    pub text_len: usize,
    /// The dictionary's strings, by number.
    pub strings: Vec<Span>,
    /// What blocks with the flag for context mixing have learnt of the dictionary's text.
    pub mixer: Option<Box<TextCoder>>,
    /// The block's new text that is still unread.
    pub unread: Range<usize>,
    /// Where the rendered entries end, and where they must end by.
    pub rendered: usize,
    pub limit: usize,
}

impl Store {
    pub fn forget(&mut self) {
        (self.text_len, self.mixer) = (0, None);
        self.strings.clear();
    }

    #[inline]
    pub fn next_line(&mut self) -> Decoded<Span> {
        let len = memchr::memchr(b'\n', &self.bytes[self.unread.clone()]);
        let span = Span::new(self.unread.start, len.ok_or(Fault::Corrupt("a block's text ends early"))?);
        self.unread.start = span.end() + 1;
        Ok(span)
    }

    /// Makes room for `count` more entries of up to `len` bytes, and returns where it ends.
    pub fn make_room(&mut self, count: usize, len: usize) -> usize {
        let limit = self.limit.min(self.rendered.saturating_add(count.saturating_mul(len)));
        sized(&mut self.bytes, limit + PADDING);
        limit
    }
}
