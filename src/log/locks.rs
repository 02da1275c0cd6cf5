//! Takes an open file or a path, and tells whether the file has a live writer, which holds an exclusive lock.
//!
//! The question is put by taking a shared lock. On NFS an exclusive one would need the file to be open for
//! writing.

use std::fs::{File, TryLockError};
use std::io;
use std::path::Path;

/// Whether `error` means that the file system has no locks at all.
fn lacks_locks(error: &io::Error) -> bool {
    #[cfg(unix)]
    {
        use rustix::io::Errno;
        let errors = [Errno::NOLCK, Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOSYS, Errno::INVAL];
        Errno::from_io_error(error).is_some_and(|errno| errors.contains(&errno))
    }
    #[cfg(not(unix))]
    {
        error.kind() == io::ErrorKind::Unsupported
    }
}

/// Turns an attempt to lock into `ResourceBusy` or another error. A file system without locks is still
/// worth writing to, so that counts as success.
pub(super) fn judge(attempt: Result<(), TryLockError>) -> io::Result<()> {
    match attempt {
        Err(TryLockError::WouldBlock) => {
            Err(io::Error::new(io::ErrorKind::ResourceBusy, "another writer has the file locked"))
        }
        Err(TryLockError::Error(error)) if !lacks_locks(&error) => Err(error),
        _ => Ok(()),
    }
}

/// Fails if `file`, which is open for reading, has a writer. Otherwise none can start until it is closed.
pub fn keep_writers_out(file: &File) -> io::Result<()> {
    judge(file.try_lock_shared())
}

/// As [`keep_writers_out`], for as long as the result lives. A file that cannot be opened cannot be asked.
pub fn hold(path: &Path) -> io::Result<Option<File>> {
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
