//! The runs of lines that come out of a search, the sinks that take them, and ways to cut a run into lines.

use std::iter;
use std::ops::ControlFlow;

use memchr::{memchr, memchr_iter, memrchr_iter};

use super::source::Skipped;
use super::time::Warning;
use crate::stream::count_newlines;

/// Whole lines, of which only the input's last can lack its newline. The runs add up to the input.
#[derive(Clone, Copy, Debug)]
pub enum Run<'a> {
    /// Lines that the query selects. Each counts as one.
    Selected(&'a [u8]),
    /// A selected line or record, which counts as one, and its time in nanoseconds since 1970.
    Event(&'a [u8], Option<i64>),
    /// Lines that the query does not select, but that may serve as context.
    Passed(&'a [u8]),
    /// Lines that are not shown, of which `matches` are selected.
    Skipped(Skipped),
    /// The input is binary from here on, and each NUL is shown as a newline.
    Binary,
    /// A doubt about the input's times. Several parts of one input may give the same.
    Warning(&'a Warning),
}

impl Run<'_> {
    /// Lines that are left out, not even to be context.
    pub(super) fn hiding(lines: &[u8]) -> Self {
        Self::Skipped(Skipped { len: lines.len() as u64, newlines: count_newlines(lines), matches: 0 })
    }
}

/// Takes runs in order.
pub trait Sink {
    /// Breaks if it wants no more.
    fn take(&mut self, run: Run) -> ControlFlow<()>;
}

/// How many lines there are in `lines`, the last of which may lack its newline.
pub fn count_lines(lines: &[u8]) -> u64 {
    lines.split_last().map_or(0, |(_, rest)| count_newlines(rest) + 1)
}

/// Each line of `text`, with its newline if it has one.
#[inline]
pub(crate) fn lines(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    iter::from_fn(move || {
        let len = memchr(b'\n', text).map_or(text.len(), |end| end + 1);
        text.split_off(..len).filter(|line| !line.is_empty())
    })
}

/// Cuts `text` after its first `count` lines.
pub(crate) fn split_first(text: &[u8], count: usize) -> (&[u8], &[u8]) {
    let end = |last| memchr_iter(b'\n', text).nth(last).map_or(text.len(), |end| end + 1);
    text.split_at(count.checked_sub(1).map_or(0, end))
}

/// Cuts `text` before its last `count` lines.
pub(crate) fn split_last(text: &[u8], count: usize) -> (&[u8], &[u8]) {
    let inner = &text[..text.len().saturating_sub(1)];
    let start = |first| memrchr_iter(b'\n', inner).nth(first).map_or(0, |end| end + 1);
    text.split_at(count.checked_sub(1).map_or(text.len(), start))
}

/// Cuts `lines`, which begin at the position `at`, before the first that begins at `position` or later.
pub(super) fn split_at_position(lines: &[u8], at: u64, position: u64) -> (&[u8], &[u8]) {
    let len = position.saturating_sub(at).min(lines.len() as u64) as usize;
    lines.split_at(len.checked_sub(1).map_or(0, |last| last + split_first(&lines[last..], 1).0.len()))
}
