//! Drops the lines that are outside the range of times.

use std::io;
use std::ops::ControlFlow;

use crate::search::stages::{Run, Sink, Skipped, count_lines};

use super::range::{Instant, Reader, TimeRange};
use super::recall::{Recall, last_time};
use super::stamp::Style;
use crate::cli::huffgrep::context::lines;

/// Passes on runs as if the lines outside the range had been skipped, so they are not context either.
pub struct TimeFilter<'a, S> {
    range: &'a TimeRange,
    reader: Reader<'a>,
    has_context: bool,
    /// Whether the last time was in the range. Lines before the first are not.
    is_inside: bool,
    /// How many bytes have gone by, and where the last skip ended if no line since has had a time.
    position: u64,
    lost_at: Option<u64>,
    recall: Option<Recall<'a>>,
    fault: Option<io::Error>,
    has_lines: bool,
    was_stopped: bool,
    sink: &'a mut S,
}

impl<'a, S: Sink> TimeFilter<'a, S> {
    /// Lines may be skipped only if there is a `recall`.
    pub fn new(
        range: &'a TimeRange,
        style: Option<Style>,
        has_context: bool,
        recall: Option<Recall<'a>>,
        sink: &'a mut S,
    ) -> Self {
        let reader = Reader::new(range, style);
        Self {
            range,
            reader,
            has_context,
            is_inside: false,
            position: 0,
            lost_at: None,
            recall,
            fault: None,
            has_lines: false,
            was_stopped: false,
            sink,
        }
    }

    /// Fails if a time could not be recalled, or if the whole of a file went by without a time.
    pub fn finish(self) -> io::Result<()> {
        if let Some(fault) = self.fault {
            return Err(fault);
        }
        if self.has_lines && !self.was_stopped && self.reader.style.is_none() {
            return Err(io::Error::other(
                "no line has a time in ISO 8601, syslog, access-log, klog or epoch form",
            ));
        }
        Ok(())
    }

    /// Notes the line's time, and tells whether it has one.
    fn see(&mut self, line: &[u8]) -> bool {
        self.reader.time_of(line).map(|time| self.note(time)).is_some()
    }

    fn note(&mut self, time: Instant) {
        (self.is_inside, self.lost_at) = (self.range.contains(time), None);
    }

    /// Notes the last time before a skip ended, if no later one is known.
    fn recall(&mut self) -> ControlFlow<()> {
        if let (Some(end), Some(recall)) = (self.lost_at.take(), &mut self.recall) {
            match recall.last_time(end) {
                Ok(time) => self.is_inside = time.is_some_and(|time| self.range.contains(time)),
                Err(fault) => {
                    self.fault = Some(fault);
                    return ControlFlow::Break(());
                }
            }
        }
        ControlFlow::Continue(())
    }

    fn sort<'t>(&mut self, text: &'t [u8], kind: fn(&'t [u8]) -> Run<'t>) -> ControlFlow<()> {
        let (mut start, mut end) = (0, 0);
        for line in lines(text) {
            let was_inside = self.is_inside;
            if !self.see(line) {
                self.recall()?;
            }
            if self.is_inside != was_inside {
                self.give(&text[start..end], was_inside, kind)?;
                start = end;
            }
            end += line.len();
        }
        self.give(&text[start..], self.is_inside, kind)
    }

    fn give<'t>(
        &mut self,
        text: &'t [u8],
        is_inside: bool,
        kind: fn(&'t [u8]) -> Run<'t>,
    ) -> ControlFlow<()> {
        if text.is_empty() {
            return ControlFlow::Continue(());
        }
        let skipped =
            || Run::Skipped(Skipped { len: text.len() as u64, newlines: count_lines(text), matches: 0 });
        self.sink.take(if is_inside { kind(text) } else { skipped() })
    }

    /// Of lines that will not be printed, only the file's first time and the run's last one matter.
    fn glance(&mut self, text: &[u8]) {
        if self.reader.style.is_none() && !lines(text).any(|line| self.see(line)) {
            return;
        }
        if let Some(time) = last_time(&mut self.reader, text) {
            self.note(time);
        }
    }
}

impl<S: Sink> Sink for TimeFilter<'_, S> {
    fn take(&mut self, run: Run) -> ControlFlow<()> {
        self.has_lines = true;
        match run {
            Run::Selected(text) | Run::Passed(text) => self.position += text.len() as u64,
            Run::Skipped(skipped) => {
                self.position += skipped.len;
                self.lost_at = Some(self.position);
            }
            Run::Binary => {}
        }
        let flow = match run {
            Run::Selected(text) => self.sort(text, Run::Selected),
            Run::Passed(text) if self.has_context => self.sort(text, Run::Passed),
            Run::Passed(text) => {
                self.glance(text);
                self.sink.take(run)
            }
            Run::Skipped(_) | Run::Binary => self.sink.take(run),
        };
        self.was_stopped = flow.is_break();
        flow
    }
}
