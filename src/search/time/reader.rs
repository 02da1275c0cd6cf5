//! Reads the time of each line, by the layouts that were learned from a sample of the file.

use std::sync::Arc;

use super::calendar::{Calendar, Reading};
use super::clock::Zone;
use super::fields::{has_early_clock, is_indented};
use super::finder::{Finder, Place};
use super::instant::{Nanos, SECOND};
use super::memo::Memo;
use super::order;
use super::stamp::{Form, Stamp};

/// A place and a form in which a file has stamps.
#[derive(Debug)]
pub(super) struct Layout {
    pub place: Place<'static>,
    pub form: Form,
    /// `None` if the sample showed such stamps to be quoted in messages.
    pub reading: Option<Reading>,
}

/// All that decides the time of a line.
#[derive(Debug)]
pub(crate) struct Rules {
    pub(super) finder: Finder,
    pub(super) calendar: Calendar,
    /// The file's main layout, if it is looked for before any evident stamp.
    pub(super) first: Option<Layout>,
    /// The layouts of the evident stamps in the sample.
    pub(super) evident: Vec<Layout>,
    /// The layouts that are looked for in a line with no evident stamp.
    pub(super) others: Vec<Layout>,
}

impl Rules {
    fn at(&self, line: &[u8], layout: &Layout, anchor: usize) -> Option<(Stamp, Reading)> {
        Some((self.finder.at(line, &layout.place, anchor, layout.form)?, layout.reading?))
    }

    fn evident(&self, line: &[u8]) -> Option<(Stamp, Reading)> {
        let (place, stamp) = self.finder.evident(line)?;
        let known = self.evident.iter().find(|layout| layout.form == stamp.form && layout.place == place);
        Some((stamp, known.map_or_else(|| self.reading_of_new(&place, &stamp), |layout| layout.reading)?))
    }

    fn other(&self, line: &[u8]) -> Option<(Stamp, Reading)> {
        self.others.iter().find_map(|layout| self.at(line, layout, layout.place.anchor(line)?))
    }

    /// How to read an evident stamp of a layout that the sample did not have, as in a log joined from several.
    fn reading_of_new(&self, place: &Place, stamp: &Stamp) -> Option<Reading> {
        if *place == Place::Start && stamp.form.is_number() && stamp.clock.nanos % SECOND == 0 {
            return None;
        }
        let mut alike = self.evident.iter().filter(|layout| layout.form == stamp.form);
        let alone = || Some(Reading { order: order::of_one(stamp)?, trusts_offset: false });
        alike.find_map(|layout| layout.reading).or_else(alone)
    }
}

/// Reads the times of one file's lines, in any order.
#[derive(Debug)]
pub(crate) struct TimeReader {
    rules: Arc<Rules>,
    memo: Memo,
    /// The last minute that was looked up in the calendar, and its start. Most lines are of the same minute.
    minute: Option<(Minute, Nanos)>,
}

type Minute = ([i16; 3], i16, Zone, Reading);

impl TimeReader {
    pub fn new(rules: Arc<Rules>) -> Self {
        Self { rules, memo: Memo::default(), minute: None }
    }

    /// The line's own time, if it has one.
    #[inline]
    pub fn read(&mut self, line: &[u8]) -> Option<Nanos> {
        let anchor = self.rules.first.as_ref().map_or(Some(0), |layout| layout.place.anchor(line));
        anchor.and_then(|anchor| self.memo.recall(&line[anchor..])).or_else(|| self.parse(line, anchor))
    }

    /// `anchor` is that of the first layout in this line, or 0 if the file has no such layout.
    fn parse(&mut self, line: &[u8], anchor: Option<usize>) -> Option<Nanos> {
        let rules = &*self.rules;
        let likeliest = match &rules.first {
            Some(layout) => anchor.and_then(|anchor| rules.at(line, layout, anchor)),
            None => rules.evident(line),
        };
        let evident = || rules.first.as_ref().and_then(|_| rules.evident(line));
        let (stamp, reading) = likeliest.or_else(evident).or_else(|| rules.other(line))?;
        if stamp.form == Form::Epoch {
            return Some(stamp.clock.nanos);
        }
        let key = (stamp.date, stamp.clock.minute, stamp.zone, reading);
        let last = self.minute.filter(|&(last, _)| last == key).map(|(_, minute)| minute);
        let minute = last.or_else(|| rules.calendar.minute(&stamp, reading))?;
        // The memo may stand in only for the first attempt, and a key may be in an object further on.
        if let Some(anchor) =
            anchor.filter(|_| likeliest.is_some() && (rules.first.is_some() || rules.finder.key.is_none()))
        {
            self.memo.remember(&line[anchor..], stamp.end - anchor, &stamp, minute);
        }
        self.minute = Some((key, minute));
        minute.checked_add(stamp.clock.nanos)
    }

    /// Whether a line for which [`read`](Self::read) gives nothing holds something like a time even so.
    pub fn seems_timed(&self, line: &[u8]) -> bool {
        has_early_clock(line) || (!is_indented(line) && !self.rules.finder.candidates(line).is_empty())
    }
}
