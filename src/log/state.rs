//! Takes a log's writes and the timer's ticks, and decides when to flush, rotate, reopen and try again.
//!
//! All text goes through the backlog, and every call then drives the log as far as it can go. A step that
//! meets trouble leaves the text in the backlog, so driving the log again is the whole of every remedy.

use std::fs::{self, File};
use std::io::{self, Write};
use std::mem;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use memchr::{memchr, memrchr};

use super::access::Access;
use super::backlog::Backlog;
use super::compaction::{self, Compactor};
use super::current::Current;
use super::delivery::{Device, Disturbance, Trouble};
use super::event::{Amount, LogEvent, copy_of, noting};
use super::losses::Losses;
use super::opening::{Opening, save_beside};
use super::options::LogOptions;
use super::rotation;
use super::system::{is_disk_full, sync};
use crate::files::is_named;

/// The share of the interval after which a flush begins. The rest is for coding and writing.
const FLUSH_AFTER: f64 = 0.9;
/// How long after a failure the file is tried again. Sooner keeps more lines of a busy log, and makes more
/// calls that fail.
const RETRY_AFTER: Duration = Duration::from_millis(250);
/// The timer looks at the file and the clock once in each flush interval, within these bounds. More often
/// would wake an idle service for nothing, and less would leave a deleted file missing for long.
const MIN_WATCH_INTERVAL: Duration = Duration::from_millis(50);
const MAX_WATCH_INTERVAL: Duration = Duration::from_secs(1);
/// A long write passes through the backlog in pieces of this length, so that it is never all copied at once.
const PIECE_LEN: usize = 1 << 20;

/// Where a log goes.
pub(crate) enum Target {
    /// A path, and perhaps the file that has been opened there for reading and appending.
    File(PathBuf, Option<File>),
    /// A pipe or the like, which is flushed in time and never rotated.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command logs to a pipe"))]
    Stream(Box<dyn Write + Send>),
}

/// How far the log is to be driven.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Goal {
    /// The encoder has had all the text, and whatever is due has been done.
    Taken,
    /// The file has also been checked for changes by other programs.
    Checked,
    Flushed,
    Ended,
}

/// A time in which the file cannot be written.
struct Outage {
    cause: io::Error,
    retry_at: Instant,
}

pub(super) struct State {
    /// `None` for a stream.
    path: Option<PathBuf>,
    options: LogOptions,
    /// `None` while the file is still to be opened as `opening` says, and once the log is closed.
    current: Option<Current>,
    opening: Opening,
    backlog: Backlog,
    outage: Option<Outage>,
    losses: Losses,
    wants_reopening: bool,
    /// When the oldest byte that is not yet flushed must be.
    flush_due: Option<Instant>,
    pub compactor: Option<Compactor>,
    pub is_closed: bool,
    /// How many coded bytes have gone to the files that are closed.
    pub written: u64,
    /// They are reported once the lock is released, so that a handler may write to the log.
    pub events: Vec<LogEvent>,
}

impl State {
    pub fn new(target: Target, options: LogOptions) -> io::Result<Self> {
        let (path, file, current) = match target {
            // A service may change its working directory.
            Target::File(path, file) => (Some(std::path::absolute(path)?), file, None),
            Target::Stream(stream) => (None, None, Some(Current::new(Device::Stream(stream), &options)?)),
        };
        let mut state = Self {
            path,
            options,
            current,
            opening: Opening { file, ..Opening::default() },
            backlog: Backlog::default(),
            outage: None,
            losses: Losses::default(),
            wants_reopening: false,
            flush_due: None,
            compactor: None,
            is_closed: false,
            written: 0,
            events: Vec::new(),
        };
        // A full disk and a wait that was called off are outages like any other. The rest is refused.
        match state.open().map(drop) {
            Err(error) if is_disk_full(&error) => {}
            Err(error) if error.kind() == io::ErrorKind::ResourceBusy && state.options.wait => {}
            outcome => outcome?,
        }
        state.apply_retention();
        // The handler hears of a failure here, and the timer tries again.
        let _ = state.drive(Goal::Taken);
        if let Some(path) = state.path.as_ref().filter(|_| state.options.rotate_compact) {
            state.compactor = Some(Compactor::start(path, &state.options)?);
        }
        Ok(state)
    }

    /// The file that is being written.
    fn file(&self) -> Option<&File> {
        self.current.as_ref().and_then(Current::file)
    }

    /// Fails only if some of `bytes` had to be dropped.
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let mut outcome = Ok(());
        for piece in bytes.chunks(PIECE_LEN) {
            if self.outage.is_some() {
                self.retry_if_due();
            }
            let dropped = self.backlog.offer(piece, self.outage.is_some());
            if dropped.bytes > 0 {
                let cause = self.outage.as_ref().map(|outage| copy_of(&outage.cause));
                let cause = cause.unwrap_or_else(|| io::Error::other("the start of the line was dropped"));
                self.losses.add_dropped(dropped, &cause);
                outcome = Err(cause);
            }
            if self.outage.is_none() {
                // After a failure the text waits in the backlog, so it has been accepted all the same.
                let _ = self.drive(Goal::Taken);
            }
        }
        outcome
    }

    pub fn flush(&mut self) -> io::Result<()> {
        match &self.outage {
            // Opening a file can pause for its lock, which is too slow for a caller who flushes every line.
            Some(outage) if self.current.is_none() && Instant::now() < outage.retry_at => {
                Err(copy_of(&outage.cause))
            }
            _ => self.drive(Goal::Flushed),
        }
    }

    pub fn reopen(&mut self) -> io::Result<()> {
        self.wants_reopening = self.path.is_some();
        self.flush()
    }

    /// When the timer has to act next, apart from its regular looks.
    pub fn deadline(&self) -> Option<Instant> {
        self.outage.as_ref().map(|outage| outage.retry_at).or(self.flush_due)
    }

    /// Does the timer's work, and returns how long it may sleep.
    pub fn tick(&mut self) -> Duration {
        match self.outage {
            Some(_) => self.retry_if_due(),
            None => drop(self.drive(Goal::Checked)),
        }
        let interval = self.options.flush_every.unwrap_or(MAX_WATCH_INTERVAL);
        let until_look = interval.clamp(MIN_WATCH_INTERVAL, MAX_WATCH_INTERVAL).mul_f64(FLUSH_AFTER);
        let until_deadline = self.deadline().map(|due| due.saturating_duration_since(Instant::now()));
        // A boundary that has passed is waiting for a line end, which only a write can bring.
        let boundary = self.current.as_ref().and_then(Current::boundary);
        let until_boundary = boundary.and_then(|boundary| boundary.duration_since(SystemTime::now()).ok());
        until_deadline.into_iter().chain(until_boundary).fold(until_look, Duration::min)
    }

    fn retry_if_due(&mut self) {
        if self.outage.as_ref().is_some_and(|outage| outage.retry_at <= Instant::now()) {
            let _ = self.drive(Goal::Flushed);
        }
    }

    /// Drives the log to `goal`, through whatever other programs have done. A failure begins an outage.
    fn drive(&mut self, goal: Goal) -> io::Result<()> {
        let mut may_make_room = true;
        let cause = loop {
            match self.advance(goal) {
                Ok(()) => {
                    if self.outage.take().is_some() {
                        self.events.push(LogEvent::Resumed);
                        // What stopped the log may have stopped a compaction too.
                        self.compactor.iter().for_each(Compactor::wake);
                    }
                    self.events.extend(self.losses.report_dropped());
                    return Ok(());
                }
                Err(Trouble::Disturbed(disturbance)) => self.start_over(disturbance),
                Err(Trouble::Failed(error)) if is_disk_full(&error) && mem::take(&mut may_make_room) => {
                    if self.options.rotate_keep.is_none() {
                        break error;
                    }
                    // A file that cannot be deleted was reported at the start, or by the last rotation.
                    let _ = self.delete_oldest();
                }
                Err(Trouble::Failed(error)) => break error,
            }
        };
        let outage = Outage { cause: copy_of(&cause), retry_at: Instant::now() + RETRY_AFTER };
        if self.outage.replace(outage).is_none() && goal != Goal::Ended {
            self.events.push(LogEvent::Failed(copy_of(&cause)));
        }
        Err(cause)
    }

    fn advance(&mut self, goal: Goal) -> Result<(), Trouble> {
        let (current, backlog) = self.open()?;
        if goal == Goal::Checked {
            current.check()?;
        }
        current.send(backlog)?;
        let last_line_end =
            self.options.line_buffered.then(|| memrchr(b'\n', self.backlog.waiting())).flatten();
        if let Some(at) = last_line_end {
            self.take(at + 1)?;
            self.flush_file()?;
        }
        self.take(self.backlog.waiting().len())?;
        if goal == Goal::Flushed || self.flush_due.is_some_and(|due| due <= Instant::now()) {
            self.flush_file()?;
        }
        self.change_file_if_due()?;
        let (current, backlog) = self.open()?;
        if goal == Goal::Ended {
            current.end_stream(backlog)?;
            return current.check();
        }
        // A file that has just been begun gets its header.
        current.send(backlog)
    }

    /// The file, opened if need be, and the backlog that feeds it.
    fn open(&mut self) -> io::Result<(&mut Current, &mut Backlog)> {
        if let (None, Some(path)) = (&self.current, &self.path) {
            let was_ours = self.opening.was_ours;
            let current = self.current.insert(self.opening.open(path, &self.options, &mut self.events)?);
            // The program that cut this line short must not spoil the next one too.
            if was_ours {
                current.end_cut_line()?;
            }
        }
        let current = self.current.as_mut().ok_or_else(|| io::Error::other("the log is not open"))?;
        Ok((current, &mut self.backlog))
    }

    /// Gives the encoder the first `len` of the waiting bytes, and changes files between lines as needed.
    fn take(&mut self, len: usize) -> Result<(), Trouble> {
        let left_over = self.backlog.waiting().len() - len;
        while self.backlog.waiting().len() > left_over {
            let awaits_line_end = self.change_file_if_due()?;
            self.end_cut_line()?;
            if mem::take(&mut self.open()?.0.has_cut_line) {
                self.events.push(LogEvent::CutLine);
            }
            if let (None, Some(interval)) = (self.flush_due, self.options.flush_every) {
                self.flush_due =
                    Instant::now().checked_add(interval.min(Duration::MAX / 2).mul_f64(FLUSH_AFTER));
            }
            let (current, backlog) = self.open()?;
            let text = &backlog.waiting()[..backlog.waiting().len() - left_over];
            let line_end = awaits_line_end.then(|| memchr(b'\n', text)).flatten();
            let most = line_end.map_or(text.len(), |at| at + 1);
            current.take(backlog, most)?;
        }
        Ok(())
    }

    fn end_cut_line(&mut self) -> io::Result<()> {
        if self.options.end_cut_line { self.open()?.0.end_cut_line() } else { Ok(()) }
    }

    fn flush_file(&mut self) -> Result<(), Trouble> {
        let (current, backlog) = self.open()?;
        current.flush(backlog)?;
        self.flush_due = None;
        Ok(())
    }

    /// Gets ready to write again all that is not safe in the file that another program has changed.
    fn start_over(&mut self, disturbance: Disturbance) {
        let cause = match disturbance {
            Disturbance::Added { is_stream } => {
                self.events.push(LogEvent::Disturbed);
                // Foreign text would cut an unfinished line in two, so the line is written again whole.
                self.backlog.rewind(is_stream);
                if self.current.as_mut().is_some_and(|current| current.start_over().is_err()) {
                    self.let_go();
                }
                return;
            }
            Disturbance::Deleted => "another program deleted the file",
            Disturbance::Emptied => "another program emptied the file",
            Disturbance::Cut => "another program cut the file short, though some of the lines may be left",
        };
        let stored = self.current.as_ref().map(|current| current.stored).unwrap_or_default();
        self.events.push(LogEvent::Recreated);
        self.events.extend(self.losses.add(stored, io::Error::other(cause)));
        self.backlog.rewind(true);
        self.let_go();
    }

    /// Lets go of the file unfinished, and notes what the next opening must know of it.
    fn let_go(&mut self) {
        let Some(current) = self.current.take() else { return };
        self.written += current.written();
        if let (Some(file), Some(path)) = (current.release(), &self.path) {
            let access = Access::of(&file).ok().filter(|_| !path.exists());
            self.opening = Opening { file: None, access, was_ours: is_named(&file, path).unwrap_or(false) };
        }
    }

    /// Rotates or reopens the file if that is due. Returns whether it has to wait for a line end.
    fn change_file_if_due(&mut self) -> Result<bool, Trouble> {
        let is_due = self.open()?.0.check_for_rotation();
        let Some(path) = self.path.as_ref().filter(|_| is_due || self.wants_reopening) else {
            return Ok(false);
        };
        if self.backlog.is_in_mid_line() {
            return Ok(true);
        }
        let path = path.clone();
        match self.file().map_or(Ok(true), |file| is_named(file, &path))? {
            true if is_due => self.rotate(&path)?,
            true => {}
            false => {
                self.end_file()?;
                // logrotate may have made the new file, with a mode and an owner of its choice.
                self.move_to(&path, !path.exists());
            }
        }
        self.wants_reopening = false;
        Ok(false)
    }

    fn end_file(&mut self) -> Result<(), Trouble> {
        self.end_cut_line()?;
        let (current, backlog) = self.open()?;
        current.end_stream(backlog)?;
        current.check()?;
        self.flush_due = None;
        Ok(())
    }

    /// The file is whole on disk before it is renamed, so every rotated name is a finished file. It stays
    /// locked until its successor is, so a writer that waits for it cannot slip in between.
    fn rotate(&mut self, path: &Path) -> Result<(), Trouble> {
        self.end_file()?;
        if let Some(Err(error)) = self.file().map(sync) {
            let stored = mem::take(&mut self.open()?.0.stored);
            self.doubt(stored, &error);
        }
        // If the path is a symbolic link, it stays and the file that it leads to is rotated.
        let real = rotation::real_path(path);
        match rotation::next_name(&real).and_then(|name| fs::rename(&real, &name).map(|()| name)) {
            Ok(name) => {
                if self.options.rotate_compact {
                    // Without this mark, a file is still compacted if its start shows that it was flushed.
                    let _ = compaction::open_part(&name);
                }
                self.events.push(LogEvent::Rotated(name));
                // Up to the rename, other programs could reach the file by the log's name.
                self.open()?.0.check()?;
                self.move_to(path, true);
            }
            Err(error) => self.stay(error),
        }
        Ok(())
    }

    /// Goes on in the file that now has the name, and closes the finished one.
    fn move_to(&mut self, path: &Path, passes_on_access: bool) {
        let next = self.file().filter(|_| passes_on_access).map(Access::of).transpose().and_then(|access| {
            Opening { access, ..Opening::default() }.open(path, &self.options, &mut self.events)
        });
        match next {
            Ok(next) => {
                self.close();
                self.current = Some(next);
                self.apply_retention();
                self.compactor.iter().for_each(Compactor::wake);
            }
            Err(error) => self.stay(error),
        }
    }

    /// A log that cannot move on is better off in the old file than lost.
    fn stay(&mut self, error: io::Error) {
        self.events.push(LogEvent::RotationFailed(error));
        if let Some(current) = &mut self.current {
            current.postpone(&self.options);
        }
    }

    fn delete_oldest(&self) -> io::Result<()> {
        let (Some(path), Some(keep)) = (&self.path, self.options.rotate_keep) else { return Ok(()) };
        rotation::delete_oldest(&rotation::real_path(path), keep)
    }

    fn apply_retention(&mut self) {
        self.events.extend(self.delete_oldest().err().map(LogEvent::RotationFailed));
    }

    fn close(&mut self) {
        let Some(current) = self.current.take() else { return };
        self.written += current.written();
        let stored = current.stored;
        if let Some(Err(error)) = current.release().map(self.options.hooks.close) {
            self.doubt(stored, &error);
        }
    }

    /// A failed sync or close does not say what it has lost, so all that was `stored` in the file counts.
    fn doubt(&mut self, stored: Amount, error: &io::Error) {
        let cause = noting(error, "some of the lines may have reached the disk");
        self.events.extend(self.losses.add(stored, cause));
        self.losses.blame(error);
    }

    /// Ends the stream and closes the file. Text that cannot go there is saved beside it if `may_save_beside`.
    /// Fails if any text that the log was given is not in its files.
    pub fn finish(&mut self, may_save_beside: bool) -> io::Result<()> {
        if !mem::replace(&mut self.is_closed, true) {
            if let Err(cause) = self.drive(Goal::Ended) {
                self.give_up(cause, may_save_beside);
            }
            self.close();
            self.backlog = Backlog::default();
        }
        self.losses.outcome()
    }

    fn give_up(&mut self, cause: io::Error, may_save_beside: bool) {
        self.events.extend(self.losses.report_dropped());
        let unstored = Amount::of(self.backlog.unstored());
        if unstored.bytes == 0 {
            // An open file lacks its end marker. One that was never opened lacks nothing.
            if self.current.is_some() {
                self.losses.blame(&cause);
                self.events.push(LogEvent::Failed(cause));
            }
            return;
        }
        self.backlog.rewind(true);
        let path = self.path.as_ref().filter(|_| may_save_beside);
        match path.and_then(|path| save_beside(path, self.backlog.waiting(), &self.options).ok()) {
            Some(name) => {
                self.losses.blame(&noting(&cause, format_args!("saved {unstored} in {name:?}")));
                self.events.push(LogEvent::SavedBeside(name));
            }
            None => self.events.extend(self.losses.add(unstored, cause)),
        }
    }
}
