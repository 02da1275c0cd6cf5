//! All handling of files that could lose data. Nothing else in the command creates, replaces or
//! deletes a file.
//!
//! The order for one file is: open the [`Input`], create the [`Output`], write it,
//! [`commit_durably`], and only then [`Input::remove`], which asks for the proof that this gives. A live
//! output is opened here, and then written, rotated and pruned by the library's `LogFile`.

mod bulk;
mod durable;
mod input;
mod names;
mod output;
mod overlap;
mod staged;
mod walk;

use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use rustix::event::{PollFd, PollFlags, poll};

pub use bulk::Bulk;
pub use durable::{Synced, commit_durably, sync_and_close, sync_name};
pub use input::{Admit, Input};
pub use names::{Suffix, strip_foreign_suffix};
pub use output::{Output, Placement};
pub use overlap::{overlapped, share};
pub use staged::remove_unfinished;
pub use walk::Walk;

/// The name that stands for standard input or output.
pub const STDIO: &str = "-";

/// Dropping a file would ignore the error, and on NFS a full disk may show nowhere else.
pub fn close(file: File) -> io::Result<()> {
    Ok(nix::unistd::close(file)?)
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether `now` is the file that was `then`, untouched. A writer can set the modification time back, but
/// not the change time.
fn is_unchanged(now: &Metadata, then: &Metadata) -> bool {
    let version = |of: &Metadata| (of.len(), of.mtime(), of.mtime_nsec(), of.ctime(), of.ctime_nsec());
    is_same_file(now, then) && version(now) == version(then)
}

/// Whether two names or descriptors lead to one file, whatever links lie between.
pub fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}

/// Repeats a read or a write that was interrupted, or that would block because another process has made
/// the descriptor non-blocking.
fn when_ready(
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
