//! Makes a Python file object into a Rust `Read` and `Seek`.

use std::io::{self, Read, Seek, SeekFrom};

use pyo3::exceptions::{PyBlockingIOError, PyOSError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

/// Runs Python code from within a coder, which works without the GIL.
///
/// The exception is carried as it is, under a kind of error that no adapter retries. This is also where a
/// long call hears of Ctrl-C.
pub(super) fn call_back<T>(call: impl FnOnce(Python<'_>) -> PyResult<T>) -> io::Result<T> {
    let outcome = Python::try_attach(|py| py.check_signals().and_then(|()| call(py)));
    outcome.ok_or_else(|| io::Error::other("Python is shutting down"))?.map_err(io::Error::other)
}

pub(super) struct Source {
    file: Py<PyAny>,
    read: Py<PyAny>,
}

impl Source {
    pub fn new(file: Bound<'_, PyAny>) -> PyResult<Self> {
        // On a pipe or a socket, a buffered `read` would wait for more than the sender has flushed. Other
        // classes inherit a `read1` that only raises.
        let is_buffered = file.is_instance(&file.py().import("io")?.getattr("BufferedReader")?)?
            || file.is_instance(&file.py().import("io")?.getattr("BufferedRWPair")?)?;
        let read = file.getattr(if is_buffered { "read1" } else { "read" })?.unbind();
        Ok(Self { file: file.unbind(), read })
    }
}

impl Read for Source {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        call_back(|py| {
            let bytes: Option<PyBackedBytes> = self.read.bind(py).call1((into.len(),))?.extract()?;
            let bytes = bytes.ok_or_else(|| PyBlockingIOError::new_err("the file has no data ready"))?;
            let too_long = || PyOSError::new_err("read() returned more than was asked for");
            into.get_mut(..bytes.len()).ok_or_else(too_long)?.copy_from_slice(&bytes);
            Ok(bytes.len())
        })
    }
}

impl Seek for Source {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let (offset, whence) = match target {
            SeekFrom::Start(offset) => (i128::from(offset), 0),
            SeekFrom::Current(step) => (step.into(), 1),
            SeekFrom::End(step) => (step.into(), 2),
        };
        call_back(|py| {
            let file = self.file.bind(py);
            // Not every file object returns its position from `seek`.
            file.call_method1(intern!(py, "seek"), (offset, whence))?;
            file.call_method0(intern!(py, "tell"))?.extract()
        })
    }
}
