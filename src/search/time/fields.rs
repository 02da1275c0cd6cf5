//! Cuts a line of text into fields, and tells the words of a record's header from those of prose.

use std::iter;
use std::ops::Range;

use memchr::memchr;

use super::json::string_end;

const ESCAPE: u8 = 0x1B;
/// The separators of tables. Any other line is cut at spaces.
pub(super) const DELIMITERS: [u8; 4] = *b",\t|;";
/// A bracket that does not close within this many bytes is ordinary text. The bound keeps the work linear.
const MAX_BRACKET_LEN: usize = 256;
/// For each byte, whether it may end a field or hide a separator.
const IS_SPECIAL: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < 128 {
        table[byte as usize] = matches!(byte, b' ' | b',' | b'\t' | b'|' | b';' | b'"' | b'[' | ESCAPE);
        byte += 1;
    }
    table
};
#[rustfmt::skip]
const LEVELS: [&str; 14] = [
    "trace", "debug", "info", "notice", "warn", "warning", "error", "severe", "critical", "fatal", "fine",
    "inf", "wrn", "err",
];

/// The fields of `line`. A separator within quotes or square brackets does not count, and a run of spaces
/// counts once.
pub(super) fn fields(line: &[u8], separator: u8) -> impl Iterator<Item = Range<usize>> {
    let mut next = 0;
    iter::from_fn(move || {
        let start = next;
        let end = line.get(start).map(|_| field_end(line, start, separator))?;
        next = after_separator(line, end, separator);
        Some(start..end)
    })
}

/// Where the field of this index begins.
#[inline]
pub(super) fn field_start(line: &[u8], separator: u8, index: usize) -> Option<usize> {
    let next = |at, _| line.get(at).map(|_| after_separator(line, field_end(line, at, separator), separator));
    (0..index).try_fold(0, next).filter(|&start| start < line.len())
}

#[inline]
pub(super) fn field_end(line: &[u8], mut at: usize, separator: u8) -> usize {
    while let Some(len) = line[at..].iter().position(|&byte| IS_SPECIAL[usize::from(byte)]) {
        at += len;
        at = match line[at] {
            byte if byte == separator => return at,
            b'"' if !line[..at].ends_with(b"\\") => string_end(line, at + 1).unwrap_or(at) + 1,
            b'[' => at + memchr(b']', &line[at..line.len().min(at + MAX_BRACKET_LEN)]).unwrap_or(0) + 1,
            ESCAPE => after_escape(line, at),
            _ => at + 1,
        };
    }
    line.len()
}

#[inline]
fn after_separator(line: &[u8], mut at: usize, separator: u8) -> usize {
    at += 1;
    while separator == b' ' && line.get(at) == Some(&b' ') {
        at += 1;
    }
    at
}

/// The position after the terminal's escape sequence at `at`.
fn after_escape(line: &[u8], at: usize) -> usize {
    let parameters =
        line[at + 1..].iter().take_while(|byte| matches!(byte, b'[' | b';' | b'0'..=b'9')).count();
    line.len().min(at + parameters + 2)
}

/// The position after what may open a stamp at `at`: brackets, quotes, colours, a byte-order mark, syslog's
/// `<34>1 `, or the `audit(` of Linux's audit log.
#[inline]
pub(super) fn after_opening(line: &[u8], mut at: usize) -> usize {
    loop {
        at += match line.get(at..).unwrap_or_default() {
            [b'[', b' ', ..] => 2,
            [b'[' | b'"' | b'\'' | b'(' | 0, ..] => 1,
            [ESCAPE, ..] => after_escape(line, at) - at,
            [0xEF, 0xBB, 0xBF, ..] => 3,
            [b'a', b'u', b'd', b'i', b't', b'(', ..] => 6,
            [b'<', rest @ ..] => match rest.iter().take(4).position(|&byte| byte == b'>') {
                Some(len) => len + if rest[len + 1..].starts_with(b"1 ") { 4 } else { 2 },
                None => 1,
            },
            _ => return at,
        };
    }
}

/// The positions in `span` at which a word or a number begins, or any punctuation.
#[inline]
pub(super) fn boundaries(line: &[u8], span: Range<usize>) -> impl Iterator<Item = usize> {
    let mut next = span.start;
    iter::from_fn(move || {
        let at = next;
        next = match line[..span.end].get(at)? {
            &ESCAPE => after_escape(line, at),
            _ => {
                at + line[at..span.end].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count().max(1)
            }
        };
        Some(at)
    })
}

/// The key of a field such as `level=info`.
#[inline]
pub(super) fn key_of(field: &[u8]) -> Option<&[u8]> {
    let is_in_key = |byte: &&u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'-' | b'@');
    let len = field.iter().take_while(is_in_key).count();
    (len > 0 && field.get(len) == Some(&b'=')).then(|| &field[..len])
}

pub(super) fn is_indented(line: &[u8]) -> bool {
    matches!(line.first(), Some(b' ' | b'\t'))
}

/// What a word before a stamp says of the stamp.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Word {
    /// A level or something in brackets, as the header of a record has.
    Header,
    /// An address, a number or punctuation.
    Neutral,
    /// Any other word, which makes the stamp likely to be part of a message.
    Prose,
}

impl Word {
    pub fn of(word: &[u8]) -> Self {
        let bare = word.get(after_opening(word, 0)..).unwrap_or_default();
        let letters = &bare[..bare.iter().take_while(|byte| byte.is_ascii_alphabetic()).count()];
        let is_level = |level: &&str| letters.eq_ignore_ascii_case(level.as_bytes());
        if word.starts_with(b"[") || matches!(word, [b'A'..=b'Z', b',']) || LEVELS.iter().any(is_level) {
            Self::Header
        } else if word.iter().any(u8::is_ascii_digit) || !word.iter().any(u8::is_ascii_alphabetic) {
            Self::Neutral
        } else {
            Self::Prose
        }
    }
}

/// Whether a line has something like `0:00:00` near its start, as it would if it began with an unknown stamp.
pub(super) fn has_early_clock(line: &[u8]) -> bool {
    const EARLY: usize = 40;
    let is_clock = |it: &[u8]| {
        matches!(it, [b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9'])
    };
    !is_indented(line) && line[..line.len().min(EARLY)].windows(7).any(is_clock)
}
