//! Steps from record to record without decoding, and seeks over long payloads. The start of a segment goes
//! in, and the starts of those that follow come out.

use std::io;

use super::extent::Extent;
use crate::adapters::inbox::Inbox;
use crate::adapters::outbox::uninterrupted;
use crate::stream::error::{Error, ErrorKind};
use crate::stream::options::ReaderOptions;
use crate::stream::{Next, Parser, Point, line_count};

/// How much is read after a short block. It holds the headers of many flushed lines, which saves a seek for
/// each.
const LONG_READ: usize = 8 << 10;
/// How much is read after a long block. It holds the records up to the next payload, which the walk seeks
/// over.
const SHORT_READ: usize = 128;

pub(super) struct Walk {
    pub parser: Parser,
    inbox: Inbox,
    read_len: usize,
    /// The line count that has been passed since the last block.
    pub newlines: Option<u64>,
    /// The fault that ended the walk. A file that merely stops has none.
    pub damage: Option<Error>,
}

impl Walk {
    pub fn new(point: Point, single_stream: bool) -> Self {
        let mut inbox = Inbox::default();
        inbox.jump(point.in_file.compressed);
        Self {
            parser: Parser::new(ReaderOptions::new().single_stream(single_stream), point),
            inbox,
            read_len: SHORT_READ,
            newlines: None,
            damage: None,
        }
    }

    /// Passes the start of the next segment and returns it, unless the whole records run out first, or
    /// the blocks go past the decoded position `until`.
    pub fn next_segment(&mut self, file: &mut Extent, until: u64) -> io::Result<Option<Point>> {
        while self.parser.place().decoded <= until && !self.parser.is_done() && self.damage.is_none() {
            let offset = self.parser.place().compressed;
            match self.parser.next(self.inbox.unread()) {
                Ok(Next::Incomplete { wanted }) if self.read(file, wanted)? => {}
                Ok(Next::Incomplete { .. }) => {
                    let fault = self.parser.check_stop(self.inbox.unread()).err();
                    self.damage = fault.filter(|fault| fault.kind() != ErrorKind::Truncated);
                    break;
                }
                Ok(Next::Block(header)) if offset + header.record_len() as u64 > file.len => break,
                Ok(Next::Block(header)) => {
                    self.parser.pass_block(&header);
                    self.skip(header.record_len());
                    self.newlines = None;
                    self.read_len = if header.record_len() < LONG_READ { LONG_READ } else { SHORT_READ };
                }
                Ok(Next::Segment { len, point, .. }) => {
                    self.skip(len);
                    return Ok(Some(point));
                }
                Ok(Next::Control { len }) => {
                    self.newlines = line_count(&self.inbox.unread()[..len]).or(self.newlines);
                    self.skip(len);
                }
                Err(fault) => self.damage = Some(fault),
            }
        }
        Ok(None)
    }

    /// Returns where the next record of `file` ends and whether it is a block, without passing it. Returns
    /// `None` if the record is cut short or fails its checks. A payload is not checked.
    pub fn peek(&self, file: &mut Extent) -> io::Result<Option<(u64, bool)>> {
        let offset = self.parser.place().compressed;
        let mut wanted = SHORT_READ;
        loop {
            let bytes = file.read_at(offset, (file.len - offset).min(wanted as u64) as usize)?;
            let (len, is_block) = match self.parser.clone().next(&bytes) {
                Ok(Next::Incomplete { wanted: more }) if more > wanted => {
                    wanted = more;
                    continue;
                }
                Ok(Next::Incomplete { .. }) | Err(_) => return Ok(None),
                Ok(Next::Block(header)) => (header.record_len(), true),
                Ok(Next::Segment { len, .. } | Next::Control { len }) => (len, false),
            };
            let end = offset + len as u64;
            return Ok((end <= file.len).then_some((end, is_block)));
        }
    }

    fn skip(&mut self, len: usize) {
        if len <= self.inbox.unread().len() {
            self.inbox.consume(len);
        } else {
            self.inbox.jump(self.parser.place().compressed);
        }
    }

    /// Reads some more of the file, and returns whether there was any.
    fn read(&mut self, file: &mut Extent, wanted: usize) -> io::Result<bool> {
        let limit =
            file.len.saturating_sub(self.inbox.received()).min(self.read_len.max(wanted) as u64) as usize;
        if limit == 0 {
            return Ok(false);
        }
        file.go_to(self.inbox.received())?;
        Ok(uninterrupted(|| self.inbox.read_from(file.source, wanted, limit))? > 0)
    }
}
