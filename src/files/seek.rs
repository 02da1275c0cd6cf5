//! Implements `Seek` for the reader. A decoded position goes in, and the source is moved to the segment that
//! holds it.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom};

use super::extent::Extent;
use crate::adapters::HuffmanReader;
use crate::stream::{Layout, Point};

/// A seek up to this far past the current block just decodes on, which is quicker than finding the segment.
const SHORT_HOP: u64 = 64 << 10;

impl<R: Read + Seek> HuffmanReader<R> {
    /// Calls `ask` with the file's layout, which is read again whenever the file's length has changed. The
    /// source is put back where it was.
    pub(super) fn survey<T>(
        &mut self,
        ask: impl FnOnce(&Layout, &mut Extent) -> io::Result<T>,
    ) -> io::Result<T> {
        let origin = match &self.layout {
            Some(layout) => layout.origin,
            None => self.source.stream_position()?.saturating_sub(self.state.received()),
        };
        let mut file = Extent::measure(&mut self.source, origin)?;
        let layout = match self.layout.take().filter(|layout| layout.len == file.len) {
            Some(layout) => Ok(layout),
            None => Layout::read(&mut file, self.state.options).map(Box::new),
        };
        let answer = layout.and_then(|layout| {
            self.state.zeroed_at = layout.zeroed_at();
            let mut filled = file.up_to(layout.filled_len);
            ask(self.layout.insert(layout), &mut filled)
        });
        file.go_to(self.state.received())?;
        answer
    }

    pub(super) fn decoded_len(&mut self) -> io::Result<u64> {
        self.survey(|layout, _| Ok(layout.decoded_len()?))
    }

    /// Moves to a decoded position, and returns it. The next read decodes up to there.
    pub(super) fn go_to(&mut self, position: u64) -> io::Result<u64> {
        // With no block at hand the last read may have failed, so decoding starts afresh.
        let block = self.state.block_range();
        let is_ahead = !block.is_empty() && position >= block.start;
        if !is_ahead || position > block.end.saturating_add(SHORT_HOP) {
            let point = self.survey(|layout, file| layout.segment_at(file, position))?;
            if !is_ahead || point.in_file.decoded > block.start {
                self.restart_at(point)?;
            }
        }
        self.state.skip_to(position);
        Ok(position)
    }

    /// Decodes afresh from `point`, which a survey has found.
    pub(super) fn restart_at(&mut self, point: Point) -> io::Result<()> {
        let origin = self.layout.as_ref().map_or(0, |layout| layout.origin);
        self.source.seek(SeekFrom::Start(origin + point.in_file.compressed))?;
        self.state.jump(point);
        Ok(())
    }
}

/// Positions count decoded bytes, over all the streams from where the source was when reading began.
///
/// A seek finds the segment, and the next read decodes from that segment's start. In a file that is still
/// being written, or is torn, the end is that of the last whole block. As with a `File`, a position past
/// the end is allowed. A seek also clears a fault, so that sound segments beyond it can be read.
///
/// ```
/// use std::io::{Cursor, Seek, SeekFrom, read_to_string};
/// use huffstream::HuffmanReader;
///
/// let mut reader = HuffmanReader::new(Cursor::new(huffstream::compress(b"head and tail")));
/// assert_eq!(reader.seek(SeekFrom::End(-4))?, 9);
/// assert_eq!(read_to_string(reader)?, "tail");
/// # Ok::<(), std::io::Error>(())
/// ```
impl<R: Read + Seek> Seek for HuffmanReader<R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.state.position().checked_add_signed(step),
            SeekFrom::End(step) => self.decoded_len()?.checked_add_signed(step),
        };
        let out_of_range =
            || io::Error::new(ErrorKind::InvalidInput, "seek to a negative or overflowing position");
        self.go_to(position.ok_or_else(out_of_range)?)
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        Ok(self.state.position())
    }
}
