//! The places in a file at which a search can begin.

use std::io::{self, Read, Seek};
use std::sync::Arc;

use crate::adapters::HuffmanReader;
use crate::files::Summary;
use crate::stream::Point;
use crate::stream::error::Error;

/// Where the segments of a file begin, numbered from 0. There is always a first. In a file of very many,
/// neighbours count as one. So do all in a file whose records cannot be followed to its end.
#[derive(Clone, Debug)]
pub struct Segments(Arc<[Point]>);

impl Segments {
    /// Reads the indexes of a whole file, or else walks its records.
    ///
    /// # Errors
    /// If the source fails.
    pub fn read(file: &mut (impl Read + Seek)) -> io::Result<Self> {
        let mut points = match Summary::read_with_points(file) {
            Ok((_, points, _)) => points,
            // Decoding will report the fault, after the lines that come before it.
            Err(error) if Error::from_io(&error).is_some() => Vec::new(),
            Err(error) => return Err(error),
        };
        if points.first() != Some(&Point::default()) {
            points.insert(0, Point::default());
        }
        Ok(Self(points.into()))
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// Where a segment begins in the file.
    pub fn offset(&self, index: usize) -> u64 {
        self.0[index].in_file.compressed
    }

    /// Where a segment begins in the decoded bytes.
    pub fn position(&self, index: usize) -> u64 {
        self.0[index].in_file.decoded
    }

    /// How many newlines come before a segment. Only segments that do not state theirs are decoded.
    ///
    /// # Errors
    /// If the source fails, or what has to be read is not sound.
    pub fn newlines_before(&self, file: &mut (impl Read + Seek), index: usize) -> io::Result<u64> {
        file.rewind()?;
        HuffmanReader::new(file).newlines_before(self.position(index))
    }

    /// The last segment that begins at or before a decoded position.
    pub(super) fn at(&self, position: u64) -> usize {
        self.0.partition_point(|point| point.in_file.decoded <= position) - 1
    }

    pub(super) fn point(&self, index: usize) -> Point {
        self.0[index]
    }
}
