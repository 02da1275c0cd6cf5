//! No line, key, format or bound upsets the reading of times, and a time that jiff writes is read back.

#![no_main]

use std::time::{Duration, SystemTime};

use huffstream::search::{Filter, Histogram, Line, Pattern, Search, TimeError};
use huffstream_fuzz::Dice;
use jiff::Timestamp;
use jiff::tz::Offset;

const FORMS: [&str; 14] = [
    "%Y-%m-%dT%H:%M:%S%:z",
    "%Y-%m-%d %H:%M:%S,000 %:z",
    "%Y%m%dT%H%M%S%z",
    "%Y %b %-d %-H:%M:%S",
    "::1 - - [%d/%b/%Y:%H:%M:%S %z]",
    "%a %b %e %H:%M:%S %Y %z",
    "%B %-d, %Y %-I:%M:%S %p",
    "INFO [main] %d.%m.%Y %H:%M:%S",
    "%H:%M:%S %Y-%m-%d",
    r#"{"msg":"due 2031-01-01T00:00:00Z","ts":%s}"#,
    "level=info time=\"%F %T\"",
    "%s",
    "%b %e %H:%M:%S",
    "I%m%d %H:%M:%S.000000",
];

thread_local! {
    static EVERY_LINE: Pattern = Pattern::new("").unwrap();
}

/// All the lines of `text`, unless their times cannot be told.
fn read(text: &[u8], filter: &Filter, modified: SystemTime) -> Option<Vec<Line>> {
    let search =
        EVERY_LINE.with(|pattern| Search::plain(pattern, text)).with_filter(filter).modified(modified);
    // An edit may also have made the text look compressed, or like UTF-32.
    let is_expected = |error: &std::io::Error| {
        TimeError::from_io(error).is_some() || error.to_string().starts_with("holds")
    };
    search.collect::<Result<_, _>>().inspect_err(|error| assert!(is_expected(error), "{error}")).ok()
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let dice = &mut Dice(input);
    // The times lie in the past, because a year is never taken to be in the future.
    let second = 1_000_000_000 + dice.below(700_000_000) as u64;
    let time = SystemTime::UNIX_EPOCH + Duration::from_secs(second);
    let form = dice.pick(&FORMS);
    let quarters = if form.contains('z') { dice.below(105) as i32 - 48 } else { 0 };
    let zone = Offset::from_seconds(quarters * 900).unwrap().to_time_zone();
    let line =
        Timestamp::from_second(second as i64).unwrap().to_zoned_datetime(zone).strftime(form).to_string();
    let filter = Filter::new().zone("UTC").unwrap().times(true);
    assert_eq!(read(line.as_bytes(), &filter, time).unwrap()[0].time(), Some(time), "{line}");

    let mut text = [line.as_bytes(), b"\n", line.as_bytes()].concat();
    for _ in 0..dice.below(5) {
        let at = dice.below(text.len());
        text[at] = dice.byte();
    }
    let (choice, span) = (dice.below(8), Duration::from_secs(1 << dice.below(28)));
    let rest = dice.0;
    let word = String::from_utf8_lossy(rest.split(|&byte| byte == b'\n').next().unwrap_or_default());
    let filter = filter.zone(if choice % 2 == 0 { "UTC" } else { "CET-1CEST,M3.5.0,M10.5.0/3" }).unwrap();
    let filter = match choice {
        0 => Ok(filter.time_key(&word)),
        1 | 2 => filter.time_format(&word),
        3 => filter.between(Some(&word), None),
        4 => Ok(filter.year(second as i16)),
        _ => Ok(filter),
    };
    let Ok(filter) = filter else { return };
    text.extend(rest);
    for text in [&text[..], rest] {
        let Some(lines) = read(text, &filter, time) else { continue };
        let records = read(text, &filter.clone().records(true), time).unwrap();
        let joined =
            |lines: &[Line]| lines.iter().flat_map(|line| [line.bytes(), b"\n"].concat()).collect::<Vec<_>>();
        assert_eq!(joined(&lines), joined(&records));

        let mut histogram = Histogram::new(span, &filter).unwrap();
        let times: Vec<_> = lines.iter().filter_map(Line::time).take(8).collect();
        times.iter().for_each(|&time| histogram.add(time, 1));
        assert_eq!(histogram.spans().map(|(_, count)| count).sum::<u64>(), times.len() as u64);
    }
});
