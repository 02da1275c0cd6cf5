//! The form of what goes to standard output: each line with its name, number, time and colours.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::os::fd::AsFd;

use super::args::BinaryFiles;
use super::backlog::Place;
use super::colors::Color;
use super::plan::Plan;
use super::times;
use super::walk::Target;
use crate::cli::text::escape;
use crate::search::Histogram;
use crate::search::stages::to_timestamp;

const BUFFER_LEN: usize = 64 << 10;

/// Why a line is printed. Its value is the mark after each field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Selected = b':' as isize,
    Context = b'-' as isize,
}

pub struct Output<'a> {
    plan: &'a Plan,
    /// Standard output, or else the first failure, after which nothing more is written.
    sink: io::Result<BufWriter<File>>,
    name: Vec<u8>,
    shows_name: bool,
    /// Whether something of this file was left out because it is not text.
    pub has_hidden: bool,
}

impl<'a> Output<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        // The standard handle would look for a newline in all that is written.
        let stdout = io::stdout().as_fd().try_clone_to_owned();
        let sink = stdout.map(|stdout| BufWriter::with_capacity(BUFFER_LEN, stdout.into()));
        Self { plan, sink, name: Vec::new(), shows_name: false, has_hidden: false }
    }

    pub fn begin_file(&mut self, target: &Target) {
        self.name = if self.plan.is_terminal { escape(&target.name).into() } else { target.name.clone() };
        (self.shows_name, self.has_hidden) = (target.shows_name, false);
    }

    pub fn is_broken(&self) -> bool {
        self.sink.is_err()
    }

    pub fn flush(&mut self) -> io::Result<()> {
        match &mut self.sink {
            Ok(sink) => sink.flush(),
            Err(error) => Err(io::Error::new(error.kind(), error.to_string())),
        }
    }

    pub fn line(&mut self, role: Role, place: Place, line: &[u8]) {
        let plan = self.plan;
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        let colors = if role == Role::Selected { &plan.colors.selected } else { &plan.colors.context };
        let spans = plan.spans.as_ref().filter(|_| (role == Role::Selected) != plan.query.invert);
        if plan.only_matching {
            let Some(spans) = spans else { return };
            return spans.each(line, |span| {
                let place = Place { offset: place.offset + span.start as u64, ..place };
                if self.head(role, place, &line[span.clone()]) {
                    self.colored(&colors.matches, &line[span]);
                    self.end_line(b'\n');
                }
            });
        }
        if !self.head(role, place, line) {
            return;
        }
        let mut done = 0;
        if let Some(spans) = spans.filter(|_| !colors.matches.start.is_empty()) {
            spans.each(line, |span| {
                self.put(&colors.line.start);
                self.put(&line[done..span.start]);
                done = span.end;
                self.colored(&colors.matches, &line[span]);
            });
        }
        // Clearing to the end of the line after a carriage return would erase it.
        let rest = &line[done..];
        let (visible, carriage_return) = rest.split_at(rest.len() - usize::from(rest.ends_with(b"\r")));
        if !visible.is_empty() {
            self.colored(&colors.line, visible);
        }
        self.put(carriage_return);
        self.end_line(b'\n');
    }

    /// Prints selected lines that need nothing added, in one piece. It returns false, and prints nothing, if
    /// some of them are not fit to print.
    pub fn run(&mut self, lines: &[u8]) -> bool {
        let is_plain = !self.shows_name && self.is_printable(lines);
        if is_plain {
            self.put(lines.strip_suffix(b"\n").unwrap_or(lines));
            self.end_line(b'\n');
        }
        is_plain
    }

    pub fn chart(&mut self, histogram: &Histogram) {
        let plan = self.plan;
        let bar = plan.is_terminal.then_some(if plan.unicode { "\u{2588}" } else { "#" });
        for line in times::chart(histogram, &plan.zone, bar) {
            self.put(line.as_bytes());
            self.end_line(b'\n');
        }
    }

    pub fn separator(&mut self) {
        if let Some(separator) = &self.plan.separator {
            self.colored(&self.plan.colors.separator, separator);
            self.end_line(b'\n');
        }
    }

    pub fn count(&mut self, count: u64) {
        self.name_field(Role::Selected);
        self.number(&Color::default(), count);
        self.end_line(b'\n');
    }

    pub fn name_alone(&mut self) {
        self.name();
        self.end_line(if self.plan.null { 0 } else { b'\n' });
    }

    /// Prints the fields before `text`, unless that is not fit to print.
    fn head(&mut self, role: Role, place: Place, text: &[u8]) -> bool {
        let plan = self.plan;
        if !self.is_printable(text) {
            self.has_hidden = true;
            return false;
        }
        self.name_field(role);
        if plan.query.numbers {
            self.number(&plan.colors.number, place.lines + 1);
            self.mark(role);
        }
        if plan.offsets {
            self.number(&plan.colors.offset, place.offset);
            self.mark(role);
        }
        if plan.shows_times {
            let time = place.time.map(|time| times::show(to_timestamp(time), &plan.zone));
            self.colored(&plan.colors.number, time.as_deref().unwrap_or("-").as_bytes());
            self.put(b"\t");
        }
        true
    }

    fn is_printable(&self, text: &[u8]) -> bool {
        !self.plan.unicode
            || self.plan.binary_files == BinaryFiles::Text
            || text.is_ascii()
            || str::from_utf8(text).is_ok()
    }

    fn name_field(&mut self, role: Role) {
        if self.shows_name {
            self.name();
            if self.plan.null { self.put(&[0]) } else { self.mark(role) }
        }
    }

    fn name(&mut self) {
        let name = std::mem::take(&mut self.name);
        self.colored(&self.plan.colors.name, &name);
        self.name = name;
    }

    fn mark(&mut self, role: Role) {
        self.colored(&self.plan.colors.separator, &[role as u8]);
    }

    fn number(&mut self, color: &Color, number: u64) {
        self.put(&color.start);
        self.attempt(|sink| write!(sink, "{number}"));
        self.put(color.end);
    }

    #[inline]
    fn colored(&mut self, color: &Color, text: &[u8]) {
        self.put(&color.start);
        self.put(text);
        self.put(color.end);
    }

    fn end_line(&mut self, end: u8) {
        self.put(&[end]);
        if self.plan.line_buffered {
            self.attempt(BufWriter::flush);
        }
    }

    #[inline]
    fn put(&mut self, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.attempt(|sink| sink.write_all(bytes));
        }
    }

    #[inline]
    fn attempt(&mut self, write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) {
        if let Ok(sink) = &mut self.sink
            && let Err(error) = write(sink)
        {
            self.sink = Err(error);
        }
    }
}
