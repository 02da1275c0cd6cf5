//! Finds the last lines of a file. Their number goes in, and the reader is moved to the first of them.

use std::io::{self, Read, Seek};

use super::extent::Extent;
use super::lines::stride_after;
use crate::adapters::HuffmanReader;
use crate::adapters::audit::{Audit, false_count};
use crate::stream::Layout;

impl<R: Read + Seek> HuffmanReader<R> {
    /// Moves to the start of the last `lines` lines, as `tail -n` counts them, and returns the position.
    ///
    /// It decodes the last segment, and the start of the one in which those lines begin. It steps over the
    /// segments between them by their line counts. Segments under 64 KiB and streams of one segment have
    /// none, and are decoded. In a file that is still being written, it counts back from the last whole
    /// block.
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
    /// If the source fails, or the part of the file that is read is not sound. A false line count is
    /// reported here, or by the reads that follow.
    pub fn tail(&mut self, lines: u64) -> io::Result<u64> {
        let len = self.decoded_len()?;
        if lines == 0 {
            return self.go_to(len);
        }
        // Recovery may skip part of a segment, and its line count is then no guide.
        let uses_counts = !self.state.options.recover;
        // No line begins after the last byte, whatever that is.
        let mut start = len.saturating_sub(1);
        let (mut found, mut decoded) = (0, 0);
        // Where the counted segments end, and how many newlines were found after that.
        let mut counted_end = None;
        while start > 0 && found < lines {
            let (end, stride) = (start, stride_after(decoded));
            let stretch = self.survey(|layout, file| stretch_before(layout, file, end, stride))?;
            start = stretch.start;
            if let Some(newlines) = stretch.newlines.filter(|_| uses_counts) {
                counted_end.get_or_insert((end, found));
                (found, decoded) = (found + newlines, 0);
            } else {
                self.go_to(start)?;
                found += self.pass_lines(end, u64::MAX)?;
                decoded += end - start;
            }
        }
        if let Some((end, found_after)) = counted_end {
            let point = self.survey(|layout, file| layout.segment_at(file, start))?;
            self.restart_at(point)?;
            let range = point.in_file.decoded..end;
            self.state.audit = Some(Audit::new(range, found - found_after, point.in_file.compressed));
        } else {
            self.go_to(start)?;
        }
        if found >= lines {
            self.pass_lines(len, found - lines + 1)?;
        }
        Ok(self.state.position())
    }
}

/// A stretch that ends where the last began: one segment with its line count, or segments that have to be
/// decoded.
struct Stretch {
    start: u64,
    newlines: Option<u64>,
}

/// Finds the stretch before the decoded position `end`, which is not zero. Segments with no count are taken
/// together, for up to `stride` bytes.
fn stretch_before(layout: &Layout, file: &mut Extent, end: u64, stride: u64) -> io::Result<Stretch> {
    let point = layout.segment_at(file, end - 1)?;
    let (start, last) = (point.in_file.decoded, layout.segment(file, point)?);
    if let Some(newlines) = last.newlines.filter(|_| last.end == end) {
        if newlines > end - start {
            return Err(false_count(point.in_file.compressed).into());
        }
        return Ok(Stretch { start, newlines: Some(newlines) });
    }
    let point = layout.segment_at(file, (end - 1).saturating_sub(stride))?;
    if point.in_file.decoded >= start {
        return Ok(Stretch { start, newlines: None });
    }
    let first = layout.segment(file, point)?;
    let start = if first.newlines.is_some() { first.end.min(start) } else { point.in_file.decoded };
    Ok(Stretch { start, newlines: None })
}
