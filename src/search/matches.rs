//! The search as an iterator of lines.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read, Seek};
use std::ops::ControlFlow;
use std::{fmt, mem};

use memchr::memchr;

use super::Pattern;
use super::blocks::Blocks;
use super::part::Part;
use super::scanner::{Detail, Query, Run, Scanner, Sink, count_lines};
use super::source::{Plain, Source};
use crate::stream::count_newlines;
use crate::stream::options::ReaderOptions;

/// A line that a [`Search`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    number: u64,
    offset: u64,
    bytes: Vec<u8>,
}

impl Line {
    /// Its number, counted from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Where it begins in the decoded bytes.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Its bytes, without the newline.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Its bytes, without the newline.
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }
}

/// An iterator of the lines that match a [`Pattern`], in order. See the [module](super) for an example.
///
/// A line ends at `\n` or with the input, and may hold any other bytes. Memory is bounded by the block
/// size and the longest line.
///
/// An error comes after the lines that precede it. After `WouldBlock` or `TimedOut` the next call carries on,
/// and any other error is the last item. A fault in the stream holds an [`Error`](crate::Error).
pub struct Search<R> {
    input: Input<R>,
    scanner: Scanner,
    found: Found,
    is_over: bool,
}

/// Plain text is a source only if `R` is `BufRead`, which its constructor proves with a function.
enum Input<R> {
    Stream(Box<Blocks<R>>),
    Part(Box<Part<R>>),
    Plain(Plain<R>, fn(&mut Plain<R>) -> &mut dyn Source),
}

impl<R: Read> Search<R> {
    /// Searches a compressed stream. It does no I/O yet.
    pub fn new(pattern: &Pattern, source: R) -> Self {
        Self::with_options(pattern, source, ReaderOptions::new())
    }

    /// Searches a compressed stream within these limits, on the calling thread. It does no I/O yet.
    pub fn with_options(pattern: &Pattern, source: R, options: ReaderOptions) -> Self {
        Self::over(pattern, Input::Stream(Box::new(Blocks::new(source, options, false))))
    }

    /// Searches the lines that [`split`](crate::split) gives for part `index` of `count` of a whole file.
    /// Numbers and offsets count from the start of the file.
    ///
    /// # Errors
    /// As `split`.
    pub fn part(pattern: &Pattern, file: R, index: u64, count: u64) -> io::Result<Self>
    where
        R: Seek,
    {
        Ok(Self::over(pattern, Input::Part(Box::new(Part::new(file, index, count)?))))
    }

    /// Searches text that is not compressed, or that `reader` decodes.
    pub fn plain(pattern: &Pattern, reader: R) -> Self
    where
        R: BufRead,
    {
        Self::over(pattern, Input::Plain(Plain::new(reader), |plain| plain))
    }

    fn over(pattern: &Pattern, input: Input<R>) -> Self {
        let query = Query {
            invert: false,
            detail: Detail::Selected,
            detect_binary: false,
            offsets: true,
            numbers: true,
        };
        Self { input, scanner: Scanner::new(pattern, query), found: Found::default(), is_over: false }
    }

    /// Yields the lines that do not match instead. Call it before the first line is taken.
    #[must_use]
    pub fn invert(mut self, invert: bool) -> Self {
        self.scanner.query.invert = invert;
        self
    }

    /// How many lines are left to find. This is quicker than taking them.
    ///
    /// # Errors
    /// If the source fails, or the stream is not sound.
    pub fn count_lines(mut self) -> io::Result<u64> {
        let query = self.scanner.query;
        self.scanner.query =
            Query { detail: Detail::Count(u64::MAX), offsets: false, numbers: false, ..query };
        while !self.is_over {
            self.step()?;
        }
        Ok(self.found.counted + count_newlines(&self.found.text[self.found.taken..]))
    }

    fn step(&mut self) -> io::Result<()> {
        let source: &mut dyn Source = match &mut self.input {
            Input::Stream(blocks) => &mut **blocks,
            Input::Part(part) => &mut **part,
            Input::Plain(plain, as_source) => as_source(plain),
        };
        let flow = self.scanner.step(source, &mut self.found);
        self.is_over = match &flow {
            Ok(flow) => flow.is_break(),
            Err(error) => !matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut),
        };
        flow.map(drop)
    }
}

impl<R: Read> Iterator for Search<R> {
    type Item = io::Result<Line>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(line) = self.found.pop() {
                return Some(Ok(line));
            }
            if self.is_over {
                return None;
            }
            if let Err(error) = self.step() {
                return Some(Err(error));
            }
        }
    }
}

impl<R> fmt::Debug for Search<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search").field("offset", &self.found.next.offset).finish_non_exhaustive()
    }
}

/// How many lines and bytes come before a line.
#[derive(Clone, Copy, Default, PartialEq)]
struct Mark {
    lines: u64,
    offset: u64,
}

/// The selected lines of one piece.
#[derive(Default)]
struct Found {
    /// Each has a newline here. Those before `taken` have been handed over.
    text: Vec<u8>,
    taken: usize,
    /// The start of each stretch of neighbours in `text`, and how many they are.
    stretches: VecDeque<(Mark, u64)>,
    next: Mark,
    counted: u64,
}

impl Found {
    fn pop(&mut self) -> Option<Line> {
        let (mark, left) = self.stretches.front_mut()?;
        let rest = &self.text[self.taken..];
        let len = memchr(b'\n', rest)?;
        let line = Line { number: mark.lines + 1, offset: mark.offset, bytes: rest[..len].to_vec() };
        *mark = Mark { lines: line.number, offset: line.offset + len as u64 + 1 };
        *left -= 1;
        self.taken += len + 1;
        if *left == 0 {
            self.stretches.pop_front();
        }
        if self.stretches.is_empty() {
            self.text.drain(..mem::take(&mut self.taken));
        }
        Some(line)
    }
}

impl Sink for Found {
    fn take(&mut self, run: Run) -> ControlFlow<()> {
        let (lines, len) = match run {
            Run::Selected(text) => {
                let lines = count_lines(text);
                match self.stretches.back_mut() {
                    Some((mark, left)) if mark.lines + *left == self.next.lines => *left += lines,
                    _ => self.stretches.push_back((self.next, lines)),
                }
                self.text.extend_from_slice(text.strip_suffix(b"\n").unwrap_or(text));
                self.text.push(b'\n');
                (lines, text.len() as u64)
            }
            Run::Passed(text) => (count_newlines(text), text.len() as u64),
            Run::Skipped(skipped) => {
                self.counted += skipped.matches;
                (skipped.newlines, skipped.len)
            }
            Run::Binary => (0, 0),
        };
        self.next = Mark { lines: self.next.lines + lines, offset: self.next.offset + len };
        ControlFlow::Continue(())
    }
}
