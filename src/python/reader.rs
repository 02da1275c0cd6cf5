//! Decoding: the raw reader that Python's `io` classes wrap, and whole buffers.

use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::sync::{Mutex, PoisonError};

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMemoryView, PySlice};

use super::errors::exception;
use super::file::Source;
use super::ranges::{Cut, Part, PartReader, RangeReader, Remote};
use crate::{HuffmanReader, ReaderOptions};

/// The size of the `io.BufferedReader` around a [`Reader`]. It stays in the processor's second cache.
pub(super) const BUFFER_SIZE: usize = 64 << 10;

/// Decoded bytes, from whichever kind of source.
pub(super) trait Decoded: BufRead + Seek + Send {
    /// Hears that the next `len` bytes are wanted, so that one request can fetch them all.
    fn expect(&mut self, _len: u64) {}
}

impl Decoded for HuffmanReader<Source> {}

#[pyclass(module = "huffstream._native")]
pub(super) struct Reader {
    /// Python's borrow check guards it. The mutex only makes it `Sync`, and is never locked.
    decoded: Mutex<Box<dyn Decoded>>,
    /// How many decoded bytes are at hand. The GIL is kept for those, since winning it back can take far
    /// longer than the copy.
    ready: usize,
    name: Py<PyAny>,
}

impl Reader {
    fn new(decoded: impl Decoded + 'static, name: Py<PyAny>) -> Self {
        Self { decoded: Mutex::new(Box::new(decoded)), ready: 0, name }
    }

    fn decoded(&mut self) -> &mut dyn Decoded {
        self.decoded.get_mut().unwrap_or_else(PoisonError::into_inner).as_mut()
    }

    /// Does what may decode or fetch, without the GIL.
    fn work<T: Send>(
        &mut self,
        py: Python<'_>,
        work: impl FnOnce(&mut dyn Decoded) -> io::Result<T> + Send,
    ) -> PyResult<T> {
        self.ready = 0;
        let decoded = self.decoded();
        py.detach(|| work(decoded)).map_err(|failure| exception(py, failure, Some(&self.name)))
    }
}

#[pymethods]
impl Reader {
    /// Reads a file object from where it stands.
    #[staticmethod]
    fn of_file(file: Bound<'_, PyAny>, name: Py<PyAny>, threads: usize) -> PyResult<Self> {
        let options = ReaderOptions::new().threads(threads);
        Ok(Self::new(HuffmanReader::with_options(Source::new(file)?, options), name))
    }

    /// Reads a surveyed file by ranges.
    #[staticmethod]
    fn of_ranges(remote: Remote, name: Py<PyAny>, cuts: Vec<Cut>, finished: bool) -> PyResult<Self> {
        Ok(Self::new(RangeReader::new(remote, cuts, finished)?, name))
    }

    #[staticmethod]
    fn of_part(part: Part, name: Py<PyAny>) -> PyResult<Self> {
        Ok(Self::new(PartReader::new(part)?, name))
    }

    fn readinto(&mut self, buffer: &Bound<'_, PyAny>) -> PyResult<usize> {
        let py = buffer.py();
        let view = PyMemoryView::from(buffer)?.call_method1(pyo3::intern!(py, "cast"), ("B",))?;
        let room = view.len()?;
        if self.ready == 0 && room > 0 {
            // A `BufferedReader` takes the last bytes of a long read through its buffer.
            let wanted = if room > BUFFER_SIZE { room + BUFFER_SIZE } else { room };
            self.ready = self.work(py, |decoded| {
                decoded.expect(wanted as u64);
                decoded.fill_buf().map(<[u8]>::len)
            })?;
        }
        let len = room.min(self.ready);
        if len > 0 {
            let target = PyBuffer::<u8>::get(&view.get_item(PySlice::new(py, 0, len as isize, 1))?)?;
            target.copy_from_slice(py, &self.decoded().fill_buf()?[..len])?;
            self.decoded().consume(len);
            self.ready -= len;
        }
        Ok(len)
    }

    fn readall<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let rest = self.work(py, |decoded| {
            decoded.expect(u64::MAX);
            read_rest(decoded)
        })?;
        to_bytes(py, &rest)
    }

    fn seek(&mut self, py: Python<'_>, offset: i64, whence: u8) -> PyResult<u64> {
        let target = match (whence, u64::try_from(offset)) {
            (0, Ok(position)) => SeekFrom::Start(position),
            (0, Err(_)) => return Err(PyValueError::new_err(format!("negative seek position {offset}"))),
            (1, _) => SeekFrom::Current(offset),
            (2, _) => SeekFrom::End(offset),
            _ => return Err(PyValueError::new_err(format!("whence must be 0, 1 or 2, not {whence}"))),
        };
        self.work(py, |decoded| decoded.seek(target))
    }

    fn tell(&mut self) -> io::Result<u64> {
        self.decoded().stream_position()
    }
}

/// Everything up to the end. Running out of memory is an error, and not the end of the process.
pub(super) fn read_rest(mut decoded: impl BufRead) -> io::Result<Vec<u8>> {
    let mut rest = Vec::new();
    loop {
        let block = decoded.fill_buf()?;
        if block.is_empty() {
            return Ok(rest);
        }
        let len = block.len();
        rest.try_reserve(len)?;
        rest.extend_from_slice(block);
        decoded.consume(len);
    }
}

/// Serves a `Read` from a `BufRead`.
pub(super) fn read_buffered(decoded: &mut impl BufRead, into: &mut [u8]) -> io::Result<usize> {
    let len = decoded.fill_buf()?.read(into)?;
    decoded.consume(len);
    Ok(len)
}

/// As `PyBytes::new`, which panics where this raises `MemoryError`.
pub(super) fn to_bytes<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, bytes.len(), |into| {
        py.detach(|| into.copy_from_slice(bytes));
        Ok(())
    })
}

#[pyfunction]
pub(super) fn decompress<'py>(
    py: Python<'py>,
    data: &[u8],
    max_size: Option<u64>,
) -> PyResult<Bound<'py, PyBytes>> {
    let options = ReaderOptions::new().max_decoded_size(max_size.unwrap_or(u64::MAX));
    let decoded = py.detach(|| read_rest(HuffmanReader::with_options(data, options)));
    to_bytes(py, &decoded.map_err(|failure| exception(py, failure, None))?)
}
