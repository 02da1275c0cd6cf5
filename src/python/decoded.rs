//! What Python's reader needs of decoded bytes, and those of a file object that is read in order.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::fork::ProcessBound;
use super::source::Source;
use crate::{Error, ErrorKind, HuffmanReader, ReaderOptions};

/// Decoded bytes, from whichever kind of source.
pub(super) trait Decoded: BufRead + Seek + Send {
    /// Announces that the next `len` bytes are wanted, so that one request can fetch them all.
    fn expect(&mut self, _len: u64) {}
}

/// The decoded bytes of a file object, from where it stood.
pub(super) struct Sequential {
    reader: ProcessBound<HuffmanReader<Source>>,
    allow_unfinished: bool,
}

impl Sequential {
    pub fn new(source: Source, threads: usize, allow_unfinished: bool) -> Self {
        let reader = HuffmanReader::with_options(source, ReaderOptions::new().threads(threads));
        let reader = if threads == 1 { ProcessBound::unbound(reader) } else { ProcessBound::new(reader) };
        Self { reader, allow_unfinished }
    }
}

impl Decoded for Sequential {}

impl BufRead for Sequential {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let is_truncation =
            |failure| Error::from_io(failure).is_some_and(|fault| fault.kind() == ErrorKind::Truncated);
        let outcome = self.reader.get_mut().map_err(io::Error::other)?.fill_buf();
        if self.allow_unfinished && outcome.as_ref().is_err_and(is_truncation) {
            return Ok(&[]);
        }
        outcome
    }

    fn consume(&mut self, len: usize) {
        if let Ok(reader) = self.reader.get_mut() {
            reader.consume(len);
        }
    }
}

impl Read for Sequential {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, into)
    }
}

impl Seek for Sequential {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.reader.get_mut().map_err(io::Error::other)?.seek(target)
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        self.reader.get_mut().map_err(io::Error::other)?.stream_position()
    }
}

/// Reads up to the end. Running out of memory is an error, and not the end of the process.
pub(super) fn read_rest(mut decoded: impl BufRead) -> io::Result<Vec<u8>> {
    let mut rest = Vec::new();
    loop {
        let block = decoded.fill_buf()?;
        if block.is_empty() {
            return Ok(rest);
        }
        let len = block.len();
        rest.try_reserve(len)?;
        rest.extend_from_slice(block);
        decoded.consume(len);
    }
}

/// Serves a `Read` from a `BufRead`.
pub(super) fn read_buffered(decoded: &mut impl BufRead, into: &mut [u8]) -> io::Result<usize> {
    let len = decoded.fill_buf()?.read(into)?;
    decoded.consume(len);
    Ok(len)
}
