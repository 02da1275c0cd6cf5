//! The map of a file's segments. The `files` layer makes it, and a reader keeps it from one seek to the next.

use super::error::Error;
use super::record::{Place, Point};

#[derive(Debug, Default)]
pub(crate) struct Layout {
    /// Where the file begins in its source.
    pub origin: u64,
    /// The file's length when the map was made.
    pub len: u64,
    /// The file's length without any zeros at its end that are no part of a sound record.
    pub filled_len: u64,
    /// Whether the map stops at the first end marker.
    pub single_stream: bool,
    /// Some of the segments' starts, in order. Those from an index are checked when they are used.
    pub points: Vec<Point>,
    /// Where the whole records end.
    pub stop: Place,
    pub streams: u64,
    pub segments: u64,
    pub finished: bool,
    /// What is wrong at `stop`, unless the file just ends there or in the next record.
    pub damage: Option<Error>,
}

impl Layout {
    /// Where the whole records end, if zeros have taken the place of the rest of a stream.
    pub fn zeroed_at(&self) -> Option<u64> {
        let is_zeroed = self.filled_len < self.len && !self.finished && self.damage.is_none();
        is_zeroed.then_some(self.stop.compressed)
    }

    /// The decoded length of the whole blocks.
    pub fn decoded_len(&self) -> Result<u64, Error> {
        self.damage.clone().map_or(Ok(self.stop.decoded), Err)
    }
}
