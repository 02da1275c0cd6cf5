//! Finds lines by number. A line's number goes in, and the reader is moved to it, by the segments' line counts
//! where it can be.

use std::io::{self, BufRead, Read, Seek};

use memchr::memchr_iter;

use crate::adapters::HuffmanReader;
use crate::adapters::outbox::uninterrupted;
use crate::stream::count_newlines;

/// Where segments have no line count, each step decodes one part in this many of the distance so far, up to
/// `MAX_STRIDE`. Longer steps find tiny segments in fewer look-ups, but decode more that is not needed.
const STRIDE_SHARE: u64 = 8;
const MAX_STRIDE: u64 = 1 << 20;

pub(super) fn stride_after(decoded: u64) -> u64 {
    (decoded / STRIDE_SHARE).min(MAX_STRIDE)
}

impl<R: Read + Seek> HuffmanReader<R> {
    /// Moves to the start of the line that has `line` lines before it, or to the end if there is none.
    /// Returns how many line ends lie before the new position.
    ///
    /// It steps over segments by their line counts, which it takes on trust, and decodes the start of the
    /// one that holds the line. Segments under 64 KiB and streams of one segment have no count, and are
    /// decoded.
    ///
    /// ```
    /// use std::io::{Cursor, read_to_string};
    /// use huffstream::HuffmanReader;
    ///
    /// let mut reader = HuffmanReader::new(Cursor::new(huffstream::compress(b"a\nb\nc\n")));
    /// assert_eq!(reader.seek_line(1)?, 1);
    /// assert_eq!(read_to_string(reader)?, "b\nc\n");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the source fails, or the part of the file that is read is not sound.
    pub fn seek_line(&mut self, line: u64) -> io::Result<u64> {
        // A damaged file has no known length, but the line may well come before the damage.
        let len = self.survey(|layout, _| Ok(layout.decoded_len().unwrap_or(u64::MAX)))?;
        let uses_counts = !self.state.options.recover;
        let (mut position, mut passed, mut decoded) = (0, 0, 0);
        while passed < line && position < len {
            let (start, segment) = self.survey(|layout, file| {
                let point = layout.segment_at(file, position)?;
                Ok((point.in_file.decoded, layout.segment(file, point).ok()))
            })?;
            let (end, newlines) = segment.map_or((len, None), |segment| (segment.end, segment.newlines));
            match newlines.filter(|_| uses_counts && start == position) {
                Some(newlines) if newlines < line - passed && newlines <= end - start => {
                    (position, passed, decoded) = (end, passed + newlines, 0);
                }
                _ => {
                    let end = end.max(position + stride_after(decoded).max(1)).min(len);
                    self.go_to(position)?;
                    passed += self.pass_lines(end, line - passed)?;
                    decoded += self.state.position() - position;
                    position = self.state.position();
                    if position < end {
                        break;
                    }
                }
            }
        }
        self.go_to(position)?;
        Ok(passed)
    }

    /// Reads on to the position `end`, or until it has passed `most` line ends. Returns how many it passed.
    pub(super) fn pass_lines(&mut self, end: u64, most: u64) -> io::Result<u64> {
        let len = end - self.state.position();
        let mut passed = 0;
        let mut bytes = self.take(len);
        while passed < most && uninterrupted(|| bytes.fill_buf().map(<[u8]>::len))? > 0 {
            let block = bytes.fill_buf()?;
            let here = count_newlines(block).min(most - passed);
            passed += here;
            let last = (passed == most).then(|| memchr_iter(b'\n', block).nth(here as usize - 1)).flatten();
            let len = last.map_or(block.len(), |line_end| line_end + 1);
            bytes.consume(len);
        }
        Ok(passed)
    }

    /// Counts the newlines before `position`. It decodes only the segments that have no line count.
    #[cfg(feature = "search")]
    pub(crate) fn newlines_before(&mut self, position: u64) -> io::Result<u64> {
        let (mut start, mut newlines) = (0, 0u64);
        while start < position {
            let segment = self.survey(|layout, file| {
                let point = layout.segment_at(file, start)?;
                layout.segment(file, point)
            })?;
            let end = if segment.end > start { segment.end.min(position) } else { position };
            newlines += match segment.newlines.filter(|&count| segment.end == end && count <= end - start) {
                Some(count) => count,
                None => self.go_to(start).and_then(|_| self.pass_lines(end, u64::MAX))?,
            };
            start = end;
        }
        Ok(newlines)
    }
}
