//! The places at which a file can be cut.

use std::io::{self, Read, Seek};

use pyo3::prelude::*;

use crate::Summary;
use crate::stream::{Place, Point};

/// The start of a segment, or the end of the file's whole records.
#[derive(Clone, Copy, Debug)]
pub(in crate::python) struct Cut {
    pub point: Point,
    /// Whether a line is known to begin here, without decoding what comes before.
    pub starts_line: bool,
}

impl Cut {
    pub fn compressed(&self) -> u64 {
        self.point.in_file.compressed
    }

    pub fn decoded(&self) -> u64 {
        self.point.in_file.decoded
    }
}

/// A cut as Python holds it: its place in the file, its place in its stream, and `starts_line`.
type Fields = (u64, u64, u64, u64, bool);

impl<'py> FromPyObject<'_, 'py> for Cut {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let (compressed, decoded, stream_compressed, stream_decoded, starts_line): Fields =
            object.extract()?;
        let in_stream = Place { compressed: stream_compressed, decoded: stream_decoded };
        Ok(Self { point: Point { in_file: Place { compressed, decoded }, in_stream }, starts_line })
    }
}

impl<'py> IntoPyObject<'py> for Cut {
    type Target = pyo3::types::PyTuple;
    type Output = Bound<'py, Self::Target>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let Place { compressed, decoded } = self.point.in_stream;
        let fields: Fields = (self.compressed(), self.decoded(), compressed, decoded, self.starts_line);
        fields.into_pyobject(py)
    }
}

/// The file's cuts in order, from its start to the end of its whole records, and whether it is finished.
pub(super) fn find(source: impl Read + Seek) -> io::Result<(Vec<Cut>, bool)> {
    let (summary, mut points, stop) = Summary::read_with_points(source)?;
    let has_every_segment = points.len() as u64 == summary.segments();
    if points.first() != Some(&Point::default()) {
        points.insert(0, Point::default());
    }
    // The last point stands for a stream that would come next.
    points.push(Point { in_file: stop, in_stream: Place::default() });
    let mut cuts: Vec<_> =
        points.iter().map(|&point| Cut { point, starts_line: point.in_file.decoded == 0 }).collect();
    if has_every_segment {
        mark_line_starts(&mut cuts);
    }
    Ok((cuts, summary.is_finished()))
}

/// Marks the cuts that are sure to follow a newline, so that the part before need not look past them.
///
/// The encoder closes a segment within a line only when the segment has reached its greatest length. So one
/// that is shorter than another of its stream, and is not the last, ends with a newline.
fn mark_line_starts(cuts: &mut [Cut]) {
    let mut first = 0;
    for next in 1..cuts.len() {
        if cuts[next].point.in_stream != Place::default() {
            continue;
        }
        let lens: Vec<_> =
            cuts[first..=next].windows(2).map(|pair| pair[1].decoded() - pair[0].decoded()).collect();
        let longest = lens.iter().copied().max().unwrap_or(0);
        for (cut, len) in cuts[first + 1..next].iter_mut().zip(lens) {
            cut.starts_line |= 0 < len && len < longest;
        }
        first = next;
    }
}
