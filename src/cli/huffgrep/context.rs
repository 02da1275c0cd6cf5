//! Lines at the edges of a run, and the lines that wait to be printed before a selected one.

use std::collections::VecDeque;

use memchr::{memchr_iter, memrchr_iter};

/// Each line of `text`, with its newline if it has one.
pub fn lines(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let len = memchr::memchr(b'\n', text).map_or(text.len(), |end| end + 1);
        text.split_off(..len).filter(|line| !line.is_empty())
    })
}

/// Cuts `text` after its first `count` lines.
pub fn split_first(text: &[u8], count: usize) -> (&[u8], &[u8]) {
    let end = |last| memchr_iter(b'\n', text).nth(last).map_or(text.len(), |end| end + 1);
    text.split_at(count.checked_sub(1).map_or(0, end))
}

/// Cuts `text` before its last `count` lines.
pub fn split_last(text: &[u8], count: usize) -> (&[u8], &[u8]) {
    let inner = &text[..text.len().saturating_sub(1)];
    let start = |first| memrchr_iter(b'\n', inner).nth(first).map_or(0, |end| end + 1);
    text.split_at(count.checked_sub(1).map_or(text.len(), start))
}

/// Where a line is in its file.
#[derive(Clone, Copy, Debug, Default)]
pub struct Place {
    /// How many lines come before it.
    pub lines: u64,
    pub offset: u64,
}

/// The lines since the last that was printed, or the last few of them.
#[derive(Debug, Default)]
pub struct Backlog {
    lines: VecDeque<(Place, Vec<u8>)>,
    /// Whether the first of them follows a printed line.
    is_adjacent: bool,
}

impl Backlog {
    /// Adds a line, and keeps `most`, which is not zero.
    pub fn push(&mut self, place: Place, line: &[u8], most: usize) {
        let oldest = if self.lines.len() == most { self.lines.pop_front() } else { None };
        self.is_adjacent &= oldest.is_none();
        let mut copy = oldest.map_or_else(Vec::new, |(_, buffer)| buffer);
        line.clone_into(&mut copy);
        self.lines.push_back((place, copy));
    }

    /// Notes that lines have gone by unseen.
    pub fn interrupt(&mut self) {
        self.lines.clear();
        self.is_adjacent = false;
    }

    /// Whether a gap comes before the lines. What comes next follows a printed line.
    pub fn close_gap(&mut self) -> bool {
        !std::mem::replace(&mut self.is_adjacent, true)
    }

    pub fn pop(&mut self) -> Option<(Place, Vec<u8>)> {
        self.lines.pop_front()
    }
}
