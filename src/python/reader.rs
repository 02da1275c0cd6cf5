//! Takes a stream from a file object, a store or `bytes`, and gives Python the decoded bytes.

use std::io::{self, SeekFrom};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMemoryView, PySlice};

use super::buffers::{frozen, to_bytes};
use super::decoded::{Decoded, Sequential, read_rest};
use super::errors::exception;
use super::follow::Following;
use super::ranges::{Connection, Part, PartReader, SegmentReader};
use super::source::Source;
use crate::files::Cuts;
use crate::{HuffmanReader, ReaderOptions};

/// The size of the `io.BufferedReader` around a [`Reader`]. It stays in the processor's second cache.
pub(super) const BUFFER_SIZE: usize = 64 << 10;

/// What Python's raw reader calls.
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
    fn of_file(
        file: Bound<'_, PyAny>,
        name: Py<PyAny>,
        threads: usize,
        allow_unfinished: bool,
    ) -> PyResult<Self> {
        let stream = Sequential::new(Source::new(file)?, threads, allow_unfinished);
        Ok(Self::new(stream, name))
    }

    /// Reads a surveyed file by ranges.
    #[staticmethod]
    fn of_ranges(file: Connection, name: Py<PyAny>, cuts: Cuts, finished: bool) -> Self {
        Self::new(SegmentReader::new(file, cuts, finished), name)
    }

    #[staticmethod]
    fn of_part(part: Part, name: Py<PyAny>) -> PyResult<Self> {
        Ok(Self::new(PartReader::new(part)?, name))
    }

    #[staticmethod]
    fn following(py: Python<'_>, path: PathBuf, name: Py<PyAny>) -> PyResult<Self> {
        let following = Following::open(path).map_err(|failure| exception(py, failure, Some(&name)))?;
        Ok(Self::new(following, name))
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

    /// Decodes up to the position, and returns whether no byte lies there.
    fn peek_end(&mut self, py: Python<'_>) -> PyResult<bool> {
        self.work(py, |decoded| decoded.fill_buf().map(<[u8]>::is_empty))
    }

    fn tell(&mut self) -> io::Result<u64> {
        self.decoded().stream_position()
    }
}

#[pyfunction]
pub(super) fn decompress<'py>(
    data: &Bound<'py, PyAny>,
    max_size: Option<u64>,
) -> PyResult<Bound<'py, PyBytes>> {
    let (py, data) = (data.py(), frozen(data)?);
    if data.as_bytes().is_empty() {
        return Ok(data);
    }
    let data = data.as_bytes();
    let options = ReaderOptions::new().max_decoded_size(max_size.unwrap_or(u64::MAX));
    let decoded = py.detach(|| read_rest(HuffmanReader::with_options(data, options)));
    to_bytes(py, &decoded.map_err(|failure| exception(py, failure, None))?)
}
