//! Parses a time of day, and the zone that may follow it.

use super::cursor::Cursor;
use super::instant::{Nanos, SECOND};

/// The abbreviations that have one meaning in practice, and their offsets in minutes.
#[rustfmt::skip]
const ZONE_NAMES: [(&str, i16); 32] = [
    ("WET", 0), ("WEST", 60), ("CET", 60), ("CEST", 120), ("EET", 120), ("EEST", 180), ("MSK", 180),
    ("SAST", 120), ("PKT", 300), ("WIB", 420), ("HKT", 480), ("SGT", 480), ("AWST", 480), ("JST", 540),
    ("KST", 540), ("ACST", 570), ("ACDT", 630), ("AEST", 600), ("AEDT", 660), ("NZST", 720), ("NZDT", 780),
    ("BRT", -180), ("EDT", -240), ("EST", -300), ("CDT", -300), ("MDT", -360), ("MST", -420), ("PDT", -420),
    ("PST", -480), ("AKDT", -480), ("AKST", -540), ("HST", -600),
];
/// The abbreviations that several zones share, or that are ordinary words too.
#[rustfmt::skip]
const VAGUE_ZONE_NAMES: [&str; 22] = [
    "CST", "IST", "BST", "AST", "ADT", "NST", "NDT", "GST", "SST", "IDT", "ICT", "MYT", "PHT", "NPT", "TRT",
    "CAT", "EAT", "WAT", "ART", "CLT", "COT", "PET",
];

/// A valid time of day.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Clock {
    /// Minutes since midnight.
    pub minute: i16,
    /// Time since the start of that minute. A leap second runs past its end.
    pub nanos: Nanos,
}

/// What a stamp says of its zone. Offsets are in minutes east of UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Zone {
    Unstated,
    Offset(i16),
    /// A signed number such as `-1000`, which may as well be an amount. Only other lines can tell.
    Doubtful(i16),
    /// One of `VAGUE_ZONE_NAMES`, by its index. It is read as the local zone.
    Vague(u8),
}

impl Zone {
    pub fn vague_name(self) -> Option<&'static str> {
        let Self::Vague(index) = self else { return None };
        Some(VAGUE_ZONE_NAMES[usize::from(index)])
    }
}

impl Clock {
    #[inline]
    pub fn new(hour: i32, minute: i32, second: i32, fraction: Nanos) -> Option<Self> {
        let nanos = Nanos::from(second) * SECOND + fraction;
        (hour < 24 && minute < 60 && second <= 60)
            .then_some(Self { minute: (hour * 60 + minute) as i16, nanos })
    }
}

impl Cursor<'_> {
    /// Takes `9:05`, `09:05:07.250` or `9:05:07 PM`.
    #[inline]
    pub(super) fn take_clock(&mut self) -> Option<Clock> {
        self.attempt(|text| {
            let hour = text.take_small()?;
            text.take_one_of(b":")?;
            let is_padded = text.peek(1).is_ascii_digit();
            let minute = text.take_small()?;
            let second = text.attempt(|text| text.take_one_of(b":").and_then(|_| text.take_small()));
            if text.peek(0).is_ascii_digit() || (!is_padded && second.is_none()) {
                return None;
            }
            let fraction = if second.is_some() { text.take_subsecond() } else { 0 };
            Clock::new(text.take_meridiem(hour), minute, second.unwrap_or(0), fraction)
        })
    }

    /// Takes `09.05.07`, `09-05-07`, `09_05_07` or `090507`, which are clocks only after an unmistakable date.
    pub(super) fn take_loose_clock(&mut self) -> Option<Clock> {
        self.attempt(|text| {
            let hour = text.take_small()?;
            let separator = text.take_one_of(b".-_");
            let minute = text.take_digits(2)?;
            (text.take_one_of(b".-_") == separator).then_some(())?;
            let second = text.take_digits(2).filter(|_| !text.peek(0).is_ascii_digit())?;
            let fraction = text.take_subsecond();
            Clock::new(text.take_meridiem(hour), minute, second, fraction)
        })
    }

    /// Takes the fraction of a second, if there is one.
    #[inline]
    pub(super) fn take_subsecond(&mut self) -> Nanos {
        let parse = |text: &mut Self| match text.take_one_of(b".,:")? {
            b'.' if text.peek(0).is_ascii_digit() => Some(text.take_fraction()),
            // Any other number after a comma is the next field of a table.
            b',' if matches!(text.digit_count(), 3 | 6 | 9) => Some(text.take_fraction()),
            // After a colon comes a count of milliseconds, which some programs do not pad.
            b':' if matches!(text.digit_count(), 1..=3) => {
                Some(Nanos::from(text.take_digits(text.digit_count())?) * (SECOND / 1000))
            }
            _ => None,
        };
        self.attempt(parse).unwrap_or(0)
    }

    /// Takes `AM` or `PM` if it comes next, and returns `hour` on the clock of 24 hours.
    #[inline]
    pub(super) fn take_meridiem(&mut self, hour: i32) -> i32 {
        let parse = |text: &mut Self| {
            // Java and browsers put a narrow space that does not break.
            let _ = text.take_text(" ") || text.take_text("\u{202F}");
            let is_afternoon = text.take_one_of(b"APap")?.eq_ignore_ascii_case(&b'p');
            (text.take_one_of(b"Mm").is_some() || text.take_text(".m.") || text.take_text(".M."))
                .then_some(())?;
            let is_meridiem = (1..=12).contains(&hour) && !is_in_word(text.peek(0));
            is_meridiem.then_some(hour % 12 + if is_afternoon { 12 } else { 0 })
        };
        self.attempt(parse).unwrap_or(hour)
    }

    /// Takes `Z`, `+02:00`, ` -0500`, ` UTC+8` or ` CET`, if one comes next.
    #[inline]
    pub(super) fn take_zone(&mut self) -> Zone {
        let parse = |text: &mut Self| {
            let is_apart = text.take_text(" ");
            match text.peek(0) {
                b'Z' | b'z' if !is_in_word(text.peek(1)) && (!is_apart || text.peek(0) == b'Z') => {
                    text.advance(1);
                    Some(Zone::Offset(0))
                }
                b'+' | b'-' | b'\\' => text.take_bare_offset(is_apart),
                b'(' if text.0.starts_with(b"(UTC") || text.0.starts_with(b"(GMT") => {
                    text.advance(1);
                    text.take_zone_name()
                }
                b'A'..=b'Z' if may_begin_zone(text.0) => text.take_zone_name(),
                _ => None,
            }
        };
        self.attempt(parse).unwrap_or(Zone::Unstated)
    }

    fn take_bare_offset(&mut self, is_apart: bool) -> Option<Zone> {
        let start = *self;
        let offset = self.take_offset().filter(|_| start.peek(2).is_ascii_digit())?;
        // An amount has no leading zero and no colon, and does not close a bracket or come before a zone's name.
        let is_amount = is_apart
            && start.peek(1) != b'0'
            && start.peek(3) != b':'
            && !matches!(self.peek(0), b']' | b')' | b'"')
            && !self.is_before_zone_name();
        Some(if is_amount { Zone::Doubtful(offset) } else { Zone::Offset(offset) })
    }

    /// Takes the ` +0200` of `GMT +0200`, unless it may be an amount.
    fn take_offset_apart(&mut self) -> Option<i16> {
        match self.take_text(" ").then(|| self.take_bare_offset(true))?? {
            Zone::Offset(offset) => Some(offset),
            _ => None,
        }
    }

    fn is_before_zone_name(mut self) -> bool {
        self.take_text(" ") && self.take_zone_name().is_some()
    }

    /// Takes `+8`, `+08`, `+0800` or `+8:00`.
    fn take_offset(&mut self) -> Option<i16> {
        self.attempt(|text| {
            // .NET escapes a plus sign in JSON.
            let is_west = !text.take_text(r"\u002B") && text.take_one_of(b"+-")? == b'-';
            let sign = if is_west { -1 } else { 1 };
            let hours = text.take_small()?;
            let minutes = text.attempt(|text| {
                text.take_text(":");
                text.take_digits(2)
            });
            let minutes = minutes.unwrap_or(0);
            let is_quantity = text.peek(0).is_ascii_alphanumeric()
                || text.peek(0) == b'%'
                || (text.peek(0) == b'.' && text.peek(1).is_ascii_digit());
            let is_valid = hours <= 14 && matches!(minutes, 0 | 15 | 30 | 45);
            (is_valid && !is_quantity).then_some((sign * (hours * 60 + minutes)) as i16)
        })
    }

    fn take_zone_name(&mut self) -> Option<Zone> {
        let name = self.take_letters();
        if matches!(name, b"UTC" | b"GMT") {
            let offset = self.take_offset().or_else(|| self.attempt(Self::take_offset_apart));
            return (!self.peek(0).is_ascii_alphanumeric()).then_some(Zone::Offset(offset.unwrap_or(0)));
        }
        let known = ZONE_NAMES.iter().find(|(known, _)| known.as_bytes() == name);
        let vague =
            || VAGUE_ZONE_NAMES.iter().position(|it| it.as_bytes() == name).map(|it| Zone::Vague(it as u8));
        known.map(|&(_, offset)| Zone::Offset(offset)).or_else(vague).filter(|_| !is_in_word(self.peek(0)))
    }
}

/// A quick test that every zone passes, and that words such as `INFO` and `WARN` fail.
#[inline]
pub(super) fn may_begin_zone(text: &[u8]) -> bool {
    match text {
        [b'Z' | b'+' | b'-' | b'\\' | b'(', ..] => true,
        [b'A'..=b'Z', rest @ ..] => {
            rest.iter().take(3).any(|letter| matches!(letter, b'S' | b'T')) || text.starts_with(b"WIB")
        }
        _ => false,
    }
}

/// Whether a name that is followed by `next` is only the start of a longer one, or is a key.
fn is_in_word(next: u8) -> bool {
    next.is_ascii_alphanumeric() || matches!(next, b'_' | b'=')
}
