//! The interface between what decodes an input and what searches it. A source yields the decoded bytes in
//! pieces, and may leave out lines that the search has said it can do without.

use std::io::{self, BufRead};
use std::mem;
use std::sync::Arc;

use super::pattern::requirement::Requirement;
pub use crate::stream::Skipped;

/// The next stretch of the decoded bytes.
#[derive(Clone, Copy, Debug)]
pub enum Piece<'a> {
    /// Bytes to search. They may begin and end anywhere in a line.
    Text(&'a [u8]),
    /// Lines that a [`SkipPolicy`] allowed the source to leave out.
    Skipped(Skipped),
}

/// Allows a source to skip lines. It never has to.
#[derive(Clone, Copy, Debug)]
pub struct SkipPolicy<'a> {
    /// A line that fails this may be skipped. A source knows it again by its address.
    pub requirement: &'a Arc<Requirement>,
    /// A line that certainly matches may be skipped too, and is then counted.
    pub may_count: bool,
    /// A line that holds a NUL must be shown whatever else it holds, because it makes the file binary.
    pub needs_nul: bool,
    /// The first line must be shown, or what is left of it.
    pub needs_first_line: bool,
}

impl<'a> SkipPolicy<'a> {
    /// Allows lines that fail `requirement` to be skipped.
    pub fn new(requirement: &'a Arc<Requirement>) -> Self {
        Self { requirement, may_count: false, needs_nul: false, needs_first_line: false }
    }
}

/// Yields all of an input, in order.
pub trait Source {
    /// The next piece, or `None` at the end. Without a policy, it is text.
    ///
    /// # Errors
    /// If the input cannot be read or is not sound.
    fn next(&mut self, policy: Option<&SkipPolicy>) -> io::Result<Option<Piece<'_>>>;

    /// Whether [`rewind`](Self::rewind) works. A search by time lets only such a source skip lines, because a
    /// later line may turn out to take its time from one of them.
    fn can_rewind(&self) -> bool {
        false
    }

    /// Goes to a position at or before the given one in the decoded bytes, and returns that position.
    ///
    /// # Errors
    /// If the input cannot seek.
    fn rewind(&mut self, _position: u64) -> io::Result<u64> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

/// Text that is already decoded, which is searched in its reader's buffer.
#[derive(Debug)]
pub struct Plain<R> {
    reader: R,
    /// How much of the reader's buffer the last piece held.
    lent: usize,
}

impl<R> Plain<R> {
    /// It does no I/O yet.
    pub fn new(reader: R) -> Self {
        Self { reader, lent: 0 }
    }
}

impl<R: BufRead> Source for Plain<R> {
    fn next(&mut self, _: Option<&SkipPolicy>) -> io::Result<Option<Piece<'_>>> {
        self.reader.consume(mem::take(&mut self.lent));
        let text = self.reader.fill_buf()?;
        self.lent = text.len();
        Ok((!text.is_empty()).then_some(Piece::Text(text)))
    }
}
