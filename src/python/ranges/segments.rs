//! Takes a surveyed file, and gives its decoded bytes from any position. It fetches whole segments.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::cache::{Cache, Connection};
use super::windowed::resolve;
use crate::ReaderOptions;
use crate::adapters::read_state::ReadState;
use crate::files::Cuts;
use crate::python::decoded::{Decoded, read_buffered};

/// This many bytes hold the records from the end of one payload to the start of the next, so that the request
/// for that one can be exact.
pub(super) const GAP: u64 = 128;
/// The most that is fetched on the guess that reading will go on. More saves requests, and can waste bytes.
pub(super) const MAX_READ_AHEAD: u64 = 8 << 20;

pub(in crate::python) struct SegmentReader {
    cache: Cache,
    cuts: Cuts,
    /// The decoded position at which to stop. In a finished file there is none: its end marker decides.
    limit: u64,
    state: ReadState,
    /// The offset up to which the file is sure to be needed.
    horizon: u64,
    /// How much has been fetched since the last seek. Each request goes that much further than it must.
    read_ahead: u64,
}

impl SegmentReader {
    /// A reader at the first of `cuts`.
    pub fn new(file: Connection, cuts: Cuts, finished: bool) -> Self {
        let mut state = ReadState::new(ReaderOptions::new(), 1);
        state.jump(cuts[0].point);
        let limit = if finished { u64::MAX } else { cuts[cuts.end()].decoded() };
        Self { cache: Cache::new(file), cuts, limit, state, horizon: 0, read_ahead: 0 }
    }

    pub(super) fn position(&self) -> u64 {
        self.state.position()
    }

    /// Has the next request reach the compressed `offset` and no further.
    pub(super) fn fetch_up_to(&mut self, offset: u64) {
        (self.horizon, self.read_ahead) = (offset, 0);
    }

    /// Fetches what the decoder lacks, or all up to the horizon.
    fn fetch(&mut self) -> io::Result<()> {
        let offset = self.state.received();
        let needed =
            if offset < self.horizon { self.horizon } else { offset + self.state.missing as u64 + GAP };
        let len = self.cache.fetch(offset, offset..needed + self.read_ahead)?;
        self.read_ahead = MAX_READ_AHEAD.min(self.read_ahead + len);
        Ok(())
    }
}

/// The fetched bytes from an offset on. Where they end before the file does, a read would block.
struct AtHand<'a>(&'a Cache, u64);

impl Read for AtHand<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let Self(cache, offset) = self;
        if cache.lacks(*offset) {
            return Err(io::ErrorKind::WouldBlock.into());
        }
        cache.get(*offset).read(into).inspect(|&len| *offset += len as u64)
    }
}

impl Decoded for SegmentReader {
    fn expect(&mut self, len: u64) {
        let last = self.position().saturating_add(len.saturating_sub(1));
        self.horizon = self.cuts[self.cuts.before(last) + 1].compressed();
    }
}

impl BufRead for SegmentReader {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.position() < self.limit {
            let source = &mut AtHand(&self.cache, self.state.received());
            match self.state.fill(source) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => self.fetch()?,
                Err(error) => return Err(error),
                Ok([]) => break,
                // The block is at hand now, so this reads nothing.
                Ok(_) => return self.state.fill(&mut io::empty()),
            }
        }
        Ok(&[])
    }

    fn consume(&mut self, len: usize) {
        self.state.consume(len);
    }
}

impl Read for SegmentReader {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, into)
    }
}

impl Seek for SegmentReader {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = resolve(target, self.position(), self.cuts[self.cuts.end()].decoded())?;
        let (cut, block) = (self.cuts[self.cuts.before(position)], self.state.block_range());
        // With no block at hand the last read may have failed, so decoding starts afresh.
        if block.is_empty() || !(cut.decoded()..=position).contains(&block.start) {
            self.state.jump(cut.point);
        }
        self.state.skip_to(position);
        self.read_ahead = 0;
        Ok(position)
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        Ok(self.position())
    }
}
