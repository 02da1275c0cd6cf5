//! The range reader. Decoded bytes go in, and those between two edges come out.
//!
//! An [`Edge`] is a position and then some line ends. That describes a range of bytes, a range of lines, and
//! a part that begins with the first whole line after a cut.

use std::io::{self, BufRead, Read};
use std::ops::Range;

use memchr::memchr_iter;

use crate::stream::count_newlines;
use crate::stream::error::Error;

/// The place that is reached by going to a decoded position, and from there past `newlines` line ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Edge {
    pub position: u64,
    pub newlines: u64,
}

impl Edge {
    pub fn at(position: u64) -> Self {
        Self { position, newlines: 0 }
    }

    /// Returns how much of `text`, which begins at `position`, lies before the edge. The edge is then
    /// restated from the end of that stretch, so no line end is counted twice.
    fn advance(&mut self, position: u64, text: &[u8]) -> usize {
        let before = self.position.saturating_sub(position).min(text.len() as u64) as usize;
        let Some(last) = self.newlines.checked_sub(1) else { return before };
        let (counted, found) = (&text[before..], count_newlines(&text[before..]));
        self.newlines = self.newlines.saturating_sub(found);
        let last_end = (found > last).then(|| memchr_iter(b'\n', counted).nth(last as usize)).flatten();
        let len = last_end.map_or(text.len(), |at| before + at + 1);
        self.position = self.position.max(position + len as u64);
        len
    }
}

/// Follows the decoded bytes as they go by, and picks out those between two edges. It does no I/O.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FileSpan {
    /// The decoded position of the next byte that it will be shown.
    position: u64,
    start: Edge,
    end: Edge,
    /// If a line is supposed to begin at the end, this is the compressed offset to blame when none does.
    pub(super) line_start_offset: Option<u64>,
}

impl FileSpan {
    /// A span for input that is at the decoded `position`.
    pub fn new(position: u64, start: Edge, end: Edge) -> Self {
        Self { position, start, end, line_start_offset: None }
    }

    /// Whether nothing more can lie between the edges, so that reading may stop.
    pub fn is_over(&self) -> bool {
        self.end.position <= self.start.position.max(self.position)
            && self.end.newlines <= self.start.newlines
    }

    /// Takes the next decoded bytes, and returns which of them lie between the edges.
    pub fn clip(&mut self, text: &[u8]) -> Result<Range<usize>, Error> {
        if let Some(offset) = self.line_start_offset
            && let Some(last) = self.end.position.checked_sub(self.position + 1)
            && usize::try_from(last).ok().and_then(|last| text.get(last)).is_some_and(|&byte| byte != b'\n')
        {
            let reason = "a short segment ends within a line, so the file cannot be split here";
            return Err(Error::unsupported(reason).at(offset));
        }
        let (start, end) = (self.start.advance(self.position, text), self.end.advance(self.position, text));
        self.position += text.len() as u64;
        Ok(start.min(end)..end)
    }
}

/// Reads the bytes of a [`FileSpan`]. It reads no block from `inner` that it does not need.
#[derive(Debug)]
pub(crate) struct RangeReader<R> {
    pub inner: R,
    span: FileSpan,
    /// How many bytes at the front of `inner`'s buffer are known to lie in the span.
    ready: usize,
}

impl<R> RangeReader<R> {
    /// `inner` must be at the position for which `span` was made.
    pub fn new(inner: R, span: FileSpan) -> Self {
        Self { inner, span, ready: 0 }
    }
}

impl<R: BufRead> BufRead for RangeReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.ready == 0 {
            let text = if self.span.is_over() { &[] } else { self.inner.fill_buf()? };
            if text.is_empty() {
                return Ok(&[]);
            }
            let within = self.span.clip(text)?;
            self.inner.consume(within.start);
            self.ready = within.len();
        }
        Ok(&self.inner.fill_buf()?[..self.ready])
    }

    fn consume(&mut self, len: usize) {
        let len = len.min(self.ready);
        self.ready -= len;
        self.inner.consume(len);
    }
}

impl<R: BufRead> Read for RangeReader<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(into)?;
        self.consume(len);
        Ok(len)
    }
}

#[cfg(test)]
mod tests {
    use std::io::{self, BufReader};

    use super::{Edge, FileSpan, RangeReader};

    const TEXT: &str = "a\n\nbcd\nef\ng";

    fn read(span: FileSpan, capacity: usize) -> io::Result<String> {
        io::read_to_string(RangeReader::new(BufReader::with_capacity(capacity, TEXT.as_bytes()), span))
    }

    #[test]
    fn any_two_edges_give_the_text_between_them_in_reads_of_any_size() {
        let edges = || (0..13).flat_map(|position| (0..6).map(move |newlines| Edge { position, newlines }));
        let offset = |Edge { position, newlines }| {
            let (before, after) = TEXT.split_at(TEXT.len().min(position as usize));
            before.len() + after.split_inclusive('\n').take(newlines as usize).map(str::len).sum::<usize>()
        };
        for (start, end) in edges().flat_map(|start| edges().map(move |end| (start, end))) {
            let expected = TEXT.get(offset(start)..offset(end)).unwrap_or("");
            for capacity in [1, 2, 5, 20] {
                assert_eq!(
                    read(FileSpan::new(0, start, end), capacity).unwrap(),
                    expected,
                    "{start:?} {end:?}"
                );
            }
        }
    }

    #[test]
    fn an_end_that_should_begin_a_line_is_checked() {
        let up_to =
            |end| FileSpan { line_start_offset: Some(9), ..FileSpan::new(0, Edge::at(0), Edge::at(end)) };
        assert_eq!(read(up_to(3), 2).unwrap(), "a\n\n");
        assert!(read(up_to(4), 2).unwrap_err().to_string().contains("at byte 9: a short segment ends"));
    }
}
