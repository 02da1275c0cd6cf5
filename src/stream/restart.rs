//! Writes and reads the two records at which history restarts: the stream header and the segment marker.

use byteorder::{ByteOrder, LittleEndian};

use super::error::{Error, ErrorKind};
use super::magic::{FINDER, MAGIC, may_be_magic};
use super::record::{CRC_LEN, MAX_OFFSET, Output, Place, checked, seal};
use crate::methods::{Limits, Version};

const ROLE_HEADER: u8 = 0;
const ROLE_MARKER: u8 = 1;
/// A header holds the magic, the version, the role, the limits and a CRC. Every later version keeps this
/// length, so that a newer stream can be told from a damaged one.
pub(super) const HEADER_LEN: usize = MAGIC.len() + 3 + CRC_LEN;
const OFFSET_LEN: usize = size_of::<u64>();
/// A marker is a header with the marker's role, and then two offsets and a second CRC.
pub(crate) const MARKER_LEN: usize = HEADER_LEN + 2 * OFFSET_LEN + CRC_LEN;
const NIBBLE_BITS: u8 = 4;

/// The start of a segment. The one at the start of its stream is the stream's header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Restart {
    pub limits: Limits,
    /// Where the record is within its stream.
    pub place: Place,
}

impl Restart {
    pub fn is_header(&self) -> bool {
        self.place.compressed == 0
    }

    pub fn len(&self) -> usize {
        if self.is_header() { HEADER_LEN } else { MARKER_LEN }
    }

    pub fn write(&self, out: &mut impl Output) {
        let role = if self.is_header() { ROLE_HEADER } else { ROLE_MARKER };
        let window = self.limits.window_log() - Limits::MIN_LOG;
        let block = self.limits.block_log() - Limits::MIN_LOG;
        let mut record = [0; MARKER_LEN];
        record[..MAGIC.len()].copy_from_slice(&MAGIC);
        record[MAGIC.len()..HEADER_LEN - CRC_LEN].copy_from_slice(&[
            self.limits.version() as u8,
            role,
            window << NIBBLE_BITS | block,
        ]);
        seal(&mut record[..HEADER_LEN]);
        if !self.is_header() {
            let offsets = &mut record[HEADER_LEN..MARKER_LEN - CRC_LEN];
            LittleEndian::write_u64_into(&[self.place.decoded, self.place.compressed], offsets);
            seal(&mut record[HEADER_LEN..]);
        }
        out.put(&record[..self.len()]);
    }

    /// Reads the record that `input` begins with, or `None` if it has not all arrived.
    pub fn parse(input: &[u8]) -> Result<Option<Self>, Error> {
        if !may_be_magic(input) {
            return Err(Error::corrupt("a header's magic number is damaged"));
        }
        let Some(header) = input.get(..HEADER_LEN) else { return Ok(None) };
        let Some(&[.., version, role, limits]) = checked(header) else {
            return Err(Error::new(ErrorKind::ChecksumMismatch, "a header is damaged"));
        };
        let Some(version) = Version::from_number(version) else {
            return Err(Error::unsupported("the format version is not 1 or 2, so a newer release is needed"));
        };
        let limits = parse_limits(version, limits)?;
        let place = match role {
            ROLE_HEADER => Some(Place::default()),
            ROLE_MARKER => input.get(HEADER_LEN..MARKER_LEN).map(parse_place).transpose()?,
            _ => return Err(Error::unsupported("a header has an unknown role")),
        };
        Ok(place.map(|place| Self { limits, place }))
    }

    /// Finds the first header or marker in `input`. Returns its offset, and the record unless the input stops
    /// within it. If there is none, the offset is the length of `input`.
    pub fn find(input: &[u8]) -> (usize, Option<Self>) {
        let cut_magics = input.len().saturating_sub(MAGIC.len() - 1)..input.len();
        let mut starts = FINDER.find_iter(input).chain(cut_magics);
        starts.find_map(|at| Some((at, Self::parse(&input[at..]).ok()?))).unwrap_or((input.len(), None))
    }
}

fn parse_limits(version: Version, byte: u8) -> Result<Limits, Error> {
    let window_log = (byte >> NIBBLE_BITS) + Limits::MIN_LOG;
    let block_log = (byte & ((1 << NIBBLE_BITS) - 1)) + Limits::MIN_LOG;
    Limits::new(version, window_log, block_log)
        .ok_or_else(|| Error::unsupported("a header has unknown limits"))
}

fn parse_place(bytes: &[u8]) -> Result<Place, Error> {
    let offsets = checked(bytes)
        .ok_or_else(|| Error::new(ErrorKind::ChecksumMismatch, "a segment marker is damaged"))?;
    let decoded = LittleEndian::read_u64(offsets);
    let compressed = LittleEndian::read_u64(&offsets[OFFSET_LEN..]);
    if decoded > MAX_OFFSET || !(HEADER_LEN as u64..=MAX_OFFSET).contains(&compressed) {
        return Err(Error::corrupt("a segment marker's offsets are out of range"));
    }
    Ok(Place { compressed, decoded })
}
