//! Decides which lines to print, from the runs of one file after another.

use std::io;
use std::ops::ControlFlow;

use crate::search::stages::{Run, Sink, count_lines};

use crate::cli::huffgrep::args::BinaryFiles;
use crate::cli::huffgrep::context::{Backlog, Place, lines, split_first, split_last};
use crate::cli::huffgrep::output::{Output, Role};
use crate::cli::huffgrep::plan::{Plan, Report};
use crate::cli::huffgrep::walk::Target;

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
}

#[derive(Default)]
struct Progress {
    /// Of the next run. Lines are counted only if their numbers are printed.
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
        Self { plan, output: Output::new(plan), has_group: false, file: Progress::default() }
    }

    pub fn begin_file(&mut self, target: &Target) {
        self.output.begin_file(target);
        self.file = Progress::default();
    }

    /// Whether it wants no more of this file.
    pub fn is_done(&self) -> bool {
        let file = &self.file;
        file.is_settled || (file.selected == self.plan.limit && file.owed == 0) || self.output.is_broken()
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

    fn count(&mut self, selected: u64) {
        self.file.selected = self.plan.limit.min(self.file.selected + selected);
    }

    fn selected(&mut self, text: &[u8]) {
        if self.file.is_binary {
            self.count(1);
            (self.file.is_settled, self.output.has_hidden, self.has_group) = (true, true, true);
            return;
        }
        for line in lines(text) {
            if self.file.selected == self.plan.limit {
                self.passed(line);
                continue;
            }
            if self.file.backlog.close_gap() && self.has_group {
                self.output.separator();
            }
            while let Some((place, line)) = self.file.backlog.pop() {
                self.output.line(Role::Context, place, &line);
            }
            let place = self.pass_line(line);
            self.output.line(Role::Selected, place, line);
            self.count(1);
            (self.file.owed, self.has_group) = (self.plan.after, true);
        }
    }

    fn passed(&mut self, text: &[u8]) {
        let (after, rest) = split_first(text, self.file.owed);
        for line in lines(after) {
            let place = self.pass_line(line);
            self.output.line(Role::Context, place, line);
            self.file.owed -= 1;
        }
        let (unseen, before) = split_last(rest, self.plan.before);
        if !unseen.is_empty() {
            self.skip(unseen.len() as u64, if self.plan.numbers { count_lines(unseen) } else { 0 });
        }
        for line in lines(before) {
            let place = self.pass_line(line);
            self.file.backlog.push(place, line, self.plan.before);
        }
    }

    fn pass_line(&mut self, line: &[u8]) -> Place {
        let place = self.file.place;
        self.file.place = Place { lines: place.lines + 1, offset: place.offset + line.len() as u64 };
        place
    }

    fn skip(&mut self, len: u64, lines: u64) {
        let file = &mut self.file;
        file.place = Place { lines: file.place.lines + lines, offset: file.place.offset + len };
        file.owed = 0;
        file.backlog.interrupt();
    }
}

impl Sink for Printer<'_> {
    fn take(&mut self, run: Run) -> ControlFlow<()> {
        match run {
            Run::Selected(text) if self.plan.report == Report::Lines => self.selected(text),
            Run::Selected(text) => self.count(count_lines(text)),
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
