//! Reading a file where every request costs, as on object storage.
//!
//! A [`survey`] finds the [`Cut`]s at which decoding can begin. Python keeps them, and sends them to the
//! workers, whose readers then know exactly which bytes to ask for.

mod cache;
mod cuts;
mod part;
mod part_source;
mod reader;
mod windowed;

use std::io::{Read, Seek, SeekFrom};

pub(super) use cache::Remote;
pub(super) use cuts::Cut;
pub(super) use part::{Part, PartReader};
pub(super) use part_source::PartSource;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
pub(super) use reader::RangeReader;
pub(super) use windowed::WindowedFile;

use super::errors::exception;
use super::reader::{read_rest, to_bytes};
use crate::HuffmanReader;

/// Returns the file's cuts, of which the last is the end of its whole records, and whether it is finished.
#[pyfunction]
pub(super) fn survey(py: Python<'_>, remote: Remote, name: Py<PyAny>) -> PyResult<(Vec<Cut>, bool)> {
    py.detach(|| cuts::find(WindowedFile::new(remote))).map_err(|failure| exception(py, failure, Some(&name)))
}

/// Returns the last `lines` lines.
#[pyfunction]
pub(super) fn tail<'py>(
    py: Python<'py>,
    remote: Remote,
    name: Py<PyAny>,
    lines: u64,
    allow_unfinished: bool,
) -> PyResult<Bound<'py, PyBytes>> {
    let text = py.detach(|| {
        let mut reader = HuffmanReader::new(WindowedFile::new(remote));
        let end = if allow_unfinished { reader.seek(SeekFrom::End(0))? } else { u64::MAX };
        let start = reader.tail(lines)?;
        read_rest(reader.take(end.saturating_sub(start)))
    });
    to_bytes(py, &text.map_err(|failure| exception(py, failure, Some(&name)))?)
}
