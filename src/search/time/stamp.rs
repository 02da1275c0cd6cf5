//! Parses a date and a time of day at a given position in a line, in any of the common forms.
//!
//! The [`Stamp`] that comes out is not yet an instant: its year, its zone and the order of its day and month
//! may depend on the rest of the file. To add a form, add it to `take_date`, and to the table in
//! `tests/grep/time_forms.rs`.

use std::ops::RangeInclusive;

use jiff::civil::Date;

use super::clock::{Clock, Zone};
use super::cursor::Cursor;
use super::instant::{Nanos, SECOND};

#[rustfmt::skip]
const MONTHS: Names<12> = Names::new([
    "january", "february", "march", "april", "may", "june", "july", "august", "september", "october",
    "november", "december",
]);
const WEEKDAYS: Names<7> =
    Names::new(["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]);
/// Four digits outside this range are some other number, or a placeholder such as Go's year 1.
const YEARS: RangeInclusive<i32> = 1960..=2199;
/// A year of two digits from this one on is in the 1900s, as in POSIX.
const CENTURY_PIVOT: i16 = 69;
/// Any leap year will do to check a date that has no year.
const LEAP_YEAR: i16 = 2000;
/// Stands for a year, or for a month and a day too, that a stamp does not give.
pub(super) const MISSING: i16 = -1;

/// Names in lower case, and the first three letters of each as a number, by which most words are ruled out.
struct Names<const N: usize> {
    whole: [&'static str; N],
    initials: [u32; N],
}

impl<const N: usize> Names<N> {
    const fn new(whole: [&'static str; N]) -> Self {
        let (mut initials, mut index) = ([0; N], 0);
        while index < N {
            initials[index] = pack_initials(*whole[index].as_bytes().first_chunk().unwrap());
            index += 1;
        }
        Self { whole, initials }
    }
}

/// Three letters as one number that is the same in either case.
const fn pack_initials([first, second, third]: [u8; 3]) -> u32 {
    u32::from_le_bytes([first, second, third, 0]) | 0x20_2020
}

/// The kinds of stamp. The byte in some of them is the separator of the date.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Form {
    /// `1739527200.123`, or milliseconds, microseconds or nanoseconds.
    Epoch,
    /// `250214 100000` or `20250214100000`.
    Digits,
    /// `2025-02-14 10:00:00` or `20250214T100000`.
    YearFirst,
    /// `Feb 14, 2025 10:00:00`, `14 Feb 2025 10:00:00` or `Fri Feb 14 10:00:00 2025`.
    Named,
    /// `14/Feb/2025:10:00:00`.
    AccessLog,
    /// `Feb 14 10:00:00` or `I0214 10:00:00`.
    Yearless,
    /// `14-Feb-25 10:00:00`.
    NamedShortYear(u8),
    /// `14/02/2025 10:00:00` or `2/14/2025 10:00:00`.
    YearLast(u8),
    /// `25/02/14 10:00:00`.
    ShortYear(u8),
    /// `02-14 10:00:00`.
    Pair(u8),
    /// Whatever the user's format describes.
    Custom,
}

/// The order of a date's year, month and day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    YearMonthDay,
    DayMonthYear,
    MonthDayYear,
}

impl Form {
    /// The orders that a date of this form can have.
    pub fn orders(self) -> &'static [Order] {
        use Order::{DayMonthYear, MonthDayYear, YearMonthDay};
        match self {
            Self::YearLast(_) | Self::Pair(_) => &[DayMonthYear, MonthDayYear],
            Self::ShortYear(_) => &[YearMonthDay, DayMonthYear, MonthDayYear],
            Self::NamedShortYear(_) => &[DayMonthYear, YearMonthDay],
            _ => &[YearMonthDay],
        }
    }

    /// The order that custom gives this form wherever it is valid: dots are European, and logcat has dashes.
    pub fn customary_order(self) -> Option<Order> {
        match self {
            Self::YearLast(b'.') => Some(Order::DayMonthYear),
            Self::Pair(b'-') => Some(Order::MonthDayYear),
            _ => None,
        }
    }

    /// Whether a size or an id can look the same.
    pub fn is_number(self) -> bool {
        matches!(self, Self::Epoch | Self::Digits)
    }
}

/// A date and time as a line gives them. The date is valid in at least one of its form's orders.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Stamp {
    pub form: Form,
    /// As written if the form has several orders, and otherwise the year, the month and the day.
    pub date: [i16; 3],
    /// An epoch has its whole value in `nanos`.
    pub clock: Clock,
    pub zone: Zone,
    /// The position in the line after it.
    pub end: usize,
}

impl Stamp {
    pub fn epoch(nanos: Nanos, end: usize) -> Self {
        let clock = Clock { minute: 0, nanos };
        Self { form: Form::Epoch, date: [1970, 1, 1], clock, zone: Zone::Offset(0), end }
    }

    /// The year, the month and the day, if the date is valid in that order.
    #[inline]
    pub fn date_in(&self, order: Order) -> Option<[i16; 3]> {
        let [first, second, third] = self.date;
        let [year, month, day] = match order {
            Order::YearMonthDay => self.date,
            Order::DayMonthYear => [third, second, first],
            Order::MonthDayYear => [third, first, second],
        };
        let year = match year {
            0..CENTURY_PIVOT => 2000 + year,
            CENTURY_PIVOT..100 => 1900 + year,
            _ => year,
        };
        let is_valid = ((1..=12).contains(&month) && (1..=28).contains(&day))
            || Date::new(if year == MISSING { LEAP_YEAR } else { year }, month as i8, day as i8).is_ok()
            || self.date == [MISSING; 3];
        is_valid.then_some([year, month, day])
    }

    #[inline]
    fn is_valid(&self) -> bool {
        self.form.orders().iter().any(|&order| self.date_in(order).is_some())
    }

    pub fn lacks_year(&self) -> bool {
        self.date.contains(&MISSING)
    }
}

/// The stamp that begins at `at`.
#[inline]
pub(super) fn parse(line: &[u8], at: usize) -> Option<Stamp> {
    let mut text = Cursor(line.get(at..)?);
    let digit_count = text.digit_count();
    if matches!(digit_count, 10 | 13 | 16 | 19) || (digit_count == 1 && text.0.starts_with(b"1.")) {
        let is_joined = at > 0 && matches!(line[at - 1], b'_' | b'-' | b'.');
        if !is_joined && let Some(nanos) = text.attempt(take_epoch) {
            return Some(Stamp::epoch(nanos, line.len() - text.0.len()));
        }
    }
    if matches!(digit_count, 1 | 2) && text.peek(digit_count) == b':' {
        return parse_clock_first(line, text);
    }
    let has_weekday = digit_count == 0 && text.attempt(take_weekday).is_some();
    let follows_word = !has_weekday && at > 0 && line[at - 1] == b' ';
    let (mut form, mut date) = take_date(&mut text, follows_word)?;
    let clock = take_joined_clock(&mut text, &mut form)?;
    let mut zone = text.take_zone();
    if form == Form::Yearless
        && let Some(year) = text.attempt(|text| take_final_year(text, has_weekday))
    {
        (form, date[0]) = (Form::Named, year);
        zone = if zone == Zone::Unstated { text.take_zone() } else { zone };
    }
    if let Zone::Doubtful(offset) = zone
        && (has_weekday || form == Form::AccessLog)
    {
        zone = Zone::Offset(offset);
    }
    let stamp = Stamp { form, date, clock, zone, end: line.len() - text.0.len() };
    stamp.is_valid().then_some(stamp)
}

/// Parses `10:00:00 14/02/2025` or `10:00:00 UTC Fri Feb 14 2025`. The date must have a year, and no clock of
/// its own, or it is more likely to be part of the message.
fn parse_clock_first(line: &[u8], mut text: Cursor) -> Option<Stamp> {
    let (clock, zone) = (text.take_clock()?, text.take_zone());
    [" - ", ", ", " "].iter().find(|joint| text.take_text(joint))?;
    text.attempt(take_weekday);
    let (form, date) = take_date(&mut text, false)?;
    let has_clock = take_joined_clock(&mut { text }, &mut { form }).is_some();
    let stamp = Stamp { form, date, clock, zone, end: line.len() - text.0.len() };
    let is_date = !form.is_number() && !stamp.lacks_year() && !text.peek(0).is_ascii_alphanumeric();
    (is_date && !has_clock && stamp.is_valid()).then_some(stamp)
}

/// Parses a date with no time of day, for the ends of a range.
pub(super) fn parse_date(text: &[u8]) -> Option<Stamp> {
    let mut rest = Cursor(text);
    rest.attempt(take_weekday);
    let (form, date) = take_date(&mut rest, false).filter(|_| rest.0.is_empty())?;
    Some(Stamp { form, date, clock: Clock::default(), zone: Zone::Unstated, end: text.len() })
}

/// `follows_word` says that a number here may be a field of its own, as in `pid 12 Feb 14 10:00`.
#[inline]
fn take_date(text: &mut Cursor, follows_word: bool) -> Option<(Form, [i16; 3])> {
    let (form, date) = match text.digit_count() {
        4 => take_year_first(text)?,
        1 | 2 => take_small_first(text, follows_word)?,
        6 => (Form::Digits, [text.take_digits(2)?, text.take_digits(2)?, text.take_digits(2)?]),
        8 | 14 => (Form::Digits, [take_year(text)?, text.take_digits(2)?, text.take_digits(2)?]),
        // glog and klog begin with the initial of a level.
        0 if text.peek(1).is_ascii_digit() && text.take_one_of(b"IWEF").is_some() => {
            let (form, year) = match text.digit_count() {
                4 => (Form::Yearless, MISSING.into()),
                _ => (Form::YearFirst, take_year(text)?),
            };
            (form, [year, text.take_digits(2)?, text.take_digits(2)?])
        }
        0 => take_month_first(text)?,
        _ => return None,
    };
    Some((form, date.map(|number| number as i16)))
}

/// Takes `2025-02-14`, `2025 Feb 14` or `2025年2月14日`.
#[inline]
fn take_year_first(text: &mut Cursor) -> Option<(Form, [i32; 3])> {
    let year = take_year(text)?;
    let Some(separator) = text.take_one_of(b"-/._ ") else {
        let mut take_after = |mark| text.take_text(mark).then(|| text.take_small())?;
        let date = [year, take_after("年")?, take_after("月")?];
        return text.take_text("日").then_some((Form::YearFirst, date));
    };
    let month = text.take_small().or_else(|| take_name(text, &MONTHS))?;
    text.take_one_of(&[separator])?;
    text.take_text(" ");
    Some((Form::YearFirst, [year, month, text.take_small()?]))
}

/// Takes a date that begins with one or two digits.
fn take_small_first(text: &mut Cursor, follows_word: bool) -> Option<(Form, [i32; 3])> {
    let is_padded = text.peek(1).is_ascii_digit();
    let first = text.take_small()?;
    take_ordinal_suffix(text);
    let mut separator = text.take_one_of(b"/-. ");
    // German has `14. Feb 2025`, and Czech `14. 2. 2025`.
    let is_spaced = separator == Some(b'.') && text.take_text(" ");
    if let Some(month) = take_name(text, &MONTHS) {
        separator = if is_spaced { Some(b' ') } else { separator };
        let take_separator = |text: &mut Cursor| (text.take_one_of(b"/-. ") == separator).then_some(());
        if let Some(year) = text.attempt(|text| {
            text.take_text(",");
            take_separator(text).and_then(|()| take_year(text))
        }) {
            let form = if text.peek(0) == b':' { Form::AccessLog } else { Form::Named };
            return Some((form, [year, month, first]));
        }
        let short_year = text.attempt(|text| {
            take_separator(text).filter(|()| separator != Some(b' ') || (is_padded && !follows_word))?;
            text.take_digits(2).filter(|_| separator != Some(b' ') || text.peek(0) != b':')
        });
        return Some(match short_year {
            Some(year) => (Form::NamedShortYear(separator.unwrap_or(0)), [first, month, year]),
            None => (Form::Yearless, [MISSING.into(), month, first]),
        });
    }
    let (separator, is_padded) = (separator?, is_padded && text.digit_count() == 2);
    let second = text.take_small()?;
    let third = text.attempt(|text| {
        text.take_one_of(&[separator]).filter(|_| !is_spaced || text.take_text(" "))?;
        match text.digit_count() {
            4 => Some((Form::YearLast(separator), take_year(text)?)),
            2 if separator != b' ' => Some((Form::ShortYear(separator), text.take_digits(2)?)),
            _ => None,
        }
    });
    let is_pair = separator == b'/' || (is_padded && separator != b' ' && !is_spaced);
    let (form, third) = third.or(is_pair.then_some((Form::Pair(separator), MISSING.into())))?;
    Some((form, [first, second, third]))
}

/// Takes `Feb  4`, `Feb 14, 2025`, `Feb-14-2025` or `February 14th 2025`.
fn take_month_first(text: &mut Cursor) -> Option<(Form, [i32; 3])> {
    let month = take_name(text, &MONTHS)?;
    text.take_text(".");
    let separator = text.take_one_of(b" -/").unwrap_or(b' ');
    text.take_text(" ");
    let day = text.take_small()?;
    take_ordinal_suffix(text);
    let year = text.attempt(|text| {
        text.take_text(",");
        text.take_one_of(&[separator]).filter(|_| text.digit_count() == 4).and_then(|_| take_year(text))
    });
    Some((
        if year.is_some() { Form::Named } else { Form::Yearless },
        [year.unwrap_or(MISSING.into()), month, day],
    ))
}

/// Takes what joins a date to its clock, and the clock. Eight digits are more than a number once that shows.
#[inline]
fn take_joined_clock(text: &mut Cursor, form: &mut Form) -> Option<Clock> {
    let (start, joint) = (text.0.len(), text.peek(0));
    if matches!(joint, b'T' | b't' | b' ') && text.peek(1).is_ascii_digit() {
        text.advance(1);
    } else if ![" at ", " time="].iter().any(|words| text.take_text(words)) {
        text.advance(text.0.iter().take(4).take_while(|byte| b" \t_-:,;|@./\"[]".contains(byte)).count());
    }
    let joint_len = start - text.0.len();
    if let Some(clock) =
        text.attempt(|text| text.take_clock().filter(|_| joint_len > 0 || *form == Form::YearFirst))
    {
        *form = if *form == Form::Digits { Form::YearFirst } else { *form };
        return Some(clock);
    }
    let is_compact = text.digit_count() == 6;
    match *form {
        Form::Digits if joint == b'T' => *form = Form::YearFirst,
        Form::Digits if is_compact && joint_len <= 1 => {}
        Form::YearFirst | Form::YearLast(_) | Form::Named if joint_len == 1 && b"T _-.".contains(&joint) => {
            // After a date alone, six digits that stand apart are more likely an amount.
            (!is_compact || joint != b' ').then_some(())?;
        }
        _ => return None,
    }
    text.take_loose_clock()
}

/// Takes the year that `date` and `ctime` put after the time. In syslog a host's name stands there, which may
/// be a number too, but then a tag such as `sshd[81]:` follows it.
fn take_final_year(text: &mut Cursor, has_weekday: bool) -> Option<i16> {
    text.take_one_of(b" ")?;
    let year = take_year(text).filter(|_| !text.peek(0).is_ascii_alphanumeric() && text.peek(0) != b'-')?;
    let next_word = text.0.strip_prefix(b" ").and_then(|rest| rest.split(|&byte| byte == b' ').next());
    let is_tag = |word: &[u8]| word.first().is_some_and(u8::is_ascii_lowercase) && word.ends_with(b":");
    (has_weekday || !next_word.is_some_and(is_tag)).then_some(year as i16)
}

#[inline]
fn take_ordinal_suffix(text: &mut Cursor) {
    if let [b's', b't', ..] | [b'n' | b'r', b'd', ..] | [b't', b'h', ..] = text.0 {
        text.advance(2);
    }
}

#[inline]
fn take_year(text: &mut Cursor) -> Option<i32> {
    text.take_digits(4).filter(|year| YEARS.contains(year))
}

fn take_weekday(text: &mut Cursor) -> Option<()> {
    take_name(text, &WEEKDAYS)?;
    text.take_one_of(b",.");
    text.take_one_of(b" ")?;
    text.take_text(" ");
    Some(())
}

/// Takes one of `names`, or its first three or more letters, in any case. Returns its number, from 1.
#[inline]
fn take_name<const N: usize>(text: &mut Cursor, names: &Names<N>) -> Option<i32> {
    let initials = pack_initials(*text.0.first_chunk()?);
    let index = names.initials.iter().position(|&it| it == initials)?;
    text.attempt(|text| {
        let word = text.take_letters();
        let is_name =
            word.len() >= 3 && names.whole[index].as_bytes().get(..word.len())?.eq_ignore_ascii_case(word);
        is_name.then_some(index as i32 + 1)
    })
}

/// Takes seconds, milliseconds, microseconds or nanoseconds since 1970, for a time from 2001 to 2065.
fn take_epoch(text: &mut Cursor) -> Option<Nanos> {
    let lead = text.take_digits(1).filter(|lead| matches!(lead, 1 | 2))?;
    // Go writes a float as `1.7395272001e+09`.
    let has_exponent = text.take_text(".");
    let seconds = Nanos::from(lead) * 1_000_000_000 + Nanos::from(text.take_digits(9)?);
    if !has_exponent && text.peek(1).is_ascii_digit() {
        text.take_text(".");
    }
    let nanos = seconds * SECOND + text.take_fraction();
    if has_exponent && !["e+09", "e9", "E9"].iter().any(|exponent| text.take_text(exponent)) {
        return None;
    }
    // Milliseconds can have a fraction too.
    let finer =
        if text.peek(1).is_ascii_digit() && text.take_text(".") { text.take_fraction() / 1000 } else { 0 };
    let is_joined = text.peek(0).is_ascii_alphanumeric() || matches!(text.peek(0), b'_' | b'-');
    (!is_joined).then_some(nanos + if nanos % (SECOND / 1000) == 0 { finer } else { 0 })
}
