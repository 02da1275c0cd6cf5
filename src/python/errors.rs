//! Takes a Rust error, and gives the package's exception for it.

use std::io;

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

use crate::stream::error::{Error, ErrorKind};

/// Returns the exception for a failure in the file called `name`. One that Python code raised passes through.
pub(super) fn exception(py: Python<'_>, failure: io::Error, name: Option<&Py<PyAny>>) -> PyErr {
    let name = name.map(|name| name.clone_ref(py));
    if let Some(fault) = Error::from_io(&failure) {
        return from_fault(py, fault, name).unwrap_or_else(|failure| failure);
    }
    match failure.raw_os_error() {
        // Given the number, `OSError` becomes the subclass that belongs to it.
        Some(number) if cfg!(unix) => PyOSError::new_err((number, failure.to_string(), name)),
        _ if failure.kind() == io::ErrorKind::ResourceBusy => {
            let number = py.import("errno").and_then(|errno| errno.getattr("EAGAIN")).ok().map(Bound::unbind);
            PyOSError::new_err((number, failure.to_string(), name))
        }
        _ => failure.into(),
    }
}

fn from_fault(py: Python<'_>, fault: &Error, name: Option<Py<PyAny>>) -> PyResult<PyErr> {
    let class = match fault.kind() {
        ErrorKind::NotThisFormat => "NotHuffError",
        ErrorKind::Unsupported => "UnsupportedError",
        ErrorKind::Truncated => "TruncatedError",
        ErrorKind::LimitExceeded => "LimitError",
        ErrorKind::Corrupt | ErrorKind::ChecksumMismatch | ErrorKind::TrailingData => "CorruptError",
    };
    let class = py.import("huffstream._errors")?.getattr(class)?;
    Ok(PyErr::from_value(class.call1((fault.to_string(), fault.offset(), name))?))
}
