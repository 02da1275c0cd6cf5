//! Takes the lines of several searches, and gives them in order of time, or their counts by time.

use std::io;
use std::time::Duration;

use pyo3::prelude::*;

use super::found::{Found, Search};
use super::query::{Query, to_nanos, value_error};
use crate::search::{self, Line};

/// One of the merged searches. Python keeps it too, and takes its warnings.
struct Input(Py<Search>);

impl Iterator for Input {
    type Item = io::Result<Line>;

    fn next(&mut self) -> Option<Self::Item> {
        Python::attach(|py| self.0.try_borrow_mut(py)?.find(py)).map_err(io::Error::other).transpose()
    }
}

/// An iterator of lines, each after the index of its search.
#[pyclass(module = "huffstream._native")]
pub(in crate::python) struct Merge(search::Merge<Input>);

#[pymethods]
impl Merge {
    #[new]
    fn new(searches: Vec<Py<Search>>) -> Self {
        Self(search::Merge::new(searches.into_iter().map(Input)))
    }

    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<(usize, Found<'py>)>> {
        let Some((index, line)) = self.0.next() else { return Ok(None) };
        Ok(Some((index, self.0.get_mut(index).0.try_borrow(py)?.to_python(py, &line?))))
    }

    fn is_in_order(&self, index: usize) -> bool {
        self.0.is_in_order(index)
    }
}

#[pyclass(module = "huffstream._native")]
pub(in crate::python) struct Histogram(search::Histogram);

#[pymethods]
impl Histogram {
    #[new]
    fn new(span: Duration, query: &Query) -> PyResult<Self> {
        search::Histogram::new(span, &query.filter).map(Self).map_err(value_error)
    }

    /// Counts all the lines of a search.
    fn add(&mut self, py: Python<'_>, search: &mut Search) -> PyResult<()> {
        while let Some(line) = search.find(py)? {
            if let Some(time) = line.time() {
                self.0.add(time, 1);
            }
        }
        Ok(())
    }

    /// Returns each span's start, in nanoseconds since 1970, and its count.
    fn spans(&self) -> Vec<(i128, u64)> {
        self.0.spans().map(|(start, count)| (to_nanos(start), count)).collect()
    }
}
