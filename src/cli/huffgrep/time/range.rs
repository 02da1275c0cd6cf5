//! The range of times that the options ask for, and where a line's time falls.

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::{Offset, TimeZone};
use jiff::{Span, Timestamp, ZonedDateTime};

use super::stamp::{self, Minute, NANOS_PER_SECOND, Stamp, Style};

/// Nanoseconds since 1970.
pub type Instant = i128;

const DAY: Instant = 86_400 * NANOS_PER_SECOND;
const YEAR: Instant = 365 * DAY;

/// Both ends are included.
#[derive(Debug)]
pub struct TimeRange {
    pub since: Instant,
    pub until: Instant,
    zone: TimeZone,
    /// A time with no year gets the one that puts it nearest to this.
    anchor: Instant,
}

impl TimeRange {
    /// `None` if neither end is given.
    pub fn new(
        since: Option<&str>,
        until: Option<&str>,
        now: fn() -> ZonedDateTime,
    ) -> Result<Option<Self>, String> {
        if since.or(until).is_none() {
            return Ok(None);
        }
        let now = now();
        let present = now.timestamp().as_nanosecond();
        let read = |option: &str, text: Option<&str>, latest: Instant| {
            let hint = "give one such as '2025-02-14 10:00', 2025-02-14T10:00:00Z, 10:00, 2h or @1739527200";
            let wrong = |text| format!("{option}: {text:?} is not a time; {hint}");
            text.map(|text| parse_bound(text.trim(), &now, latest).ok_or_else(|| wrong(text))).transpose()
        };
        // With no year, a bound is in the year that ends tomorrow. A range that runs past tomorrow keeps both
        // its ends in one year.
        let (since, last) = (read("--since", since, present + DAY)?, read("--until", until, present + DAY)?);
        let until = match since.zip(last) {
            Some((since, last)) if last < since && since > present - DAY => {
                read("--until", until, since + YEAR / 2)?
            }
            _ => last,
        };
        let anchor = match (since, until) {
            (Some(since), Some(until)) if since > until => return Err("--since is after --until".to_owned()),
            (Some(since), Some(until)) => since.midpoint(until),
            (Some(since), None) if (present - YEAR..present).contains(&since) => since.midpoint(present),
            _ => since.or(until).unwrap_or(present),
        };
        let (since, until) = (since.unwrap_or(Instant::MIN), until.unwrap_or(Instant::MAX));
        Ok(Some(Self { since, until, zone: now.time_zone().clone(), anchor }))
    }

    pub fn contains(&self, time: Instant) -> bool {
        (self.since..=self.until).contains(&time)
    }
}

/// Reads the times of one file's lines.
pub struct Reader<'a> {
    range: &'a TimeRange,
    /// Known from the first time on.
    pub style: Option<Style>,
    /// Most lines are of the same minute as the one before.
    last: Option<(Minute, Instant)>,
}

impl<'a> Reader<'a> {
    pub fn new(range: &'a TimeRange, style: Option<Style>) -> Self {
        Self { range, style, last: None }
    }

    pub fn time_of(&mut self, line: &[u8]) -> Option<Instant> {
        let found = stamp::find(line, self.style)?;
        let time = match found.stamp {
            Stamp::Epoch(time) => time,
            Stamp::Calendar(minute, nanos) => {
                if self.last.is_none_or(|(last, _)| last != minute) {
                    self.last = Some((minute, resolve(minute, &self.range.zone, self.range.anchor)?));
                }
                self.last?.1 + Instant::from(nanos)
            }
        };
        self.style.get_or_insert(found.style);
        Some(time)
    }
}

fn resolve(minute: Minute, zone: &TimeZone, anchor: Instant) -> Option<Instant> {
    let in_year = |year| {
        let civil = DateTime::new(year, minute.month, minute.day, minute.hour, minute.minute, 0, 0).ok()?;
        match minute.offset {
            Some(seconds) => {
                Some(Offset::from_seconds(seconds).ok()?.to_timestamp(civil).ok()?.as_nanosecond())
            }
            None => local(civil, zone),
        }
    };
    if let Some(year) = minute.year {
        return in_year(year);
    }
    let near = Offset::UTC.to_datetime(Timestamp::from_nanosecond(anchor).ok()?).year();
    // February 29 can be four years away.
    (near - 4..=near + 4).filter_map(in_year).min_by_key(|time| time.abs_diff(anchor))
}

/// In the hour that repeats when clocks go back, it is the first pass.
fn local(civil: DateTime, zone: &TimeZone) -> Option<Instant> {
    zone.to_timestamp(civil).ok().map(Timestamp::as_nanosecond)
}

/// A date with no year is in the year that ends at `latest`.
fn parse_bound(text: &str, now: &ZonedDateTime, latest: Instant) -> Option<Instant> {
    let (zone, present) = (now.time_zone(), now.timestamp().as_nanosecond());
    let on = |date: Date, time: Time| local(date.to_datetime(time), zone);
    let shape: String = text.chars().map(|it| if it.is_ascii_digit() { '0' } else { it }).collect();
    match (text, shape.as_str()) {
        ("now", _) => return Some(present),
        ("today", _) => return on(now.date(), Time::midnight()),
        ("yesterday", _) => return on(now.date().yesterday().ok()?, Time::midnight()),
        (_, "0000-00-00") => return on(text.parse().ok()?, Time::midnight()),
        (_, "00:00" | "00:00:00") => return on(now.date(), text.parse().ok()?),
        _ => {}
    }
    let number = text.strip_prefix('@');
    if let Some(seconds) = number.and_then(|number| number.parse::<u32>().ok()) {
        return Some(Instant::from(seconds) * NANOS_PER_SECOND);
    }
    let text = number.unwrap_or(text);
    match stamp::find(text.as_bytes(), None).filter(|found| found.span == (0..text.len())).map(|it| it.stamp)
    {
        Some(Stamp::Epoch(time)) => Some(time),
        Some(Stamp::Calendar(minute, nanos)) => {
            Some(resolve(minute, zone, latest - YEAR / 2)? + Instant::from(nanos))
        }
        // A span may be written as `1:30:00` too, which would be taken for a time of day.
        None if text.contains(':') || text.starts_with('+') => None,
        None => Some(now.checked_sub(text.parse::<Span>().ok()?.abs()).ok()?.timestamp().as_nanosecond()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_with_no_year_may_run_past_tomorrow() {
        let now = || "2025-12-30T22:30:00+00:00[+00:00]".parse().unwrap();
        let range = TimeRange::new(Some("Dec 31 22:00:00"), Some("Dec 31 23:30:00"), now).unwrap().unwrap();
        assert_eq!(range.until - range.since, 5400 * NANOS_PER_SECOND);
        assert!(TimeRange::new(Some("Dec 31 22:00:00"), Some("Dec 31 21:00:00"), now).is_err());
    }
}
