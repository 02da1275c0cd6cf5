//! What a search says when it cannot tell the times of a log, or is not sure of them.

use std::{fmt, io};

/// Why a time, a format or a zone cannot be used, or why the times of a log cannot be told.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimeError(String);

impl TimeError {
    pub(crate) fn new(reason: impl Into<String>) -> Self {
        Self(reason.into())
    }

    /// The one that a search's error holds, if the search failed because it could not tell the times.
    pub fn from_io(error: &io::Error) -> Option<&Self> {
        error.get_ref()?.downcast_ref()
    }
}

impl fmt::Display for TimeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for TimeError {}

impl From<TimeError> for io::Error {
    fn from(error: TimeError) -> Self {
        Self::new(io::ErrorKind::InvalidData, error)
    }
}

/// A doubt about the times that a search has read. Its text says what would settle it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning(String);

impl Warning {
    pub(crate) fn new(doubt: impl Into<String>) -> Self {
        Self(doubt.into())
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
