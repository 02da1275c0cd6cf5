//! Turns a stamp into an instant, by giving it the year and the zone that it may lack.

use jiff::civil::{Date, DateTime};
use jiff::tz::{Offset, TimeZone};

use super::clock::Zone;
use super::instant::{DAY, Nanos, from_timestamp, to_timestamp};
use super::stamp::{Form, MISSING, Order, Stamp};

/// How far a line's time may lie after the file's last change. It allows for a log of another zone.
pub(super) const SLACK: Nanos = DAY;
/// February 29 can be this many years back.
const MAX_LEAP_GAP: i16 = 8;

/// What a stamp does not say of itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Reading {
    pub order: Order,
    /// Whether a [`Zone::Doubtful`] is a zone.
    pub trusts_offset: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Calendar {
    /// The zone of stamps that state none.
    pub zone: TimeZone,
    /// A stamp with no year gets the last one that does not put it after this.
    pub latest: Nanos,
}

impl Calendar {
    pub fn instant(&self, stamp: &Stamp, reading: Reading) -> Option<Nanos> {
        self.minute(stamp, reading)?.checked_add(stamp.clock.nanos)
    }

    /// The start of the stamp's minute. In the hour that repeats when clocks go back, it is the first pass.
    pub fn minute(&self, stamp: &Stamp, reading: Reading) -> Option<Nanos> {
        if stamp.form == Form::Epoch {
            return Some(0);
        }
        let on = |date: Date| {
            let civil = date.at((stamp.clock.minute / 60) as i8, (stamp.clock.minute % 60) as i8, 0, 0);
            match stamp.zone {
                Zone::Offset(minutes) => at_offset(civil, minutes),
                Zone::Doubtful(minutes) if reading.trusts_offset => at_offset(civil, minutes),
                _ => self.zone.to_timestamp(civil).ok().map(from_timestamp),
            }
        };
        let [year, month, day] = stamp.date_in(reading.order)?;
        let in_year = |year| on(Date::new(year, month as i8, day as i8).ok()?);
        if year != MISSING {
            return in_year(year);
        }
        let last_day = self.zone.to_datetime(to_timestamp(self.latest)).date();
        if month == MISSING {
            // A time of day alone is in the last day before the file's last change, so it gets no slack.
            let days = std::iter::successors(Some(last_day), |day| day.yesterday().ok());
            return days.take(4).filter_map(on).find(|&time| time <= self.latest.saturating_sub(SLACK));
        }
        let years = (last_day.year() - MAX_LEAP_GAP..=last_day.year() + 1).rev();
        years.filter_map(in_year).find(|&time| time <= self.latest)
    }

    /// The local date of an instant.
    pub fn date(&self, time: Nanos) -> Date {
        self.zone.to_datetime(to_timestamp(time)).date()
    }
}

fn at_offset(civil: DateTime, minutes: i16) -> Option<Nanos> {
    Offset::from_seconds(i32::from(minutes) * 60).ok()?.to_timestamp(civil).ok().map(from_timestamp)
}
