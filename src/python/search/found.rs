//! Takes a query and a file, and gives Python the lines that match, a batch at a time.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::query::{Query, to_nanos};
use crate::python::buffers::to_bytes;
use crate::python::errors::{exception, in_python_words};
use crate::python::ranges::{Connection, Part, WindowedFile, search_part};
use crate::python::source::Source;
use crate::search::stages::Blocks;
use crate::search::{self, Line, Warning};
use crate::{Error, ReaderOptions};

/// The library's search, whatever it reads.
trait Lines: Iterator<Item = io::Result<Line>> + Send {
    fn warnings(&mut self) -> Vec<Warning>;
}

impl<R: Read + Send> Lines for search::Search<R> {
    fn warnings(&mut self) -> Vec<Warning> {
        self.take_warnings()
    }
}

/// A line, its number, its offset, and its time in nanoseconds since 1970.
pub(super) type Found<'py> = (Bound<'py, PyBytes>, u64, u64, Option<i128>);

#[pyclass(module = "huffstream._native")]
pub(in crate::python) struct Search {
    /// Python's borrow check guards it. The mutex only makes it `Sync`, and is never locked.
    lines: Mutex<Box<dyn Lines>>,
    /// Whether a file that stops within a block ends there, for the search that reports that as an error.
    may_be_torn: bool,
    /// Whether the first line that the library counts belongs to the part before.
    has_foreign_line: bool,
    name: Py<PyAny>,
}

impl Search {
    fn new(lines: impl Lines + 'static, name: Py<PyAny>) -> Self {
        Self { lines: Mutex::new(Box::new(lines)), may_be_torn: false, has_foreign_line: false, name }
    }

    fn of_stream(
        stream: impl Read + Send + Sync + 'static,
        name: Py<PyAny>,
        query: &Query,
        modified: Option<f64>,
        allow_unfinished: bool,
    ) -> Self {
        let blocks = Blocks::new(stream, ReaderOptions::new(), allow_unfinished);
        Self::new(query.apply(search::Search::of_source(&query.pattern, blocks), modified), name)
    }

    fn lines(&mut self) -> &mut dyn Lines {
        self.lines.get_mut().unwrap_or_else(PoisonError::into_inner).as_mut()
    }

    pub(super) fn to_python<'py>(&self, py: Python<'py>, line: &Line) -> Found<'py> {
        let number = line.number() - u64::from(self.has_foreign_line);
        (PyBytes::new(py, line.bytes()), number, line.offset(), line.time().map(to_nanos))
    }

    /// Finds the next line. It gives up the GIL only if that means reading on.
    pub(super) fn find(&mut self, py: Python<'_>) -> PyResult<Option<Line>> {
        let lines = self.lines();
        let next = if lines.size_hint().0 > 0 { lines.next() } else { py.detach(|| lines.next()) };
        let is_tear = |error: &io::Error| {
            error.kind() == io::ErrorKind::UnexpectedEof && Error::from_io(error).is_none()
        };
        match next.transpose() {
            Err(failure) if self.may_be_torn && is_tear(&failure) => Ok(None),
            outcome => outcome.map_err(|failure| exception(py, failure, Some(&self.name))),
        }
    }
}

#[pymethods]
impl Search {
    #[staticmethod]
    fn of_file(
        file: Bound<'_, PyAny>,
        name: Py<PyAny>,
        query: &Query,
        modified: Option<f64>,
        allow_unfinished: bool,
    ) -> PyResult<Self> {
        Ok(Self::of_stream(Source::new(file)?, name, query, modified, allow_unfinished))
    }

    #[staticmethod]
    fn of_remote(
        file: Connection,
        name: Py<PyAny>,
        query: &Query,
        modified: Option<f64>,
        allow_unfinished: bool,
    ) -> Self {
        Self::of_stream(WindowedFile::new(file), name, query, modified, allow_unfinished)
    }

    /// Searches a regular file, which may be unfinished. It can seek, so it skips blocks in a search by time too.
    #[staticmethod]
    fn of_path(py: Python<'_>, path: PathBuf, name: Py<PyAny>, query: &Query) -> PyResult<Self> {
        let file = File::open(path).map_err(|failure| exception(py, failure, Some(&name)))?;
        let lines = query.apply(search::Search::file(&query.pattern, file, 1), None);
        Ok(Self { may_be_torn: true, ..Self::new(lines, name) })
    }

    #[staticmethod]
    fn of_part(
        py: Python<'_>,
        part: Part,
        name: Py<PyAny>,
        query: &Query,
        modified: Option<f64>,
    ) -> PyResult<Self> {
        let has_foreign_line = !part.start.starts_line;
        let lines = py.detach(|| search_part(&query.pattern, part, query.filter.needs_times()));
        let lines = lines.map_err(|failure| exception(py, failure, Some(&name)))?;
        Ok(Self { has_foreign_line, ..Self::new(query.apply(lines, modified), name) })
    }

    /// Searches a file object that is not compressed.
    #[staticmethod]
    fn of_text(
        file: Bound<'_, PyAny>,
        name: Py<PyAny>,
        query: &Query,
        modified: Option<f64>,
    ) -> PyResult<Self> {
        let lines = search::Search::plain(&query.pattern, BufReader::new(Source::new(file)?));
        Ok(Self::new(query.apply(lines, modified), name))
    }

    /// Returns the next line, and those that were found with it. The list is empty at the end.
    fn next_lines<'py>(&mut self, py: Python<'py>) -> PyResult<Vec<Found<'py>>> {
        let mut batch = Vec::new();
        while (batch.is_empty() || self.lines().size_hint().0 > 0)
            && let Some(line) = self.find(py)?
        {
            batch.push(self.to_python(py, &line));
        }
        Ok(batch)
    }

    /// Returns lines of at least `min_len` bytes in all, or the last ones, each followed by a newline. They come
    /// between the offset of the first and the offset after the last newline.
    fn next_text<'py>(
        &mut self,
        py: Python<'py>,
        min_len: usize,
    ) -> PyResult<Option<(u64, Bound<'py, PyBytes>, u64)>> {
        let (mut text, mut span) = (Vec::new(), None);
        while text.len() < min_len
            && let Some(line) = self.find(py)?
        {
            span.get_or_insert(line.offset()..0).end = line.offset() + line.bytes().len() as u64 + 1;
            text.extend_from_slice(line.bytes());
            text.push(b'\n');
        }
        span.map(|span| Ok((span.start, to_bytes(py, &text)?, span.end))).transpose()
    }

    fn take_warnings(&mut self) -> Vec<String> {
        self.lines().warnings().iter().map(|warning| in_python_words(warning)).collect()
    }
}
