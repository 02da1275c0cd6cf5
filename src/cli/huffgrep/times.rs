//! Times on the command line and in the output. The options about times go in and a filter comes out, and
//! instants and histograms go in and text comes out.

use std::env;
use std::time::SystemTime;

use jiff::tz::TimeZone;
use jiff::{Span, SpanRelativeTo, Timestamp};

use super::args::Args;
use super::messages::complain;
use crate::search::{Filter, Histogram, TimeError};

/// The longest bar, in columns. With a time and a count before it, it fits a terminal of 80.
const BAR_WIDTH: u64 = 40;

/// The part of the filter that is about times.
pub fn filter(args: &Args) -> Result<Filter, TimeError> {
    let mut filter = Filter::new().records(args.records).sorted(args.sorted);
    if let Some(key) = &args.time_key {
        filter = filter.time_key(key);
    }
    if let Some(format) = &args.time_format {
        filter = filter.time_format(format)?;
    }
    if let Some(year) = args.year {
        filter = filter.year(year);
    }
    filter.between(args.since.as_deref(), args.until.as_deref())
}

/// The zone that `TZ` or the system names. A `TZ` that names none is likely to be misspelt, so it gets a warning.
pub fn local_zone() -> TimeZone {
    TimeZone::try_system().unwrap_or_else(|_| {
        if let Some(name) = env::var_os("TZ").filter(|name| !name.is_empty() && name != "UTC") {
            complain(format_args!("TZ={name:?} is not a known time zone, so UTC is used"));
        }
        TimeZone::UTC
    })
}

/// An empty histogram for `--count-by`.
pub fn histogram(span: &str, filter: &Filter) -> Result<Histogram, String> {
    let duration =
        span.parse::<Span>().and_then(|span| span.to_duration(SpanRelativeTo::days_are_24_hours()));
    let histogram = duration.ok().and_then(|duration| Histogram::new(duration.try_into().ok()?, filter).ok());
    histogram.ok_or_else(|| {
        format!("--count-by: {span:?} is not a span of time; give one such as 30s, 5m, 1h or 1d")
    })
}

/// An instant as RFC 3339 in `zone`, with a fraction of 0, 3, 6 or 9 digits.
pub fn show(time: Timestamp, zone: &TimeZone) -> String {
    let digits = [0, 3, 6].into_iter().find(|digits| time.subsec_nanosecond() % 10i32.pow(9 - digits) == 0);
    let (digits, offset) = (digits.unwrap_or(9) as usize, zone.to_offset(time));
    if offset.is_zero() {
        format!("{time:.digits$}")
    } else {
        format!("{:.digits$}", time.display_with_offset(offset))
    }
}

/// A line for each span: its start, a tab and its count. With `bar`, the counts are lined up and drawn too.
pub fn chart(histogram: &Histogram, zone: &TimeZone, bar: Option<&str>) -> impl Iterator<Item = String> {
    let most = histogram.spans().map(|(_, count)| count).max().unwrap_or(0).max(1);
    histogram.spans().map(move |(start, count): (SystemTime, u64)| {
        let start = show(Timestamp::try_from(start).unwrap_or(Timestamp::UNIX_EPOCH), zone);
        let Some(bar) = bar else { return format!("{start}\t{count}") };
        let (width, len) = (most.ilog10() as usize + 1, (count * BAR_WIDTH).div_ceil(most) as usize);
        format!("{start}  {count:width$} {}", bar.repeat(len)).trim_end().to_owned()
    })
}
