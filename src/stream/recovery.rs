//! Recovers from damage. The bytes after a fault go in, and the start of the next segment comes out, with a
//! note of what was lost.

use std::mem;
use std::ops::Range;

use super::error::{Error, ErrorKind};
use super::magic::NO_MAGIC;
use super::parser::Parser;
use super::record::{CRC_LEN, Place, Point};
use super::restart::Restart;

/// Once this many losses wait to be taken, later ones are merged into the last.
const MAX_LOSSES: usize = 1024;

/// A stretch of damaged input that [recovery](crate::ReaderOptions::recover) skipped.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct LostRange {
    compressed: Range<u64>,
    output_offset: u64,
    decoded_len: Option<u64>,
    cause: Error,
}

impl LostRange {
    /// The bytes of the input that were skipped. It is empty if a stream stops between two records.
    pub fn compressed(&self) -> Range<u64> {
        self.compressed.clone()
    }

    /// How many bytes had been recovered before the gap.
    pub fn output_offset(&self) -> u64 {
        self.output_offset
    }

    /// How many decoded bytes are missing. That is known if decoding resumed within the same stream.
    pub fn decoded_len(&self) -> Option<u64> {
        self.decoded_len
    }

    /// The fault that began the gap.
    pub fn cause(&self) -> &Error {
        &self.cause
    }
}

/// Damage whose end has not been found yet.
#[derive(Debug)]
struct Gap {
    start: Point,
    cause: Error,
    /// The offset of the first byte of the input that is still to be scanned.
    scanned: u64,
}

#[derive(Debug, Default)]
pub(super) struct Recovery {
    /// How many bytes of the last record are still at the front of the input. A stream that was cut
    /// inside a CRC can have it completed by the first bytes of the stream joined to it, so a scan
    /// starts that far back.
    pub held: usize,
    gap: Option<Gap>,
    /// The end of the furthest block that failed. The bytes before it have been read as a payload once
    /// already.
    failed_end: u64,
    /// Where the last block that was searched for a header begins.
    searched: u64,
    losses: Vec<LostRange>,
}

impl Recovery {
    /// Moves `input` past a record of `len` bytes, but holds back the record's CRC.
    pub fn pass(&mut self, input: &mut &[u8], len: usize) {
        *input = &input[mem::replace(&mut self.held, CRC_LEN) + len - CRC_LEN..];
    }

    /// Moves `input` past the bytes that were held back.
    pub fn release(&mut self, input: &mut &[u8]) {
        *input = &input[mem::take(&mut self.held)..];
    }

    /// Notes that the bytes up to `end` were read as one block, which failed.
    pub fn note_failed_block(&mut self, end: u64) {
        self.failed_end = self.failed_end.max(end);
    }

    /// Refuses a block that holds a header, if it begins within a block that failed. Otherwise crafted
    /// headers that each claim all the bytes after them would make decoding take quadratic time.
    pub fn refuse_overlap(&mut self, offset: u64, record: &[u8]) -> Result<(), Error> {
        if offset >= self.failed_end || mem::replace(&mut self.searched, offset) == offset {
            return Ok(());
        }
        match Restart::find(record) {
            (_, Some(_)) => Err(Error::corrupt("a block runs into the next header").at(offset)),
            (_, None) => Ok(()),
        }
    }

    /// Opens a gap at the record that `parser` is at. Bytes that were held back are scanned too.
    pub fn open_gap(&mut self, parser: &Parser, cause: Error) {
        let mut start = Point { in_file: parser.place(), in_stream: parser.place_in_stream() };
        let scanned = start.in_file.compressed - mem::take(&mut self.held) as u64;
        start.in_file.compressed -= parser.padding();
        self.gap = Some(Gap { start, cause, scanned });
    }

    pub fn in_gap(&self) -> bool {
        self.gap.is_some()
    }

    /// Moves `input` on to the next segment, and returns where that is.
    pub fn scan(&mut self, input: &mut &[u8]) -> Option<Point> {
        let gap = self.gap.as_mut()?;
        let (skipped, restart) = Restart::find(input);
        *input = &input[skipped..];
        gap.scanned += skipped as u64;
        let in_file = Place { compressed: gap.scanned, decoded: gap.start.in_file.decoded };
        let point = Point { in_file, in_stream: restart?.place };
        let decoded_len = decoded_between(gap.start, point);
        self.close_gap(point.in_file.compressed, decoded_len);
        Some(point)
    }

    /// Closes the gap at the end of the input, which stops `rest` bytes after the scan did.
    pub fn give_up(&mut self, rest: usize) -> Result<(), Error> {
        let Some(gap) = &self.gap else { return Ok(()) };
        let end = gap.scanned + rest as u64;
        if gap.cause == Error::new(ErrorKind::NotThisFormat, NO_MAGIC) {
            let reason = "the magic number is missing or damaged, and no later segment was found to recover";
            return Err(Error::new(ErrorKind::NotThisFormat, reason));
        }
        if gap.cause.kind() == ErrorKind::NotThisFormat {
            return Err(gap.cause.clone());
        }
        self.close_gap(end, None);
        Ok(())
    }

    fn close_gap(&mut self, end: u64, decoded_len: Option<u64>) {
        let Some(Gap { start: Point { in_file, .. }, cause, .. }) = self.gap.take() else { return };
        if let Some(last) = self.losses.get_mut(MAX_LOSSES - 1) {
            last.compressed.end = end;
            last.decoded_len = last.decoded_len.zip(decoded_len).and_then(|(a, b)| a.checked_add(b));
        } else {
            let compressed = in_file.compressed.min(end)..end;
            self.losses.push(LostRange { compressed, output_offset: in_file.decoded, decoded_len, cause });
        }
    }

    pub fn take_losses(&mut self) -> Vec<LostRange> {
        mem::take(&mut self.losses)
    }

    /// Gets ready for input from somewhere else, and keeps the losses.
    pub fn jump(&mut self) {
        *self = Self { losses: self.take_losses(), ..Self::default() };
    }
}

/// The decoded distance between two points, if they are in one stream.
fn decoded_between(from: Point, to: Point) -> Option<u64> {
    let stream_start = |point: Point| point.in_file.compressed.wrapping_sub(point.in_stream.compressed);
    let distance = to.in_stream.decoded.checked_sub(from.in_stream.decoded);
    distance.filter(|_| stream_start(from) == stream_start(to))
}
