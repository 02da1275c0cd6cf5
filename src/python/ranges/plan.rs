//! Takes a file in a store, and gives Python the library's plan of its parts as plain numbers.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use super::cache::Connection;
use super::windowed::WindowedFile;
use crate::files::{Cut, Cuts, Share};
use crate::python::errors::exception;
use crate::stream::{Place, Point};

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
    type Target = PyTuple;
    type Output = Bound<'py, Self::Target>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let Place { compressed, decoded } = self.point.in_stream;
        let fields: Fields = (self.compressed(), self.decoded(), compressed, decoded, self.starts_line);
        fields.into_pyobject(py)
    }
}

impl<'py> FromPyObject<'_, 'py> for Cuts {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Self::new(object.extract()?)
            .ok_or_else(|| PyValueError::new_err("two cuts or more are needed, in order"))
    }
}

/// Returns the file's cuts, of which the last is the end of its whole records, and whether it is finished.
#[pyfunction]
pub(in crate::python) fn survey(
    py: Python<'_>,
    file: Connection,
    name: Py<PyAny>,
) -> PyResult<(Vec<Cut>, bool)> {
    let outcome = py.detach(|| Cuts::read(WindowedFile::new(file)));
    let (cuts, finished) = outcome.map_err(|failure| exception(py, failure, Some(&name)))?;
    Ok((cuts.to_vec(), finished))
}

/// Returns the indexes of the cuts that divide the file into parts of at least `part_size` decoded bytes.
#[pyfunction]
pub(in crate::python) fn divide_by_size(cuts: Cuts, part_size: u64) -> Vec<usize> {
    cuts.by_size(0..cuts.end(), part_size, |_| true)
}

/// Returns the indexes of the two cuts around part `index` of `count`.
#[pyfunction]
pub(in crate::python) fn find_share(cuts: Cuts, index: u64, count: u64) -> PyResult<(usize, usize)> {
    let part = cuts.by_share(Share::new(index, count)?);
    Ok((part.start, part.end))
}
