//! Decides what to print. The runs of one file after another go in, and selected lines, their context, counts
//! and names go to the [`Output`].

use std::io;
use std::ops::ControlFlow;

use super::args::BinaryFiles;
use super::backlog::{Backlog, Place};
use super::messages::warn;
use super::output::{Output, Role};
use super::plan::{Plan, Report};
use super::walk::Target;
use crate::search::stages::{Run, Sink, count_lines, lines, split_first, split_last};
use crate::search::{Histogram, Warning};

/// What a file came to.
pub struct Tally {
    pub selected: u64,
    /// Whether lines were not printed because they are not text, and the user should hear of it.
    pub has_hidden: bool,
}

pub struct Printer<'a> {
    plan: &'a Plan,
    output: Output<'a>,
    /// Whether any file has had a group of lines, so that the next needs a separator.
    has_group: bool,
    file: Progress,
    /// The counts of all files, with `--count-by`.
    histogram: Option<Histogram>,
}

#[derive(Default)]
struct Progress {
    name: Vec<u8>,
    /// The warnings that have been printed.
    warnings: Vec<Warning>,
    /// Where the next run begins. Lines are counted only if their numbers are printed.
    place: Place,
    selected: u64,
    /// How many more lines are context for the last selected one.
    owed: usize,
    backlog: Backlog,
    is_binary: bool,
    /// Whether the rest of the file can change nothing.
    is_settled: bool,
}

impl<'a> Printer<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self {
            plan,
            output: Output::new(plan),
            has_group: false,
            file: Progress::default(),
            histogram: plan.histogram.clone(),
        }
    }

    pub fn begin_file(&mut self, target: &Target) {
        self.output.begin_file(target);
        self.file = Progress { name: target.name.clone(), ..Progress::default() };
    }

    /// Whether it wants no more of this file.
    fn is_done(&self) -> bool {
        let file = &self.file;
        file.is_settled
            || (file.selected == self.plan.query.limit && file.owed == 0)
            || self.output.is_broken()
    }

    pub fn end_file(&mut self) -> io::Result<Tally> {
        let selected = self.file.selected;
        match self.plan.report {
            Report::Count => self.output.count(selected),
            Report::NameIfAny if selected > 0 => self.output.name_alone(),
            Report::NameIfNone if selected == 0 => self.output.name_alone(),
            _ => {}
        }
        if self.output.is_broken() {
            self.flush()?;
        }
        let has_hidden = self.output.has_hidden && self.plan.binary_files == BinaryFiles::Binary;
        Ok(Tally { selected, has_hidden })
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }

    /// Prints what is due after the last file.
    pub fn finish(&mut self) -> io::Result<()> {
        if let Some(histogram) = &self.histogram {
            self.output.chart(histogram);
        }
        self.flush()
    }

    fn count(&mut self, selected: u64) {
        self.file.selected = self.plan.query.limit.min(self.file.selected + selected);
    }

    fn selected(&mut self, text: &[u8]) {
        if !self.file.is_binary && self.plan.prints_runs && self.output.run(text) {
            // Nothing here needs the exact count.
            return self.count(1);
        }
        lines(text).for_each(|line| self.event(line, None));
    }

    /// Takes a line or a record, which counts as one.
    fn event(&mut self, text: &[u8], time: Option<i64>) {
        if self.file.is_binary {
            self.count(1);
            (self.file.is_settled, self.output.has_hidden, self.has_group) = (true, true, true);
            return;
        }
        if self.file.selected == self.plan.query.limit {
            return self.passed(text);
        }
        if self.file.backlog.close_gap() && self.has_group {
            self.output.separator();
        }
        while let Some((place, line)) = self.file.backlog.pop() {
            self.output.line(Role::Context, place, &line);
        }
        for line in lines(text) {
            let place = self.pass_line(line);
            self.output.line(Role::Selected, Place { time, ..place }, line);
        }
        self.count(1);
        (self.file.owed, self.has_group) = (self.plan.query.after, true);
    }

    fn passed(&mut self, text: &[u8]) {
        let (after, rest) = split_first(text, self.file.owed);
        for line in lines(after) {
            let place = self.pass_line(line);
            self.output.line(Role::Context, place, line);
            self.file.owed -= 1;
        }
        let (unseen, before) = split_last(rest, self.plan.query.before);
        if !unseen.is_empty() {
            self.skip(unseen.len() as u64, if self.plan.query.numbers { count_lines(unseen) } else { 0 });
        }
        for line in lines(before) {
            let place = self.pass_line(line);
            self.file.backlog.push(place, line, self.plan.query.before);
        }
    }

    fn pass_line(&mut self, line: &[u8]) -> Place {
        let place = self.file.place;
        self.file.place =
            Place { lines: place.lines + 1, offset: place.offset + line.len() as u64, time: None };
        place
    }

    fn skip(&mut self, len: u64, lines: u64) {
        let file = &mut self.file;
        file.place = Place { lines: file.place.lines + lines, offset: file.place.offset + len, time: None };
        file.owed = 0;
        file.backlog.interrupt();
    }
}

impl Sink for Printer<'_> {
    fn take(&mut self, run: Run) -> ControlFlow<()> {
        match run {
            Run::Selected(text) if self.plan.report == Report::Lines => self.selected(text),
            Run::Selected(text) => self.count(count_lines(text)),
            Run::Event(text, time) if self.plan.report == Report::Lines => self.event(text, time),
            Run::Event(_, time) => {
                self.histogram.as_mut().zip(time).into_iter().for_each(|(it, time)| it.add_nanos(time, 1));
                self.count(1);
            }
            Run::Warning(warning) if self.file.warnings.contains(warning) => {}
            Run::Warning(warning) => {
                // A failure of the output is kept, and reported at the end of the file.
                let _ = self.flush();
                warn(&self.file.name, warning);
                self.file.warnings.push(warning.clone());
            }
            Run::Passed(text) => self.passed(text),
            Run::Skipped(skipped) => {
                self.skip(skipped.len, skipped.newlines);
                self.count(skipped.matches);
            }
            Run::Binary if self.plan.binary_files == BinaryFiles::WithoutMatch => {
                (self.file.selected, self.file.is_settled) = (0, true);
            }
            Run::Binary => (self.file.is_binary, self.file.owed) = (true, 0),
        }
        if self.is_done() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
