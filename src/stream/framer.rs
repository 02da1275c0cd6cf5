//! Writes the records around the blocks. The blocks' lengths go in, and the header, line counts, segment
//! markers and end marker come out.

use std::mem;

use super::control::End;
use super::line_count::{self, MIN_COUNTED_LEN};
use super::record::{Output, Place};
use super::restart::Restart;
use super::segment::Written;
use crate::methods::Limits;

#[derive(Debug)]
pub(crate) struct Framer {
    limits: Limits,
    /// What the end marker would say if the stream ended here.
    end: End,
    /// The blocks of the open segment.
    segment: Written,
}

impl Framer {
    pub fn new(limits: Limits) -> Self {
        Self { limits, end: End::default(), segment: Written::default() }
    }

    /// Writes the header or a marker, and returns the segment's decoded offset.
    pub fn begin_segment(&mut self, out: &mut impl Output) -> u64 {
        self.end_segment(out);
        let restart = Restart { limits: self.limits, place: self.end.place };
        if !restart.is_header() {
            self.end.index.push(restart.place);
        }
        restart.write(out);
        self.end.place.advance(restart.len(), 0);
        restart.place.decoded
    }

    /// Counts blocks that the caller has put out.
    #[inline]
    pub fn count(&mut self, blocks: Written) {
        self.segment += blocks;
        self.end.place += blocks.len;
    }

    /// Ends the stream, and gets ready for another.
    pub fn finish(&mut self, out: &mut impl Output) {
        if self.end.place == Place::default() {
            self.begin_segment(out);
        } else if self.end.index.pushed() > 0 {
            // Another stream may be joined to this one, and a tail then steps over this segment too.
            self.end_segment(out);
        }
        self.end.write(out);
        self.reset();
    }

    pub fn reset(&mut self) {
        *self = Self::new(self.limits);
    }

    /// Carries on as if the stream had come to `place`.
    #[cfg(test)]
    pub fn skip_to(&mut self, place: Place) {
        self.end.place = place;
    }

    /// Writes the line count of the open segment, if it is long enough to get one.
    fn end_segment(&mut self, out: &mut impl Output) {
        let Written { len, newlines } = mem::take(&mut self.segment);
        if len.decoded >= MIN_COUNTED_LEN {
            self.end.place.advance(line_count::write(newlines, out), 0);
        }
    }
}
