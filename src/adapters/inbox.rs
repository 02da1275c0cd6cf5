//! The buffer between a source and a decoder. Compressed bytes are read into it, and wait there until a whole
//! record has come.

use std::io::{self, Read};

use crate::stream::error::Error;
use crate::stream::{Decoder, Step};
use crate::threads::Feed;

/// The size of the first read. The buffer doubles each time that the source fills it.
const FIRST_CAPACITY: usize = 2 << 10;
/// How much is read at a time, unless a record needs more.
const READ_AHEAD: usize = 32 << 10;

/// `buffer[start..end]` is unread. The whole buffer stays initialised, so it is zeroed only as it grows.
#[derive(Default)]
pub(crate) struct Inbox {
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// Whether the last read got all that it asked for.
    satisfied: bool,
    /// How many bytes the source has given.
    received: u64,
}

impl Inbox {
    #[inline]
    pub fn unread(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    #[inline]
    pub fn consume(&mut self, len: usize) {
        self.start += len;
    }

    /// Lets `decoder` take one step in the unread bytes.
    #[inline]
    pub fn step(&mut self, decoder: &mut Decoder, at_end: bool) -> Result<Step, Error> {
        let mut rest = self.unread();
        let step = decoder.step(&mut rest, at_end);
        self.start = self.end - rest.len();
        step
    }

    /// How far the source is from where reading began.
    pub fn received(&self) -> u64 {
        self.received
    }

    /// Drops what is unread, because the source is now `offset` bytes from where reading began.
    pub fn jump(&mut self, offset: u64) {
        (self.start, self.end, self.satisfied, self.received) = (0, 0, false, offset);
    }

    /// Reads once towards having `wanted` bytes unread and, unless `exact`, some way beyond.
    pub fn read_towards(&mut self, source: &mut dyn Read, wanted: usize, exact: bool) -> io::Result<usize> {
        let missing = wanted - self.unread().len();
        self.read_from(source, wanted, if exact { missing } else { missing.max(READ_AHEAD) })
    }

    /// Reads once, and at most `limit` bytes, towards having `wanted` bytes unread.
    pub fn read_from(&mut self, source: &mut dyn Read, wanted: usize, limit: usize) -> io::Result<usize> {
        self.make_room(wanted);
        let spare = &mut self.buffer[self.end..];
        let asked = limit.min(spare.len());
        self.satisfied = false;
        let len = source.read(&mut spare[..asked])?;
        self.satisfied = len == asked;
        self.end += len;
        self.received += len as u64;
        Ok(len)
    }

    /// Leaves room for at least one byte. Growth follows the bytes that have come, never `wanted` alone.
    fn make_room(&mut self, wanted: usize) {
        let was_full = self.end == self.buffer.len();
        if self.start > 0 && (self.start == self.end || self.start + wanted > self.buffer.len()) {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        let useful = wanted.max(READ_AHEAD);
        if was_full && self.buffer.len() < useful {
            // The spare eighth saves growing again for each record that is a little longer.
            let len = (2 * self.buffer.len()).clamp(FIRST_CAPACITY, useful + useful / 8);
            self.buffer.reserve_exact(len - self.buffer.len());
            self.buffer.resize(len, 0);
        }
    }
}

/// An inbox together with the source that fills it.
pub(super) struct Receiving<'a> {
    pub inbox: &'a mut Inbox,
    pub source: &'a mut dyn Read,
}

impl Feed for Receiving<'_> {
    fn unread(&self) -> &[u8] {
        self.inbox.unread()
    }

    fn consume(&mut self, len: usize) {
        self.inbox.consume(len);
    }

    /// It always asks for the same whole number of pages, so a pipe with a fast writer satisfies every read.
    fn read_more(&mut self) -> io::Result<usize> {
        let Self { inbox, source } = self;
        let wanted = inbox.unread().len() + READ_AHEAD;
        inbox.make_room(wanted);
        if inbox.buffer.len() < inbox.end + READ_AHEAD {
            inbox.buffer.resize(inbox.end + READ_AHEAD, 0);
        }
        inbox.read_from(*source, wanted, READ_AHEAD)
    }

    fn is_flowing(&self) -> bool {
        self.inbox.satisfied
    }
}
