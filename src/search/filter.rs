//! The conditions of a search beside its pattern: further patterns, records, and a range of times.

use std::time::SystemTime;

use jiff::tz::TimeZone;

use super::pattern::Pattern;
use super::time::{Strftime, TimeError, TimeOptions, from_system, now, parse_range, to_system};

/// Narrows a [`Search`](super::Search) by time and by further patterns, or widens its lines to records.
///
/// ```
/// use huffstream::search::{Filter, Pattern, Search};
///
/// let log = b"2025-02-14 09:59:00 ERROR early\n\
///             2025-02-14 10:00:05 ERROR failed\n    at db.connect\n\
///             2025-02-14 10:00:09 ERROR retrying\n";
/// let filter = Filter::new().zone("UTC")?.between(Some("2025-02-14 10:00"), None)?;
/// let filter = filter.records(true).not(&Pattern::new("retrying")?);
/// let search = Search::plain(&Pattern::new("ERROR")?, &log[..]).with_filter(&filter);
/// let found = search.collect::<Result<Vec<_>, _>>()?;
/// assert_eq!(found.len(), 1);
/// assert_eq!(found[0].bytes(), b"2025-02-14 10:00:05 ERROR failed\n    at db.connect");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// A search that needs times learns their format from the first lines of its input. A line with no time of
/// its own has that of the line before. If the search cannot tell the times, it fails with a [`TimeError`],
/// and if it has doubts, it gives a [`Warning`](super::Warning). Only such a search reads the clock and the
/// system's time zone.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Filter {
    pub(super) required: Vec<Pattern>,
    pub(super) excluded: Vec<Pattern>,
    pub(super) time: TimeOptions,
    pub(super) has_records: bool,
    pub(super) reports_times: bool,
    pub(super) is_sorted: bool,
}

impl Filter {
    /// A filter that changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps only the lines, or records, that also match `pattern`. It may be called several times.
    pub fn and(mut self, pattern: &Pattern) -> Self {
        self.required.push(pattern.clone());
        self
    }

    /// Drops the lines, or records, that match `pattern`. It may be called several times.
    pub fn not(mut self, pattern: &Pattern) -> Self {
        self.excluded.push(pattern.clone());
        self
    }

    /// Treats a line that has a time, and the lines after it that have none, as one record. A record matches
    /// a pattern if any of its lines does, and is given and counted whole.
    pub fn records(self, has_records: bool) -> Self {
        Self { has_records, ..self }
    }

    /// Fills in [`Line::time`](super::Line::time) even if there is no range.
    pub fn times(self, reports_times: bool) -> Self {
        Self { reports_times, ..self }
    }

    /// Promises that the log is in order of time, so that [`Search::file`](super::Search::file) need not
    /// read the segments that lie far from the range. A line that breaks the promise may be missed.
    pub fn sorted(self, is_sorted: bool) -> Self {
        Self { is_sorted, ..self }
    }

    /// Keeps the lines from this time on. Lines before the log's first time are then left out.
    pub fn since(mut self, time: SystemTime) -> Self {
        self.time.since = Some(from_system(time));
        self
    }

    /// Keeps the lines up to and including this time. Lines before the log's first time are then left out.
    pub fn until(mut self, time: SystemTime) -> Self {
        self.time.until = Some(from_system(time));
        self
    }

    /// Sets the ends of the range that are given, from text such as `2025-02-14 10:00`, `yesterday 9:00` or
    /// `2h`. It reads the clock, and uses the [`zone`](Self::zone) that has been set so far.
    ///
    /// # Errors
    /// If one is not a time, or `since` is after `until`.
    pub fn between(mut self, since: Option<&str>, until: Option<&str>) -> Result<Self, TimeError> {
        if since.or(until).is_some() {
            let now = now().ok_or_else(|| TimeError::new("there is no clock; give the range as times"))?;
            let bounds = parse_range(since, until, &self.time.zone(), now)?;
            for (end, bound) in [&mut self.time.since, &mut self.time.until].into_iter().zip(bounds) {
                *end = bound.map(|bound| bound.time).or(*end);
            }
            self.time.range_lacks_year = bounds.iter().flatten().any(|bound| bound.lacks_year);
        }
        Ok(self)
    }

    /// The ends of the range.
    pub fn range(&self) -> (Option<SystemTime>, Option<SystemTime>) {
        (self.time.since.map(to_system), self.time.until.map(to_system))
    }

    /// Reads the time from this key of JSON or logfmt, or from this column of a table that has a header.
    /// A nested key is written `parent.name`.
    pub fn time_key(mut self, key: &str) -> Self {
        self.time.key = Some(key.to_owned());
        self
    }

    /// Reads only times in this format, which is in the notation of
    /// [`strftime`](https://docs.rs/jiff/latest/jiff/fmt/strtime/).
    ///
    /// # Errors
    /// If it is malformed, or gives neither a date nor a time of day.
    pub fn time_format(mut self, format: &str) -> Result<Self, TimeError> {
        self.time.format = Some(Strftime::new(format)?);
        Ok(self)
    }

    /// Sets the zone of times that state none, by a name such as `Europe/Paris` or by a POSIX rule. The
    /// default is the system's zone, or UTC if that cannot be found.
    ///
    /// # Errors
    /// If there is no such zone.
    pub fn zone(mut self, name: &str) -> Result<Self, TimeError> {
        let zone = if name == "UTC" {
            Ok(TimeZone::UTC)
        } else {
            TimeZone::get(name).or_else(|_| TimeZone::posix(name))
        };
        self.time.zone = Some(zone.map_err(|_| TimeError::new(format!("{name:?} is not a time zone")))?);
        Ok(self)
    }

    /// Gives the year of the log's first time, for a log whose times have none. Without it, they lie in the
    /// year up to the time at which the file was [modified](super::Search::modified).
    pub fn year(mut self, year: i16) -> Self {
        self.time.year = Some(year);
        self
    }

    pub(super) fn has_range(&self) -> bool {
        self.time.since.or(self.time.until).is_some()
    }

    pub(crate) fn needs_times(&self) -> bool {
        self.has_range() || self.has_records || self.reports_times
    }
}
