//! The handle that a service writes to: it takes text from any thread, and runs the log's timer.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::{fmt, mem, thread};

use super::compaction::Compactor;
use super::options::LogOptions;
use super::state::{State, Target};

/// A compressed log that a service can write to for years.
///
/// It appends to its file after [repairing](crate::prepare_append) what a crash left there, and keeps the
/// file locked. A thread of its own flushes within a second, also when the service goes quiet.
/// [`LogOptions`] adds rotation, which renames `app.log.huf` to `app.log.<UTC time>.huf` at a line end.
///
/// Clones write to the same log, and the bytes of one `write` or `write!` stay together. The stream is
/// finished by [`finish`](Self::finish), or when the last clone is dropped.
///
/// Every line that it accepts is in a file that can be read, or else an [event](crate::LogEvent) and the
/// error from `finish` say how much was lost.
///
/// - **While the file cannot be written**, as on a full disk, up to 16 MiB of lines wait in memory and the
///   log keeps trying. `flush` fails meanwhile. A `write` fails only if it had to drop lines.
/// - **If another program adds to the file**, the log goes on in a new stream, and a
///   [recovery](crate::ReaderOptions::recover) reads all of its lines.
/// - **If another program deletes or truncates the file**, the log begins it again.
/// - **A file that is too damaged to add to** is renamed to `app.log.<UTC time>.damaged.huf`.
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

/// The clones share this and the timer does not, so the last clone to go finishes the log.
struct Owner(Arc<Shared>);

struct Shared {
    state: Mutex<State>,
    /// Wakes the timer when it has a new deadline, and when the log is closed.
    changed: Condvar,
    path: PathBuf,
    options: LogOptions,
}

impl LogFile {
    /// Opens or creates the log at `path`, with the default options.
    ///
    /// # Errors
    /// If the file cannot be opened, is locked by another writer (`ResourceBusy`), or is not a regular file.
    /// An [`Error`](crate::Error) if it holds something other than a log of ours, and it is then left as it
    /// was. A full disk is no error here.
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        Self::with_options(path, LogOptions::new())
    }

    /// Opens or creates the log at `path`.
    ///
    /// # Errors
    /// As [`open`](Self::open), and if a thread cannot be started.
    pub fn with_options(path: impl AsRef<Path>, options: LogOptions) -> io::Result<Self> {
        Self::start(Target::File(path.as_ref().to_owned(), None), options)
    }

    /// As [`with_options`](Self::with_options), for any target.
    pub(crate) fn start(target: Target, options: LogOptions) -> io::Result<Self> {
        let path = if let Target::File(path, _) = &target { path.clone() } else { PathBuf::new() };
        let state = Mutex::new(State::new(target, options.clone())?);
        let shared = Arc::new(Shared { state, changed: Condvar::new(), path, options });
        let log = Self(Arc::new(Owner(Arc::clone(&shared))));
        shared.report(shared.lock());
        thread::Builder::new().name("huffstream-log".into()).spawn(move || shared.keep_time())?;
        Ok(log)
    }

    /// Flushes and, if the file has been renamed or deleted, finishes it at the next line end and goes on
    /// under the old name. Call it when logrotate signals that it has moved the file.
    ///
    /// # Errors
    /// As a flush. If only the new file cannot be opened, that is a
    /// [`RotationFailed`](crate::LogEvent::RotationFailed) event.
    pub fn reopen(&self) -> io::Result<()> {
        self.0.0.call(State::reopen)
    }

    /// Finishes the stream, syncs the file and releases it. From then on, writing to any clone is an error.
    /// It then waits for [compaction](LogOptions::rotate_compact) to catch up.
    ///
    /// If the file cannot be written, the lines that are waiting go to `app.log.<UTC time>.saved.huf`.
    ///
    /// # Errors
    /// If this fails, or any text has been lost since the log was opened. The message says how much.
    pub fn finish(&self) -> io::Result<()> {
        self.0.0.finish(true)
    }

    /// As [`finish`](Self::finish), and returns how many coded bytes went to all of the log's files.
    #[cfg(feature = "cli")]
    pub(crate) fn finish_and_count(&self, may_save_beside: bool) -> io::Result<u64> {
        self.0.0.finish(may_save_beside).map(|()| self.0.0.lock().written)
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        // A panic breaks the stream's writer, which then refuses all work by itself.
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs `work` on a log that is still open, and then reports its events.
    fn call(&self, work: impl FnOnce(&mut State) -> io::Result<()>) -> io::Result<()> {
        let mut state = self.lock();
        if state.is_closed {
            return Err(io::Error::other("the log has been finished"));
        }
        let before = state.deadline();
        let outcome = work(&mut state);
        if state.deadline().is_some_and(|deadline| before.is_none_or(|before| deadline < before)) {
            self.changed.notify_one();
        }
        self.report(state);
        outcome
    }

    fn finish(&self, may_save_beside: bool) -> io::Result<()> {
        let mut state = self.lock();
        let outcome = state.finish(may_save_beside);
        let compactor = state.compactor.take();
        self.changed.notify_one();
        self.report(state);
        compactor.into_iter().for_each(Compactor::finish);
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
            state = if state.events.is_empty() {
                self.changed.wait_timeout(state, sleep).unwrap_or_else(PoisonError::into_inner).0
            } else {
                self.report(state);
                self.lock()
            };
        }
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        // The event handler hears of a failure.
        let _ = self.0.finish(true);
    }
}

impl Write for &LogFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.0.call(|state| state.write(bytes)).map(|()| bytes.len())
    }

    fn write_fmt(&mut self, arguments: fmt::Arguments<'_>) -> io::Result<()> {
        self.write_all(fmt::format(arguments).as_bytes())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.0.call(State::flush)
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
