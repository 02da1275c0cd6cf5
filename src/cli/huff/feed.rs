//! Reads the input that is to be compressed, and saves what a signal would otherwise lose.

use std::io::{self, Read};
use std::time::Instant;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::{Errno, ioctl_fionread};

use crate::cli::huff::console::Progress;
use crate::cli::huff::failure::{Blame, Outcome};
use crate::cli::huff::job::Job;
use crate::cli::huff::signals::{self, Alarm};
use crate::cli::huff::sniff;
use crate::files::foreign::MAGIC_LEN;

pub enum Next<'a> {
    Data(&'a [u8]),
    /// The alarm rang for something that does not end the input.
    Woken,
    /// The input has ended, or a signal has come and nothing more is waiting.
    End,
}

pub struct Feed<'a> {
    job: Job<'a>,
    /// The alarm that signals ring while they are put off.
    alarm: Option<&'a Alarm>,
    progress: &'a Progress,
    chunk: &'a mut [u8],
    /// After a signal, when `--linger` runs out.
    stop_at: Option<Instant>,
    /// After that, how much of what was waiting in the pipe is still to be taken.
    waiting: Option<u64>,
    /// The first bytes, for as long as they might be those of a compressed file.
    leading: Option<Vec<u8>>,
    pub read: u64,
}

impl<'a> Feed<'a> {
    pub fn new(job: Job<'a>, alarm: Option<&'a Alarm>, progress: &'a Progress, chunk: &'a mut [u8]) -> Self {
        Self { job, alarm, progress, chunk, stop_at: None, waiting: None, leading: Some(Vec::new()), read: 0 }
    }

    pub fn next(&mut self) -> Outcome<Next<'_>> {
        let mut input = self.job.input;
        if let Some(alarm) = self.alarm.filter(|_| self.waiting.is_none()) {
            let is_readable = !self.check_for_stop() && self.wait(alarm).blame(input.name())?;
            if self.check_for_stop() {
                // Its writer counts what is in a pipe as logged, and nobody else will read it.
                let waiting =
                    if input.size().is_some() { 0 } else { ioctl_fionread(input.file()).unwrap_or(0) };
                self.waiting = Some(waiting);
            } else if !is_readable {
                return Ok(Next::Woken);
            }
        }
        let len = if self.waiting == Some(0) { 0 } else { input.read(self.chunk).blame(input.name())? };
        if len == 0 {
            return Ok(Next::End);
        }
        self.waiting = self.waiting.map(|waiting| waiting.saturating_sub(len as u64));
        self.read += len as u64;
        self.progress.advance_read(len);
        self.look_at_start(len);
        Ok(Next::Data(&self.chunk[..len]))
    }

    /// Returns whether a signal has come and any lingering is over. The first call to see the signal starts that.
    fn check_for_stop(&mut self) -> bool {
        let linger =
            self.job.plan.args.linger.filter(|_| self.job.input.size().is_none()).unwrap_or_default();
        signals::caught().is_some()
            && (*self.stop_at.get_or_insert_with(|| Instant::now() + linger) <= Instant::now()
                || !signals::lingers())
    }

    /// Returns whether a read will not block, as opposed to the alarm having rung.
    fn wait(&self, alarm: &Alarm) -> io::Result<bool> {
        let mut watched =
            [PollFd::new(alarm, PollFlags::IN), PollFd::new(self.job.input.file(), PollFlags::IN)];
        let left = self.stop_at.map(|stop_at| stop_at.saturating_duration_since(Instant::now()));
        match poll(&mut watched, left.and_then(|left| Timespec::try_from(left).ok()).as_ref()) {
            Ok(0) | Err(Errno::INTR) => Ok(false),
            Ok(_) if watched[0].revents().is_empty() => Ok(true),
            Ok(_) => alarm.silence().map(|()| false),
            Err(error) => Err(error.into()),
        }
    }

    fn look_at_start(&mut self, len: usize) {
        let Some(leading) = &mut self.leading else { return };
        leading.extend(&self.chunk[..len.min(MAGIC_LEN)]);
        if let Some(notice) = sniff::notice_for_compressing(leading) {
            self.progress.suspend(|| self.job.console.warn(self.job.input.name(), notice));
        } else if leading.len() < MAGIC_LEN {
            return;
        }
        self.leading = None;
    }
}
