//! Reads a timestamp (a *stamp*) that differs from the last one only in its seconds, without parsing its date
//! or its zone.
//!
//! Most lines of a log are like that. The memo is only a shortcut: wherever it gives a time, the full parser
//! would give the same.

use super::clock::may_begin_zone;
use super::cursor::Cursor;
use super::instant::{Nanos, SECOND};
use super::stamp::{Form, Stamp};

/// The longest zone that is remembered, as in `-04:00`. Anything longer may be a date that follows its clock.
const MAX_SUFFIX_LEN: usize = 6;
/// The most text before the seconds that is remembered. More is seldom the same in the next line.
const MAX_PREFIX_LEN: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Memo {
    /// The text up to the seconds. It is empty if nothing is remembered.
    prefix: Vec<u8>,
    /// The text after the seconds and their fraction, up to and including the first byte after the stamp.
    suffix: Vec<u8>,
    lacks_year: bool,
    /// The start of the stamp's minute.
    minute: Nanos,
}

impl Memo {
    /// Remembers the stamp that ends `len` bytes into `text`, and the time at which its `minute` starts. If
    /// the stamp does not suit the shortcut, the memo is left empty.
    pub fn remember(&mut self, text: &[u8], len: usize, stamp: &Stamp, minute: Nanos) {
        self.prefix.clear();
        if matches!(stamp.form, Form::Named | Form::Custom) || stamp.form.is_number() {
            return;
        }
        let is_clock =
            |it: &[u8]| matches!(it, [b':', b'0'..=b'9', b'0'..=b'9', b':', b'0'..=b'9', b'0'..=b'9']);
        // The six bytes are `:MM:SS`, so the seconds start four bytes after `colon`.
        let Some(colon) = text[..len].windows(6).rposition(is_clock) else { return };
        // In `10:00:00:12` the last number is not the seconds.
        let has_more_colons = colon >= 3 && text[colon - 3] == b':' && stamp.form != Form::AccessLog;
        let (prefix, mut rest) = (&text[..colon + 4], Cursor(&text[colon + 4..]));
        let nanos = take_seconds(&mut rest);
        let suffix = len.checked_sub(text.len() - rest.0.len()).filter(|&len| len <= MAX_SUFFIX_LEN);
        if let Some(suffix) = suffix.and_then(|len| rest.0.get(..=len))
            && nanos == Some(stamp.clock.nanos)
            && prefix.len() <= MAX_PREFIX_LEN
            && !has_more_colons
            && is_final(&text[len..], stamp.lacks_year())
        {
            self.prefix.extend_from_slice(prefix);
            suffix.clone_into(&mut self.suffix);
            (self.lacks_year, self.minute) = (stamp.lacks_year(), minute);
        }
    }

    /// The time at the start of `text`, if it is of the remembered minute.
    #[inline]
    pub fn recall(&self, text: &[u8]) -> Option<Nanos> {
        let mut rest = Cursor(text.strip_prefix(&self.prefix[..]).filter(|_| !self.prefix.is_empty())?);
        let nanos = take_seconds(&mut rest)?;
        let is_same = self.suffix.iter().enumerate().all(|(index, byte)| rest.0.get(index) == Some(byte));
        (is_same && is_final(&rest.0[self.suffix.len() - 1..], self.lacks_year))
            .then(|| self.minute.checked_add(nanos))?
    }
}

/// Reads two digits of seconds and any fraction, as nanoseconds. A leap second, 60, is allowed.
#[inline]
fn take_seconds(text: &mut Cursor) -> Option<Nanos> {
    let second = text.take_digits(2).filter(|&second| second <= 60)?;
    Some(Nanos::from(second) * SECOND + text.take_subsecond())
}

/// Whether what follows a stamp is sure not to add `PM`, a zone or a year to it.
#[inline]
fn is_final(rest: &[u8], lacks_year: bool) -> bool {
    match rest {
        [b']' | b'"' | b',' | b'\t' | b'|' | b'\r' | b'\n', ..] => true,
        [b' ', b'0'..=b'9', ..] => !lacks_year,
        [b' ', b'A' | b'P' | b'a' | b'p', b'M' | b'm' | b'.', ..] => false,
        [b' ', word @ ..] => !may_begin_zone(word),
        _ => false,
    }
}
