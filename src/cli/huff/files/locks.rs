//! Asks whether a file has a live writer, which holds an exclusive lock on it.
//!
//! The question is put by taking a shared lock. On NFS an exclusive one would need the file to be open for
//! writing.

use std::fs::{File, TryLockError};
use std::io;
use std::path::Path;

use rustix::io::Errno;

/// A file system without locks is still worth writing to, but any other error leaves the question open.
fn judge(outcome: Result<(), TryLockError>) -> io::Result<()> {
    let no_locks = [Errno::NOLCK, Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOSYS, Errno::INVAL];
    match outcome {
        Err(TryLockError::WouldBlock) => {
            Err(io::Error::new(io::ErrorKind::ResourceBusy, "another writer has the file locked"))
        }
        Err(TryLockError::Error(error))
            if Errno::from_io_error(&error).is_none_or(|errno| !no_locks.contains(&errno)) =>
        {
            Err(error)
        }
        _ => Ok(()),
    }
}

/// Fails if `file`, which is open for reading, has a writer. Otherwise none can start until it is closed.
pub(super) fn keep_writers_out(file: &File) -> io::Result<()> {
    judge(file.try_lock_shared())
}

/// As `keep_writers_out`, for as long as the result lives. A file that cannot be opened cannot be asked.
pub(super) fn hold(path: &Path) -> io::Result<Option<File>> {
    if let Ok(file) = File::open(path) {
        return keep_writers_out(&file).map(|()| Some(file));
    }
    File::options().append(true).open(path).ok().map(|file| judge(file.try_lock()).map(|()| file)).transpose()
}

/// Whether `file`, which is open for reading, has a writer just now.
pub fn has_writer(file: &File) -> bool {
    let is_locked = matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock));
    let _ = file.unlock();
    is_locked
}
