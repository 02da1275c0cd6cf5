//! Takes plain bytes from Python, and gives a stream to a file object or back as `bytes`.
//!
//! The encoder works in memory, so no exception can stop it halfway. A `write` therefore takes all of its
//! data, whatever happens while the result is sent.

use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};
use std::thread::{self, ThreadId};

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::MutexExt;
use pyo3::types::PyBytes;

use super::buffers::{frozen, to_bytes};
use super::fork::ProcessBound;
use super::sink::Sink;
use crate::{HuffmanWriter, Level, WriterOptions};

/// Short writes are gathered up to this many bytes, so that the GIL is not given up for each line.
const MAX_GATHERED: usize = 64 << 10;
/// A long write is coded and sent in pieces of this length. Longer ones need more memory, and shorter ones
/// wait for the GIL more often.
const PIECE_LEN: usize = 4 << 20;

/// A writer's options. They are checked before any file is opened, so a mistake truncates nothing.
#[pyclass(frozen, module = "huffstream._native")]
pub(super) struct Options(pub WriterOptions);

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

type Coder = HuffmanWriter<Vec<u8>>;

/// A writer that is not closed.
struct Open {
    /// It is `None` once the stream has ended. Each write after that is a stream of its own.
    coder: Option<Coder>,
    options: WriterOptions,
    gathered: Vec<u8>,
    sink: Sink,
    position: u64,
}

impl Open {
    /// Codes what has been gathered and then does `work`, without the GIL. The output waits in the sink.
    fn code(
        &mut self,
        py: Python<'_>,
        work: impl FnOnce(&mut Coder) -> io::Result<()> + Send,
    ) -> PyResult<()> {
        let Self { coder: Some(coder), gathered, sink, .. } = self else { return Ok(()) };
        let outcome = py.detach(|| coder.write_all(gathered).and_then(|()| work(coder)));
        gathered.clear();
        sink.unsent.append(coder.get_mut());
        Ok(outcome?)
    }

    fn write(&mut self, py: Python<'_>, data: &[u8]) -> PyResult<()> {
        self.sink.check()?;
        self.position += data.len() as u64;
        if self.coder.is_none() {
            self.sink.unsent.append(&mut compress_whole(data, self.options)?);
            return self.sink.send(py, true);
        }
        let mut sending = Ok(());
        for piece in data.chunks(PIECE_LEN) {
            self.code(py, |coder| coder.write_all(piece))?;
            sending = sending.and_then(|()| self.sink.send(py, false));
            if self.sink.is_broken() {
                break;
            }
        }
        sending
    }

    /// Takes `data` if that needs no coding, and returns whether it did.
    fn try_gather(&mut self, data: &[u8]) -> bool {
        let fits = self.gathered.len() + data.len() <= MAX_GATHERED;
        let is_taken = fits && self.coder.is_some() && !self.sink.is_broken();
        if is_taken {
            self.gathered.extend_from_slice(data);
            self.position += data.len() as u64;
        }
        is_taken
    }

    fn flush(&mut self, py: Python<'_>) -> PyResult<()> {
        self.code(py, Write::flush)?;
        self.sink.send(py, true)
    }

    fn end_stream(&mut self, py: Python<'_>) -> PyResult<()> {
        self.code(py, Coder::try_finish)?;
        self.coder = None;
        // No later call would send what an interruption leaves unsent, so this one tries again.
        self.sink.send(py, true).inspect_err(|_| drop(self.sink.send(py, true)))
    }
}

/// The coder would otherwise code what it holds, for nobody.
impl Drop for Open {
    fn drop(&mut self) {
        self.coder.take().map(Coder::abort);
    }
}

/// The part of Python's writer that must not be interrupted. Threads can share it.
#[pyclass(frozen, module = "huffstream._native")]
pub(super) struct Writer {
    /// It holds `None` once the writer is closed.
    open: ProcessBound<Mutex<Option<Open>>>,
    /// The thread that holds `open` while it runs Python code, which might call the writer again.
    caller: Mutex<Option<ThreadId>>,
}

impl Writer {
    fn caller(&self) -> MutexGuard<'_, Option<ThreadId>> {
        self.caller.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn lock(&self, py: Python<'_>) -> PyResult<MutexGuard<'_, Option<Open>>> {
        let open = self.open.get()?;
        match open.try_lock() {
            Ok(guard) => Ok(guard),
            Err(TryLockError::WouldBlock) if *self.caller() == Some(thread::current().id()) => {
                Err(PyRuntimeError::new_err("reentrant call to a writer that is writing"))
            }
            // A panic breaks the coder, which then refuses all work by itself.
            Err(_) => Ok(open.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner)),
        }
    }

    /// Does `work`, which may run Python code.
    fn call(&self, open: &mut Option<Open>, work: impl FnOnce(&mut Open) -> PyResult<()>) -> PyResult<()> {
        let open = open.as_mut().ok_or_else(closed)?;
        *self.caller() = Some(thread::current().id());
        let outcome = work(open);
        *self.caller() = None;
        open.sink.raise_interruption(outcome)
    }
}

fn closed() -> PyErr {
    PyValueError::new_err("I/O operation on closed file")
}

#[pymethods]
impl Writer {
    /// `tell` counts on from `position`.
    #[new]
    fn new(file: Bound<'_, PyAny>, options: &Options, position: u64) -> PyResult<Self> {
        let coder = Some(Coder::with_options(Vec::new(), options.0));
        let open = Open { coder, options: options.0, gathered: Vec::new(), sink: Sink::new(file)?, position };
        Ok(Self { open: ProcessBound::new(Mutex::new(Some(open))), caller: Mutex::new(None) })
    }

    /// A writer that is busy counts as open, so that asking never waits.
    #[getter]
    fn closed(&self) -> bool {
        self.open.is_inherited()
            || self.open.get().is_ok_and(|open| open.try_lock().is_ok_and(|open| open.is_none()))
    }

    fn tell(&self, py: Python<'_>) -> PyResult<u64> {
        self.lock(py)?.as_ref().map(|open| open.position).ok_or_else(closed)
    }

    fn flush(&self, py: Python<'_>) -> PyResult<()> {
        self.call(&mut *self.lock(py)?, |open| open.flush(py))
    }

    /// Ends the stream, and stays open. What is written afterwards needs no `close`.
    fn end_stream(&self, py: Python<'_>) -> PyResult<()> {
        self.call(&mut *self.lock(py)?, |open| open.end_stream(py))
    }

    /// Sends all that was written, and the end marker only if the data `is_complete`.
    fn close(&self, py: Python<'_>, is_complete: bool) -> PyResult<()> {
        let mut open = self.lock(py)?;
        if open.is_none() {
            return Ok(());
        }
        let outcome =
            self.call(&mut open, |open| if is_complete { open.end_stream(py) } else { open.flush(py) });
        let last = open.take();
        // Dropping the file can run Python code.
        drop(open);
        drop(last);
        outcome
    }
}

/// The `write` method of Python's writer, whose attribute `_writer` is a [`Writer`].
#[pyfunction]
pub(super) fn write(file: &Bound<'_, PyAny>, data: &Bound<'_, PyAny>) -> PyResult<usize> {
    let py = file.py();
    let writer = file.getattr(intern!(py, "_writer"))?.cast_into::<Writer>()?;
    let (writer, data) = (writer.get(), frozen(data)?);
    let (mut open, data) = (writer.lock(py)?, data.as_bytes());
    if !open.as_mut().is_some_and(|open| open.try_gather(data)) {
        writer.call(&mut open, |open| open.write(py, data))?;
    }
    Ok(data.len())
}

fn compress_whole(data: &[u8], options: WriterOptions) -> io::Result<Vec<u8>> {
    let mut coder = Coder::with_options(Vec::new(), options);
    coder.write_all(data)?;
    coder.finish()
}

#[pyfunction]
pub(super) fn compress<'py>(data: &Bound<'py, PyAny>, options: &Options) -> PyResult<Bound<'py, PyBytes>> {
    let (py, data) = (data.py(), frozen(data)?);
    let data = data.as_bytes();
    to_bytes(py, &py.detach(|| compress_whole(data, options.0))?)
}
