//! Makes outputs durable, so that their sources may go.
//!
//! The order is what counts: an output's data reaches the disk, then it takes its name, then the name
//! reaches the disk. Several outputs take each step together, and so share its wait.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use rustix::io::Errno;

use super::input::Input;
use super::output::Output;
use super::system::{close, is_unchanged};
use crate::cli::huff::console::Console;
use crate::cli::huff::failure::{Blame, Failure, Outcome};
use crate::cli::huff::signals;
use crate::log::{directory_of, locks};
use crate::threads;

/// Threads that wait for the disk sleep nearly all the time, so their number has nothing to do with the cores.
/// More let the disk take more requests at once, and cost a stack each.
const MAX_WAITING_THREADS: usize = 32;
/// A thread costs about as much to start as one such wait does on a quick disk.
const MIN_WAITS_PER_THREAD: usize = 2;

/// Does `work`, which waits for the disk, on the items side by side, and gives the results in their order.
/// The disk takes many syncs or deletions in the time of one, and a journal commits all of them at once.
pub fn overlapped<T: Send, U: Send>(items: Vec<T>, work: impl Fn(T) -> U + Sync) -> Vec<U> {
    let count = (items.len() / MIN_WAITS_PER_THREAD).clamp(1, MAX_WAITING_THREADS);
    threads::map(items, &mut vec![(); threads::affordable(count, 0)], |item, ()| work(item))
}

/// Proof that an output and its name are on disk, as far as its file system lets us see to that.
#[derive(Debug)]
#[must_use]
pub struct Synced {
    /// What could not be synced, and why.
    caveat: Option<Failure>,
}

impl Synced {
    pub fn report(self, console: Console) {
        self.caveat.into_iter().for_each(|caveat| console.warn_of(caveat));
    }

    /// Deletes the source, unless it has a live writer or its name now leads to anything but what was read.
    pub fn remove_source(self, input: &Input, console: Console) -> Outcome {
        self.report(console);
        let Some(path) = input.path() else { return Ok(()) };
        // The lock is held until the source is closed, so no writer can start between the check and the deletion.
        let not_deleted = format!("{}: not deleted", input.name());
        locks::keep_writers_out(input.file()).blame(&not_deleted)?;
        let now = fs::symlink_metadata(path).blame(input.name())?;
        if !is_unchanged(&now, input.metadata()) {
            let failure = Failure::new(input.name(), "changed while it was read, so it was not deleted");
            return Err(failure.remedy("stop what writes to it, then run again with -f"));
        }
        if let Some(signal) = signals::caught() {
            signals::die_of(signal);
        }
        fs::remove_file(path).blame(&not_deleted)
    }
}

/// Whether an error means that there is no such thing here as this sync, and not that it failed.
fn is_impossible(error: &io::Error) -> bool {
    let errors = [Errno::INVAL, Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOSYS];
    Errno::from_io_error(error).is_some_and(|errno| errors.contains(&errno))
}

pub fn sync_and_close(file: File) -> io::Result<()> {
    file.sync_all().or_else(|error| if is_impossible(&error) { Ok(()) } else { Err(error) })?;
    close(file)
}

fn sync_directory(directory: &Path) -> io::Result<()> {
    File::open(directory)?.sync_all()
}

/// Decides whether a failure to sync a directory must keep the source. An error of the disk must. As for gzip,
/// a directory that cannot be read, or a file system that syncs none, only gets a notice.
fn judge_directory(outcome: &io::Result<()>, name: &str) -> Outcome<Synced> {
    match outcome {
        Ok(()) => Ok(Synced { caveat: None }),
        Err(error) if is_impossible(error) || error.kind() == io::ErrorKind::PermissionDenied => {
            let what = format!("{name}: is written, but its directory cannot be synced");
            Ok(Synced { caveat: Some(Failure::io(&what, error)) })
        }
        Err(error) => {
            Err(Failure::io(&format!("{name}: is written, but syncing its directory failed"), error)
                .remedy("nothing was deleted"))
        }
    }
}

/// Syncs the name of a file whose data has been synced.
pub fn sync_name(path: &Path, name: &str) -> Outcome<Synced> {
    judge_directory(&sync_directory(directory_of(&fs::canonicalize(path).blame(name)?)), name)
}

/// Commits regular files durably, and gives the outcome for each.
pub fn commit_durably(outputs: Vec<Output>) -> Vec<Outcome<Synced>> {
    let synced = overlapped(outputs, |mut output| {
        output.give_metadata();
        let outcome = output.file().sync_all();
        (output, outcome)
    });
    let publish = |(output, synced): (Output, io::Result<()>)| {
        let name = output.name().to_owned();
        let caveat = match synced {
            Err(error) if is_impossible(&error) => {
                Some(Failure::io(&format!("{name}: is written, but cannot be synced"), &error))
            }
            outcome => outcome.map(|()| None).blame(&name)?,
        };
        let directory = output.directory().to_owned();
        output.commit().map(|()| (name, directory, caveat))
    };
    let published: Vec<Outcome<_>> = synced.into_iter().map(publish).collect();
    let mut directories: HashMap<PathBuf, io::Result<()>> = HashMap::new();
    let mut sync = |(name, directory, caveat): (String, PathBuf, Option<Failure>)| {
        let outcome = directories.entry(directory).or_insert_with_key(|directory| sync_directory(directory));
        judge_directory(outcome, &name).map(|synced| Synced { caveat: caveat.or(synced.caveat) })
    };
    published.into_iter().map(|published| published.and_then(&mut sync)).collect()
}
