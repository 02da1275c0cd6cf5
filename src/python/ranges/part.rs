//! One worker's share of the lines.
//!
//! Two parts meet at a cut. If a line is known to start there, that is where they divide. Otherwise they
//! divide after the first newline from the cut on, which both can find without decoding anything before it.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use memchr::memchr;
use pyo3::prelude::*;

use super::cache::Remote;
use super::cuts::Cut;
use super::reader::{GAP, RangeReader};
use crate::python::reader::{Decoded, read_buffered};
use crate::stream::error::Error;

/// The fields of Python's `Part`.
#[derive(FromPyObject)]
pub(in crate::python) struct Part {
    #[pyo3(attribute("_remote"))]
    pub remote: Remote,
    #[pyo3(attribute("_start"))]
    pub start: Cut,
    #[pyo3(attribute("_end"))]
    pub end: Cut,
    /// The end of the file's whole records.
    #[pyo3(attribute("_last"))]
    pub last: Cut,
    #[pyo3(attribute("_finished"))]
    pub finished: bool,
}

pub(in crate::python) struct PartReader {
    reader: RangeReader,
    end: Cut,
    /// Whether the bytes at the position still belong to the part before.
    skipping: bool,
    /// The decoded position at which the part ends, once that is known.
    stop: Option<u64>,
    delivered: u64,
}

impl PartReader {
    pub fn new(Part { remote, start, end, last, finished }: Part) -> PyResult<Self> {
        let reader = RangeReader::new(remote, vec![start, last], finished)?;
        let stop = end.starts_line.then(|| end.decoded());
        Ok(Self { reader, end, skipping: !start.starts_line, stop, delivered: 0 })
    }

    /// How many of the bytes at the position lie before the part's end.
    fn available(&mut self) -> io::Result<usize> {
        let (position, end) = (self.reader.position(), self.end);
        if self.stop.is_some_and(|stop| position >= stop) {
            return Ok(0);
        }
        if position <= end.decoded() {
            self.reader.fetch_up_to(end.compressed() + if end.starts_line { 0 } else { GAP });
        }
        let block = self.reader.fill_buf()?;
        let block_end = position + block.len() as u64;
        if end.starts_line && block_end >= end.decoded() && block.last() != Some(&b'\n') {
            return Err(ends_within_line(end));
        }
        if self.stop.is_none() && position >= end.decoded() {
            self.stop = memchr(b'\n', block).map(|newline| position + newline as u64 + 1);
        }
        Ok((self.stop.map_or(block_end, |stop| stop.min(block_end)) - position) as usize)
    }

    fn skip_first_line(&mut self) -> io::Result<()> {
        while self.skipping {
            let position = self.reader.position();
            let len = if position < self.end.decoded() { self.available()? } else { 0 };
            if len == 0 {
                // No line ends between the two cuts, so an earlier part has all that lies there.
                (self.skipping, self.stop) = (false, Some(position));
                break;
            }
            let newline = memchr(b'\n', &self.reader.fill_buf()?[..len]);
            self.reader.consume(newline.map_or(len, |newline| newline + 1));
            self.skipping = newline.is_none();
        }
        Ok(())
    }
}

/// The error for a cut that does not start a line after all. Our encoder makes no such file.
pub(super) fn ends_within_line(cut: Cut) -> io::Error {
    let fault = Error::unsupported("a short segment ends within a line, so the file cannot be split here");
    fault.at(cut.compressed()).into()
}

impl Decoded for PartReader {}

impl BufRead for PartReader {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.skip_first_line()?;
        match self.available()? {
            0 => Ok(&[]),
            len => Ok(&self.reader.fill_buf()?[..len]),
        }
    }

    fn consume(&mut self, len: usize) {
        self.reader.consume(len);
        self.delivered += len as u64;
    }
}

impl Read for PartReader {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, into)
    }
}

impl Seek for PartReader {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Err(io::Error::new(io::ErrorKind::Unsupported, "a part is read from its start to its end"))
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        Ok(self.delivered)
    }
}
