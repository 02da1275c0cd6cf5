//! Finding lines: the last few of a file, and one worker's share of them.

use std::io::{self, BufRead, ErrorKind, Read, Seek, Take};
use std::ops::Range;

use memchr::memchr_iter;

use crate::adapters::HuffmanReader;
use crate::adapters::outbox::uninterrupted;

/// A tail steps back by a segment, but by no less than this share of the way that it has come, up to
/// `MAX_STRIDE`. So a long tail does not have to find a great many tiny segments one by one.
const STRIDE_SHARE: u64 = 8;
const MAX_STRIDE: u64 = 1 << 20;

impl<R: Read + Seek> HuffmanReader<R> {
    /// Moves to the start of the last `lines` lines, as `tail -n` counts them, and returns the position.
    ///
    /// It decodes segments from the last one back until it has seen enough line ends, in bounded memory.
    /// In a file that is still being written, it counts back from the last whole block.
    ///
    /// ```
    /// use std::io::{Cursor, read_to_string};
    /// use huffstream::HuffmanReader;
    ///
    /// let mut reader = HuffmanReader::new(Cursor::new(huffstream::compress(b"a\nb\nc\n")));
    /// reader.tail(2)?;
    /// assert_eq!(read_to_string(reader)?, "b\nc\n");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the source fails, or the part of the file that is read is not sound.
    pub fn tail(&mut self, mut lines: u64) -> io::Result<u64> {
        let len = self.decoded_len()?;
        if lines == 0 {
            return self.go_to(len);
        }
        // No line begins after the last byte, whatever that is.
        let mut end = len.saturating_sub(1);
        while end > 0 {
            let position = (end - 1).saturating_sub(((len - end) / STRIDE_SHARE).min(MAX_STRIDE));
            let start = self.survey(|layout, file| layout.segment_at(file, position))?.in_file.decoded;
            let found = self.pass_lines(start..end, u64::MAX)?;
            if found >= lines {
                self.pass_lines(start..end, found - lines + 1)?;
                return Ok(self.state.position());
            }
            (lines, end) = (lines - found, start);
        }
        self.go_to(0)
    }

    /// Reads `range` until it has passed `most` line ends, and returns how many it passed.
    fn pass_lines(&mut self, range: Range<u64>, most: u64) -> io::Result<u64> {
        self.go_to(range.start)?;
        let mut passed = 0;
        let mut bytes = self.take(range.end - range.start);
        while passed < most && uninterrupted(|| bytes.fill_buf().map(<[u8]>::len))? > 0 {
            let block = bytes.fill_buf()?;
            let here = (memchr_iter(b'\n', block).count() as u64).min(most - passed);
            passed += here;
            let last = (passed == most).then(|| memchr_iter(b'\n', block).nth(here as usize - 1)).flatten();
            let len = last.map_or(block.len(), |line_end| line_end + 1);
            bytes.consume(len);
        }
        Ok(passed)
    }

    /// Where part `index` of `count` begins: after the first line end from the nearest segment boundary on.
    /// So the line is found without decoding the segment before it.
    fn part_start(&mut self, index: u64, count: u64, len: u64) -> io::Result<u64> {
        let ideal = (u128::from(len) * u128::from(index) / u128::from(count)) as u64;
        let boundary = self.survey(|layout, file| {
            let point = layout.segment_at(file, ideal)?;
            let (before, after) = (point.in_file.decoded, layout.segment_end(file, point)?);
            Ok(if ideal - before <= after.abs_diff(ideal) { before } else { after.min(len) })
        })?;
        if boundary == 0 || boundary == len {
            return Ok(boundary);
        }
        self.pass_lines(boundary..len, 1)?;
        Ok(self.state.position())
    }
}

/// Narrows `reader` to part `index`, counted from 0, of `count` parts of its file.
///
/// The parts hold whole lines, and in order they are exactly the decoded file. They are worked out from
/// the file alone, so workers need no coordination as long as it does not change. They are as even as the
/// segments allow, and some are empty if there are too few of those.
///
/// ```
/// use std::io::{Cursor, Read};
/// use huffstream::HuffmanReader;
///
/// let file = [huffstream::compress(b"a\nb\n"), huffstream::compress(b"c\nd\n")].concat();
/// let mut text = String::new();
/// for index in 0..3 {
///     let reader = HuffmanReader::new(Cursor::new(&file));
///     huffstream::split(reader, index, 3)?.read_to_string(&mut text)?;
/// }
/// assert_eq!(text, "a\nb\nc\nd\n");
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// # Errors
/// `InvalidInput` unless `index < count`. Otherwise if the source fails, or the part of the file that is
/// read is not sound. Reading the last part of an unfinished file ends in truncation.
pub fn split<R: Read + Seek>(
    mut reader: HuffmanReader<R>,
    index: u64,
    count: u64,
) -> io::Result<Take<HuffmanReader<R>>> {
    if index >= count {
        return Err(io::Error::new(
            ErrorKind::InvalidInput,
            "a part's index must be below the number of parts",
        ));
    }
    let len = reader.decoded_len()?;
    let end = if index + 1 == count { u64::MAX } else { reader.part_start(index + 1, count, len)? };
    let start = reader.part_start(index, count, len)?;
    reader.go_to(start)?;
    Ok(reader.take(end.saturating_sub(start)))
}
