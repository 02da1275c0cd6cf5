//! The two records that carry a body of their own length: the end marker and the skippable record.

use byteorder::{ByteOrder, LittleEndian};

use super::index::Index;
use super::restart::{HEADER_LEN, MARKER_LEN};
use super::{CRC_LEN, MAX_OFFSET, Output, Place, check_byte, checked, seal};
use crate::error::{Error, ErrorKind};

pub(super) const END_TAG: u8 = 0x04;
pub(super) const SKIPPABLE_TAG: u8 = 0x08;
const LENGTH_LEN: usize = size_of::<u16>();
/// The tag, the body's length and a check byte.
const HEAD_LEN: usize = 1 + LENGTH_LEN + 1;
/// An end marker with three one-byte numbers. At least this much follows every other record.
pub(super) const MIN_END_LEN: usize = HEAD_LEN + 3 + End::TRAILER_LEN;

const VARINT_BITS: u32 = 7;
const VARINT_MORE: u8 = 1 << VARINT_BITS;
/// Nine bytes hold 63 bits, which is every number up to `MAX_OFFSET`.
const MAX_VARINT_LEN: usize = (MAX_OFFSET.count_ones() / VARINT_BITS) as usize;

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

/// What an end marker says. The index is in order, and within the stream.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct End {
    /// Where the record is within its stream.
    pub place: Place,
    pub index: Index,
}

impl End {
    /// The body's length once more, so that the record can be found from behind, and the CRC.
    pub const TRAILER_LEN: usize = LENGTH_LEN + CRC_LEN;

    pub fn write(&self, out: &mut impl Output) {
        let mut record = Vec::with_capacity(2 * MIN_END_LEN);
        record.extend([END_TAG, 0, 0, 0]);
        for number in [self.place.decoded, self.place.compressed, self.index.pushed()] {
            put_varint(number, &mut record);
        }
        let mut last = Place::default();
        for &entry in self.index.kept() {
            put_varint(entry.decoded - last.decoded, &mut record);
            put_varint(entry.compressed - last.compressed, &mut record);
            last = entry;
        }
        // 2,048 entries of two nine-byte numbers take 36,864 bytes, so the length fits.
        let body_len = ((record.len() - HEAD_LEN + LENGTH_LEN) as u16).to_le_bytes();
        record[1..HEAD_LEN - 1].copy_from_slice(&body_len);
        record[HEAD_LEN - 1] = check_byte(&record[..HEAD_LEN - 1]);
        record.extend(body_len);
        record.extend([0; CRC_LEN]);
        seal(&mut record);
        out.put(&record);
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
        let (mut rest, body_len) = body.split_last_chunk::<LENGTH_LEN>()?;
        let place = take_place(&mut rest)?;
        let markers = take_varint(&mut rest)?;
        let mut entries = Vec::new();
        let mut last = Place::default();
        for _ in 0..Index::kept_of(markers) {
            let step = take_place(&mut rest)?;
            last =
                Place { compressed: last.compressed + step.compressed, decoded: last.decoded + step.decoded };
            if step.compressed == 0 || last.compressed >= place.compressed || last.decoded > place.decoded {
                return None;
            }
            entries.push(last);
        }
        let has_room = markers <= place.compressed.checked_sub(HEADER_LEN as u64)? / MARKER_LEN as u64;
        let exact = rest.is_empty() && usize::from(u16::from_le_bytes(*body_len)) == body.len();
        (has_room && exact).then(|| Self { place, index: Index::from_parts(entries, markers) })
    }
}

fn put_varint(mut number: u64, out: &mut Vec<u8>) {
    while number >= u64::from(VARINT_MORE) {
        out.push(number as u8 | VARINT_MORE);
        number >>= VARINT_BITS;
    }
    out.push(number as u8);
}

fn take_varint(input: &mut &[u8]) -> Option<u64> {
    let len = 1 + input.iter().take(MAX_VARINT_LEN).position(|&byte| byte < VARINT_MORE)?;
    let bytes = input.split_off(..len)?;
    Some(bytes.iter().rfold(0, |number, &byte| number << VARINT_BITS | u64::from(byte & !VARINT_MORE)))
}

fn take_place(input: &mut &[u8]) -> Option<Place> {
    let decoded = take_varint(input)?;
    Some(Place { decoded, compressed: take_varint(input)? })
}
