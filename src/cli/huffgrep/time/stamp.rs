//! Finds the time in a line of a log.

use std::ops::Range;

use jiff::civil::Date;

pub const NANOS_PER_SECOND: i128 = 1_000_000_000;
const MONTHS: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const WEEKDAYS: [&str; 7] = ["Mon ", "Tue ", "Wed ", "Thu ", "Fri ", "Sat ", "Sun "];
/// A number after one of these names is a time. A name may have a prefix, as in `_write_ts`.
const TIME_KEYS: [&str; 6] = ["t", "ts", "time", "timestamp", "date", "audit"];
/// Any leap year will do to check a date that has none.
const LEAP_YEAR: i16 = 2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stamp {
    /// Nanoseconds since 1970.
    Epoch(i128),
    /// A minute, and nanoseconds into it.
    Calendar(Minute, i64),
}

/// A valid date and time, as far as the line gives them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Minute {
    pub year: Option<i16>,
    pub month: i8,
    pub day: i8,
    pub hour: i8,
    pub minute: i8,
    /// Seconds east of UTC.
    pub offset: Option<i32>,
}

/// How a file gives its times, which its first time shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Unmistakably. A large number in the middle of a line is then a size or an id.
    Marked,
    /// As numbers in the middle of a line.
    Bare,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Found {
    pub stamp: Stamp,
    pub style: Style,
    pub span: Range<usize>,
}

/// The first marked time in `line`, or else its first bare one, unless the file's are marked.
pub fn find(line: &[u8], style: Option<Style>) -> Option<Found> {
    let mut bare = None;
    let mut end = 0;
    // Every form is known by the length of its first run of digits, and by what is on either side.
    while let Some(gap) = line[end..].iter().position(u8::is_ascii_digit) {
        let start = end + gap;
        let (before, mut text) = (&line[..start], Text(&line[start..]));
        end = start + text.digit_count();
        let found = match end - start {
            1 | 2 => day_first(text).map(|it| (it, 0)).or_else(|| month_first(before, text)),
            4 => iso(text).map(|it| (it, 0)).or_else(|| klog(before, text).map(|it| (it, 1))),
            8 => compact_iso(text).map(|it| (it, 0)),
            10 | 13 | 16 | 19 => {
                let Some(stamp) = epoch(before, &mut text) else { continue };
                let span = start..line.len() - text.0.len();
                if !is_marked(before) {
                    bare.get_or_insert(Found { stamp, style: Style::Bare, span });
                    continue;
                }
                Some(((stamp, text), 0))
            }
            _ => None,
        };
        if let Some(((stamp, rest), lead)) = found {
            return Some(Found {
                stamp,
                style: Style::Marked,
                span: start - lead..line.len() - rest.0.len(),
            });
        }
    }
    bare.filter(|_| style != Some(Style::Marked))
}

/// A time, and what follows it.
type Parsed<'a> = (Stamp, Text<'a>);

/// `2021-08-03T09:24:45.661Z`, also with a space, and with slashes as Go and nginx write it.
fn iso(mut text: Text) -> Option<Parsed> {
    let year = text.number(4)?;
    let dash = text.one_of(b"-/")?;
    let month = text.number(2)?;
    text.one_of(&[dash])?;
    let day = text.number(2)?;
    text.one_of(b"Tt _")?;
    let clock = text.clock(b":")?;
    Some((calendar(Some(year), month, day, clock, text.zone())?, text))
}

/// `20210803T092445Z`
fn compact_iso(mut text: Text) -> Option<Parsed> {
    let (year, month, day) = (text.number(4)?, text.number(2)?, text.number(2)?);
    text.one_of(b"T")?;
    let clock = text.clock(b"")?;
    Some((calendar(Some(year), month, day, clock, text.zone())?, text))
}

/// `17/May/2015:10:05:47 +0000`, `17-May-2015 10:05:47` or `17 May 2015 10:05:47`
fn day_first(mut text: Text) -> Option<Parsed> {
    let day = text.number(text.digit_count())?;
    let dash = text.one_of(b"/- ")?;
    let month = month_named(text.0.split_off(..3)?)?;
    text.one_of(&[dash])?;
    let year = text.number(4)?;
    text.one_of(b": ")?;
    let clock = text.clock(b":")?;
    Some((calendar(Some(year), month, day, clock, text.zone())?, text))
}

/// Syslog's `Feb  1 13:15:39`, or `Feb 1 2018 13:15:39`, or `Thu Feb 1 13:15:39 2018`. It also tells how
/// much comes before the digits.
fn month_first<'a>(before: &[u8], mut text: Text<'a>) -> Option<(Parsed<'a>, usize)> {
    let named = before.strip_suffix(b"  ").or_else(|| before.strip_suffix(b" "))?;
    let (earlier, name) = named.split_last_chunk::<3>()?;
    let month = month_named(name)?;
    let day = text.number(text.digit_count())?;
    let mut year = text.year();
    text.one_of(b" ")?;
    let clock = text.clock(b":")?;
    let (mut lead, mut offset) = (before.len() - earlier.len(), None);
    // Without a weekday, what follows the time is a host's name.
    if WEEKDAYS.iter().any(|weekday| earlier.ends_with(weekday.as_bytes())) {
        offset = text.zone();
        year = year.or_else(|| text.year());
        lead += WEEKDAYS[0].len();
    }
    Some(((calendar(year, month, day, clock, offset)?, text), lead))
}

/// `I0803 09:24:45.661441`
fn klog<'a>(before: &[u8], mut text: Text<'a>) -> Option<Parsed<'a>> {
    let [earlier @ .., b'I' | b'W' | b'E' | b'F'] = before else { return None };
    let (month, day) = (text.number(2)?, text.number(2)?);
    text.one_of(b" ").filter(|_| !earlier.last().is_some_and(u8::is_ascii_alphanumeric))?;
    Some((calendar(None, month, day, text.clock(b":")?, None)?, text))
}

/// Seconds, milliseconds, microseconds or nanoseconds, from 2001 to 2065.
fn epoch(before: &[u8], text: &mut Text) -> Option<Stamp> {
    let is_joined = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-".contains(byte);
    if !matches!(text.0[0], b'1' | b'2') || before.last().is_some_and(|byte| is_joined(byte) || *byte == b'.')
    {
        return None;
    }
    let digits = text.0.split_off(..text.digit_count())?;
    let unit = 10i128.pow(19 - digits.len() as u32);
    let whole = digits.iter().fold(0, |number, digit| number * 10 + i128::from(digit - b'0'));
    let nanos = whole * unit + i128::from(text.fraction(b".")) * unit / NANOS_PER_SECOND;
    (!text.0.first().is_some_and(is_joined)).then_some(Stamp::Epoch(nanos))
}

/// Whether a number begins its line or has the name of a time.
fn is_marked(before: &[u8]) -> bool {
    let key =
        &before[..before.iter().rposition(|byte| !b"\"':= (".contains(byte)).map_or(0, |last| last + 1)];
    let name = key.rsplit(|byte| !byte.is_ascii_alphabetic()).next().unwrap_or_default();
    let is_named = before[key.len()..].iter().any(|byte| b":=(".contains(byte))
        && TIME_KEYS.iter().any(|known| name.eq_ignore_ascii_case(known.as_bytes()));
    is_named || matches!(before, [] | [b'[' | b'"'])
}

fn month_named(name: &[u8]) -> Option<i32> {
    MONTHS.iter().position(|month| month.as_bytes() == name).map(|index| index as i32 + 1)
}

fn calendar(year: Option<i32>, month: i32, day: i32, clock: Clock, offset: Option<i32>) -> Option<Stamp> {
    let (year, month, day) = (year.map(|year| year as i16), month as i8, day as i8);
    Date::new(year.unwrap_or(LEAP_YEAR), month, day).ok()?;
    Some(Stamp::Calendar(
        Minute { year, month, day, hour: clock.hour, minute: clock.minute, offset },
        clock.nanos,
    ))
}

#[derive(Clone, Copy)]
struct Clock {
    hour: i8,
    minute: i8,
    nanos: i64,
}

/// What is left of a line.
#[derive(Clone, Copy)]
struct Text<'a>(&'a [u8]);

impl Text<'_> {
    fn digit_count(&self) -> usize {
        self.0.iter().take_while(|byte| byte.is_ascii_digit()).count()
    }

    fn one_of(&mut self, bytes: &[u8]) -> Option<u8> {
        self.0.first().filter(|first| bytes.contains(first))?;
        self.0.split_off_first().copied()
    }

    /// Exactly `len` digits, which is at most nine.
    fn number(&mut self, len: usize) -> Option<i32> {
        self.0.get(..len).filter(|digits| digits.iter().all(u8::is_ascii_digit))?;
        Some(self.0.split_off(..len)?.iter().fold(0, |number, digit| number * 10 + i32::from(digit - b'0')))
    }

    /// Moves on only if `parse` succeeds.
    fn attempt<T>(&mut self, parse: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut text = *self;
        parse(&mut text).inspect(|_| *self = text)
    }

    fn field(&mut self, separator: &[u8]) -> Option<i32> {
        self.attempt(|text| {
            text.0 = text.0.strip_prefix(separator)?;
            text.number(2)
        })
    }

    fn year(&mut self) -> Option<i32> {
        self.attempt(|text| {
            text.one_of(b" ").filter(|_| text.digit_count() == 4).and_then(|_| text.number(4))
        })
    }

    /// The seconds may be missing, and 60 is a leap second.
    fn clock(&mut self, separator: &[u8]) -> Option<Clock> {
        let (hour, minute) = (self.number(2)?, self.field(separator)?);
        let (second, fraction) =
            self.field(separator).map_or((0, 0), |second| (second, self.fraction(b".,")));
        let nanos = i64::from(second) * NANOS_PER_SECOND as i64 + i64::from(fraction);
        (hour < 24 && minute < 60 && second <= 60).then_some(Clock {
            hour: hour as i8,
            minute: minute as i8,
            nanos,
        })
    }

    /// In nanoseconds. After a comma it must have three, six or nine digits, or it is the next field of a table.
    fn fraction(&mut self, points: &[u8]) -> i32 {
        let parse = |text: &mut Self| {
            let (point, len) = (text.one_of(points)?, text.digit_count());
            if len == 0 || (point == b',' && ![3, 6, 9].contains(&len)) {
                return None;
            }
            let kept = len.min(9);
            Some(Text(text.0.split_off(..len)?).number(kept)? * 10i32.pow(9 - kept as u32))
        };
        self.attempt(parse).unwrap_or(0)
    }

    /// `Z`, `UTC`, `GMT`, `+02`, `+0200` or `+02:00`. Other names of zones are ambiguous.
    fn zone(&mut self) -> Option<i32> {
        let named = self.attempt(|text| {
            let names = ["Z", "z", " UTC", " GMT", "UTC"];
            text.0 = names.iter().find_map(|name| text.0.strip_prefix(name.as_bytes()))?;
            (!text.0.first().is_some_and(u8::is_ascii_alphanumeric)).then_some(0)
        });
        let numeric = self.attempt(|text| {
            let is_apart = named.is_none() && text.one_of(b" ").is_some();
            let sign = if text.one_of(b"+-")? == b'-' { -1 } else { 1 };
            let (hours, minutes) = (text.number(2)?, text.field(b":").or_else(|| text.field(b"")));
            // A lone `-12` is more likely a number than a zone, though PostgreSQL writes `+12` and `-03`.
            let is_likely = minutes.is_some() || !is_apart || sign > 0 || hours < 10;
            let minutes = minutes.unwrap_or(0);
            let is_valid = hours <= 14 && minutes < 60 && minutes % 15 == 0 && text.digit_count() == 0;
            (is_likely && is_valid).then_some(sign * (hours * 60 + minutes) * 60)
        });
        numeric.or(named)
    }
}
