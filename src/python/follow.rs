//! Takes the path of a live log, and gives its text as it grows. Unlike the library's follower, this one runs
//! Python's signal handlers while it waits.

use std::ffi::CString;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::thread;

use pyo3::exceptions::PyRuntimeWarning;
use pyo3::prelude::*;

use super::decoded::{Decoded, read_buffered};
use super::source::call_back;
use crate::log::{FollowEvent, Follower};

pub(super) struct Following {
    follower: Follower,
    path: PathBuf,
    /// The text of the last poll, and how much of it the caller has had.
    text: Vec<u8>,
    consumed: usize,
    delivered: u64,
}

impl Following {
    pub fn open(path: PathBuf) -> io::Result<Self> {
        Ok(Self { follower: Follower::open(&path)?, path, text: Vec::new(), consumed: 0, delivered: 0 })
    }

    /// Warns of each event but rotation, which loses nothing.
    fn warn(&mut self, py: Python<'_>) -> PyResult<()> {
        for event in
            self.follower.take_events().iter().filter(|event| !matches!(event, FollowEvent::Replaced))
        {
            let message = CString::new(format!("{}: {event}", self.path.display()))?;
            PyErr::warn(py, &py.get_type::<PyRuntimeWarning>(), &message, 1)?;
        }
        Ok(())
    }
}

impl Decoded for Following {}

impl BufRead for Following {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed == self.text.len() {
            self.follower.poll()?.clone_into(&mut self.text);
            self.consumed = 0;
            if self.text.is_empty() {
                thread::sleep(Follower::POLL_INTERVAL);
            }
            call_back(|py| self.warn(py))?;
        }
        Ok(&self.text[self.consumed..])
    }

    fn consume(&mut self, len: usize) {
        self.consumed += len;
        self.delivered += len as u64;
    }
}

impl Read for Following {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, into)
    }
}

impl Seek for Following {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Err(io::Error::new(io::ErrorKind::Unsupported, "a file that is followed cannot seek"))
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        Ok(self.delivered)
    }
}
