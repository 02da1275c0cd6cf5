//! Takes a file of which Python fetches ranges, and gives its plan and its decoded bytes in few requests.
//!
//! A [`survey`] finds the cuts at which decoding can begin. Python keeps them, and sends them to the workers,
//! whose readers then know exactly which bytes to ask for.

mod cache;
mod part;
mod part_source;
mod plan;
mod segments;
mod windowed;

use std::io::{Read, Seek, SeekFrom};

pub(super) use cache::Connection;
pub(super) use part::{Part, PartReader};
pub(super) use part_source::search_part;
pub(super) use plan::{divide_by_size, find_share, survey};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
pub(super) use segments::SegmentReader;
pub(super) use windowed::WindowedFile;

use super::buffers::to_bytes;
use super::decoded::read_rest;
use super::errors::exception;
use crate::HuffmanReader;

/// Returns the last `lines` lines.
#[pyfunction]
pub(super) fn tail<'py>(
    py: Python<'py>,
    file: Connection,
    name: Py<PyAny>,
    lines: u64,
    allow_unfinished: bool,
) -> PyResult<Bound<'py, PyBytes>> {
    let text = py.detach(|| {
        let mut reader = HuffmanReader::new(WindowedFile::new(file));
        let end = if allow_unfinished { reader.seek(SeekFrom::End(0))? } else { u64::MAX };
        let start = reader.tail(lines)?;
        read_rest(reader.take(end.saturating_sub(start)))
    });
    to_bytes(py, &text.map_err(|failure| exception(py, failure, Some(&name)))?)
}
