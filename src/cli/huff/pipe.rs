//! Reads a pipe so that decoding threads stay busy, and never hold data back.
//!
//! A reader with threads reads ahead for as long as its reads are filled. So the pieces in which a quick
//! writer sends are gathered, and the first read that finds a quiet pipe returns instead of waiting.

use std::io::{self, ErrorKind, Read};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use crate::cli::huff::files::Input;

/// How long one read waits for more, which is the most that it delays a live stream.
const PATIENCE: Duration = Duration::from_millis(5);

/// A source whose reads can fail with `WouldBlock`. The read after that one waits.
#[derive(Debug)]
pub struct Gathering<'a> {
    input: &'a Input,
    /// Whether gathering can gain anything, which takes threads and a source that can make them wait.
    gathers: bool,
    was_filled: bool,
    /// What went wrong after some bytes had been gathered.
    failure: Option<io::Error>,
}

impl<'a> Gathering<'a> {
    pub fn new(input: &'a Input, has_threads: bool) -> Self {
        Self { input, gathers: has_threads && input.size().is_none(), was_filled: false, failure: None }
    }

    fn is_ready_by(&self, deadline: Instant) -> bool {
        let wait = Timespec::try_from(deadline.saturating_duration_since(Instant::now())).unwrap_or_default();
        poll(&mut [PollFd::new(self.input.file(), PollFlags::IN)], Some(&wait)) == Ok(1)
    }
}

impl Read for Gathering<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        if let Some(failure) = self.failure.take() {
            return Err(failure);
        }
        if std::mem::take(&mut self.was_filled) && !self.is_ready_by(Instant::now() + PATIENCE) {
            return Err(ErrorKind::WouldBlock.into());
        }
        let mut len = self.input.read(into)?;
        if self.gathers && len > 0 {
            let deadline = Instant::now() + PATIENCE;
            while len < into.len() && self.failure.is_none() && self.is_ready_by(deadline) {
                match self.input.read(&mut into[len..]) {
                    Ok(0) => break,
                    Ok(more) => len += more,
                    Err(failure) => self.failure = Some(failure),
                }
            }
            self.was_filled = len == into.len();
        }
        Ok(len)
    }
}
