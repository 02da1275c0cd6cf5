//! All handling of files that could lose data. Nothing else in the command creates, replaces or
//! deletes a file.
//!
//! The order for one file is: open the [`Input`], create the [`Output`], write it,
//! [`Output::commit`], and only then [`Input::remove`], which asks for the proof that commit gives.

mod input;
mod names;
mod output;
mod staged;
mod walk;

use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;

use rustix::event::{PollFd, PollFlags, poll};

pub use input::{Admit, Input};
pub use names::Suffix;
pub use output::{Output, Placement};
pub use staged::remove_unfinished;
pub use walk::Walk;

/// The name that stands for standard input or output.
pub const STDIO: &str = "-";

/// Proof that an output and its directory entry are on disk.
#[derive(Debug)]
pub struct Synced(());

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
