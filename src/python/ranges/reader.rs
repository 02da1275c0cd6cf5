//! Decodes any part of a surveyed file, and fetches whole segments for it.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use bytes::{Buf, BytesMut};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::cache::{Cache, Remote};
use super::cuts::Cut;
use crate::python::reader::{Decoded, read_buffered};
use crate::stream::{Decoder, Step};

/// Enough for the records from the end of one payload to the start of the next, so that the request for
/// that one can be exact.
pub(super) const GAP: u64 = 128;
/// The most that is fetched on the guess that reading will go on.
const MAX_READ_AHEAD: u64 = 8 << 20;
/// The least that is handed to the decoder at a time, if it is at hand.
const MIN_INPUT: usize = 32 << 10;

pub(in crate::python) struct RangeReader {
    cache: Cache,
    /// In order. Decoding can begin at any but the last, which is where the whole records end.
    cuts: Vec<Cut>,
    /// The decoded position at which to stop. In a finished file there is none: its end marker decides.
    limit: u64,
    decoder: Decoder,
    /// Compressed bytes that are not yet decoded, and the offset at which they end.
    input: BytesMut,
    received: u64,
    /// The offset up to which the file is sure to be needed.
    horizon: u64,
    /// How much has been fetched since the last seek. Each request goes that much further than it must.
    read_ahead: u64,
    /// The decoded position of the current block, and its length: zero if there is none.
    block_start: u64,
    block_len: u64,
    /// The caller's position, which is never before `block_start`.
    position: u64,
}

impl RangeReader {
    /// A reader at the first of `cuts`.
    pub fn new(remote: Remote, cuts: Vec<Cut>, finished: bool) -> PyResult<Self> {
        let [first, .., stop] = cuts[..] else { return Err(PyValueError::new_err("two cuts are needed")) };
        let mut reader = Self {
            cache: Cache::new(remote),
            cuts,
            limit: if finished { u64::MAX } else { stop.decoded() },
            decoder: Decoder::new(),
            input: BytesMut::new(),
            received: 0,
            horizon: 0,
            read_ahead: 0,
            block_start: 0,
            block_len: 0,
            position: first.decoded(),
        };
        reader.jump(first);
        Ok(reader)
    }

    pub(super) fn position(&self) -> u64 {
        self.position
    }

    /// Has the next request reach the compressed `offset` and no further.
    pub(super) fn fetch_up_to(&mut self, offset: u64) {
        (self.horizon, self.read_ahead) = (offset, 0);
    }

    fn jump(&mut self, cut: Cut) {
        self.decoder.jump(cut.point);
        self.input.clear();
        (self.received, self.block_start, self.block_len) = (cut.compressed(), cut.decoded(), 0);
    }

    /// The two cuts around the decoded `position`, or the last two if it is past them.
    fn span(&self, position: u64) -> (Cut, Cut) {
        let inner = &self.cuts[1..self.cuts.len() - 1];
        let index = inner.partition_point(|cut| cut.decoded() <= position);
        (self.cuts[index], self.cuts[index + 1])
    }

    /// Decodes the next block, if there is one.
    fn next_block(&mut self) -> io::Result<bool> {
        (self.block_start, self.block_len) = (self.block_start + self.block_len, 0);
        loop {
            let mut rest = &self.input[..];
            let step = self.decoder.step(&mut rest, self.received >= self.cache.file_size());
            self.input.advance(self.input.len() - rest.len());
            match step? {
                Step::Block => break,
                Step::End => return Ok(false),
                Step::Starved { wanted } => self.receive(wanted - self.input.len())?,
            }
        }
        self.block_len = self.decoder.block().len() as u64;
        Ok(true)
    }

    /// Adds to the input, though perhaps less than is `missing`: the decoder asks for a little more than its
    /// next record, and that little is not worth a request.
    fn receive(&mut self, missing: usize) -> io::Result<()> {
        let offset = self.received;
        if self.cache.lacks(offset) {
            let needed = if offset < self.horizon { self.horizon } else { offset + missing as u64 + GAP };
            let len = self.cache.fetch(offset, offset..needed + self.read_ahead)?;
            self.read_ahead = MAX_READ_AHEAD.min(self.read_ahead + len);
        }
        let at_hand = self.cache.get(offset);
        let len = at_hand.len().min(missing.max(MIN_INPUT));
        self.input.extend_from_slice(&at_hand[..len]);
        self.received += len as u64;
        Ok(())
    }
}

impl Decoded for RangeReader {
    fn expect(&mut self, len: u64) {
        let last = self.position.saturating_add(len.saturating_sub(1));
        self.horizon = self.span(last).1.compressed();
    }
}

impl BufRead for RangeReader {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.position >= self.block_start + self.block_len {
            if self.position >= self.limit || !self.next_block()? {
                return Ok(&[]);
            }
        }
        Ok(&self.decoder.block()[(self.position - self.block_start) as usize..])
    }

    fn consume(&mut self, len: usize) {
        self.position += len as u64;
    }
}

impl Read for RangeReader {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, into)
    }
}

impl Seek for RangeReader {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = resolve(target, self.position, self.span(u64::MAX).1.decoded())?;
        let (cut, _) = self.span(position);
        // With no block at hand the last read may have failed, so decoding starts afresh.
        if self.block_len == 0 || !(cut.decoded()..=position).contains(&self.block_start) {
            self.jump(cut);
        }
        (self.position, self.read_ahead) = (position, 0);
        Ok(position)
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        Ok(self.position)
    }
}

/// Where a seek from `position` leads, in something of length `len`.
pub(super) fn resolve(target: SeekFrom, position: u64, len: u64) -> io::Result<u64> {
    let resolved = match target {
        SeekFrom::Start(position) => Some(position),
        SeekFrom::Current(step) => position.checked_add_signed(step),
        SeekFrom::End(step) => len.checked_add_signed(step),
    };
    resolved.ok_or_else(|| {
        io::Error::new(io::ErrorKind::InvalidInput, "seek to a negative or overflowing position")
    })
}
