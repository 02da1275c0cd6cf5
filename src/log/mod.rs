//! A log file for a service: appended to, flushed on a timer, and rotated.

mod current;
mod follow;
pub(crate) mod locks;
mod options;
mod rotation;
mod state;
mod system;

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::{fmt, mem, thread};

pub use follow::{FollowEvent, FollowFrom, Follower};
pub use options::{LogEvent, LogOptions};
use state::State;

use crate::threads::Observer;

/// A compressed log that a service can write to for years.
///
/// It appends to its file after [repairing](crate::prepare_append) what a crash left there, and keeps the
/// file locked. A thread of its own flushes within a second, also when the service goes quiet.
/// [`LogOptions`] adds rotation, which renames `app.log.huf` to `app.log.<UTC time>.huf` at a line end.
///
/// Clones write to the same log, and the bytes of one `write` or `write!` stay together. The stream is
/// finished by [`finish`](Self::finish), or when the last clone is dropped.
///
/// A failure goes to the [event handler](LogOptions::on_event), and is returned by the call that met it
/// or, if the timer did, by the next call. Writes then fail for a second. After that the file is opened and
/// repaired again, so the log outlives a disk that was full for a while.
///
/// ```
/// use std::io::Write;
/// use huffstream::LogFile;
///
/// # let directory = tempfile::tempdir()?;
/// # let path = directory.path().join("app.log.huf");
/// let mut log = LogFile::open(&path)?;
/// writeln!(log, "started")?;
/// log.finish()?;
/// assert_eq!(huffstream::decompress(&std::fs::read(&path)?)?, b"started\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone)]
pub struct LogFile(Arc<Owner>);

/// What the clones share, and the timer does not.
struct Owner(Arc<Shared>);

struct Shared {
    state: Mutex<State>,
    /// Wakes the timer when a flush is first due, and when the log is closed.
    changed: Condvar,
    path: PathBuf,
    options: LogOptions,
}

impl LogFile {
    /// Opens or creates the log at `path`, with the default options.
    ///
    /// # Errors
    /// As [`append`](crate::append).
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        Self::with_options(path, LogOptions::new())
    }

    /// Opens or creates the log at `path`.
    ///
    /// # Errors
    /// As [`append`](crate::append), and if the timer's thread cannot be started.
    pub fn with_options(path: impl AsRef<Path>, options: LogOptions) -> io::Result<Self> {
        // The standard library cannot check a close, but a sync reports the same late errors.
        let hooks = Hooks { close: Box::new(|file| state::sync(&file)), on_coded: None };
        start_log(Target::File(path.as_ref().to_owned(), None), options, hooks)
    }

    /// Flushes and, if the file has been renamed or deleted, finishes it at the next line end and goes on
    /// under the old name. Call it when logrotate signals that it has moved the file.
    ///
    /// # Errors
    /// As a write. If only the new file cannot be opened, that is a [`LogEvent::RotationFailed`].
    pub fn reopen(&self) -> io::Result<()> {
        self.0.0.with(|state| state.call(State::reopen))
    }

    /// Finishes the stream, syncs the file and releases it. From then on, writing to any clone is an error.
    ///
    /// # Errors
    /// If this fails, or any write has failed since the log was opened.
    pub fn finish(&self) -> io::Result<()> {
        self.0.0.with(State::finish)
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        // A panic breaks the stream's writer, which then refuses all work by itself.
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn with<T>(&self, work: impl FnOnce(&mut State) -> T) -> T {
        let mut state = self.lock();
        let was_idle = state.flush_due.is_none();
        let outcome = work(&mut state);
        if state.is_closed || (was_idle && state.flush_due.is_some()) {
            self.changed.notify_one();
        }
        self.report(state);
        outcome
    }

    fn report(&self, mut state: MutexGuard<'_, State>) {
        let events = mem::take(&mut state.events);
        drop(state);
        events.iter().for_each(|event| self.options.report(&self.path, event));
    }

    fn keep_time(&self) {
        let mut state = self.lock();
        while !state.is_closed {
            let sleep = state.tick();
            state = match sleep {
                _ if !state.events.is_empty() => {
                    self.report(state);
                    self.lock()
                }
                Some(sleep) => {
                    self.changed.wait_timeout(state, sleep).unwrap_or_else(PoisonError::into_inner).0
                }
                None => self.changed.wait(state).unwrap_or_else(PoisonError::into_inner),
            };
        }
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        // The event handler hears of a failure.
        let _ = self.0.with(State::finish);
    }
}

impl Write for &LogFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.0.with(|state| state.call(|state| state.write(bytes))).map(|()| bytes.len())
    }

    fn write_fmt(&mut self, arguments: fmt::Arguments<'_>) -> io::Result<()> {
        self.write_all(fmt::format(arguments).as_bytes())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.0.with(|state| state.call(State::flush))
    }
}

impl Write for LogFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        (&*self).write(bytes)
    }

    fn write_fmt(&mut self, arguments: fmt::Arguments<'_>) -> io::Result<()> {
        (&*self).write_fmt(arguments)
    }

    fn flush(&mut self) -> io::Result<()> {
        (&*self).flush()
    }
}

impl fmt::Debug for LogFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LogFile").field("path", &self.0.0.path).finish_non_exhaustive()
    }
}

/// Where a log goes.
#[allow(missing_debug_implementations)]
pub enum Target {
    /// A path, and perhaps the file that has been opened there for reading and appending.
    File(PathBuf, Option<File>),
    /// A pipe or the like, which is flushed in time and never rotated.
    Stream(Box<dyn Write + Send>),
}

/// What the command does in its own way.
#[allow(missing_debug_implementations)]
pub struct Hooks {
    /// Closes each file once it is finished.
    pub close: Box<dyn Fn(File) -> io::Result<()> + Send>,
    /// Hears of the input that threads have coded.
    pub on_coded: Option<Observer>,
}

/// [`LogFile::with_options`], for any target.
pub fn start_log(target: Target, options: LogOptions, hooks: Hooks) -> io::Result<LogFile> {
    let path = if let Target::File(path, _) = &target { path.clone() } else { PathBuf::new() };
    let state = Mutex::new(State::new(target, options.clone(), hooks)?);
    let shared = Arc::new(Shared { state, changed: Condvar::new(), path, options });
    let log = LogFile(Arc::new(Owner(Arc::clone(&shared))));
    shared.report(shared.lock());
    if shared.options.flush_every.is_some() || shared.options.rotate_every.is_some() {
        thread::Builder::new().name("huffstream-log".into()).spawn(move || shared.keep_time())?;
    }
    Ok(log)
}

/// How many compressed bytes a finished log has written, to all of its files.
pub fn written_len(log: &LogFile) -> u64 {
    log.0.0.lock().written
}
