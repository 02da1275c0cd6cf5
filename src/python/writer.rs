//! Encoding: the writer behind Python's file object, and whole buffers.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::errors::exception;
use super::file::Sink;
use super::reader::to_bytes;
use crate::{HuffmanWriter, Level, WriterOptions};

/// Short writes are gathered up to this many bytes, so that the GIL is not given up for each line.
const GATHERED: usize = 64 << 10;

/// A writer's options. They are checked before any file is opened, so a mistake truncates nothing.
#[pyclass(frozen, module = "huffstream._native")]
pub(super) struct Options(WriterOptions);

#[pymethods]
impl Options {
    #[new]
    fn new(level: Option<i64>, archive: bool, segment_size: i64, threads: i64) -> PyResult<Self> {
        let level = level.map_or(Some(Level::DEFAULT), |number| Level::new(number.try_into().ok()?));
        let level = level.ok_or_else(|| PyValueError::new_err("level must be from 1 to 9"))?;
        let negative = |what| PyValueError::new_err(format!("{what} must not be negative"));
        let segment_size = segment_size.try_into().map_err(|_| negative("segment_size"))?;
        let threads = threads.try_into().map_err(|_| negative("threads"))?;
        Ok(Self(
            WriterOptions::new().level(level).archive(archive).segment_size(segment_size).threads(threads),
        ))
    }
}

type Coder = HuffmanWriter<Box<dyn Write + Send>>;

#[pyclass(module = "huffstream._native")]
pub(super) struct Writer {
    /// `None` once the stream is finished. The mutex only makes it `Sync`, and is never locked.
    coder: Mutex<Option<Coder>>,
    gathered: Vec<u8>,
    name: Py<PyAny>,
}

impl Writer {
    fn new(sink: impl Write + Send + 'static, name: Py<PyAny>, options: &Options) -> Self {
        let coder = Coder::with_options(Box::new(sink), options.0);
        Self { coder: Mutex::new(Some(coder)), gathered: Vec::new(), name }
    }

    /// Codes what has been gathered and then does `work`, without the GIL.
    fn work(
        &mut self,
        py: Python<'_>,
        work: impl FnOnce(&mut Coder) -> io::Result<()> + Send,
    ) -> PyResult<()> {
        let coder = self.coder.get_mut().unwrap_or_else(PoisonError::into_inner).as_mut();
        let coder = coder.ok_or_else(|| PyValueError::new_err("I/O operation on closed file"))?;
        let outcome = py.detach(|| coder.write_all(&self.gathered).and_then(|()| work(coder)));
        self.gathered.clear();
        outcome.map_err(|failure| exception(py, failure, Some(&self.name)))
    }

    /// Lets go of the sink, and writes nothing more.
    fn release(&mut self) {
        self.coder.get_mut().unwrap_or_else(PoisonError::into_inner).take().map(Coder::abort);
    }
}

#[pymethods]
impl Writer {
    #[staticmethod]
    fn of_file(file: Bound<'_, PyAny>, name: Py<PyAny>, options: &Options) -> PyResult<Self> {
        Ok(Self::new(Sink::new(file)?, name, options))
    }

    /// Locks and mends the file at `path`. Returns the writer, and how many torn bytes were dropped.
    #[staticmethod]
    fn appending(py: Python<'_>, path: PathBuf, name: Py<PyAny>, options: &Options) -> PyResult<(Self, u64)> {
        let opened = py.detach(|| crate::append(path, options.0));
        let (writer, dropped) = opened.map_err(|failure| exception(py, failure, Some(&name)))?;
        Ok((Self::new(writer.abort(), name, options), dropped))
    }

    fn write(&mut self, py: Python<'_>, data: &[u8]) -> PyResult<()> {
        if self.gathered.len() + data.len() > GATHERED {
            return self.work(py, |coder| coder.write_all(data));
        }
        self.gathered.extend_from_slice(data);
        Ok(())
    }

    fn flush(&mut self, py: Python<'_>) -> PyResult<()> {
        self.work(py, Write::flush)
    }

    fn finish(&mut self, py: Python<'_>) -> PyResult<()> {
        let outcome = self.work(py, Coder::try_finish);
        self.release();
        outcome
    }
}

/// Only `finish` ends the stream: the coder alone would end it without the gathered bytes.
impl Drop for Writer {
    fn drop(&mut self) {
        self.release();
    }
}

#[pyfunction]
pub(super) fn compress<'py>(
    py: Python<'py>,
    data: &[u8],
    options: &Options,
) -> PyResult<Bound<'py, PyBytes>> {
    let stream = py.detach(|| {
        let mut coder = HuffmanWriter::with_options(Vec::new(), options.0);
        coder.write_all(data)?;
        coder.finish()
    })?;
    to_bytes(py, &stream)
}
