//! The seam between what decodes a stream and what searches it.

use std::io::{self, BufRead};
use std::mem;
use std::ops::AddAssign;
use std::sync::Arc;

use super::requirement::Requirement;

/// The next stretch of the decoded bytes.
#[derive(Clone, Copy, Debug)]
pub enum Piece<'a> {
    /// Bytes to search. They may begin and end anywhere in a line.
    Text(&'a [u8]),
    /// Lines that a [`Permit`] allowed the source to leave out.
    Skipped(Skipped),
}

/// Whole lines that are not shown: they begin at the start of a line, and end with a newline or with
/// the input. So a source gives as text every part of a line that lies in more than one block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Skipped {
    /// Their length in bytes. It need only be right under [`Permit::needs_len`].
    pub len: u64,
    /// How many newlines they hold. It need only be right under [`Permit::needs_newlines`].
    pub newlines: u64,
    /// How many of them match. It is zero except under [`Permit::may_count`].
    pub matches: u64,
}

impl AddAssign for Skipped {
    fn add_assign(&mut self, more: Self) {
        self.len += more.len;
        self.newlines += more.newlines;
        self.matches += more.matches;
    }
}

/// Allows a source to skip lines. It never has to.
#[derive(Clone, Copy, Debug)]
pub struct Permit<'a> {
    /// A line that fails this may be skipped. It is shared, so that a source can tell one that it has seen.
    pub requirement: &'a Arc<Requirement>,
    /// A line that certainly matches may be skipped too, and is then counted.
    pub may_count: bool,
    /// A line that holds a NUL must be shown whatever else it holds, because it makes the file binary.
    pub needs_nul: bool,
    /// Whether offsets are wanted.
    pub needs_len: bool,
    /// Whether line numbers are wanted.
    pub needs_newlines: bool,
}

impl<'a> Permit<'a> {
    /// Allows lines that fail `requirement` to be skipped, if their length and number are told.
    pub fn new(requirement: &'a Arc<Requirement>) -> Self {
        Self { requirement, may_count: false, needs_nul: false, needs_len: true, needs_newlines: true }
    }
}

/// Yields all of an input, in order.
pub trait Source {
    /// The next piece, or `None` at the end. Without a permit, it is text.
    ///
    /// # Errors
    /// If the input cannot be read or is not sound.
    fn next(&mut self, permit: Option<&Permit>) -> io::Result<Option<Piece<'_>>>;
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
    fn next(&mut self, _: Option<&Permit>) -> io::Result<Option<Piece<'_>>> {
        self.reader.consume(mem::take(&mut self.lent));
        let text = self.reader.fill_buf()?;
        self.lent = text.len();
        Ok((!text.is_empty()).then_some(Piece::Text(text)))
    }
}
