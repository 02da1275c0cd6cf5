//! Takes the text of an option's value, and gives a size, an interval, an excerpt or a count of threads.

use std::num::NonZeroUsize;
use std::thread;
use std::time::Duration;

use crate::files::{Excerpt, Share};

const MAX_THREADS: usize = 256;
const MAX_INTERVAL: Duration = Duration::from_secs(365 * 24 * 3600);

/// What was expected in place of a bad value.
type Expected = &'static str;

fn split_unit(text: &str) -> (&str, &str) {
    text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()))
}

/// A number of bytes, with K, M, G or T for powers of 1024.
pub fn parse_size(text: &str) -> Result<u64, Expected> {
    const EXPECTED: Expected = "expected a whole number of bytes, such as 4096, 64K, 16M or 2G";
    let (number, unit) = split_unit(text);
    let shift = match unit.to_ascii_lowercase().as_str() {
        "" | "b" => 0,
        "k" | "kb" | "kib" => 10,
        "m" | "mb" | "mib" => 20,
        "g" | "gb" | "gib" => 30,
        "t" | "tb" | "tib" => 40,
        _ => return Err(EXPECTED),
    };
    number.parse::<u64>().map_err(|_| EXPECTED)?.checked_mul(1 << shift).ok_or("the size is too large")
}

/// A time above zero, in ms, s, m, h or d. A bare number is seconds.
pub fn parse_interval(text: &str) -> Result<Duration, Expected> {
    const EXPECTED: Expected = "expected a time above zero and under a year, such as 200ms, 1s, 5m, 1h or 1d";
    let (number, unit) = split_unit(text);
    let seconds_per_unit = match unit {
        "ms" => 0.001,
        "" | "s" => 1.0,
        "m" | "min" => 60.0,
        "h" => 3600.0,
        "d" => 24.0 * 3600.0,
        _ => return Err(EXPECTED),
    };
    let seconds = number.parse::<f64>().map_err(|_| EXPECTED)? * seconds_per_unit;
    let interval = Duration::try_from_secs_f64(seconds).ok();
    interval.filter(|interval| !interval.is_zero() && *interval < MAX_INTERVAL).ok_or(EXPECTED)
}

pub fn cores() -> NonZeroUsize {
    thread::available_parallelism().unwrap_or(NonZeroUsize::MIN)
}

/// A count of threads, where 0 stands for one per core.
pub fn parse_threads(text: &str) -> Result<NonZeroUsize, String> {
    match text.parse() {
        Ok(count @ 0..=MAX_THREADS) => Ok(NonZeroUsize::new(count).unwrap_or_else(cores)),
        _ => Err(format!("expected a number from 0 to {MAX_THREADS}")),
    }
}

/// A half-open range of decoded bytes, as `START:END`.
pub fn parse_range(text: &str) -> Result<Excerpt, Expected> {
    let (start, end) = text.split_once(':').ok_or("expected START:END, such as 1G:2G, 500M: or :4K")?;
    let bound = |text: &str, open| if text.is_empty() { Ok(open) } else { parse_size(text) };
    let (start, end) = (bound(start, 0)?, bound(end, u64::MAX)?);
    if start <= end { Ok(Excerpt::Bytes { start, end }) } else { Err("the range ends before it starts") }
}

/// A range of lines, as `FIRST:LAST`.
pub fn parse_lines(text: &str) -> Result<Excerpt, Expected> {
    const EXPECTED: Expected = "expected FIRST:LAST, counting from 1, such as 100:200, 5000: or :10";
    let (first, last) = text.split_once(':').ok_or(EXPECTED)?;
    let bound =
        |text: &str, open| if text.is_empty() { Ok(open) } else { text.parse::<u64>().or(Err(EXPECTED)) };
    let skipped = bound(first, 1)?.checked_sub(1).ok_or(EXPECTED)?;
    // As for sed, a range that ends before it starts is its first line.
    Ok(Excerpt::Lines { skipped, count: bound(last, u64::MAX)?.saturating_sub(skipped).max(1) })
}

/// What `tail -n` takes: a number of lines at the end, or after a `+` the line to start at.
pub fn parse_tail(text: &str) -> Result<Excerpt, Expected> {
    let number = text.parse::<u64>().or(Err("expected a number of lines, or + and the line to start at"))?;
    Ok(match text.starts_with('+') {
        true => Excerpt::Lines { skipped: number.saturating_sub(1), count: u64::MAX },
        false => Excerpt::Tail(number),
    })
}

/// One of several parts, as `I/N` with `I` counted from 1.
pub fn parse_part(text: &str) -> Result<Excerpt, Expected> {
    let share = || {
        let (number, count) = text.split_once('/')?;
        Share::new(number.parse::<u64>().ok()?.checked_sub(1)?, count.parse().ok()?).ok()
    };
    share().map(Excerpt::Part).ok_or("expected I/N with I from 1 to N, such as 2/8")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_binary_and_cannot_overflow() {
        assert_eq!(parse_size("0"), Ok(0));
        assert_eq!(parse_size("64k"), Ok(65_536));
        assert_eq!(parse_size("16MiB"), Ok(16 << 20));
        assert_eq!(parse_size("5G"), Ok(5 << 30));
        assert_eq!(parse_size("16777216T"), Err("the size is too large"));
        for bad in ["", "M", "-1", "1.5G", "1X", "1é"] {
            assert!(parse_size(bad).unwrap_err().starts_with("expected a whole number"), "{bad}");
        }
    }

    #[test]
    fn intervals_are_positive_and_finite() {
        assert_eq!(parse_interval("200ms"), Ok(Duration::from_millis(200)));
        assert_eq!(parse_interval("1.5s"), Ok(Duration::from_millis(1500)));
        assert_eq!(parse_interval("2m"), Ok(Duration::from_secs(120)));
        for bad in ["", "0s", "-1s", "inf", "nan", "1w", "99999999999999999999h"] {
            assert!(parse_interval(bad).unwrap_err().starts_with("expected a time"), "{bad}");
        }
    }

    #[test]
    fn either_end_of_a_range_may_be_left_out() {
        assert_eq!(parse_range(":1K"), Ok(Excerpt::Bytes { start: 0, end: 1024 }));
        assert_eq!(parse_range("1K:"), Ok(Excerpt::Bytes { start: 1024, end: u64::MAX }));
        assert_eq!(parse_range("2:1"), Err("the range ends before it starts"));
    }
}
