//! Takes small files, gives them one to a thread, and syncs their outputs together.
//!
//! A file of one segment has no work for a second thread, and costs less to code than to sync. Messages
//! are held back, so that they come in the order of the files.

use std::collections::HashSet;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::{fs, mem};

use rustix::process::{Resource, getrlimit};

use crate::cli::huff::console::{self, Console};
use crate::cli::huff::ending::Ending;
use crate::cli::huff::failure::Outcome;
use crate::cli::huff::files::{self, Admit, Input, STDIO};
use crate::cli::huff::job::{Job, Tools};
use crate::cli::huff::plan::{Destination, Plan, Task};
use crate::cli::huff::task;
use crate::threads::{self, affordable};

/// The largest file to compress in a batch. A larger one is worth a progress bar, and perhaps threads of its
/// own.
const MAX_FILE_LEN: u64 = 4 << 20;
/// The largest compressed file to take into a batch. This limit is lower, because such a file holds many
/// times its length.
const MAX_COMPRESSED_LEN: u64 = 256 << 10;
/// These limits on a batch bound the wait for messages, and the space that outputs take before `--rm` frees any.
const MAX_FILES: u64 = 1024;
const MAX_TOTAL_LEN: u64 = 64 << 20;
/// A file that waits for its sync keeps its source and its output open. Two more descriptors for each file
/// are left for the rest of the program.
const DESCRIPTORS_PER_FILE: u64 = 4;

pub struct Batch<'a> {
    plan: &'a Plan,
    console: Console,
    paths: Vec<PathBuf>,
    /// The device and inode of each file. Two names of one file go in different batches, since deleting one
    /// would look like a change to the other.
    identities: HashSet<(u64, u64)>,
    total_len: u64,
    max_files: usize,
    /// The coders and buffers of each thread.
    tools: Vec<Tools>,
}

impl<'a> Batch<'a> {
    /// Returns an empty batch, or `None` unless there are several inputs and no two write to the same output.
    pub fn new(plan: &'a Plan, console: Console) -> Option<Self> {
        let is_apart =
            plan.task == Task::Test || (plan.destination == Destination::Beside && !plan.is_live());
        (is_apart && plan.has_several_inputs()).then(|| {
            let descriptors = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
            let thread_memory = match plan.reads_compressed() {
                true => plan.reader_options().thread_memory(),
                false => plan.writer_options().thread_memory(),
            };
            Self {
                plan,
                console,
                paths: Vec::new(),
                identities: HashSet::new(),
                total_len: 0,
                max_files: (descriptors / DESCRIPTORS_PER_FILE).min(MAX_FILES) as usize,
                tools: (0..affordable(plan.threads(), thread_memory)).map(|_| Tools::default()).collect(),
            }
        })
    }

    /// Takes the file if it is small, and has nothing to do with those that were taken before. Returns
    /// whether it was taken.
    pub fn add(&mut self, path: &Path) -> bool {
        let most = if self.plan.task == Task::Compress { MAX_FILE_LEN } else { MAX_COMPRESSED_LEN };
        let has_room = self.paths.len() < self.max_files && self.total_len < MAX_TOTAL_LEN;
        // A name with the wrong suffix may be that of another file's output.
        if !has_room || path.as_os_str() == STDIO || !self.plan.wants(path) {
            return false;
        }
        let Ok(metadata) = fs::symlink_metadata(path) else { return false };
        let fits = metadata.is_file()
            && metadata.len() <= most
            && self.identities.insert((metadata.dev(), metadata.ino()));
        if fits {
            self.paths.push(path.to_owned());
            self.total_len += metadata.len();
        }
        fits
    }

    pub fn is_empty(&self) -> bool {
        self.paths.is_empty()
    }

    /// Does all the files that have been taken, and reports each.
    pub fn run(&mut self, mut report: impl FnMut(Outcome)) {
        let (plan, console) = (self.plan, self.console.without_bars());
        let worked = threads::map(mem::take(&mut self.paths), &mut self.tools, |path, tools| {
            console::hold(|| work_on_file(plan, console, &path, tools))
        });
        let (mut outputs, mut waiting) = (Vec::new(), Vec::new());
        let mut set_aside = |(input, mut ending): (Input, Ending)| {
            outputs.extend(ending.output.take());
            waiting.push((input, ending));
        };
        let worked: Vec<_> = worked
            .into_iter()
            .map(|(outcome, messages)| (outcome.map(|left| left.map(&mut set_aside)), messages))
            .collect();
        // Each source is closed by the thread that deletes it, since only then are its blocks freed.
        let synced = waiting.into_iter().zip(files::commit_durably(outputs)).collect();
        let ended = files::overlapped(synced, |((input, ending), synced)| {
            console::hold(|| ending.after_sync(&input, synced?, console))
        });
        let mut ended = ended.into_iter();
        for (outcome, messages) in worked {
            console::release(&messages);
            report(outcome.and_then(|waited| {
                let Some((outcome, messages)) = waited.and_then(|()| ended.next()) else { return Ok(()) };
                console::release(&messages);
                outcome
            }));
        }
        self.identities.clear();
        self.total_len = 0;
    }
}

/// Does one file, and returns what is left to do if the output has to wait for a sync.
fn work_on_file(
    plan: &Plan,
    console: Console,
    path: &Path,
    tools: &mut Tools,
) -> Outcome<Option<(Input, Ending)>> {
    let input = Input::open(path, Admit::SeenToBeRegular)?;
    let ending = task::run(Job { plan, console, input: &input, threads: 1 }, tools)?;
    if ending.needs_sync() && ending.output.is_some() {
        return Ok(Some((input, ending)));
    }
    ending.settle(&input, console).map(|()| None)
}
