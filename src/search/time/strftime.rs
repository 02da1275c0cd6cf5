//! Parses a stamp in a format that the user gives, in the notation of `strftime`.

use jiff::Timestamp;
use jiff::fmt::strtime::{self, BrokenDownTime};
use jiff::tz::TimeZone;

use super::clock::{Clock, Zone};
use super::cursor::Cursor;
use super::instant::{Nanos, from_timestamp};
use super::messages::TimeError;
use super::stamp::{Form, MISSING, Order, Stamp};

/// A format is tried out on this time, which is 2025-11-23T22:33:44.5Z.
const TRIAL: Timestamp = Timestamp::constant(1_763_937_224, 500_000_000);

/// A format that can read back what it writes.
#[derive(Clone, Debug)]
pub(crate) struct Strftime(String);

impl Strftime {
    pub fn new(format: &str) -> Result<Self, TimeError> {
        let wrong = |why: &str| TimeError::new(format!("{format:?} is not a usable time format: {why}"));
        // jiff does not parse the names of zones, but one that follows the format is read anyway.
        let this = Self(format.strip_suffix("%Z").map_or(format, str::trim_end).to_owned());
        let trial = TRIAL.to_zoned_datetime(TimeZone::UTC);
        let written = strtime::format(&this.0, &trial).map_err(|error| wrong(&error.to_string()))?;
        BrokenDownTime::parse(&this.0, &written).map_err(|error| wrong(&error.to_string()))?;
        match this.parse(written.as_bytes(), 0) {
            Some(_) => Ok(this),
            None => {
                Err(wrong("it needs a month and a day, or an hour and a minute, as in '%d/%m/%Y %H:%M:%S'"))
            }
        }
    }

    /// The stamp that begins at `at`. A fraction, `PM` or a zone after it is read even if the format has none.
    pub(super) fn parse(&self, line: &[u8], at: usize) -> Option<Stamp> {
        let rest = line.get(at..).filter(|rest| self.may_begin(rest))?;
        let (fields, len) = BrokenDownTime::parse_prefix(&self.0, rest).ok()?;
        let mut text = Cursor(&rest[len..]);
        let fraction = match fields.subsec_nanosecond() {
            Some(nanos) => Nanos::from(nanos),
            None if fields.second().is_some() || fields.timestamp().is_some() => text.take_subsecond(),
            None => 0,
        };
        if text.peek(0).is_ascii_digit() && len > 0 && rest[len - 1].is_ascii_digit() {
            return None;
        }
        if let Some(time) = fields.timestamp() {
            return Some(Stamp::epoch(
                from_timestamp(time).saturating_add(fraction),
                line.len() - text.0.len(),
            ));
        }
        let date = match (fields.to_date(), fields.year(), fields.month(), fields.day()) {
            (Ok(date), ..) if date.year() >= 100 => [date.year(), date.month().into(), date.day().into()],
            (_, None, Some(month), Some(day)) => [MISSING, month.into(), day.into()],
            (_, None, None, None) if fields.minute().is_some() => [MISSING; 3],
            _ => return None,
        };
        let time = fields.to_time().ok()?;
        let hour = text.take_meridiem(time.hour().into());
        let clock = Clock::new(hour, time.minute().into(), time.second().into(), fraction)?;
        let zone =
            fields.offset().map_or_else(|| text.take_zone(), |it| Zone::Offset((it.seconds() / 60) as i16));
        let stamp = Stamp { form: Form::Custom, date, clock, zone, end: line.len() - text.0.len() };
        stamp.date_in(Order::YearMonthDay).map(|_| stamp)
    }

    /// Rules out most positions by their first byte, because jiff allocates an error for each failure.
    fn may_begin(&self, text: &[u8]) -> bool {
        match (self.0.as_bytes(), text.first()) {
            ([b'%', b'Y' | b'y' | b'm' | b'd' | b'H' | b'F' | b'D' | b'T' | b's', ..], Some(first)) => {
                first.is_ascii_digit()
            }
            ([b'%' | b' ', ..], Some(first)) => first.is_ascii_alphanumeric() || matches!(first, b' ' | b'%'),
            (format, first) => first.is_some() && format.first() == first,
        }
    }
}
