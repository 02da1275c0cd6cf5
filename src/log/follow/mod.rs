//! Takes the name of a live log, and gives its text as it grows, across appends, rotation and compaction.
//!
//! A `Tracker` decodes one file. `Successors` finds the files that have had the name since. The
//! [`Follower`] reads them side by side, and switches between them at line ends.

mod successors;
mod tracker;

use std::fs::File;
use std::io::{self, BufRead, Read};
use std::path::Path;
use std::time::Duration;
use std::{fmt, mem, thread};

use successors::Successors;
pub use tracker::{FollowEvent, FollowFrom};
use tracker::{Harvest, Tracker};

use crate::stream::options::ReaderOptions;

/// A file whose writer was killed stays unfinished, and so might still grow. At most this many such files
/// are kept open behind the newest.
const MAX_OLD_FILES: usize = 16;
/// Events past this many are dropped until the caller takes some, so that a caller may ignore them.
const MAX_EVENTS: usize = 1024;

/// Reads a log as it grows, as `tail -F` does.
///
/// It follows the name, so it goes on across restarts, rotation, compaction and truncation. It gives each
/// line once, and the rotated files in their order.
///
/// [`poll`](Self::poll) returns at once. As a `Read` or `BufRead`, a follower waits for more and never ends.
///
/// ```
/// use std::io::{BufRead, Write};
/// use huffstream::{Follower, LogFile};
///
/// # let directory = tempfile::tempdir()?;
/// # let path = directory.path().join("app.log.huf");
/// let mut log = LogFile::open(&path)?;
/// let mut lines = Follower::open(&path)?.lines();
/// writeln!(log, "started")?;
/// log.flush()?;
/// assert_eq!(lines.next().unwrap()?, "started");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Follower {
    /// Oldest first. All but the last have lost the name, and are read for as long as they may grow.
    files: Vec<Tracker>,
    /// `None` for a file that was given without its name.
    successors: Option<Successors>,
    harvest: Harvest,
    /// How much of the harvest's text the caller has had.
    consumed: usize,
}

impl Follower {
    /// How long a read sleeps between polls. Less shows a line sooner, and wakes an idle process more often.
    pub const POLL_INTERVAL: Duration = Duration::from_millis(100);

    /// Follows the log at `path` from the start of its current file.
    ///
    /// # Errors
    /// If the file cannot be opened.
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        Self::with_options(path, FollowFrom::Start, ReaderOptions::new().zero_padding(true))
    }

    /// Follows the log at `path` from a place in its current file.
    ///
    /// # Errors
    /// If the file cannot be opened, or is not sound in the part that is read to find the place.
    pub fn with_options(
        path: impl AsRef<Path>,
        from: FollowFrom,
        options: ReaderOptions,
    ) -> io::Result<Self> {
        let (file, successors) = Successors::open(path.as_ref())?;
        Ok(Self { successors: Some(successors), ..Self::of_file(file, from, options)? })
    }

    /// Follows one regular file, and none that takes its name.
    pub(crate) fn of_file(file: File, from: FollowFrom, options: ReaderOptions) -> io::Result<Self> {
        let files = vec![Tracker::starting(&file, from, options)?];
        Ok(Self { files, successors: None, harvest: Harvest::default(), consumed: 0 })
    }

    /// Takes some of the text that has arrived, without waiting. It is empty if there is none yet, and may
    /// stop in the middle of a line.
    ///
    /// # Errors
    /// If a file cannot be read, or is damaged. All the text before the fault has been given by then.
    pub fn poll(&mut self) -> io::Result<&[u8]> {
        self.refill()?;
        let start = mem::replace(&mut self.consumed, self.harvest.text.len());
        Ok(&self.harvest.text[start..])
    }

    /// Hands over what has happened to the log since the last call. At most 1,024 events are kept waiting.
    pub fn take_events(&mut self) -> Vec<FollowEvent> {
        mem::take(&mut self.harvest.events)
    }

    /// Gathers more text once the caller has had all that there was.
    fn refill(&mut self) -> io::Result<()> {
        if self.consumed < self.harvest.text.len() {
            return Ok(());
        }
        // A full harvest left text in the open files. Opening more now could use up all descriptors.
        let mut is_behind = self.harvest.is_full();
        self.harvest.text.clear();
        self.consumed = 0;
        loop {
            let has_opened = !mem::take(&mut is_behind) && self.open_successor()?;
            let outcome = self.read_files();
            self.harvest.events.truncate(MAX_EVENTS);
            // A fault is met again by the next call, so the text before it goes out first.
            if !self.harvest.text.is_empty() {
                return Ok(());
            }
            if !(outcome? || has_opened) {
                return Ok(());
            }
        }
    }

    /// Starts on the file that came after the newest, and returns whether there is one.
    fn open_successor(&mut self) -> io::Result<bool> {
        let (Some(successors), Some(newest)) = (&mut self.successors, self.files.last()) else {
            return Ok(false);
        };
        let Some(next) = successors.next(newest.file()) else { return Ok(false) };
        // A compacted or recompressed file has a new identity, and the same text.
        let copy = next.may_be_copy.then(|| newest.resume_in_copy(&next.file).ok()).flatten().flatten();
        self.harvest.events.extend(copy.is_none().then_some(FollowEvent::Replaced));
        let tracker = copy.map_or_else(|| Tracker::at(&next.file, 0, newest.options()), Ok)?;
        self.files.push(tracker);
        Ok(true)
    }

    /// Reads each file in turn until the harvest is full. Returns whether one was closed for good.
    fn read_files(&mut self) -> io::Result<bool> {
        let (mut index, count) = (0, self.files.len());
        while index < self.files.len() && !self.harvest.is_full() {
            if self.files.iter().enumerate().any(|(other, file)| other != index && file.holds_the_line()) {
                index += 1;
                continue;
            }
            let (newer, is_alone) = (self.files.len() - index - 1, self.files.len() == 1);
            // This is asked before reading, so that a writer's last words are not missed.
            let has_ended = newer > 0 && self.files[index].check_for_end(newer > MAX_OLD_FILES);
            self.files[index].catch_up(&mut self.harvest, is_alone || has_ended)?;
            if has_ended && !self.harvest.is_full() {
                self.files.remove(index);
            } else {
                index += 1;
            }
        }
        Ok(self.files.len() < count)
    }
}

impl BufRead for Follower {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        loop {
            self.refill()?;
            if self.consumed < self.harvest.text.len() {
                return Ok(&self.harvest.text[self.consumed..]);
            }
            thread::sleep(Self::POLL_INTERVAL);
        }
    }

    fn consume(&mut self, len: usize) {
        self.consumed = self.consumed.saturating_add(len).min(self.harvest.text.len());
    }
}

impl Read for Follower {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        if into.is_empty() {
            return Ok(0);
        }
        let len = self.fill_buf()?.read(into)?;
        self.consume(len);
        Ok(len)
    }
}

impl fmt::Debug for Follower {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Follower").field("open_files", &self.files.len()).finish_non_exhaustive()
    }
}
