//! The error for a stream that cannot be read. It holds the kind of fault, its offset and a reason.

use std::{fmt, io};

use super::foreign::Format;
use crate::base::fault::Fault;

/// What is wrong with a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input does not begin as a stream of this format does.
    NotThisFormat,
    /// The stream uses a version or a feature that this release does not know. Damage within a block can
    /// look the same.
    Unsupported,
    /// The stream stops before its end marker.
    Truncated,
    /// The stream breaks a rule of the format.
    Corrupt,
    /// A record is well formed, but its CRC is wrong.
    ChecksumMismatch,
    /// A whole stream is followed by bytes that are not another stream.
    TrailingData,
    /// The stream asks for more than the [`ReaderOptions`](crate::ReaderOptions) allow.
    LimitExceeded,
}

impl fmt::Display for ErrorKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::NotThisFormat => "not in huff format",
            Self::Unsupported => "unsupported version or feature",
            Self::Truncated => "truncated stream",
            Self::Corrupt => "corrupt stream",
            Self::ChecksumMismatch => "checksum mismatch",
            Self::TrailingData => "trailing data",
            Self::LimitExceeded => "limit exceeded",
        })
    }
}

/// A fault in a stream, and where it is.
///
/// The adapters wrap it in an [`io::Error`], of kind `UnexpectedEof` for [`ErrorKind::Truncated`] and
/// `InvalidData` for the rest.
///
/// ```
/// use huffstream::{Error, ErrorKind};
///
/// let failure = huffstream::decompress(b"plain text").unwrap_err();
/// let error = Error::from_io(&failure).unwrap();
/// assert_eq!((error.kind(), error.offset()), (ErrorKind::NotThisFormat, 0));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Error {
    kind: ErrorKind,
    offset: u64,
    reason: Reason,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Reason {
    Text(&'static str),
    Foreign(Format),
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, reason: &'static str) -> Self {
        Self { kind, offset: 0, reason: Reason::Text(reason) }
    }

    pub(super) fn foreign(format: Format) -> Self {
        Self { kind: ErrorKind::NotThisFormat, offset: 0, reason: Reason::Foreign(format) }
    }

    pub(crate) fn corrupt(reason: &'static str) -> Self {
        Self::new(ErrorKind::Corrupt, reason)
    }

    pub(crate) fn unsupported(reason: &'static str) -> Self {
        Self::new(ErrorKind::Unsupported, reason)
    }

    pub(crate) fn from_fault(fault: Fault) -> Self {
        match fault {
            Fault::Corrupt(reason) => Self::corrupt(reason),
            Fault::Unsupported(reason) => Self::unsupported(reason),
        }
    }

    pub(crate) fn at(self, offset: u64) -> Self {
        Self { offset, ..self }
    }

    /// The fault inside `error`, or `None` if the source or the sink itself failed.
    pub fn from_io(error: &io::Error) -> Option<&Self> {
        error.get_ref()?.downcast_ref()
    }

    /// What is wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Where the record at fault begins in the compressed input. For input that simply stops, it is
    /// where the input stops.
    pub fn offset(&self) -> u64 {
        self.offset
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at byte {}: ", self.kind, self.offset)?;
        match self.reason {
            Reason::Text(text) => f.write_str(text),
            Reason::Foreign(format) => write!(f, "this is {} data", format.name()),
        }
    }
}

impl std::error::Error for Error {}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error.kind {
            ErrorKind::Truncated => io::ErrorKind::UnexpectedEof,
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}
