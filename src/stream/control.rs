//! Writes and reads the two records that state their own length: the end marker and the skippable record. A
//! tag and a body go in, and a record with a length check and a CRC comes out.

use byteorder::{ByteOrder, LittleEndian};

use super::error::{Error, ErrorKind};
use super::index::Index;
use super::record::{CRC_LEN, Output, Place, check_byte, checked, seal};
use super::restart::{HEADER_LEN, MARKER_LEN};
use crate::base::payload::{Payload, put_varint};

pub(super) const END_TAG: u8 = 0x04;
pub(super) const SKIPPABLE_TAG: u8 = 0x08;
const LENGTH_LEN: usize = size_of::<u16>();
/// The tag, the body's length and a check byte.
const HEAD_LEN: usize = 1 + LENGTH_LEN + 1;
/// The length of the shortest end marker, whose three numbers take a byte each. At least this many bytes
/// follow every other record, so a decoder may ask for them without reading past its stream.
pub(super) const MIN_END_LEN: usize = HEAD_LEN + 3 + End::TRAILER_LEN;

/// The length of the record that `input` begins with, or `None` if its head has not all arrived.
pub(super) fn record_len(input: &[u8]) -> Result<Option<usize>, Error> {
    let Some([fields @ .., check]) = input.first_chunk::<HEAD_LEN>() else { return Ok(None) };
    if *check != check_byte(fields) {
        return Err(Error::corrupt("a control record's length fails its check"));
    }
    Ok(Some(HEAD_LEN + usize::from(LittleEndian::read_u16(&fields[1..])) + CRC_LEN))
}

/// The body of a whole record.
pub(super) fn body(record: &[u8]) -> Result<&[u8], Error> {
    let sound = checked(record).map(|record| &record[HEAD_LEN..]);
    sound.ok_or_else(|| Error::new(ErrorKind::ChecksumMismatch, "a control record is damaged"))
}

/// Writes a record whose body is shorter than 64 KiB, and returns its length.
pub(super) fn write(tag: u8, body: &[u8], out: &mut impl Output) -> usize {
    let [low, high] = (body.len() as u16).to_le_bytes();
    let fields = [tag, low, high];
    let mut record = [&fields[..], &[check_byte(&fields)], body, &[0; CRC_LEN]].concat();
    seal(&mut record);
    out.put(&record);
    record.len()
}

/// What an end marker says. The index is in order, and within the stream.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct End {
    /// Where the record is within its stream.
    pub place: Place,
    pub index: Index,
}

impl End {
    /// An end marker closes with its body's length and the CRC, so that it can be found from the end of a
    /// file.
    pub const TRAILER_LEN: usize = LENGTH_LEN + CRC_LEN;

    /// The most zeros that a sound end marker can end in: its CRC, and the high byte of its body's length.
    pub const MAX_FINAL_ZEROS: usize = Self::TRAILER_LEN - 1;

    pub fn write(&self, out: &mut impl Output) {
        let mut body = Vec::with_capacity(MIN_END_LEN);
        for number in [self.place.decoded, self.place.compressed, self.index.pushed()] {
            put_varint(&mut body, number);
        }
        let mut last = Place::default();
        for &entry in self.index.kept() {
            put_varint(&mut body, entry.decoded - last.decoded);
            put_varint(&mut body, entry.compressed - last.compressed);
            last = entry;
        }
        // 2,048 entries of two nine-byte numbers take 36,864 bytes, so the length fits.
        body.extend(((body.len() + LENGTH_LEN) as u16).to_le_bytes());
        write(END_TAG, &body, out);
    }

    /// The length of the end marker that would close with `trailer`.
    pub fn len_from_trailer(trailer: &[u8]) -> usize {
        HEAD_LEN + usize::from(LittleEndian::read_u16(trailer)) + CRC_LEN
    }

    /// Reads `record`, if it is exactly one sound end marker.
    pub fn from_record(record: &[u8]) -> Option<Self> {
        let framed = record.first() == Some(&END_TAG) && record_len(record) == Ok(Some(record.len()));
        framed.then(|| Self::from_body(body(record).ok()?))?
    }

    pub(super) fn from_body(body: &[u8]) -> Option<Self> {
        let (numbers, body_len) = body.split_last_chunk::<LENGTH_LEN>()?;
        let mut numbers = Payload::new(numbers);
        let place = take_place(&mut numbers)?;
        let markers = numbers.varint().ok()?;
        let mut entries = Vec::new();
        let mut last = Place::default();
        for _ in 0..Index::kept_of(markers) {
            let step = take_place(&mut numbers)?;
            last =
                Place { compressed: last.compressed + step.compressed, decoded: last.decoded + step.decoded };
            if step.compressed == 0 || last.compressed >= place.compressed || last.decoded > place.decoded {
                return None;
            }
            entries.push(last);
        }
        let has_room = markers <= place.compressed.checked_sub(HEADER_LEN as u64)? / MARKER_LEN as u64;
        let exact = numbers.rest().is_empty() && usize::from(u16::from_le_bytes(*body_len)) == body.len();
        (has_room && exact).then(|| Self { place, index: Index::from_parts(entries, markers) })
    }
}

/// A varint has nine bytes at most, so neither offset is over `MAX_OFFSET`.
fn take_place(numbers: &mut Payload<'_>) -> Option<Place> {
    let decoded = numbers.varint().ok()?;
    Some(Place { decoded, compressed: numbers.varint().ok()? })
}
