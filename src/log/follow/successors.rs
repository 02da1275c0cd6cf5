//! Takes the name of a log, and gives the files that have had it since the one that is being followed.
//!
//! A log can go through several files between two checks by its follower. The names that rotation gives them
//! tell their order.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::{io, mem};

use crate::files::is_named;
use crate::log::rotation::{real_path, rotated_files};
use crate::log::system::is_deleted;

pub(super) struct Successors {
    path: PathBuf,
    /// The path without links. Rotated files lie beside it.
    real_path: PathBuf,
    /// The newest rotated name that has been listed.
    last_rotated: Option<PathBuf>,
    /// The rotated names that have been listed but not yet opened, oldest first.
    unread: VecDeque<PathBuf>,
    /// Whether the file that was given out last was opened under the log's own name, and has not been met
    /// again under a rotated one.
    expects_newest: bool,
}

pub(super) struct Successor {
    pub file: File,
    /// Whether this file may be a compacted or recompressed copy of the one before it. Only the content can
    /// confirm that.
    pub may_be_copy: bool,
}

/// Whether `path` is now a name of the open `file`. An error counts as no.
fn leads_to(path: &Path, file: &File) -> bool {
    is_named(file, path).unwrap_or(false)
}

/// Whether two files have the same modification time. That hints at a copy, because compaction and
/// recompression keep the time.
fn have_same_mtime(first: &File, second: &File) -> bool {
    let time = |file: &File| file.metadata().and_then(|metadata| metadata.modified()).ok();
    time(first) == time(second)
}

impl Successors {
    /// Opens the file that has the name now.
    pub fn open(path: &Path) -> io::Result<(File, Self)> {
        let path = std::path::absolute(path)?;
        loop {
            let file = File::open(&path)?;
            let real_path = real_path(&path);
            let last_rotated = rotated_files(&real_path).unwrap_or_default().pop();
            // If the file still has the name, every rotated file in the listing is older than it.
            if is_named(&file, &path)? {
                let unread = VecDeque::new();
                return Ok((file, Self { path, real_path, last_rotated, unread, expects_newest: true }));
            }
        }
    }

    /// The file that came after `newest`, if there is one yet.
    pub fn next(&mut self, newest: &File) -> Option<Successor> {
        if leads_to(&self.path, newest) {
            return None;
        }
        self.next_rotated(newest).or_else(|| {
            // Until the new file has data, the writer of the old one has not been told to move.
            let is_ready = fs::metadata(&self.path).is_ok_and(|named| named.is_file() && named.len() > 0);
            let current = is_ready.then(|| File::open(&self.path).ok()).flatten();
            self.list_rotated();
            self.next_rotated(newest).or_else(|| {
                // If the name still leads to `current`, no rotation happened during the listing, so no file
                // is skipped.
                let file = current.filter(|current| leads_to(&self.path, current))?;
                let is_replaced = newest.metadata().is_ok_and(|metadata| is_deleted(&metadata));
                let is_likely = is_replaced || have_same_mtime(newest, &file);
                Some(Successor {
                    may_be_copy: mem::replace(&mut self.expects_newest, true) && is_likely,
                    file,
                })
            })
        })
    }

    /// Adds the new rotated names to `unread`. A listing may miss a name that appears during it, so the
    /// directory is listed twice, and the second listing is trusted only up to the newest name in the first.
    fn list_rotated(&mut self) {
        let list = || rotated_files(&self.real_path).unwrap_or_default();
        let Some(newest) = list().pop().filter(|newest| Some(newest) > self.last_rotated.as_ref()) else {
            return;
        };
        let is_new = |name: &PathBuf| Some(name) > self.last_rotated.as_ref() && *name <= newest;
        self.unread.extend(list().into_iter().filter(is_new));
        self.last_rotated = Some(newest);
    }

    /// Opens the oldest unread rotated file, passing over `newest` itself and any that cannot be opened.
    fn next_rotated(&mut self, newest: &File) -> Option<Successor> {
        while let Some(name) = self.unread.pop_front() {
            // The name is compared before it is opened: compaction can turn it into a copy, but never back.
            if leads_to(&name, newest) {
                self.expects_newest = false;
            } else if let Ok(file) = File::open(&name) {
                let may_be_copy = mem::take(&mut self.expects_newest) && have_same_mtime(newest, &file);
                return Some(Successor { file, may_be_copy });
            }
        }
        None
    }
}
