//! Writes and reads the skippable record that says how many newlines its segment holds. With it, a search for
//! a line can step over the segment without decoding it.

use super::control::{self, SKIPPABLE_TAG};
use super::record::Output;
use crate::base::payload::{Payload, put_varint};

/// The first byte of a skippable record says what the record is. This value marks a line count.
const TOPIC: u8 = 1;

/// Segments under this length get no line count. They are quick to decode, and the record would add too much
/// to their size.
pub(crate) const MIN_COUNTED_LEN: u64 = 64 << 10;

#[inline]
pub(crate) fn count_newlines(bytes: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', bytes).count() as u64
}

/// Writes the record, and returns its length.
pub(super) fn write(newlines: u64, out: &mut impl Output) -> usize {
    let mut body = vec![TOPIC];
    put_varint(&mut body, newlines);
    control::write(SKIPPABLE_TAG, &body, out)
}

/// The count in a whole control record, if it is a line count.
pub(crate) fn line_count(record: &[u8]) -> Option<u64> {
    let (&SKIPPABLE_TAG, [TOPIC, number @ ..]) = (record.first()?, control::body(record).ok()?) else {
        return None;
    };
    let mut number = Payload::new(number);
    number.varint().ok().filter(|_| number.rest().is_empty())
}
