//! Takes a part of a plan, and gives a search of its lines that skips the blocks that cannot match.

use std::io::{self, Read};
use std::mem;
use std::ops::{Range, RangeInclusive};

use super::cache::{Cache, Connection};
use super::part::Part;
use super::segments::MAX_READ_AHEAD;
use crate::ReaderOptions;
use crate::files::Cut;
use crate::search::stages::{Blocks, Piece, SkipPolicy, Source};
use crate::search::{Pattern, Search};
use crate::stream::Point;
use crate::stream::error::Error;

/// The bounds on the first request for bytes of which it is not known how many are needed. The upper bound
/// holds a block of most logs. A longer request wastes bytes, and a shorter one may need a second.
const FIRST_GUESS: RangeInclusive<u64> = 4 << 10..=128 << 10;

/// Searches a part. If it is not the first, its first block is read at once.
pub(in crate::python) fn search_part(
    pattern: &Pattern,
    part: Part,
    needs_times: bool,
) -> io::Result<Search<io::Empty>> {
    let Part { file, start, end, last, .. } = part;
    let first_line = |cut: Cut| cut.decoded() + u64::from(!cut.starts_line);
    let lines = first_line(start)..if end.decoded() < last.decoded() { first_line(end) } else { u64::MAX };
    let lines = if start.decoded() < end.decoded() { lines } else { lines.start..lines.start };
    let mut source = PartSource::new(file.clone(), start.point, end, last);
    // The start of the file costs a request. Only times need it, and UTF-16, whose newlines hold a NUL.
    let needs_start = lines.start > 0 && !lines.is_empty() && (needs_times || source.peek()?.contains(&0));
    let file_start = needs_start.then(|| {
        let origin = Cut { point: Point::default(), starts_line: false };
        Box::new(PartSource::new(file, origin.point, origin, last)) as _
    });
    Ok(Search::of_part(pattern, source, start.decoded(), lines, file_start))
}

/// Yields the blocks from a cut to the end of the file, and checks them against the plan.
struct PartSource {
    blocks: Blocks<CompressedRange>,
    /// The decoded position that `blocks` has reached.
    position: u64,
    end: Cut,
    last: Cut,
    /// The text that `peek` has seen, and whether it is still to be yielded.
    peeked: Vec<u8>,
    has_peeked: bool,
}

impl PartSource {
    /// The bytes up to `end` are sure to be needed.
    fn new(file: Connection, start: Point, end: Cut, last: Cut) -> Self {
        let (offset, horizon) = (start.in_file.compressed, end.compressed());
        let guess = if horizon > offset { (horizon - offset) / 2 } else { u64::MAX };
        let guess = guess.clamp(*FIRST_GUESS.start(), *FIRST_GUESS.end());
        let source =
            CompressedRange { cache: Cache::new(file), range: offset..last.compressed(), horizon, guess };
        let mut blocks = Blocks::new(source, ReaderOptions::new(), true);
        blocks.jump(start);
        Self { blocks, position: start.in_file.decoded, end, last, peeked: Vec::new(), has_peeked: false }
    }

    fn peek(&mut self) -> io::Result<&[u8]> {
        if let Some(Piece::Text(text)) = self.next(None)? {
            (self.peeked, self.has_peeked) = (text.to_vec(), true);
        }
        Ok(&self.peeked)
    }
}

impl Source for PartSource {
    fn next(&mut self, policy: Option<&SkipPolicy>) -> io::Result<Option<Piece<'_>>> {
        if mem::take(&mut self.has_peeked) {
            return Ok(Some(Piece::Text(&self.peeked)));
        }
        let piece = self.blocks.next(policy)?;
        match piece {
            Some(Piece::Text(text)) => {
                self.position += text.len() as u64;
                if self.end.starts_line && self.position == self.end.decoded() && !text.ends_with(b"\n") {
                    let reason = "a short segment ends within a line, so the file cannot be split here";
                    return Err(Error::unsupported(reason).at(self.end.compressed()).into());
                }
            }
            Some(Piece::Skipped(skipped)) => self.position += skipped.len,
            None if self.position < self.last.decoded() => {
                return Err(Error::corrupt("the blocks end before the index says")
                    .at(self.last.compressed())
                    .into());
            }
            None => {}
        }
        Ok(piece)
    }
}

/// A range of the compressed file. It is fetched in one request up to `horizon`, and then in growing ones.
struct CompressedRange {
    cache: Cache,
    range: Range<u64>,
    horizon: u64,
    /// The length of the next request past the horizon.
    guess: u64,
}

impl Read for CompressedRange {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let offset = self.range.start;
        if self.range.is_empty() {
            return Ok(0);
        }
        if self.cache.lacks(offset) {
            if offset >= self.horizon {
                self.horizon = self.range.end.min(offset + self.guess);
                self.guess = MAX_READ_AHEAD.min(2 * self.guess);
            }
            self.cache.fetch(offset, offset..self.horizon)?;
        }
        let len = self.cache.get(offset).read(into)?;
        self.range.start += len as u64;
        Ok(len)
    }
}
