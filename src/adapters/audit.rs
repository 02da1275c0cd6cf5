//! Checks the line counts that a tail relied on. The blocks of the counted segments go in as they are
//! decoded, and an error comes out if a count was false.

use std::ops::Range;

use crate::stream::count_newlines;
use crate::stream::error::Error;

/// The claim that some whole segments hold a number of newlines.
#[derive(Debug)]
pub(crate) struct Audit {
    /// The decoded positions that have not been seen yet.
    unseen: Range<u64>,
    /// How many newlines they must hold, or `None` once there have been too many.
    newlines: Option<u64>,
    /// The compressed offset to blame.
    offset: u64,
}

impl Audit {
    pub fn new(range: Range<u64>, newlines: u64, offset: u64) -> Self {
        Self { unseen: range, newlines: Some(newlines), offset }
    }

    /// Takes the next decoded bytes.
    pub fn see(&mut self, block: &[u8]) {
        if !self.unseen.is_empty() {
            self.unseen.start += block.len() as u64;
            self.newlines = self.newlines.and_then(|left| left.checked_sub(count_newlines(block)));
        }
    }

    /// Fails once the claim is known to be false.
    pub fn check(&self) -> Result<(), Error> {
        match self.newlines {
            Some(left) if left == 0 || !self.unseen.is_empty() => Ok(()),
            _ => Err(false_count(self.offset)),
        }
    }
}

pub(crate) fn false_count(offset: u64) -> Error {
    Error::corrupt("a line count from this segment on is false").at(offset)
}
