//! Small system calls that inputs and outputs share: closing, comparing files, and waiting until one is ready.

use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;

use rustix::event::{PollFd, PollFlags, poll};

/// Closes a file and reports any error. Dropping it would ignore that, and on NFS a full disk may show nowhere else.
pub fn close(file: File) -> io::Result<()> {
    Ok(nix::unistd::close(file)?)
}

/// Whether `now` is the file that was `then`, untouched. A writer can set the modification time back, but
/// not the change time.
pub(super) fn is_unchanged(now: &Metadata, then: &Metadata) -> bool {
    let version = |of: &Metadata| (of.len(), of.mtime(), of.mtime_nsec(), of.ctime(), of.ctime_nsec());
    is_same_file(now, then) && version(now) == version(then)
}

/// Whether two names or descriptors lead to one file, whatever links lie between.
pub(super) fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}

/// Repeats a read or a write that was interrupted, or that would block because another process has made
/// the descriptor non-blocking.
pub(super) fn when_ready(
    file: &File,
    ready: PollFlags,
    mut call: impl FnMut(&File) -> io::Result<usize>,
) -> io::Result<usize> {
    loop {
        match call(file) {
            Err(error) if matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted) => {
                rustix::io::retry_on_intr(|| poll(&mut [PollFd::new(file, ready)], None))?;
            }
            result => return result,
        }
    }
}
