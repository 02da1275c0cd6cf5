//! Writes errors and warnings to standard error, and keeps the exit status that they add up to.

use std::fmt;
use std::io::{self, Write};

use crate::cli::text::escape;
use crate::search::TimeError;
use crate::search::stages::UNFINISHED;

pub const NO_MATCH: u8 = 1;
pub const TROUBLE: u8 = 2;

pub fn complain(message: impl fmt::Display) {
    let _ = io::stderr().write_all(format!("huffgrep: {message}\n").as_bytes());
}

/// An error in the system's own words, to which its number adds nothing.
pub fn describe(error: &io::Error) -> String {
    let text = error.to_string();
    text.split_once(" (os error ").map_or(text.as_str(), |(words, _)| words).to_owned()
}

/// Says something about a file.
pub fn warn(name: &[u8], message: impl fmt::Display) {
    complain(format_args!("{}: {message}", escape(name)));
}

/// What has happened in all the files so far.
#[derive(Debug, Default)]
pub struct Status {
    /// Whether to say nothing of files that cannot be read, or are unfinished.
    pub is_silent: bool,
    pub has_selected: bool,
    pub has_failed: bool,
}

impl Status {
    /// Reports a file that could not be searched to its end. Times that cannot be told are never passed over
    /// in silence, because that is no fault of the file.
    pub fn fail(&mut self, name: &[u8], error: &io::Error) {
        self.has_failed = true;
        if !self.is_silent || TimeError::from_io(error).is_some() {
            warn(name, describe(error));
        }
    }

    /// Reports a file that stops within a block. It may still be growing, so that is no failure.
    pub fn note_unfinished(&self, name: &[u8]) {
        if !self.is_silent {
            warn(name, UNFINISHED);
        }
    }

    pub fn code(&self) -> u8 {
        match (self.has_failed, self.has_selected) {
            (true, _) => TROUBLE,
            (false, true) => 0,
            (false, false) => NO_MATCH,
        }
    }
}
