//! Takes a part of a plan, and gives its lines: one worker's share of a file.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::cache::Connection;
use super::segments::{GAP, SegmentReader};
use crate::files::{Cut, Cuts, RangeReader};
use crate::python::decoded::{Decoded, read_buffered};

/// The fields of Python's `Part`.
#[derive(FromPyObject)]
pub(in crate::python) struct Part {
    #[pyo3(attribute("_connection"))]
    pub file: Connection,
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
    lines: RangeReader<SegmentReader>,
    end: Cut,
    delivered: u64,
}

impl PartReader {
    pub fn new(Part { file, start, end, last, finished }: Part) -> PyResult<Self> {
        let cuts =
            Cuts::new(vec![start, last]).ok_or_else(|| PyValueError::new_err("the cuts are out of order"))?;
        let lines = RangeReader::new(SegmentReader::new(file, cuts, finished), start.span_to(end));
        Ok(Self { lines, end, delivered: 0 })
    }
}

impl Decoded for PartReader {}

impl BufRead for PartReader {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        // Only a last line that runs on for several blocks is worth reading ahead for.
        if self.lines.inner.position() <= self.end.decoded() {
            self.lines.inner.fetch_up_to(self.end.compressed() + if self.end.starts_line { 0 } else { GAP });
        }
        self.lines.fill_buf()
    }

    fn consume(&mut self, len: usize) {
        self.lines.consume(len);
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
