//! Takes Python's `Query`, and gives the library's pattern and filter.

use std::fmt::Display;
use std::io::{self, Read};
use std::mem;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use jiff::tz::TimeZone;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::python::buffers::to_bytes;
use crate::python::errors::in_python_words;
use crate::search::stages::{Piece, SkipPolicy, Source};
use crate::search::{Filter, Pattern, PatternOptions, Search, Syntax};

/// A `str` matches characters, and `bytes` match bytes.
#[derive(FromPyObject)]
pub(in crate::python) enum PatternText {
    #[pyo3(annotation = "str")]
    Characters(String),
    #[pyo3(annotation = "bytes")]
    Bytes(PyBackedBytes),
}

impl PatternText {
    pub(super) fn is_unicode(&self) -> bool {
        matches!(self, Self::Characters(_))
    }

    pub(super) fn as_bytes(&self) -> &[u8] {
        match self {
            Self::Characters(text) => text.as_bytes(),
            Self::Bytes(bytes) => bytes,
        }
    }
}

/// The fields of Python's `Query`.
#[derive(FromPyObject)]
struct Fields {
    pattern: PatternText,
    fixed: bool,
    ignore_case: bool,
    invert: bool,
    require: Vec<PatternText>,
    exclude: Vec<PatternText>,
    records: bool,
    times: bool,
    sorted: bool,
    range: (Option<i128>, Option<i128>),
    time_key: Option<String>,
    time_format: Option<String>,
    time_zone: Option<String>,
    year: Option<i16>,
}

impl Fields {
    fn compile(&self, text: &PatternText) -> PyResult<Pattern> {
        let syntax = if self.fixed { Syntax::Fixed } else { Syntax::Rust };
        let options =
            PatternOptions::new().syntax(syntax).ignore_case(self.ignore_case).unicode(text.is_unicode());
        options.build([text.as_bytes()]).map_err(value_error)
    }

    fn filter(&self) -> PyResult<Filter> {
        let mut filter =
            in_zone(self.time_zone.as_deref())?.records(self.records).times(self.times).sorted(self.sorted);
        filter = self.range.0.into_iter().map(from_nanos).fold(filter, Filter::since);
        filter = self.range.1.into_iter().map(from_nanos).fold(filter, Filter::until);
        filter = self.time_key.as_deref().into_iter().fold(filter, Filter::time_key);
        filter = self.year.into_iter().fold(filter, Filter::year);
        filter = self
            .time_format
            .as_deref()
            .into_iter()
            .try_fold(filter, Filter::time_format)
            .map_err(value_error)?;
        for text in &self.require {
            filter = filter.and(&self.compile(text)?);
        }
        for text in &self.exclude {
            filter = filter.not(&self.compile(text)?);
        }
        Ok(filter)
    }
}

#[pyclass(frozen, module = "huffstream._native")]
pub(in crate::python) struct Query {
    pub(super) pattern: Pattern,
    pub(super) filter: Filter,
    invert: bool,
}

impl Query {
    /// Has a search of `self.pattern` apply the rest of the query. `modified` is in seconds since 1970.
    pub(super) fn apply<R: Read>(&self, search: Search<R>, modified: Option<f64>) -> Search<R> {
        let search = search.invert(self.invert).with_filter(&self.filter);
        modified.into_iter().map(|seconds| from_nanos((seconds * 1e9) as i128)).fold(search, Search::modified)
    }
}

#[pymethods]
impl Query {
    #[new]
    fn new(fields: Fields) -> PyResult<Self> {
        Ok(Self {
            pattern: fields.compile(&fields.pattern)?,
            filter: fields.filter()?,
            invert: fields.invert,
        })
    }

    #[getter]
    fn needs_times(&self) -> bool {
        self.filter.needs_times()
    }

    /// Returns the lines of `text` that match the pattern.
    fn select<'py>(&self, py: Python<'py>, text: PyBackedBytes) -> PyResult<Bound<'py, PyBytes>> {
        let source = OnePiece { text: text.clone_ref(py), is_given: false };
        let selected = py.detach(|| {
            // As a later part of a file, the text is not looked at for a byte-order mark or a magic number.
            let mut search = Search::of_part(&self.pattern, source, 1, 1..u64::MAX, None);
            search.try_fold(Vec::new(), |mut selected, line| {
                let line = line?;
                let start = line.offset() as usize - 1;
                selected.extend_from_slice(&text[start..text.len().min(start + line.bytes().len() + 1)]);
                io::Result::Ok(selected)
            })
        })?;
        to_bytes(py, &selected)
    }
}

struct OnePiece {
    text: PyBackedBytes,
    is_given: bool,
}

impl Source for OnePiece {
    fn next(&mut self, _: Option<&SkipPolicy>) -> io::Result<Option<Piece<'_>>> {
        let is_left = !mem::replace(&mut self.is_given, true) && !self.text.is_empty();
        Ok(is_left.then_some(Piece::Text(&self.text)))
    }
}

pub(super) fn value_error(error: impl Display) -> PyErr {
    PyValueError::new_err(in_python_words(&error))
}

fn in_zone(zone: Option<&str>) -> PyResult<Filter> {
    zone.into_iter().try_fold(Filter::new(), Filter::zone).map_err(value_error)
}

/// Returns the name of this machine's time zone, if it has one.
#[pyfunction]
pub(in crate::python) fn local_zone() -> Option<String> {
    let name =
        TimeZone::try_system().ok()?.iana_name().map(str::to_owned).or_else(|| std::env::var("TZ").ok())?;
    in_zone(Some(&name)).is_ok().then_some(name)
}

/// Reads the ends of a range as `huffgrep` does, and returns them in nanoseconds since 1970.
#[pyfunction]
pub(in crate::python) fn read_range(
    since: Option<&str>,
    until: Option<&str>,
    zone: Option<&str>,
) -> PyResult<(Option<i128>, Option<i128>)> {
    let (since, until) = in_zone(zone)?.between(since, until).map_err(value_error)?.range();
    Ok((since.map(to_nanos), until.map(to_nanos)))
}

pub(super) fn to_nanos(time: SystemTime) -> i128 {
    match time.duration_since(UNIX_EPOCH) {
        Ok(after) => after.as_nanos() as i128,
        Err(before) => -(before.duration().as_nanos() as i128),
    }
}

fn from_nanos(nanos: i128) -> SystemTime {
    let distance = Duration::from_nanos(nanos.unsigned_abs().try_into().unwrap_or(u64::MAX));
    if nanos < 0 { UNIX_EPOCH - distance } else { UNIX_EPOCH + distance }
}
