//! Finds one worker's part of a compressed file. A [`Share`] goes in, and the decoded range of its lines comes
//! out.

use std::io::{self, Read, Seek, Take};
use std::ops::Range;

use super::share::{Share, nearest};
use crate::adapters::HuffmanReader;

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
    let part = reader.seek_part(Share::new(index, count)?)?;
    Ok(reader.take(part.end.saturating_sub(part.start)))
}

impl<R: Read + Seek> HuffmanReader<R> {
    /// Moves to the start of a part, and returns its decoded range. The last part ends at `u64::MAX`.
    pub(super) fn seek_part(&mut self, share: Share) -> io::Result<Range<u64>> {
        let len = self.decoded_len()?;
        let part = share.bounds(len, 0..u64::MAX, |ideal| self.find_boundary(ideal, len))?;
        self.go_to(part.start)?;
        Ok(part)
    }

    /// Finds the first line end from the segment boundary that is nearest to `ideal`, and returns the position
    /// after it. So a line's start is found without decoding the segment before the boundary.
    fn find_boundary(&mut self, ideal: u64, len: u64) -> io::Result<u64> {
        let boundary = self.survey(|layout, file| {
            let point = layout.segment_at(file, ideal)?;
            Ok(nearest(ideal, point.in_file.decoded, layout.segment(file, point)?.end).min(len))
        })?;
        if boundary == 0 || boundary == len {
            return Ok(boundary);
        }
        self.go_to(boundary)?;
        self.pass_lines(len, 1)?;
        Ok(self.state.position())
    }
}
