//! Reads the time of each line, by the layouts that were learned from a sample of the file.

use std::sync::Arc;

use super::calendar::{Calendar, Reading};
use super::clock::{Clock, Zone};
use super::fields::{has_early_clock, is_indented};
use super::finder::{Finder, Place};
use super::instant::{Nanos, SECOND};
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
    #[inline]
    fn find(&self, line: &[u8]) -> Option<(Stamp, Reading)> {
        let at = |layout: &Layout| Some((self.finder.at(line, &layout.place, layout.form)?, layout.reading?));
        if let Some(found) = self.first.as_ref().and_then(at) {
            return Some(found);
        }
        let evident = self.finder.evident(line).and_then(|(place, stamp)| {
            let known = self.evident.iter().find(|layout| layout.form == stamp.form && layout.place == place);
            Some((stamp, known.map_or_else(|| self.reading_of_new(&place, &stamp), |layout| layout.reading)?))
        });
        evident.or_else(|| self.others.iter().find_map(at))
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
    /// The last minute that was looked up in the calendar, and its start. Most lines are of the same minute.
    minute: Option<(Minute, Nanos)>,
}

type Minute = ([i16; 3], i16, Zone, Reading);

impl TimeReader {
    pub fn new(rules: Arc<Rules>) -> Self {
        Self { rules, minute: None }
    }

    /// The line's own time, if it has one.
    #[inline]
    pub fn read(&mut self, line: &[u8]) -> Option<Nanos> {
        let (stamp, reading) = self.rules.find(line)?;
        let Clock { minute, nanos } = stamp.clock;
        let minute = (stamp.date, minute, stamp.zone, reading);
        if self.minute.is_none_or(|(last, _)| last != minute) {
            self.minute = Some((minute, self.rules.calendar.minute(&stamp, reading)?));
        }
        self.minute?.1.checked_add(nanos)
    }

    /// Whether a line for which [`read`](Self::read) gives nothing holds something like a time even so.
    pub fn seems_timed(&self, line: &[u8]) -> bool {
        has_early_clock(line) || (!is_indented(line) && !self.rules.finder.candidates(line).is_empty())
    }
}
