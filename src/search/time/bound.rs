//! Parses the ends of a range of times as a person writes them, such as `2h` or `yesterday 9:00`.

use jiff::Span;
use jiff::civil::Date;
use jiff::tz::TimeZone;

use super::calendar::{Calendar, Reading, SLACK};
use super::clock::{Clock, Zone};
use super::cursor::Cursor;
use super::instant::{DAY, Nanos, SECOND, YEAR, from_timestamp, to_timestamp};
use super::messages::TimeError;
use super::order;
use super::stamp::{self, Form, Stamp};

/// One end of a range.
#[derive(Clone, Copy)]
pub(crate) struct Bound {
    pub time: Nanos,
    pub lacks_year: bool,
}

/// Parses both ends. A date with no year is in the year that ends tomorrow.
pub(crate) fn parse_range(
    since: Option<&str>,
    until: Option<&str>,
    zone: &TimeZone,
    now: Nanos,
) -> Result<[Option<Bound>; 2], TimeError> {
    let parse = |option: &str, text: Option<&str>, latest: Nanos| {
        let calendar = Calendar { zone: zone.clone(), latest };
        let hint =
            "give one such as '2025-02-14 10:00', 2025-02-14T10:00:00Z, 'yesterday 9:00', 2h or @1739527200";
        let wrong = |text| TimeError::new(format!("{option}: {text:?} is not a time; {hint}"));
        text.map(|text| parse_bound(text.trim(), &calendar, now).ok_or_else(|| wrong(text))).transpose()
    };
    let (first, mut last) = (parse("--since", since, now + SLACK)?, parse("--until", until, now + SLACK)?);
    let is_backwards =
        |last: Option<Bound>| first.zip(last).is_some_and(|(first, last)| last.time < first.time);
    if let Some(first) = first.filter(|first| is_backwards(last) && first.time > now - DAY) {
        // A range that runs past tomorrow keeps both its ends in one year.
        last = parse("--until", until, first.time.saturating_add(YEAR / 2))?;
    }
    if is_backwards(last) { Err(TimeError::new("--since is after --until")) } else { Ok([first, last]) }
}

fn parse_bound(text: &str, calendar: &Calendar, now: Nanos) -> Option<Bound> {
    let exact = |time| Some(Bound { time, lacks_year: false });
    let number = text.strip_prefix('@');
    if let Some(seconds) = number.and_then(|number| number.parse::<u32>().ok()) {
        return exact(Nanos::from(seconds) * SECOND);
    }
    let text = number.unwrap_or(text);
    if text.eq_ignore_ascii_case("now") {
        return exact(now);
    }
    let whole = stamp::parse(text.as_bytes(), 0).filter(|stamp| stamp.end == text.len());
    let date =
        || stamp::parse_date(text.as_bytes()).filter(|date| date.form != Form::Digits || text.len() == 8);
    if let Some(stamp) = whole.or_else(|| on_named_day(text, calendar.date(now))).or_else(date) {
        // People write CET and EST in summer too, so the name of a zone does not say which offset they mean.
        let last_word = text.rsplit(|it: char| !it.is_ascii_alphabetic()).next().unwrap_or_default();
        let names_zone = stamp.zone != Zone::Unstated && !["", "Z", "z", "UTC", "GMT"].contains(&last_word);
        let reading = Reading { order: order::of_one(&stamp).filter(|_| !names_zone)?, trusts_offset: true };
        return Some(Bound { time: calendar.instant(&stamp, reading)?, lacks_year: stamp.lacks_year() });
    }
    // No log has a year such as 9999, but a range may.
    if let Some(date) = text.parse::<Date>().ok().filter(|_| text.len() == "9999-01-01".len()) {
        return exact(from_timestamp(calendar.zone.to_timestamp(date.into()).ok()?));
    }
    if let Ok(time) = text.parse() {
        return exact(from_timestamp(time));
    }
    // jiff would take a wrong time of day, such as `25:00:00`, for a span.
    let span = text.parse::<Span>().ok().filter(|_| !text.contains(':') && !text.starts_with('+'))?;
    let now = to_timestamp(now).to_zoned_datetime(calendar.zone.clone());
    exact(from_timestamp(now.checked_sub(span.abs()).ok()?.timestamp()))
}

/// Parses `yesterday`, `today 9:00`, `9:00` or `9pm`.
fn on_named_day(text: &str, today: Date) -> Option<Stamp> {
    let mut rest = Cursor(text.as_bytes());
    let date = match &rest.take_letters().to_ascii_lowercase()[..] {
        b"yesterday" => today.yesterday().ok()?,
        b"tomorrow" => today.tomorrow().ok()?,
        b"today" => today,
        b"" if !text.is_empty() => today,
        _ => return None,
    };
    let _ = rest.take_text(" at ") || rest.take_text(" ");
    let take_hour = |rest: &mut Cursor| {
        let hour = rest.take_small().filter(|_| !rest.0.is_empty())?;
        Clock::new(rest.take_meridiem(hour), 0, 0, 0).filter(|_| rest.0.is_empty())
    };
    let clock = if rest.0.is_empty() {
        Clock::default()
    } else {
        rest.take_clock().or_else(|| take_hour(&mut rest))?
    };
    let (zone, date) = (rest.take_zone(), [date.year(), date.month().into(), date.day().into()]);
    rest.0.is_empty().then_some(Stamp { form: Form::YearFirst, date, clock, zone, end: text.len() })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn range(since: &str, until: Option<&str>) -> Result<[Option<String>; 2], TimeError> {
        let now = from_timestamp("2025-12-30T22:30:00Z".parse().unwrap());
        let bounds = parse_range(Some(since), until, &TimeZone::fixed(jiff::tz::offset(1)), now)?;
        Ok(bounds.map(|bound| bound.map(|bound| to_timestamp(bound.time).to_string())))
    }

    #[test]
    fn bounds_are_read_as_people_write_them() {
        for (text, time) in [
            ("9:00", "2025-12-30T08:00:00Z"),
            ("9:00:30 pm", "2025-12-30T20:00:30Z"),
            ("9pm", "2025-12-30T20:00:00Z"),
            ("9:00 UTC", "2025-12-30T09:00:00Z"),
            ("yesterday", "2025-12-28T23:00:00Z"),
            ("yesterday 10:00", "2025-12-29T09:00:00Z"),
            ("Feb 14", "2025-02-13T23:00:00Z"),
            ("14 February 2021", "2021-02-13T23:00:00Z"),
            ("2021-02-14", "2021-02-13T23:00:00Z"),
            ("2021-02-14 10:00 -1000", "2021-02-14T20:00:00Z"),
            ("2/14/2021 1:20 PM", "2021-02-14T12:20:00Z"),
            ("1900-01-01", "1899-12-31T23:00:00Z"),
            ("90m", "2025-12-30T21:00:00Z"),
            ("3 days ago", "2025-12-27T22:30:00Z"),
            ("@1739527200.5", "2025-02-14T10:00:00.5Z"),
        ] {
            assert_eq!(range(text, None), Ok([Some(time.to_owned()), None]), "{text}");
        }
        for text in ["", "9", "soon", "25:00:00", "02/03/2025", "Feb 30", "10:00 CET", "+1h", "today 9"] {
            assert!(range(text, None).is_err(), "{text}");
        }
    }

    #[test]
    fn a_range_with_no_year_may_run_past_tomorrow() {
        let [_, until] = range("Dec 31 23:00:00", Some("Jan 1 00:30:00")).unwrap();
        assert_eq!(until.as_deref(), Some("2025-12-31T23:30:00Z"));
        assert!(range("Dec 31 23:00:00", Some("Dec 31 22:00:00")).is_err());
    }
}
