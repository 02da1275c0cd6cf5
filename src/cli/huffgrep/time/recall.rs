//! Finds the last time in lines that were skipped.

use std::io;
use std::ops::ControlFlow;

use crate::search::stages::{Blocks, Run, Scanner, Sink};

use super::range::{Instant, Reader};
use crate::cli::huffgrep::context::split_last;
use crate::cli::huffgrep::job::At;

/// A second reading of a job, in full. It is needed only if a line without a time is selected just after a
/// skip, and it only moves forward, so it decodes no block more than once.
pub struct Recall<'a> {
    source: Blocks<At>,
    scanner: Scanner,
    clock: Clock<'a>,
}

struct Clock<'a> {
    reader: Reader<'a>,
    /// How many of the job's bytes have gone by, and the last time in them.
    position: u64,
    time: Option<Instant>,
}

impl<'a> Recall<'a> {
    /// `source` is at the start of the job, and `scanner` shows every line.
    pub fn new(source: Blocks<At>, scanner: Scanner, reader: Reader<'a>) -> Self {
        Self { source, scanner, clock: Clock { reader, position: 0, time: None } }
    }

    /// The last time in the job's first `len` bytes, which end with a block and a line.
    pub fn last_time(&mut self, len: u64) -> io::Result<Option<Instant>> {
        while self.clock.position < len && self.scanner.step(&mut self.source, &mut self.clock)?.is_continue()
        {
        }
        if self.clock.position != len {
            return Err(io::Error::other("the file changed while it was searched"));
        }
        Ok(self.clock.time)
    }
}

impl Sink for Clock<'_> {
    fn take(&mut self, run: Run) -> ControlFlow<()> {
        if let Run::Selected(text) | Run::Passed(text) = run {
            self.position += text.len() as u64;
            self.time = last_time(&mut self.reader, text).or(self.time);
        }
        ControlFlow::Continue(())
    }
}

/// The time of the last of `lines` that has one.
pub fn last_time(reader: &mut Reader, mut lines: &[u8]) -> Option<Instant> {
    while let (earlier, line @ [_, ..]) = split_last(lines, 1) {
        if let Some(time) = reader.time_of(line) {
            return Some(time);
        }
        lines = earlier;
    }
    None
}
