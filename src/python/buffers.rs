//! Passes bytes between Python's objects and Rust's slices.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMemoryView};

/// Copies any buffer but `bytes`, since another thread could change it while it is being coded.
pub(super) fn frozen<'py>(data: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyBytes>> {
    match data.cast::<PyBytes>() {
        Ok(bytes) => Ok(bytes.clone()),
        Err(_) => Ok(PyMemoryView::from(data)?.call_method0("tobytes")?.cast_into()?),
    }
}

/// Copies `bytes`. This raises `MemoryError` where `PyBytes::new` would panic.
pub(super) fn to_bytes<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, bytes.len(), |into| {
        py.detach(|| into.copy_from_slice(bytes));
        Ok(())
    })
}
