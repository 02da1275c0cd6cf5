//! Takes the lines of Python's logging handler, and keeps them in a [`LogFile`].

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use pyo3::prelude::*;

use super::errors::exception;
use super::fork::ProcessBound;
use super::writer::Options;
use crate::{LogFile, LogOptions};

/// The log's events go to standard error, since its timer's thread must not wait for Python.
#[pyclass(frozen, module = "huffstream._native")]
pub(super) struct Log {
    file: ProcessBound<LogFile>,
    name: Py<PyAny>,
}

impl Log {
    fn call(&self, py: Python<'_>, work: impl FnOnce(&LogFile) -> io::Result<()> + Send) -> PyResult<()> {
        let file = self.file.get()?;
        py.detach(|| work(file)).map_err(|failure| exception(py, failure, Some(&self.name)))
    }
}

#[pymethods]
impl Log {
    /// `flushing` and `rotation` hold the handler's arguments of those kinds, in their order.
    #[new]
    fn new(
        path: Bound<'_, PyAny>,
        writing: &Options,
        flushing: (Option<Duration>, bool),
        rotation: (Option<u64>, Option<Duration>, Option<usize>, bool),
        wait: bool,
    ) -> PyResult<Self> {
        let ((flush_every, line_buffered), (size, period, keep, compact)) = (flushing, rotation);
        let mut options = LogOptions::new().writer(writing.0).wait(wait).end_cut_line(true);
        options = options.flush_every(flush_every).line_buffered(line_buffered).rotate_compact(compact);
        options = size.into_iter().fold(options, LogOptions::rotate_size);
        options = period.into_iter().fold(options, LogOptions::rotate_every);
        options = keep.into_iter().fold(options, LogOptions::rotate_keep);
        let (py, file_name, name) = (path.py(), path.extract::<PathBuf>()?, path.unbind());
        let opened = py.detach(|| LogFile::with_options(file_name, options));
        let file = opened.map_err(|failure| exception(py, failure, Some(&name)))?;
        Ok(Self { file: ProcessBound::new(file), name })
    }

    fn write(&self, py: Python<'_>, line: &[u8]) -> PyResult<()> {
        self.call(py, |mut file| file.write_all(line))
    }

    fn flush(&self, py: Python<'_>) -> PyResult<()> {
        self.call(py, |mut file| file.flush())
    }

    fn reopen(&self, py: Python<'_>) -> PyResult<()> {
        self.call(py, LogFile::reopen)
    }

    fn finish(&self, py: Python<'_>) -> PyResult<()> {
        self.call(py, LogFile::finish)
    }
}
