//! Selects lines by their times, and groups them into records. Whole lines and skipped stretches go in, and
//! runs come out.
//!
//! A line with a time of its own is a *head*, and the lines up to the next head belong to it. That has two
//! consequences for a search that does not read everything:
//!
//! - A part of a file owns the records whose heads begin in it. So it leaves out its first lines up to a head,
//!   and reads past its end up to the next.
//! - After a skip, the last head is unknown. That matters only if a line matches before the next head comes.
//!   So skipped lines are held back as a *gap* until then, and if one does match, the input is read again
//!   from the start of the gap.

use std::io;
use std::mem;
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use super::query::Query;
use super::run::{Run, Sink, lines, split_at_position, split_last};
use super::selector::Selector;
use super::source::Skipped;
use super::time::{Nanos, TimeReader, Warning};
use crate::stream::count_newlines;

/// A line that looks timed, but takes its time from this many bytes back, is worth a warning. A shorter
/// distance would notice an unknown format sooner, and warn of more dates in stack traces.
const FAR_FROM_HEAD: u64 = 16 << 10;

/// An open record that is longer than this is taken to match, so that it is not searched at every block.
const MAX_SEARCHED_AGAIN: usize = 1 << 20;

/// Why the lines that were given have not all been taken.
#[derive(Debug)]
pub(super) enum Halt {
    /// The sink wants no more.
    Sink,
    /// The next part begins with the line at this position.
    End(u64),
    /// The input must be given again from this position, without skipping.
    Rewind(u64),
    Failed(io::Error),
}

pub(super) type Flow = ControlFlow<Halt>;

pub(super) fn give(sink: &mut dyn Sink, run: Run) -> Flow {
    sink.take(run).map_break(|()| Halt::Sink)
}

/// What a line with no time of its own belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Owner {
    /// The file has had no head yet.
    Nobody,
    /// A head in the part before.
    EarlierPart,
    /// The head with this time, at this position.
    Head(Nanos, u64),
}

#[derive(Debug)]
pub(super) struct Records {
    query: Arc<Query>,
    reader: TimeReader,
    owner: Owner,
    /// Heads from this position on belong to the next part.
    end: u64,
    /// Whether the lines of the part before are reported as skipped.
    reports_earlier: bool,
    /// The last record so far, which more lines may join.
    open: Vec<u8>,
    /// Whether the start of that record has been given as selected already, because the input paused.
    is_open_selected: bool,
    /// Where the gap begins, and what is in it. The main pattern matches none of it.
    gap: Option<(u64, Skipped)>,
    has_warned: bool,
}

impl Records {
    /// For the part whose lines begin in `start..end`.
    pub fn new(query: Arc<Query>, reader: TimeReader, start: u64, end: u64, reports_earlier: bool) -> Self {
        let owner = if start == 0 { Owner::Nobody } else { Owner::EarlierPart };
        let (open, is_open_selected, gap, has_warned) = Default::default();
        Self { query, reader, owner, end, reports_earlier, open, is_open_selected, gap, has_warned }
    }

    /// Whether the part's first head has yet to come.
    pub fn is_before_first_head(&self) -> bool {
        self.owner == Owner::EarlierPart
    }

    /// Whether the next lines must be shown because they may belong to a record that matches.
    pub fn needs_next_lines(&self, selector: &mut Selector) -> bool {
        self.is_open_selected
            || (self.gap.is_none() && (self.open.len() > MAX_SEARCHED_AGAIN || selector.finds(&self.open)))
    }

    /// Takes lines that begin at the position `at`, and in which the main pattern has no match.
    pub fn skip(&mut self, at: u64, skipped: Skipped, selector: &mut Selector) -> Flow {
        // Where a part's records begin and end can be told only from the lines there.
        if self.is_before_first_head() || at + skipped.len > self.end || self.needs_next_lines(selector) {
            return Break(Halt::Rewind(at));
        }
        self.gap.get_or_insert((at, Skipped::default())).1 += skipped;
        Continue(())
    }

    /// Takes whole lines that begin at the position `at`.
    pub fn take(&mut self, text: &[u8], at: u64, selector: &mut Selector, sink: &mut dyn Sink) -> Flow {
        let (inside, beyond) = split_at_position(text, at, self.end);
        let text_len = text.len();
        let text = &text[..inside.len() + self.len_before_head(beyond)];
        let (lead, body) = text.split_at(self.len_before_head(text));
        self.take_lead(lead, at, selector, sink)?;
        if !body.is_empty() {
            self.close(selector, sink)?;
            match self.query.filter.has_records {
                true => self.take_records(body, at + lead.len() as u64, selector, sink)?,
                false => self.take_lines(body, at + lead.len() as u64, selector, sink)?,
            }
        }
        if text.len() < text_len || (self.is_before_first_head() && at + text.len() as u64 >= self.end) {
            self.close(selector, sink)?;
            return Break(Halt::End(at + text.len() as u64));
        }
        Continue(())
    }

    /// Gives what has been held back, because a head or the end of the input has come.
    pub fn close(&mut self, selector: &mut Selector, sink: &mut dyn Sink) -> Flow {
        let open = mem::take(&mut self.open);
        let flow = if open.is_empty() { Continue(()) } else { self.give_record(&open, selector, sink) };
        (self.open, self.is_open_selected) = (open, false);
        self.open.clear();
        flow?;
        self.gap.take().map_or(Continue(()), |(_, skipped)| give(sink, Run::Skipped(skipped)))
    }

    /// Gives the open record if no later line could drop it, because the input has paused.
    pub fn flush(&mut self, selector: &mut Selector, sink: &mut dyn Sink) -> Flow {
        let Query { filter, invert, only_counts, limit, .. } = &*self.query;
        // The rest of the record will count as another, which only a count or a limit would show.
        let is_uncounted = *limit == if *only_counts { 1 } else { u64::MAX };
        let may_divide = filter.excluded.is_empty() && !invert && is_uncounted;
        if may_divide
            && self.gap.is_none()
            && !self.open.is_empty()
            && (self.is_open_selected || selector.selects(&self.open))
        {
            self.close(selector, sink)?;
            self.is_open_selected = true;
        }
        Continue(())
    }

    fn len_before_head(&mut self, text: &[u8]) -> usize {
        lines(text).take_while(|line| self.reader.read(line).is_none()).map(<[u8]>::len).sum()
    }

    /// Takes lines that have no head among them.
    fn take_lead(&mut self, lead: &[u8], at: u64, selector: &mut Selector, sink: &mut dyn Sink) -> Flow {
        match (&mut self.gap, self.owner) {
            _ if lead.is_empty() => Continue(()),
            (_, Owner::EarlierPart) if self.reports_earlier => give(sink, Run::hiding(lead)),
            (_, Owner::EarlierPart) => Continue(()),
            (Some((start, _)), _) if selector.finds(lead) => {
                let start = *start;
                self.gap = None;
                Break(Halt::Rewind(start))
            }
            (Some((_, skipped)), _) => {
                *skipped += Skipped { len: lead.len() as u64, newlines: count_newlines(lead), matches: 0 };
                Continue(())
            }
            (None, Owner::Head(..)) if self.query.filter.has_records => self.extend_open(lead),
            (None, _) => self.take_lines(lead, at, selector, sink),
        }
    }

    fn extend_open(&mut self, lines: &[u8]) -> Flow {
        if let Err(error) = self.open.try_reserve(lines.len()) {
            return Break(Halt::Failed(error.into()));
        }
        self.open.extend_from_slice(lines);
        Continue(())
    }

    /// Selects among single lines. It reads the times of selected lines only, and of those before them as far
    /// back as a head.
    fn take_lines(&mut self, text: &[u8], at: u64, selector: &mut Selector, sink: &mut dyn Sink) -> Flow {
        // The lines up to `done` have been given, and `owner` is right for the line at `known`.
        let (mut done, mut known) = (0, 0);
        selector.sort(text, |run, is_selected| {
            let start = done;
            done += run.len();
            if !is_selected && !self.query.has_context() {
                return give(sink, Run::Passed(run));
            }
            let unread = &text[mem::replace(&mut known, done)..start];
            self.take_run(run, at + start as u64, unread, is_selected, sink)
        })?;
        self.find_last_head(&text[known..], at + known as u64);
        Continue(())
    }

    /// Gives those of `run` that are in the range. `unread` are the lines before it whose times were not read.
    fn take_run(
        &mut self,
        run: &[u8],
        at: u64,
        unread: &[u8],
        is_selected: bool,
        sink: &mut dyn Sink,
    ) -> Flow {
        let gives_events = is_selected && self.query.needs_each_time;
        // The lines from `start` to `end` are all inside the range or all outside, and have yet to be given.
        let (mut start, mut end, mut was_inside) = (0, 0, false);
        let give_span = |sink: &mut dyn Sink, lines: &[u8], is_inside: bool| match (is_inside, is_selected) {
            _ if lines.is_empty() => Continue(()),
            (true, true) => give(sink, Run::Selected(lines)),
            (true, false) => give(sink, Run::Passed(lines)),
            (false, _) => give(sink, Run::hiding(lines)),
        };
        for line in lines(run) {
            let position = at + end as u64;
            match self.reader.read(line) {
                Some(time) => self.owner = Owner::Head(time, position),
                None => {
                    if end == 0 {
                        self.find_last_head(unread, at - unread.len() as u64);
                    }
                    self.check_distance(line, position, sink)?;
                }
            }
            let is_inside = self.is_inside();
            if is_inside != was_inside {
                give_span(
                    sink,
                    &run[mem::replace(&mut start, end)..end],
                    mem::replace(&mut was_inside, is_inside),
                )?;
            }
            end += line.len();
            if is_inside && gives_events {
                give(sink, Run::Event(line, self.time()))?;
                start = end;
            }
        }
        give_span(sink, &run[start..], was_inside)
    }

    /// Makes the last head of `text` the owner, if there is one, and returns where it is in `text`.
    fn find_last_head(&mut self, mut text: &[u8], at: u64) -> Option<usize> {
        while let (earlier, line @ [_, ..]) = split_last(text, 1) {
            if let Some(time) = self.reader.read(line) {
                self.owner = Owner::Head(time, at + earlier.len() as u64);
                return Some(earlier.len());
            }
            text = earlier;
        }
        None
    }

    /// Selects among the records of `text`, which begins with a head. The last of them stays open.
    fn take_records(&mut self, text: &[u8], at: u64, selector: &mut Selector, sink: &mut dyn Sink) -> Flow {
        if !self.query.invert && !self.query.has_context() && !selector.finds(text) {
            let (passed, last) = text.split_at(self.find_last_head(text, at).unwrap_or(0));
            give(sink, Run::Passed(passed))?;
            return self.extend_open(last);
        }
        let (mut start, mut end) = (0, 0);
        for line in lines(text) {
            if let Some(time) = self.reader.read(line) {
                if end > 0 {
                    self.give_record(&text[start..end], selector, sink)?;
                }
                (self.owner, start) = (Owner::Head(time, at + end as u64), end);
            }
            end += line.len();
        }
        self.extend_open(&text[start..])
    }

    /// Gives the record of the current owner.
    fn give_record(&mut self, record: &[u8], selector: &mut Selector, sink: &mut dyn Sink) -> Flow {
        let is_selected = self.is_open_selected || (self.gap.is_none() && selector.selects(record));
        if let (true, Owner::Head(_, at)) = (is_selected, self.owner) {
            let (near, far) = split_at_position(record, 0, FAR_FROM_HEAD);
            lines(far).try_for_each(|line| self.check_distance(line, at + near.len() as u64, sink))?;
        }
        match (self.is_inside(), is_selected) {
            (true, true) => give(sink, Run::Event(record, self.time())),
            (false, _) if is_selected || self.query.has_context() => give(sink, Run::hiding(record)),
            _ => give(sink, Run::Passed(record)),
        }
    }

    /// Warns, once, if `line` may be of a format that the sample did not have.
    fn check_distance(&mut self, line: &[u8], position: u64, sink: &mut dyn Sink) -> Flow {
        let is_far = matches!(self.owner, Owner::Head(_, at) if position - at >= FAR_FROM_HEAD);
        if !is_far || self.has_warned || !self.reader.seems_timed(line) {
            return Continue(());
        }
        self.has_warned = true;
        let doubt = "some lines have times of another form than those at its start, and were given the time of \
                     an earlier line; to read them, give --time-format or --time-key";
        give(sink, Run::Warning(&Warning::new(doubt)))
    }

    fn time(&self) -> Option<Nanos> {
        match self.owner {
            Owner::Head(time, _) => Some(time),
            Owner::Nobody | Owner::EarlierPart => None,
        }
    }

    #[inline]
    fn is_inside(&self) -> bool {
        let filter = &self.query.filter;
        let range = filter.time.since.unwrap_or(Nanos::MIN)..=filter.time.until.unwrap_or(Nanos::MAX);
        self.time().map_or(!filter.has_range(), |time| range.contains(&time))
    }
}
