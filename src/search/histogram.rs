//! Counts by time. Instants go in, in any order, and a count comes out for each span of time.

use std::collections::BTreeMap;
use std::iter;
use std::ops::Range;
use std::time::{Duration, SystemTime};

use jiff::tz::{Offset, TimeZone};

use super::filter::Filter;
use super::time::{
    DAY, HOUR, Nanos, SECOND, TimeError, from_system, from_timestamp, to_system, to_timestamp,
};

/// A stretch of more empty spans than this is left out, so that one stray time cannot make millions.
const MAX_EMPTY_SPANS: i64 = 1000;
/// Spans longer than this would overflow the arithmetic.
const MAX_SPAN: Nanos = 3660 * DAY;

/// How many matches there are in each span of time. Spans go by the local clock, so days begin at midnight.
///
/// ```
/// use std::time::Duration;
/// use huffstream::search::{Filter, Histogram, Pattern, Search};
///
/// let log = b"2025-02-14T10:01:00Z error\n2025-02-14T10:02:00Z error\n2025-02-14T10:11:00Z error\n";
/// let mut histogram = Histogram::new(Duration::from_secs(300), &Filter::new())?;
/// Search::plain(&Pattern::new("error")?, &log[..]).count_into(&mut histogram)?;
/// assert_eq!(Vec::from_iter(histogram.spans().map(|(_start, count)| count)), [2, 0, 1]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Histogram {
    span: Nanos,
    zone: TimeZone,
    /// The count of each span that has any, by its start.
    counts: BTreeMap<Nanos, u64>,
    /// The span of the last time, which the next is likely to be in too.
    last: Range<Nanos>,
}

impl Histogram {
    /// An empty one, in the [zone](Filter::zone) of `filter`.
    ///
    /// # Errors
    /// If `span` is zero, or over ten years.
    pub fn new(span: Duration, filter: &Filter) -> Result<Self, TimeError> {
        let span = Nanos::try_from(span.as_nanos()).ok().filter(|span| (1..=MAX_SPAN).contains(span));
        let span =
            span.ok_or_else(|| TimeError::new("a span of time must be over zero, and at most ten years"))?;
        Ok(Self { span, zone: filter.time.zone(), counts: BTreeMap::new(), last: 0..0 })
    }

    /// Adds `count` to the span that holds `time`.
    pub fn add(&mut self, time: SystemTime, count: u64) {
        self.add_nanos(from_system(time), count);
    }

    pub(crate) fn add_nanos(&mut self, time: Nanos, count: u64) {
        if !self.last.contains(&time) {
            self.last = self.span_of(time);
        }
        *self.counts.entry(self.last.start).or_default() += count;
    }

    /// The start and the count of each span, from the first that has any to the last. The empty spans between
    /// them are included, except where over a thousand come in a row.
    pub fn spans(&self) -> impl Iterator<Item = (SystemTime, u64)> {
        let next = |&start: &Nanos| {
            let adjacent = self.span_of(start).end.max(start.checked_add(1)?);
            let (&used, _) = self.counts.range(start + 1..).next()?;
            Some(if used.saturating_sub(adjacent) / self.span > MAX_EMPTY_SPANS {
                used
            } else {
                adjacent.min(used)
            })
        };
        let starts = iter::successors(self.counts.keys().next().copied(), next);
        starts.map(|start| (to_system(start), self.counts.get(&start).copied().unwrap_or(0)))
    }

    fn span_of(&self, time: Nanos) -> Range<Nanos> {
        let offset = Nanos::from(self.zone.to_offset(to_timestamp(time)).seconds()) * SECOND;
        let local = time.saturating_add(offset);
        let start = local.saturating_sub(local.rem_euclid(self.span));
        // A span of over an hour keeps to the clock when that changes, and so may be an hour longer or shorter.
        let instant = |local: Nanos| {
            let civil = Offset::UTC.to_datetime(to_timestamp(local));
            let by_clock = (self.span > HOUR).then(|| self.zone.to_timestamp(civil).ok()).flatten();
            by_clock.map_or(local.saturating_sub(offset), from_timestamp)
        };
        instant(start)..instant(start.saturating_add(self.span))
    }
}
