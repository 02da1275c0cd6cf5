//! Turns runs into the [`Line`]s that the library's iterator yields.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::time::SystemTime;

use super::run::{Run, Sink, count_lines, split_first};
use super::time::{Nanos, Warning, to_system};
use crate::stream::count_newlines;

/// A line that a [`Search`](super::Search) found, or a whole record if its filter asks for records.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    number: u64,
    offset: u64,
    bytes: Vec<u8>,
    pub(crate) time: Option<Nanos>,
    /// Whether the input had turned out to be binary, which only `huffgrep` asks about.
    pub(crate) is_binary: bool,
}

impl Line {
    /// Its number, counted from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Where it begins in the decoded bytes. In UTF-16, it is where it begins in the text as UTF-8.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Its bytes, without the last newline.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Its bytes, without the last newline.
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    /// Its own time, or else that of the last line before it that has one. It is `None` before the log's first
    /// time, and if the search's [`Filter`](super::Filter) has no use for times.
    pub fn time(&self) -> Option<SystemTime> {
        self.time.map(to_system)
    }
}

/// Selected lines that follow one another in the input, or one event.
struct Stretch {
    /// How many newlines and bytes come before it in the input.
    newlines: u64,
    offset: u64,
    len: usize,
    /// Present if it is one event, whose time this is.
    event: Option<Option<Nanos>>,
    is_binary: bool,
}

/// What has been selected and not yet taken.
#[derive(Default)]
pub(super) struct Found {
    /// The text of the stretches, from `taken` on.
    text: Vec<u8>,
    taken: usize,
    stretches: VecDeque<Stretch>,
    /// How many lines and events they hold.
    pub len: usize,
    /// How many newlines and bytes of the input have gone by.
    newlines: u64,
    pub offset: u64,
    is_binary: bool,
    /// How many selected lines were counted and not shown.
    pub counted: u64,
    /// Every warning so far, once each, and how many of them have been taken.
    warnings: Vec<Warning>,
    warnings_taken: usize,
}

impl Found {
    pub fn pop(&mut self) -> Option<Line> {
        let stretch = self.stretches.front_mut()?;
        let rest = &self.text[self.taken..][..stretch.len];
        let text = if stretch.event.is_some() { rest } else { split_first(rest, 1).0 };
        let line = Line {
            number: stretch.newlines + 1,
            offset: stretch.offset,
            bytes: text.strip_suffix(b"\n").unwrap_or(text).to_vec(),
            time: stretch.event.flatten(),
            is_binary: stretch.is_binary,
        };
        (stretch.newlines, stretch.offset) = (line.number, line.offset + text.len() as u64);
        stretch.len -= text.len();
        self.taken += text.len();
        self.len -= 1;
        if stretch.len == 0 {
            self.stretches.pop_front();
        }
        if self.stretches.is_empty() {
            self.text.clear();
            self.taken = 0;
        }
        Some(line)
    }

    pub fn take_warnings(&mut self) -> Vec<Warning> {
        let start = std::mem::replace(&mut self.warnings_taken, self.warnings.len());
        self.warnings[start..].to_vec()
    }

    fn push(&mut self, text: &[u8], event: Option<Option<Nanos>>) {
        let (newlines, offset, is_binary) = (self.newlines, self.offset, self.is_binary);
        self.stretches.push_back(Stretch { newlines, offset, len: text.len(), event, is_binary });
        self.text.extend_from_slice(text);
        self.len += if event.is_some() { 1 } else { count_lines(text) as usize };
    }
}

impl Sink for Found {
    fn take(&mut self, run: Run) -> ControlFlow<()> {
        match run {
            Run::Selected(text) => self.push(text, None),
            Run::Event(text, time) => self.push(text, Some(time)),
            Run::Skipped(skipped) => {
                self.counted += skipped.matches;
                (self.newlines, self.offset) = (self.newlines + skipped.newlines, self.offset + skipped.len);
            }
            Run::Binary => self.is_binary = true,
            Run::Warning(warning) if !self.warnings.contains(warning) => self.warnings.push(warning.clone()),
            Run::Warning(_) | Run::Passed(_) => {}
        }
        if let Run::Selected(text) | Run::Event(text, _) | Run::Passed(text) = run {
            (self.newlines, self.offset) =
                (self.newlines + count_newlines(text), self.offset + text.len() as u64);
        }
        ControlFlow::Continue(())
    }
}
