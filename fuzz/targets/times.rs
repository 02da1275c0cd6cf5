//! No line or option upsets the reading of times, and a time that jiff writes is read back.

#![no_main]
#![allow(dead_code, reason = "the command uses more of these modules")]

#[path = "../../src/cli/huffgrep/time/range.rs"]
mod range;
#[path = "../../src/cli/huffgrep/time/stamp.rs"]
mod stamp;

use huffstream_fuzz::Dice;
use jiff::tz::{Offset, TimeZone};
use jiff::{Timestamp, ZonedDateTime};
use range::{Reader, TimeRange};

const FORMS: [&str; 8] = [
    "%Y-%m-%dT%H:%M:%S%:z",
    "%Y-%m-%d %H:%M:%S,000 %z",
    "%Y%m%dT%H%M%S%z",
    "%d/%b/%Y:%H:%M:%S %z",
    "%a %b %e %H:%M:%S %z %Y",
    "%s",
    "%b %e %H:%M:%S",
    "I%m%d %H:%M:%S.000000",
];

fn now() -> ZonedDateTime {
    Timestamp::constant(1_800_000_000, 0).to_zoned_datetime(TimeZone::UTC)
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let dice = &mut Dice(input);
    let second = 1_000_000_000 + dice.below(1_900_000_000) as i64;
    let form = dice.pick(&FORMS);
    let quarters = if form.contains('z') { dice.below(105) as i32 - 48 } else { 0 };
    let zone = Offset::from_seconds(quarters * 900).unwrap().to_time_zone();
    let mut line = Timestamp::from_second(second)
        .unwrap()
        .to_zoned_datetime(zone)
        .strftime(form)
        .to_string()
        .into_bytes();
    let edits: Vec<_> = (0..dice.below(5)).map(|_| (dice.below(line.len()), dice.byte())).collect();
    line.extend(b"] ");
    line.extend(dice.0);

    let range = TimeRange::new(None, Some(&format!("@{second}")), now).unwrap().unwrap();
    assert_eq!(Reader::new(&range, None).time_of(&line), Some(range.until), "{}", line.escape_ascii());

    for (at, byte) in edits {
        line[at] = byte;
    }
    for text in [&line[..], &line[..line.len() - dice.0.len() - 2], dice.0] {
        Reader::new(&range, None).time_of(text);
        assert!(stamp::find(text, None).is_none_or(|found| text.get(found.span).is_some()));
        if let Ok(Some(range)) = TimeRange::new(Some(&String::from_utf8_lossy(text)), None, now) {
            Reader::new(&range, None).time_of(b"Feb 29 00:00:00");
        }
    }
});
