//! Takes lines of text, and gives the two buffers of an Arrow string array.

use std::borrow::Cow;

use memchr::memchr_iter;
use pyo3::exceptions::PyOverflowError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

/// Returns the number of lines in `text`, their offsets and their bytes.
///
/// Lines lose their newlines. Arrow's strings are UTF-8, so other bytes become U+FFFD.
#[pyfunction]
pub(super) fn string_column<'py>(
    py: Python<'py>,
    text: &[u8],
) -> PyResult<(usize, Bound<'py, PyBytes>, Bound<'py, PyBytes>)> {
    let (offsets, values) = py
        .detach(|| columns(text))
        .ok_or_else(|| PyOverflowError::new_err("a line is too long for an Arrow string"))?;
    Ok((offsets.len() - 1, PyBytes::new(py, offsets.as_flattened()), PyBytes::new(py, &values)))
}

fn columns(text: &[u8]) -> Option<(Vec<[u8; 4]>, Vec<u8>)> {
    // Checking is several times as fast as the lossy conversion of text that needs none.
    let text = str::from_utf8(text).map_or_else(|_| String::from_utf8_lossy(text), Cow::Borrowed);
    let text = text.as_bytes();
    let (mut offsets, mut values) = (vec![[0; 4]], Vec::with_capacity(text.len()));
    let mut push = |line: &[u8]| {
        values.extend_from_slice(line);
        i32::try_from(values.len()).ok().map(|end| offsets.push(end.to_ne_bytes()))
    };
    let mut start = 0;
    for end in memchr_iter(b'\n', text) {
        push(&text[start..end])?;
        start = end + 1;
    }
    if start < text.len() {
        push(&text[start..])?;
    }
    Some((offsets, values))
}
