//! A part as the input of a search, which can then skip what it need not decode.

use std::io::{self, BufRead, Read};
use std::mem;
use std::ops::Range;

use memchr::memchr;
use pyo3::prelude::*;

use super::cache::Cache;
use super::part::{Part, PartReader};
use crate::ReaderOptions;
use crate::files::Cut;
use crate::search::stages::{Blocks, Permit, Piece, Source};
use crate::stream::error::Error;

/// Yields the blocks between a part's cuts, and then the rest of its last line. The first line is yielded
/// even if it belongs to the part before.
pub(in crate::python) struct PartSource {
    blocks: Blocks<CompressedRange>,
    position: u64,
    end: Cut,
    /// Whether a line has begun in the part, and whether the bytes so far end with a newline.
    has_line: bool,
    at_line_start: bool,
    /// What follows the last block, up to a newline, and how much of it the last piece held.
    overhang: Option<PartReader>,
    lent: usize,
}

impl PartSource {
    pub fn new(part: Part) -> PyResult<Self> {
        let Part { start, end, .. } = part;
        let source = CompressedRange {
            cache: Cache::new(part.file.clone()),
            range: start.compressed()..end.compressed(),
        };
        let mut blocks = Blocks::new(source, ReaderOptions::new(), true);
        blocks.jump(start.point);
        let has_overhang = !end.starts_line && end.decoded() < part.last.decoded();
        let overhang = Part { start: Cut { starts_line: true, ..end }, ..part };
        Ok(Self {
            blocks,
            position: start.decoded(),
            end,
            has_line: start.starts_line,
            at_line_start: true,
            overhang: has_overhang.then(|| PartReader::new(overhang)).transpose()?,
            lent: 0,
        })
    }

    fn next_of_overhang(&mut self) -> io::Result<Option<Piece<'_>>> {
        let Some(overhang) = self.overhang.as_mut().filter(|_| self.has_line) else { return Ok(None) };
        overhang.consume(mem::take(&mut self.lent));
        let text = overhang.fill_buf()?;
        self.lent = text.len();
        Ok((!text.is_empty()).then_some(Piece::Text(text)))
    }
}

impl Source for PartSource {
    fn next(&mut self, permit: Option<&Permit>) -> io::Result<Option<Piece<'_>>> {
        if self.position >= self.end.decoded() {
            if self.end.starts_line && !self.at_line_start {
                return Err(Error::unsupported("a short segment ends within a line")
                    .at(self.end.compressed())
                    .into());
            }
            return self.next_of_overhang();
        }
        let permit = permit.map(|&permit| Permit { needs_len: true, ..permit });
        let piece = self.blocks.next(permit.as_ref())?;
        match piece {
            Some(Piece::Text(text)) => {
                self.position += text.len() as u64;
                self.has_line = self.has_line || memchr(b'\n', text).is_some();
                self.at_line_start = text.last().map_or(self.at_line_start, |&last| last == b'\n');
            }
            Some(Piece::Skipped(skipped)) => {
                self.position += skipped.len;
                self.has_line |= skipped.len > 0;
            }
            None => {
                return Err(Error::corrupt("the blocks end before the index says")
                    .at(self.end.compressed())
                    .into());
            }
        }
        Ok(piece)
    }
}

/// A range of the compressed file, fetched in as few requests as it can be.
struct CompressedRange {
    cache: Cache,
    range: Range<u64>,
}

impl Read for CompressedRange {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        if self.range.is_empty() {
            return Ok(0);
        }
        if self.cache.lacks(self.range.start) {
            self.cache.fetch(self.range.start, self.range.clone())?;
        }
        let len = self.cache.get(self.range.start).read(into)?;
        self.range.start += len as u64;
        Ok(len)
    }
}
