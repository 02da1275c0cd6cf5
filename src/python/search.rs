//! The search, which hands Python its lines a batch at a time.

use std::io::{self, Read};
use std::mem;
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use memchr::memchr;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::buffers::to_bytes;
use super::errors::exception;
use super::ranges::{Connection, Part, PartSource, WindowedFile};
use super::source;
use crate::ReaderOptions;
use crate::search::stages::{self, Blocks, Detail, Run, Scanner, Sink, Source, count_lines};
use crate::search::{Pattern, PatternOptions, Syntax};
use crate::stream::count_newlines;

/// A compiled pattern, and whether the lines that are wanted are those without it.
#[pyclass(frozen, module = "huffstream._native")]
pub(super) struct Query {
    pattern: Pattern,
    invert: bool,
}

#[pymethods]
impl Query {
    #[new]
    fn new(pattern: &[u8], fixed: bool, ignore_case: bool, unicode: bool, invert: bool) -> PyResult<Self> {
        let syntax = if fixed { Syntax::Fixed } else { Syntax::Rust };
        let options = PatternOptions::new().syntax(syntax).ignore_case(ignore_case).unicode(unicode);
        let pattern = options.build([pattern]).map_err(|error| PyValueError::new_err(error.to_string()))?;
        Ok(Self { pattern, invert })
    }
}

/// A run of neighbouring lines: the number and the offset of the first, and how many they are.
type Stretch = (u64, u64, u64);

#[derive(Default)]
struct Found {
    /// The selected lines as the input has them, so only its last can lack a newline.
    text: Vec<u8>,
    stretches: Vec<Stretch>,
    /// How many newlines and bytes have gone by.
    newlines: u64,
    offset: u64,
    /// The start of a first line that belongs to the part before.
    foreign_line: Option<u64>,
}

impl Found {
    fn select(&mut self, mut text: &[u8]) {
        let (mut number, mut offset) = (self.newlines + u64::from(self.foreign_line.is_none()), self.offset);
        if self.foreign_line == Some(offset) {
            let len = memchr(b'\n', text).map_or(text.len(), |newline| newline + 1);
            (text, number, offset) = (&text[len..], 1, offset + len as u64);
        }
        if !text.is_empty() {
            self.stretches.push((number, offset, count_lines(text)));
            self.text.extend_from_slice(text);
        }
    }
}

impl Sink for Found {
    fn take(&mut self, run: Run) -> ControlFlow<()> {
        if let Run::Selected(text) = run {
            self.select(text);
        }
        let (newlines, len) = match run {
            Run::Selected(text) | Run::Passed(text) => (count_newlines(text), text.len() as u64),
            Run::Skipped(skipped) => (skipped.newlines, skipped.len),
            Run::Binary => (0, 0),
        };
        (self.newlines, self.offset) = (self.newlines + newlines, self.offset + len);
        ControlFlow::Continue(())
    }
}

struct Progress {
    source: Box<dyn Source + Send>,
    scanner: Scanner,
    found: Found,
    is_over: bool,
}

impl Progress {
    /// Goes on until it has found a line, or the input ends.
    fn advance(&mut self) -> io::Result<()> {
        while !self.is_over && self.found.text.is_empty() {
            self.is_over = self.scanner.step(&mut *self.source, &mut self.found)?.is_break();
        }
        Ok(())
    }
}

/// An iterator of batches: some matching lines, and where they lie.
#[pyclass(module = "huffstream._native")]
pub(super) struct Search {
    /// Python's borrow check guards it. The mutex only makes it `Sync`, and is never locked.
    progress: Mutex<Progress>,
    name: Py<PyAny>,
}

impl Search {
    fn new(source: impl Source + Send + 'static, name: Py<PyAny>, query: &Query, found: Found) -> Self {
        let wanted = stages::Query {
            invert: query.invert,
            detail: Detail::Selected,
            detect_binary: false,
            offsets: true,
            numbers: true,
        };
        let scanner = Scanner::new(&query.pattern, wanted);
        Self {
            progress: Mutex::new(Progress { source: Box::new(source), scanner, found, is_over: false }),
            name,
        }
    }

    fn of_stream(
        stream: impl Read + Send + 'static,
        name: Py<PyAny>,
        query: &Query,
        allow_unfinished: bool,
    ) -> Self {
        Self::new(Blocks::new(stream, ReaderOptions::new(), allow_unfinished), name, query, Found::default())
    }
}

#[pymethods]
impl Search {
    #[staticmethod]
    fn of_file(
        file: Bound<'_, PyAny>,
        name: Py<PyAny>,
        query: &Query,
        allow_unfinished: bool,
    ) -> PyResult<Self> {
        Ok(Self::of_stream(source::Source::new(file)?, name, query, allow_unfinished))
    }

    #[staticmethod]
    fn of_remote(file: Connection, name: Py<PyAny>, query: &Query, allow_unfinished: bool) -> Self {
        Self::of_stream(WindowedFile::new(file), name, query, allow_unfinished)
    }

    #[staticmethod]
    fn of_part(part: Part, name: Py<PyAny>, query: &Query) -> PyResult<Self> {
        let offset = part.start.decoded();
        let found =
            Found { offset, foreign_line: (!part.start.starts_line).then_some(offset), ..Found::default() };
        Ok(Self::new(PartSource::new(part)?, name, query, found))
    }

    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<(Bound<'py, PyBytes>, Vec<Stretch>)>> {
        let progress = self.progress.get_mut().unwrap_or_else(PoisonError::into_inner);
        py.detach(|| progress.advance()).map_err(|failure| exception(py, failure, Some(&self.name)))?;
        let Found { text, stretches, .. } = &mut progress.found;
        if text.is_empty() {
            return Ok(None);
        }
        let batch = (to_bytes(py, text)?, mem::take(stretches));
        text.clear();
        Ok(Some(batch))
    }
}
