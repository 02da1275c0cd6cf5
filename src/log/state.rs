//! When a log is flushed, rotated and reopened, and what follows a failure.

use std::fs::{self, File, OpenOptions};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};
use std::{io, mem};

use memchr::{memchr, memrchr};

use super::current::{Current, Device};
use super::{Hooks, LogEvent, LogOptions, Target, rotation};
use crate::files::{append_options, is_named, lock_named};

/// The share of the interval after which a flush begins. The rest is for coding and writing.
const FLUSH_AFTER: f64 = 0.9;
/// How long after a failure the file is tried again. Each try may decode a segment.
const RETRY_AFTER: Duration = Duration::from_secs(1);
/// The timer sleeps on a steady clock, and looks this often for a step in the time of day.
const CLOCK_CHECK: Duration = Duration::from_secs(10);

struct Failure {
    error: io::Error,
    at: Instant,
    /// Whether a caller has had it as a result. The timer is no caller.
    was_returned: bool,
}

pub(super) struct State {
    /// `None` for a stream.
    path: Option<PathBuf>,
    options: LogOptions,
    hooks: Hooks,
    /// `None` after a failure, and once the log is closed.
    current: Option<Current>,
    failure: Option<Failure>,
    pub is_closed: bool,
    in_mid_line: bool,
    wants_reopening: bool,
    /// When the oldest byte that is not yet flushed must be.
    pub flush_due: Option<Instant>,
    /// How many bytes have gone to the files that are closed.
    pub written: u64,
    /// They are reported once the lock is released, so that a handler may write to the log.
    pub events: Vec<LogEvent>,
}

impl State {
    pub fn new(target: Target, options: LogOptions, hooks: Hooks) -> io::Result<Self> {
        let mut state = Self {
            path: None,
            options,
            hooks,
            current: None,
            failure: None,
            is_closed: false,
            in_mid_line: false,
            wants_reopening: false,
            flush_due: None,
            written: 0,
            events: Vec::new(),
        };
        state.current = Some(match target {
            Target::Stream(stream) => Current::new(Device::Stream(stream), &state.options, &state.hooks),
            Target::File(path, file) => {
                // A service may change its working directory.
                let path = state.path.insert(std::path::absolute(path)?).clone();
                state.open(&path, file, None)?
            }
        });
        Ok(state)
    }

    /// Opens `path` unless `file` has been opened there. A file that is created is made like `model`.
    fn open(&mut self, path: &Path, file: Option<File>, model: Option<&fs::Metadata>) -> io::Result<Current> {
        let opener = opener(&self.options, model);
        // logrotate may have made the new file, with a mode and an owner of its choice.
        let model = model.filter(|_| !path.exists());
        let file = file.map_or_else(|| opener.open(path), Ok)?;
        let (file, has_lock) = lock_named(file, path, &opener, self.options.wait)?;
        self.events.extend((!has_lock).then_some(LogEvent::Unlocked));
        if let Some(model) = model {
            imitate(&file, model);
        }
        Current::resume(file, &self.options, &self.hooks, &mut self.events)
    }

    /// Runs `work` for a caller, who first hears of any failure that the timer met.
    pub fn call(&mut self, work: impl FnOnce(&mut Self) -> io::Result<()>) -> io::Result<()> {
        if self.is_closed {
            return Err(io::Error::other("the log has been finished"));
        }
        if let (None, Some(failure)) = (&self.current, &mut self.failure) {
            let is_news = !mem::replace(&mut failure.was_returned, true);
            if is_news || self.path.is_none() || failure.at.elapsed() < RETRY_AFTER {
                return Err(copy_of(&failure.error));
            }
        }
        self.recover().and_then(|()| work(self)).inspect_err(|error| self.fail(error, true))
    }

    fn recover(&mut self) -> io::Result<()> {
        if let (None, Some(path)) = (&self.current, &self.path) {
            self.current = Some(self.open(&path.clone(), None, None)?);
        }
        Ok(())
    }

    fn fail(&mut self, error: &io::Error, was_returned: bool) {
        if let Some(current) = self.current.take() {
            current.abandon();
        }
        (self.in_mid_line, self.wants_reopening, self.flush_due) = (false, false, None);
        self.events.push(LogEvent::Failed(copy_of(error)));
        self.failure = Some(Failure { error: copy_of(error), at: Instant::now(), was_returned });
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let last_newline = if self.options.line_buffered { memrchr(b'\n', bytes) } else { None };
        let (lines, rest) = bytes.split_at(last_newline.map_or(0, |at| at + 1));
        self.put(lines)?;
        if !lines.is_empty() {
            self.flush()?;
        }
        self.put(rest)?;
        self.do_what_is_due()
    }

    fn put(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            let awaits_line_end = self.change_file_if_due()?;
            let line_end = if awaits_line_end { memchr(b'\n', bytes) } else { None };
            self.end_cut_line()?;
            let current = open_file(&mut self.current)?;
            if mem::take(&mut current.has_cut_line) {
                self.events.push(LogEvent::CutLine);
            }
            let len = current.write(line_end.map_or(bytes, |at| &bytes[..=at]), &mut self.events)?;
            if self.flush_due.is_none() {
                let delay =
                    self.options.flush_every.map(|every| every.min(Duration::MAX / 2).mul_f64(FLUSH_AFTER));
                self.flush_due = delay.and_then(|delay| Instant::now().checked_add(delay));
            }
            self.in_mid_line = bytes[len - 1] != b'\n';
            bytes = &bytes[len..];
        }
        Ok(())
    }

    fn end_cut_line(&mut self) -> io::Result<()> {
        let current = open_file(&mut self.current)?;
        if self.options.end_cut_line && mem::take(&mut current.has_cut_line) {
            current.write(b"\n", &mut self.events)?;
        }
        Ok(())
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.flush_due = None;
        open_file(&mut self.current)?.flush()?;
        self.change_file_if_due().map(drop)
    }

    pub fn reopen(&mut self) -> io::Result<()> {
        self.wants_reopening = self.path.is_some();
        self.flush()
    }

    fn do_what_is_due(&mut self) -> io::Result<()> {
        match self.flush_due {
            Some(due) if due <= Instant::now() => self.flush(),
            _ => self.change_file_if_due().map(drop),
        }
    }

    /// The timer's turn. Returns how long it may sleep, if anything is to come.
    pub fn tick(&mut self) -> Option<Duration> {
        let now = SystemTime::now();
        if self.current.is_some()
            && let Err(error) = self.do_what_is_due()
        {
            self.fail(&error, false);
        }
        let until_flush = self.flush_due.map(|due| due.saturating_duration_since(Instant::now()));
        let boundary = self.options.rotate_every.and_then(|period| rotation::boundary_after(now, period));
        let until_boundary = boundary
            .map(|boundary| boundary.duration_since(SystemTime::now()).unwrap_or_default().min(CLOCK_CHECK));
        until_flush.into_iter().chain(until_boundary).min()
    }

    /// Rotates or reopens the file if that is due. Returns whether it has to wait for a line end.
    fn change_file_if_due(&mut self) -> io::Result<bool> {
        let is_due = open_file(&mut self.current)?.is_due(&self.options);
        let Some(path) = self.path.as_ref().filter(|_| is_due || self.wants_reopening) else {
            return Ok(false);
        };
        if self.in_mid_line {
            return Ok(true);
        }
        let path = path.clone();
        self.wants_reopening = false;
        let file = open_file(&mut self.current)?.file();
        match file.map_or(Ok(true), |file| is_named(file, &path))? {
            true if is_due => self.rotate(&path)?,
            true => {}
            false => self.move_to(&path)?,
        }
        Ok(false)
    }

    /// The file is whole on disk before it is renamed, so every rotated name is a finished file. It stays
    /// locked until its successor is, so a writer that waits for it cannot slip in between.
    fn rotate(&mut self, path: &Path) -> io::Result<()> {
        self.end_cut_line()?;
        let current = open_file(&mut self.current)?;
        current.finish(&mut self.events)?;
        current.file().map_or(Ok(()), sync)?;
        // If the path is a symbolic link, it stays and the file that it leads to is rotated.
        let renamed = fs::canonicalize(path).and_then(|real| {
            let name = rotation::next_name(&real, SystemTime::now())?;
            fs::rename(&real, &name).map(|()| (real, name))
        });
        let (real, name) = match renamed {
            Ok(names) => names,
            Err(error) => return self.stay(error),
        };
        self.events.push(LogEvent::Rotated(name));
        self.move_to(path)?;
        // The file that is still being written must not be among those that go.
        let has_moved =
            open_file(&mut self.current)?.file().is_some_and(|file| is_named(file, path).unwrap_or(false));
        if let Some(keep) = self.options.rotate_keep.filter(|_| has_moved) {
            self.events.extend(rotation::delete_oldest(&real, keep).err().map(LogEvent::RotationFailed));
        }
        Ok(())
    }

    /// Finishes the file, and goes on in the one that now has the name.
    fn move_to(&mut self, path: &Path) -> io::Result<()> {
        self.end_cut_line()?;
        let current = open_file(&mut self.current)?;
        current.finish(&mut self.events)?;
        let model = current.file().map(File::metadata).transpose()?;
        self.flush_due = None;
        match self.open(path, None, model.as_ref()) {
            Ok(next) => self.current.replace(next).map_or(Ok(()), |old| self.close(old)),
            Err(error) => self.stay(error),
        }
    }

    /// A log that cannot move on is better off in the old file than lost.
    fn stay(&mut self, error: io::Error) -> io::Result<()> {
        self.events.push(LogEvent::RotationFailed(error));
        let current = open_file(&mut self.current)?;
        current.start_over();
        current.postpone(&self.options);
        Ok(())
    }

    fn close(&mut self, finished: Current) -> io::Result<()> {
        self.written += finished.written();
        finished.close(&self.hooks)
    }

    /// Fails if anything has been lost since the log was opened.
    pub fn finish(&mut self) -> io::Result<()> {
        self.is_closed = true;
        if let Some(mut current) = self.current.take() {
            let outcome = current.finish(&mut self.events);
            if let Err(error) = outcome.and(self.close(current)) {
                self.fail(&error, true);
            }
        }
        self.failure.as_ref().map_or(Ok(()), |failure| Err(copy_of(&failure.error)))
    }
}

fn open_file(current: &mut Option<Current>) -> io::Result<&mut Current> {
    current.as_mut().ok_or_else(|| io::Error::other("the log is not open"))
}

fn copy_of(error: &io::Error) -> io::Error {
    match (error.raw_os_error(), crate::Error::from_io(error)) {
        (Some(code), _) => io::Error::from_raw_os_error(code),
        (_, Some(fault)) => fault.clone().into(),
        _ => io::Error::new(error.kind(), error.to_string()),
    }
}

/// Syncs a file, if its file system can.
pub(super) fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        Err(error) if matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) => {
            Ok(())
        }
        outcome => outcome,
    }
}

#[cfg(unix)]
fn opener(options: &LogOptions, model: Option<&fs::Metadata>) -> OpenOptions {
    use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
    append_options().mode(model.map_or(options.mode, MetadataExt::mode)).clone()
}

#[cfg(not(unix))]
fn opener(_: &LogOptions, _: Option<&fs::Metadata>) -> OpenOptions {
    append_options()
}

/// Those who could read the old file can read the new one, as far as the system allows.
fn imitate(file: &File, model: &fs::Metadata) {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ = fchown(file, None, Some(model.gid()));
        let _ = fchown(file, Some(model.uid()), None);
    }
    let _ = file.set_permissions(model.permissions());
}
