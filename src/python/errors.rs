//! Takes a Rust error, and gives the package's exception for it.

use std::fmt::Display;
use std::io;

use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;

use crate::search::TimeError;
use crate::stream::error::{Error, ErrorKind};

/// Returns the exception for a failure in the file called `name`. One that Python code raised passes through.
pub(super) fn exception(py: Python<'_>, failure: io::Error, name: Option<&Py<PyAny>>) -> PyErr {
    let name = name.map(|name| name.clone_ref(py));
    if let Some(fault) = Error::from_io(&failure) {
        return from_fault(py, fault, name).unwrap_or_else(|failure| failure);
    }
    if let Some(doubt) = TimeError::from_io(&failure) {
        let name = name.map(|name| name.to_string()).filter(|name| !name.is_empty());
        return PyValueError::new_err(
            name.map_or_else(String::new, |name| name + ": ") + &in_python_words(doubt),
        );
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

/// Returns a message of the search with Python's arguments in the place of `huffgrep`'s flags.
pub(super) fn in_python_words(message: &dyn Display) -> String {
    let flags = ["--since", "--until", "--time-key", "--time-format", "--year", "--sorted"];
    flags
        .iter()
        .fold(message.to_string(), |message, flag| message.replace(flag, &flag[2..].replace('-', "_")))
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
