//! The seam between what decodes a stream and what searches it.

use std::io::{self, BufRead};
use std::mem;
use std::sync::Arc;

use super::requirement::Requirement;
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
    /// A line that fails this may be skipped. It is shared, so that a source can tell one that it has seen.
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
}

/// Text that is already decoded, which is searched in its reader's buffer.
#[derive(Debug)]
pub struct Plain<R> {
    reader: R,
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
