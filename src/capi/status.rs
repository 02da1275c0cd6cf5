//! Turns faults and panics into the numbers and messages that C callers see.

use std::ffi::{CStr, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::{Error, ErrorKind};

/// What a call came to. Every error is negative, and later releases may add more.
pub type Status = c_int;

/// The call is complete.
pub const HUFF_OK: Status = 0;
/// The output is full. Make room in it, and repeat the call.
pub const HUFF_AGAIN: Status = 1;
/// A pointer is null, a number is unknown or out of range, or two buffers overlap.
pub const HUFF_ERROR_ARGUMENT: Status = -1;
/// The handle is null, freed or of the other kind, or another thread is using it.
pub const HUFF_ERROR_HANDLE: Status = -2;
/// An option was set in the middle of a stream.
pub const HUFF_ERROR_STATE: Status = -3;
/// The result of a one-shot call does not fit.
pub const HUFF_ERROR_CAPACITY: Status = -4;
/// The library has a bug. The handle can only be freed.
pub const HUFF_ERROR_INTERNAL: Status = -5;
/// The input does not begin as a stream of this format does.
pub const HUFF_ERROR_FORMAT: Status = -10;
/// The stream uses a version or a feature that this release does not know, or is damaged.
pub const HUFF_ERROR_UNSUPPORTED: Status = -11;
/// The input stops before its end marker.
pub const HUFF_ERROR_TRUNCATED: Status = -12;
/// The stream breaks a rule of the format.
pub const HUFF_ERROR_CORRUPT: Status = -13;
/// A checksum is wrong.
pub const HUFF_ERROR_CHECKSUM: Status = -14;
/// A whole stream is followed by bytes that are not another stream.
pub const HUFF_ERROR_TRAILING_DATA: Status = -15;
/// The stream asks for more than HUFF_MAX_DECODED_SIZE or HUFF_MAX_MEMORY allows.
pub const HUFF_ERROR_LIMIT: Status = -16;

pub(super) fn message(status: Status) -> &'static CStr {
    match status {
        HUFF_OK => c"success",
        HUFF_AGAIN => c"the output is full",
        HUFF_ERROR_ARGUMENT => c"invalid argument",
        HUFF_ERROR_HANDLE => c"the handle is null, freed, of the other kind or in use",
        HUFF_ERROR_STATE => c"options cannot change in the middle of a stream",
        HUFF_ERROR_CAPACITY => c"the destination is too small",
        HUFF_ERROR_INTERNAL => c"internal error",
        HUFF_ERROR_FORMAT => c"not in huff format",
        HUFF_ERROR_UNSUPPORTED => c"unsupported version or feature",
        HUFF_ERROR_TRUNCATED => c"truncated stream",
        HUFF_ERROR_CORRUPT => c"corrupt stream",
        HUFF_ERROR_CHECKSUM => c"checksum mismatch",
        HUFF_ERROR_TRAILING_DATA => c"trailing data",
        HUFF_ERROR_LIMIT => c"limit exceeded",
        _ => c"unknown status",
    }
}

pub(super) fn status_of(fault: &Error) -> Status {
    match fault.kind() {
        ErrorKind::NotThisFormat => HUFF_ERROR_FORMAT,
        ErrorKind::Unsupported => HUFF_ERROR_UNSUPPORTED,
        ErrorKind::Truncated => HUFF_ERROR_TRUNCATED,
        ErrorKind::Corrupt => HUFF_ERROR_CORRUPT,
        ErrorKind::ChecksumMismatch => HUFF_ERROR_CHECKSUM,
        ErrorKind::TrailingData => HUFF_ERROR_TRAILING_DATA,
        ErrorKind::LimitExceeded => HUFF_ERROR_LIMIT,
    }
}

/// Runs `work`, and turns a panic into an error. The panic poisons the lock of the handle that was in use, so
/// no later call sees a coder that was left half changed.
pub(super) fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Status> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|_| HUFF_ERROR_INTERNAL)
}

/// Runs `work` under [`catch`], and returns its status, whether that is a success or an error.
pub(super) fn guard(work: impl FnOnce() -> Result<Status, Status>) -> Status {
    let (Ok(status) | Err(status)) = catch(work).flatten();
    status
}
