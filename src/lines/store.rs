//! The decoder's dictionary. Blocks add text, templates and strings to it, and it refuses what passes the
//! format's limits. Lines are rendered by copying spans of its bytes.
//!
//! One buffer holds the text, which lasts until the dictionary is emptied, and after it the entries that are
//! rendered for the current block alone. So a cell's text is a [`Span`] of that buffer, whatever its coding.

use std::ops::Range;

use super::bounds::Bounds;
use super::{PADDING, Span, max_strings, max_templates, max_text};
use crate::base::buffer::{reserve, sized};
use crate::base::fault::{Decoded, ensure};

pub(crate) const TOO_LONG: &str = "entries are longer than their block";
pub(crate) const TOO_MUCH_TEXT: &str = "a block has too much text";
pub(crate) const TOO_MANY_TEMPLATES: &str = "the dictionary has too many templates";

#[derive(Default)]
pub(crate) struct Store {
    /// Once a block has begun, this is longer than `end` by at least `PADDING`.
    bytes: Vec<u8>,
    /// The length of the lasting text.
    text_len: usize,
    /// Where the bytes in use end, and where they must end by in the current step of the block.
    end: usize,
    limit: usize,
    /// Where each template starts in the text, by its number.
    templates: Vec<u32>,
    strings: Vec<Span>,
    /// How often the dictionary has been emptied.
    era: u64,
}

/// Space at the end of a [`Store`], in which a reader writes entries.
pub(crate) struct Room<'a> {
    /// All of the store's bytes. [`PADDING`] of them follow `limit`.
    pub bytes: &'a mut [u8],
    /// Where the next entry goes. The reader moves it on, to `limit` at most.
    pub end: &'a mut usize,
    pub limit: usize,
}

impl Store {
    /// Empties the dictionary.
    pub fn forget(&mut self) {
        (self.text_len, self.end, self.era) = (0, 0, self.era + 1);
        self.templates.clear();
        self.strings.clear();
    }

    /// A number that changes whenever the dictionary is emptied.
    #[cfg(feature = "search")]
    pub fn era(&self) -> u64 {
        self.era
    }

    /// The bytes that all spans refer to. Each span is followed by at least [`PADDING`] of them.
    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Where the bytes in use end.
    #[inline(always)]
    pub fn end(&self) -> usize {
        self.end
    }

    /// The strings, by number.
    #[inline(always)]
    pub fn strings(&self) -> &[Span] {
        &self.strings
    }

    #[inline(always)]
    pub fn template_count(&self) -> usize {
        self.templates.len()
    }

    /// The text from the start of a template on. Only parsing finds where the template ends.
    #[inline(always)]
    pub fn template(&self, number: usize) -> Range<usize> {
        self.templates[number] as usize..self.text_len
    }

    /// Drops the last block's entries. What is written from now until [`Self::keep_text`] is new text.
    pub fn begin_block(&mut self, bounds: Bounds) {
        (self.end, self.limit) = (self.text_len, bounds.text_limit(self.text_len));
        if bounds.len > bounds.block_limit / 2 {
            // More full blocks are likely. Capacity costs nothing until it is written to, and saves moving
            // the text as it grows.
            let most = max_text(bounds.version, bounds.block_limit) + bounds.block_limit + PADDING;
            self.bytes.reserve_exact(most.saturating_sub(self.bytes.len()));
        } else {
            // A block's new text and entries are seldom longer than the block.
            reserve(&mut self.bytes, self.limit.min(self.end + bounds.len) + PADDING);
        }
        sized(&mut self.bytes, self.end + PADDING);
    }

    /// How many more bytes may be written.
    #[inline(always)]
    pub fn bytes_left(&self) -> usize {
        self.limit - self.end
    }

    /// Adds `len` bytes, which the caller fills. Returns the buffer, which has [`PADDING`] after them.
    #[inline(always)]
    pub fn extend(&mut self, len: usize) -> Decoded<&mut [u8]> {
        /// Short blocks add a few bytes at a time, so the buffer grows by this many more than it must.
        const SPARE: usize = 4096;
        ensure(len <= self.bytes_left(), TOO_MUCH_TEXT)?;
        self.end += len;
        if self.bytes.len() < self.end + PADDING {
            sized(&mut self.bytes, self.end + PADDING + SPARE);
        }
        Ok(&mut self.bytes)
    }

    /// Makes all that has been written part of the lasting text.
    #[inline(always)]
    pub fn keep_text(&mut self) {
        self.text_len = self.end;
    }

    /// Drops any rendered entries, and allows new ones of `len` bytes in all after the text.
    pub fn begin_entries(&mut self, len: usize) {
        (self.end, self.limit) = (self.text_len, self.text_len + len);
        reserve(&mut self.bytes, self.limit + PADDING);
    }

    /// Room for `count` more entries of up to `longest` bytes, or for as many bytes as may still be written.
    pub fn room(&mut self, count: usize, longest: usize) -> Room<'_> {
        self.room_for_strings(Span::default(), count.saturating_mul(longest)).0
    }

    /// Room for up to `len` more bytes, and the spans of the strings with these `numbers`, for the caller to
    /// set.
    pub fn room_for_strings(&mut self, numbers: Span, len: usize) -> (Room<'_>, &mut [Span]) {
        let limit = self.end + len.min(self.bytes_left());
        let bytes = sized(&mut self.bytes, limit + PADDING);
        (Room { bytes, end: &mut self.end, limit }, &mut self.strings[numbers.start()..numbers.end()])
    }

    /// Gives the next number to the template whose text begins at `start`.
    pub fn add_template(&mut self, start: usize, bounds: Bounds) -> Decoded<()> {
        ensure(self.templates.len() < max_templates(bounds.block_limit), TOO_MANY_TEMPLATES)?;
        self.templates.push(start as u32);
        Ok(())
    }

    /// Adds `count` strings that are all `text`, and returns their numbers.
    pub fn add_strings(&mut self, count: usize, text: Span, bounds: Bounds) -> Decoded<Span> {
        let numbers = Span::new(self.strings.len(), count);
        ensure(numbers.end() <= max_strings(bounds.block_limit), "the dictionary has too many strings")?;
        reserve(&mut self.strings, numbers.end());
        self.strings.resize(numbers.end(), text);
        Ok(numbers)
    }
}
