//! Takes an error and the name of its file, and gives a message that says what to do about it.

use std::fmt;
use std::io;

use crate::ErrorKind;

/// The result of work on one file.
pub type Outcome<T = ()> = Result<T, Failure>;

/// A failure of one file, shown as `name: cause; remedy`.
#[derive(Debug)]
pub struct Failure {
    name: String,
    cause: String,
    remedy: Option<&'static str>,
}

impl Failure {
    /// `name` must already be safe to print.
    pub fn new(name: &str, cause: impl fmt::Display) -> Self {
        Self { name: name.to_owned(), cause: cause.to_string(), remedy: None }
    }

    pub fn remedy(self, remedy: &'static str) -> Self {
        Self { remedy: Some(remedy), ..self }
    }

    /// Adds to the cause.
    pub fn noting(self, more: impl fmt::Display) -> Self {
        Self { cause: format!("{}; {more}", self.cause), ..self }
    }

    /// An error from the system or from the library, with its usual remedy.
    pub fn io(name: &str, error: &io::Error) -> Self {
        Self { remedy: remedy_for(error), ..Self::new(name, words_of(error)) }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name, self.cause)?;
        self.remedy.map_or(Ok(()), |remedy| write!(f, "; {remedy}"))
    }
}

/// The text of an error without the system's error numbers, which add nothing to its words.
pub fn words_of(error: impl fmt::Display) -> String {
    let text = error.to_string();
    let mut parts = text.split(" (os error ");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |words, part| words + part.split_once(')').map_or(part, |(_, rest)| rest))
}

/// Turns an I/O error into a failure of the named file.
pub trait Blame<T> {
    fn blame(self, name: &str) -> Outcome<T>;
}

impl<T, E: Into<io::Error>> Blame<T> for Result<T, E> {
    fn blame(self, name: &str) -> Outcome<T> {
        self.map_err(|error| Failure::io(name, &error.into()))
    }
}

/// What the library found wrong with a stream, if the error is the library's.
pub fn stream_fault(error: &io::Error) -> Option<ErrorKind> {
    crate::Error::from_io(error).map(crate::Error::kind)
}

fn remedy_for(error: &io::Error) -> Option<&'static str> {
    match (stream_fault(error), error.kind()) {
        (Some(ErrorKind::Truncated), _) => {
            Some("use --follow if it is still being written, or else -d --recover")
        }
        (Some(ErrorKind::Corrupt | ErrorKind::ChecksumMismatch | ErrorKind::TrailingData), _) => {
            Some("use -d --recover to save what is intact")
        }
        // A payload is read before its checksum, so damage can look like a reserved value.
        (Some(ErrorKind::Unsupported), _) => {
            Some("use a newer huff or, if the file is damaged, -d --recover")
        }
        (Some(ErrorKind::LimitExceeded), _) => Some("raise --memory-limit"),
        (None, io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded) => {
            Some("free some space, or write elsewhere with -o")
        }
        (None, io::ErrorKind::AlreadyExists) => Some("use -f to replace it"),
        (None, io::ErrorKind::ResourceBusy) => Some("wait for it, or choose another file"),
        _ => None,
    }
}
