//! Takes ranges of a file from Python's `fetch`, and keeps the latest for the readers.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::python::source::call_back;

/// Dask looks at a part's start, then at its end, and then reads it all. So three ranges are kept whatever
/// their size.
const MIN_KEPT: usize = 3;
/// More ranges are kept up to this number and this total length. Higher limits trade memory for requests.
const MAX_KEPT: usize = 32;
const MAX_KEPT_LEN: usize = 8 << 20;

/// A file that Python fetches ranges of.
#[derive(Clone, FromPyObject)]
pub(in crate::python) struct Connection {
    /// It is called with a start and an end.
    #[pyo3(from_py_with = shared)]
    fetch: Arc<Py<PyAny>>,
    size: u64,
    /// The most that one request asks for.
    max_request: u64,
}

fn shared(object: &Bound<'_, PyAny>) -> PyResult<Arc<Py<PyAny>>> {
    Ok(Arc::new(object.clone().unbind()))
}

struct Chunk {
    range: Range<u64>,
    bytes: PyBackedBytes,
}

pub(super) struct Cache {
    file: Connection,
    /// The oldest is first, and no two overlap.
    chunks: VecDeque<Chunk>,
}

impl Cache {
    pub fn new(file: Connection) -> Self {
        Self { file, chunks: VecDeque::new() }
    }

    pub fn file_size(&self) -> u64 {
        self.file.size
    }

    /// Returns the bytes that are at hand from `offset` on.
    pub fn get(&self, offset: u64) -> &[u8] {
        let chunk = self.chunks.iter().find(|chunk| chunk.range.contains(&offset));
        chunk.map_or(&[], |chunk| &chunk.bytes[(offset - chunk.range.start) as usize..])
    }

    /// Whether the byte at `offset` is in the file, and not at hand.
    pub fn lacks(&self, offset: u64) -> bool {
        offset < self.file.size && self.get(offset).is_empty()
    }

    /// Makes one request for the missing byte at `offset`, and for the missing bytes next to it within `around`.
    /// Returns the request's length.
    pub fn fetch(&mut self, offset: u64, around: Range<u64>) -> io::Result<u64> {
        let Range { mut start, mut end } = around;
        for Chunk { range, .. } in &self.chunks {
            if range.end <= offset {
                start = start.max(range.end);
            } else {
                end = end.min(range.start);
            }
        }
        end = end.min(self.file.size).min(offset.saturating_add(self.file.max_request)).max(offset + 1);
        let bytes = call_back(|py| {
            let bytes: PyBackedBytes = self.file.fetch.bind(py).call1((start, end))?.extract()?;
            if bytes.len() as u64 != end - start {
                let message = format!("got {} bytes for {start}..{end}: has the file changed?", bytes.len());
                return Err(PyOSError::new_err(message));
            }
            self.make_room();
            Ok(bytes)
        })?;
        self.chunks.push_back(Chunk { range: start..end, bytes });
        Ok(end - start)
    }

    fn make_room(&mut self) {
        let held = |chunks: &VecDeque<Chunk>| chunks.iter().map(|chunk| chunk.bytes.len()).sum::<usize>();
        while self.chunks.len() >= MAX_KEPT
            || (self.chunks.len() >= MIN_KEPT && held(&self.chunks) > MAX_KEPT_LEN)
        {
            self.chunks.pop_front();
        }
    }
}
