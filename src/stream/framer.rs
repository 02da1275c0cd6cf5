//! Writes the records around the blocks: the header, the segment markers and the end marker.

use std::mem;

use super::control::End;
use super::restart::Restart;
use super::{Output, Place};
use crate::methods::Limits;

#[derive(Debug)]
pub(crate) struct Framer {
    limits: Limits,
    /// What the end marker would say if the stream ended here.
    end: End,
}

impl Framer {
    pub fn new(limits: Limits) -> Self {
        Self { limits, end: End::default() }
    }

    /// Writes the header or a marker, and returns the segment's decoded offset.
    pub fn begin_segment(&mut self, out: &mut impl Output) -> u64 {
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
    pub fn count(&mut self, blocks: Place) {
        self.end.place.compressed += blocks.compressed;
        self.end.place.decoded += blocks.decoded;
    }

    /// Ends the stream, and gets ready for another.
    pub fn finish(&mut self, out: &mut impl Output) {
        if self.end.place == Place::default() {
            self.begin_segment(out);
        }
        mem::take(&mut self.end).write(out);
    }

    pub fn reset(&mut self) {
        self.end = End::default();
    }
}
