//! Takes compressed bytes, and writes them to a Python file object.
//!
//! A signal handler can raise an exception within any Python code, and so within the object's `write`. The
//! sink then works out how much was written, and keeps the rest for the next call.

use pyo3::exceptions::{PyBlockingIOError, PyOSError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

pub(super) struct Sink {
    file: Py<PyAny>,
    /// A raw file returns `None` if it took nothing, and other objects do if they keep no count.
    is_raw: bool,
    /// An `io.FileIO` runs no Python code, and has written nothing if it raises.
    is_file_io: bool,
    /// What the file's `tell` should return, if it has one.
    position: Option<u64>,
    /// The bytes that the file has yet to take.
    pub unsent: Vec<u8>,
    /// Whether the file has failed, or may have taken bytes that are still in `unsent`.
    is_broken: bool,
    /// The first exception of a signal handler. It is raised once the work in hand is done.
    interruption: Option<PyErr>,
}

impl Sink {
    pub fn new(file: Bound<'_, PyAny>) -> PyResult<Self> {
        let io = file.py().import("io")?;
        Ok(Self {
            is_raw: file.is_instance(&io.getattr("RawIOBase")?)?,
            is_file_io: file.is_exact_instance(&io.getattr("FileIO")?),
            position: tell(&file),
            file: file.unbind(),
            unsent: Vec::new(),
            is_broken: false,
            interruption: None,
        })
    }

    pub fn is_broken(&self) -> bool {
        self.is_broken
    }

    pub fn check(&self) -> PyResult<()> {
        if self.is_broken {
            return Err(PyOSError::new_err("the stream was broken by an earlier error"));
        }
        Ok(())
    }

    /// Writes all that is unsent, and with `flush` flushes the file.
    pub fn send(&mut self, py: Python<'_>, flush: bool) -> PyResult<()> {
        self.check()?;
        let mut sent = 0;
        let mut outcome = self.write_from(py, &mut sent);
        self.unsent.drain(..sent);
        self.position = self.position.map(|position| position + sent as u64);
        if flush && outcome.is_ok() {
            outcome = self.flush(py);
        }
        outcome
    }

    /// Returns `outcome`, unless a signal handler has raised an exception since the last call.
    pub fn raise_interruption(&mut self, outcome: PyResult<()>) -> PyResult<()> {
        self.interruption.take().map_or(outcome, Err)
    }

    /// Runs the handlers of pending signals now, or they would run within the file's own code.
    fn handle_signals(&mut self, py: Python<'_>) {
        if !self.is_file_io
            && let Err(raised) = py.check_signals()
        {
            self.interruption.get_or_insert(raised);
        }
    }

    fn write_from(&mut self, py: Python<'_>, sent: &mut usize) -> PyResult<()> {
        while *sent < self.unsent.len() {
            let rest = PyBytes::new(py, &self.unsent[*sent..]);
            self.handle_signals(py);
            match self.file.bind(py).call_method1(intern!(py, "write"), (rest,)) {
                Ok(count) => {
                    *sent += self
                        .taken(&count, self.unsent.len() - *sent)
                        .inspect_err(|_| self.is_broken = true)?;
                }
                Err(raised) => {
                    match self.sent_despite(py, &raised, *sent) {
                        Some(known) => *sent = known,
                        None => self.is_broken = true,
                    }
                    return Err(raised);
                }
            }
        }
        Ok(())
    }

    /// How many of `offered` bytes were taken by a `write` that returned `count`.
    fn taken(&self, count: &Bound<'_, PyAny>, offered: usize) -> PyResult<usize> {
        match count.extract::<Option<usize>>()? {
            Some(0) => Err(PyOSError::new_err("write() takes no more bytes")),
            Some(len) if len <= offered => Ok(len),
            Some(_) => Err(PyOSError::new_err("write() took more than it was given")),
            None if self.is_raw => Err(PyBlockingIOError::new_err("the file is not ready for data")),
            None => Ok(offered),
        }
    }

    /// How much of `unsent` the file holds after `write` has raised, if that is known and the file is sound.
    fn sent_despite(&self, py: Python<'_>, raised: &PyErr, sent: usize) -> Option<usize> {
        if raised.value(py).getattr("errno").is_ok_and(|number| !number.is_none()) {
            return None;
        }
        if self.is_file_io {
            return Some(sent);
        }
        let moved = usize::try_from(tell(self.file.bind(py))?.checked_sub(self.position?)?).ok()?;
        (sent..=self.unsent.len()).contains(&moved).then_some(moved)
    }

    fn flush(&mut self, py: Python<'_>) -> PyResult<()> {
        self.handle_signals(py);
        let flush = self.file.bind(py).getattr_opt(intern!(py, "flush"))?;
        flush.map_or(Ok(()), |flush| flush.call0().map(drop))
    }
}

fn tell(file: &Bound<'_, PyAny>) -> Option<u64> {
    file.call_method0("tell").ok()?.extract().ok()
}
