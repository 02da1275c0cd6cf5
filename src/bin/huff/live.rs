//! Compresses input that must be readable while it still arrives, and that a signal must not lose.

use std::io::{self, PipeReader, Read, Write};
use std::time::{Duration, Instant};

use huffstream::HuffmanWriter;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::{Errno, ioctl_fionread};

use crate::console::Progress;
use crate::failure::{Blame, Outcome};
use crate::files::{Input, Output};
use crate::job::{CHUNK, Job, Meter, Moved};
use crate::signals;

/// The share of the interval after which a flush begins. The rest is for coding and writing.
const FLUSH_AFTER: f64 = 0.9;

pub fn run(job: Job) -> Outcome {
    // Before the file exists, so that no signal can leave it without a stream.
    let alarm = signals::defer().blame("signal handling")?;
    let output = job.open_output()?;
    if job.plan.args.append {
        prepare_append(job, &output)?;
    }
    // The application that feeds a pipe may be using the terminal.
    let size = job.input.size();
    let progress = job.console.progress(job.input.name(), size, size.is_none());
    let moved = Pump::new(job, &output, &progress).run(&alarm)?;
    job.conclude(Some(output), moved, progress)
}

fn prepare_append(job: Job, output: &Output) -> Outcome {
    let dropped = huffstream::prepare_append(output.file()).blame(output.name())?;
    if dropped > 0 {
        job.console.warn(output.name(), format_args!("dropped a torn block of {dropped} bytes from its end"));
    }
    Ok(())
}

struct Pump<'a> {
    job: Job<'a>,
    output: &'a Output,
    source: Meter<&'a Input>,
    writer: HuffmanWriter<Meter<&'a Output>>,
    chunk: Vec<u8>,
    /// When the oldest byte that is not yet flushed must be.
    due: Option<Instant>,
}

impl<'a> Pump<'a> {
    fn new(job: Job<'a>, output: &'a Output, progress: &Progress) -> Self {
        let writer = HuffmanWriter::with_options(Meter::new(output), job.plan.writer_options());
        Self {
            job,
            output,
            source: Meter::shown(job.input, progress),
            writer,
            chunk: vec![0; CHUNK],
            due: None,
        }
    }

    /// On a read error too the stream is finished, as the writer is dropped.
    fn run(mut self, alarm: &PipeReader) -> Outcome<Moved> {
        let is_complete = self.pump(alarm)?;
        let written = self.writer.finish().blame(self.output.name())?.count();
        Ok(Moved { read: self.source.count(), written, is_complete })
    }

    /// Returns whether the input has ended, as opposed to a signal having come.
    fn pump(&mut self, alarm: &PipeReader) -> Outcome<bool> {
        let input = self.job.input;
        loop {
            let timeout = self.due.map(|due| due.saturating_duration_since(Instant::now()));
            match wait(input, alarm, timeout).blame(input.name())? {
                Event::Signal => return self.drain().map(|()| false),
                Event::Input if self.transfer()? == 0 => return Ok(true),
                Event::Input | Event::Nothing => {}
            }
            if self.due.is_some_and(|due| due <= Instant::now()) {
                self.flush()?;
            }
        }
    }

    /// Takes what is waiting in a pipe, which its writer counts as logged and nobody else will read.
    fn drain(&mut self) -> Outcome {
        let input = self.job.input;
        let mut waiting = if input.size().is_some() { 0 } else { ioctl_fionread(input.file()).unwrap_or(0) };
        while waiting > 0 {
            match self.transfer()? {
                0 => break,
                len => waiting = waiting.saturating_sub(len as u64),
            }
        }
        Ok(())
    }

    /// Reads once. Lines that come in one read share one flush, which is no later and much smaller.
    fn transfer(&mut self) -> Outcome<usize> {
        let args = &self.job.plan.args;
        let len = self.source.read(&mut self.chunk).blame(self.job.input.name())?;
        let deadline = args.flush_every.map(|interval| Instant::now() + interval.mul_f64(FLUSH_AFTER));
        let last_newline = if args.line_buffered { memchr::memrchr(b'\n', &self.chunk[..len]) } else { None };
        let lines = last_newline.map_or(0, |at| at + 1);
        if lines > 0 {
            self.writer.write_all(&self.chunk[..lines]).blame(self.output.name())?;
            self.flush()?;
        }
        if lines < len {
            self.writer.write_all(&self.chunk[lines..len]).blame(self.output.name())?;
            self.due = self.due.or(deadline);
        }
        Ok(len)
    }

    fn flush(&mut self) -> Outcome {
        self.due = None;
        self.writer.flush().blame(self.output.name())
    }
}

enum Event {
    /// A read will not block.
    Input,
    Signal,
    Nothing,
}

fn wait(input: &Input, alarm: &PipeReader, timeout: Option<Duration>) -> io::Result<Event> {
    let timeout = timeout.map(Timespec::try_from).transpose().map_err(io::Error::other)?;
    let mut watched = [PollFd::new(alarm, PollFlags::IN), PollFd::new(input.file(), PollFlags::IN)];
    match poll(&mut watched, timeout.as_ref()) {
        Ok(0) | Err(Errno::INTR) => Ok(Event::Nothing),
        Ok(_) if watched[0].revents().is_empty() => Ok(Event::Input),
        Ok(_) => Ok(Event::Signal),
        Err(error) => Err(error.into()),
    }
}
