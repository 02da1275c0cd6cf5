//! Takes coded bytes, writes them to a file or a pipe, and tells how much text has reached it in whole blocks.
//!
//! A write that fails is taken up later at the same byte, so a disk that was full leaves no mark on the
//! stream. Each write is checked to have landed straight after the one before.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Seek, Write};
use std::mem;
use std::ops::Range;

use super::system::{RECENT_LEN, Recent, is_deleted, read_exact_at};
use crate::adapters::outbox::uninterrupted;
use crate::stream::options::{ReaderOptions, WriterOptions};
use crate::stream::{Encoder, Next, Parser, Point, is_compressed};

pub(super) enum Device {
    File(File),
    /// A pipe or the like, which has no end to repair and no name to rotate.
    Stream(Box<dyn Write + Send>),
}

/// What another program has done to a live file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Disturbance {
    /// Bytes were added. If they are a stream, a recovery will show its text among the log's own.
    Added {
        is_stream: bool,
    },
    Emptied,
    /// Its end was cut off or overwritten, and some of it may be left.
    Cut,
    Deleted,
}

/// Why coded bytes did not reach their place.
pub(super) enum Trouble {
    Disturbed(Disturbance),
    Failed(io::Error),
}

impl From<io::Error> for Trouble {
    fn from(error: io::Error) -> Self {
        Self::Failed(error)
    }
}

/// The outline of one record of a stream.
#[derive(Clone, Copy, Debug)]
pub(super) struct Record {
    pub len: usize,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Header,
    Marker,
    /// A block that holds this much text.
    Block(usize),
    Control,
}

impl Record {
    /// Passes the record that `input` begins with, if all of it is there.
    pub fn take(parser: &mut Parser, input: &[u8]) -> io::Result<Option<Self>> {
        let (len, role) = match parser.next(input)? {
            Next::Block(header) if header.record_len() <= input.len() => {
                parser.pass_block(&header);
                (header.record_len(), Role::Block(header.decoded_len))
            }
            Next::Segment { len, point, .. } if point.in_stream.compressed == 0 => (len, Role::Header),
            Next::Segment { len, .. } => (len, Role::Marker),
            Next::Control { len } => (len, Role::Control),
            Next::Block(_) | Next::Incomplete { .. } => return Ok(None),
        };
        Ok(Some(Self { len, role }))
    }

    /// Whether a recovery can begin to decode here, whatever comes before.
    fn is_restart(&self) -> bool {
        matches!(self.role, Role::Header | Role::Marker)
    }
}

pub(super) fn new_parser() -> Parser {
    Parser::new(ReaderOptions::new(), Point::default())
}

/// The sink of a log's encoder. Writing to it only queues the bytes, and [`send`](Self::send) does the I/O.
pub(super) struct Delivery {
    device: Device,
    /// Whether the file had a link when it was opened. Some network file systems show none for any file.
    counts_links: bool,
    /// The last bytes that the file should have.
    end: Recent,
    /// The coded bytes, from the start of the first record that has not been sent in full.
    queue: Vec<u8>,
    /// The whole records in `queue`, and how many of its bytes they span.
    records: VecDeque<Record>,
    parsed: usize,
    parser: Parser,
    /// How much of `queue` has been sent.
    sent: usize,
    /// How many bytes of the encoder's output to leave out, since the header went ahead of them.
    sent_ahead: usize,
    /// How much text has been sent in whole blocks since the last call of `take_stored_len`.
    stored_len: usize,
    /// How many bytes have been sent in all.
    pub written: u64,
}

impl Delivery {
    pub fn new(device: Device) -> io::Result<Self> {
        let counts_links = matches!(&device, Device::File(file) if !is_deleted(&file.metadata()?));
        let mut delivery = Self {
            device,
            counts_links,
            end: Recent::default(),
            queue: Vec::new(),
            records: VecDeque::new(),
            parsed: 0,
            parser: new_parser(),
            sent: 0,
            sent_ahead: 0,
            stored_len: 0,
            written: 0,
        };
        delivery.find_end().map(|()| delivery)
    }

    pub fn file(&self) -> Option<&File> {
        match &self.device {
            Device::File(file) => Some(file),
            Device::Stream(_) => None,
        }
    }

    pub fn into_device(self) -> Device {
        self.device
    }

    /// The length that the file will have once the queue has been sent.
    pub fn expected_len(&self) -> u64 {
        self.end.end + (self.queue.len() - self.sent) as u64
    }

    pub fn take_stored_len(&mut self) -> usize {
        mem::take(&mut self.stored_len)
    }

    /// Queues the header that an encoder with `options` will begin with. The encoder itself gives none until
    /// it has had input, and an empty file is no stream.
    pub fn queue_header(&mut self, options: WriterOptions) -> io::Result<()> {
        let mut empty_stream = Vec::new();
        Encoder::with_options(options).end(&mut empty_stream);
        self.sent_ahead = Record::take(&mut new_parser(), &empty_stream)?.map_or(0, |header| header.len);
        self.queue.extend_from_slice(&empty_stream[..self.sent_ahead]);
        Ok(())
    }

    /// Drops the queue, and gets ready for a new stream at the file's present end.
    pub fn start_over(&mut self) -> io::Result<()> {
        self.queue.clear();
        self.records.clear();
        (self.parser, self.parsed, self.sent, self.sent_ahead) = (new_parser(), 0, 0, 0);
        self.find_end()
    }

    fn find_end(&mut self) -> io::Result<()> {
        let Some(file) = self.file() else { return Ok(()) };
        let end = file.metadata()?.len();
        let mut bytes = vec![0; end.min(RECENT_LEN as u64) as usize];
        let start = end - bytes.len() as u64;
        read_exact_at(file, &mut bytes, start)?;
        self.end = Recent { end, bytes };
        Ok(())
    }

    /// Fails unless the file is as the last write left it. Bytes that are added between two of the log's
    /// streams break neither, so the next stream simply follows them.
    pub fn check(&mut self) -> Result<(), Trouble> {
        let Some(file) = self.file() else { return Ok(()) };
        let metadata = file.metadata()?;
        let is_between_streams = self.sent == 0
            && match self.records.front() {
                Some(next) => next.role == Role::Header,
                None => self.parser.has_ended() || self.parser.place().compressed == 0,
            };
        Err(Trouble::Disturbed(match metadata.len() {
            _ if self.counts_links && is_deleted(&metadata) => Disturbance::Deleted,
            0 if self.end.end > 0 => Disturbance::Emptied,
            _ if !self.end.is_in(file)? => Disturbance::Cut,
            len if len <= self.end.end => return Ok(()),
            _ if is_between_streams => return Ok(self.find_end()?),
            _ => {
                let mut first = [0; 4];
                let is_stream =
                    read_exact_at(file, &mut first, self.end.end).is_ok() && is_compressed(&first);
                Disturbance::Added { is_stream }
            }
        }))
    }

    /// Sends the queue. A header or marker waits for a record to follow it, unless it went ahead on purpose:
    /// then every new start stores some text, however often another program breaks in.
    pub fn send(&mut self) -> Result<(), Trouble> {
        while let Some(record) = Record::take(&mut self.parser, &self.queue[self.parsed..])? {
            self.parsed += record.len;
            self.records.push_back(record);
        }
        while let Some(&first) = self.records.front() {
            if first.is_restart() && self.records.len() == 1 && self.sent_ahead == 0 {
                break;
            }
            self.check()?;
            // No write goes past a restart, so that a misplaced one can be recovered either whole or not at all.
            let rest = self.records.iter().skip(1).take_while(|record| !record.is_restart());
            let piece = self.sent..first.len + rest.map(|record| record.len).sum::<usize>();
            let (len, is_in_place) = self.write_once(piece.clone())?;
            if !is_in_place {
                if first.is_restart() && piece.start == 0 {
                    self.count_sent(len);
                }
                self.check()?;
                return Err(Trouble::Disturbed(Disturbance::Added { is_stream: false }));
            }
            self.end.push(&self.queue[piece.start..][..len]);
            self.count_sent(len);
        }
        Ok(())
    }

    /// Returns how much of the `piece` of the queue was written, and whether that follows the last write.
    fn write_once(&mut self, piece: Range<usize>) -> io::Result<(usize, bool)> {
        let bytes = &self.queue[piece];
        let (len, is_in_place) = match &mut self.device {
            Device::File(file) => {
                let len = uninterrupted(|| file.write(bytes))?;
                // A write in append mode leaves the position at the end of its own bytes. The length is asked
                // too, so that a file system with other ways cannot have the text written again and again.
                let end = self.end.end + len as u64;
                (len, file.stream_position()? == end || file.metadata()?.len() == end)
            }
            Device::Stream(stream) => (uninterrupted(|| stream.write(bytes))?, true),
        };
        self.written += len as u64;
        if len == 0 { Err(io::ErrorKind::WriteZero.into()) } else { Ok((len, is_in_place)) }
    }

    /// Counts `len` more bytes as sent, and drops the records that are now whole in the file.
    fn count_sent(&mut self, len: usize) {
        self.sent += len;
        let mut done = 0;
        while let Some(record) = self.records.pop_front_if(|record| done + record.len <= self.sent) {
            done += record.len;
            if let Role::Block(text_len) = record.role {
                self.stored_len += text_len;
            }
        }
        self.queue.drain(..done);
        self.sent -= done;
        self.parsed -= done;
    }
}

impl Write for Delivery {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let skipped = self.sent_ahead.min(bytes.len());
        self.sent_ahead -= skipped;
        self.queue.extend_from_slice(&bytes[skipped..]);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
