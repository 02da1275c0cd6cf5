//! What all kinds of record share: their places in a stream, their checksums, and the output that takes them.

use std::ops::AddAssign;

use bytes::BytesMut;

/// The length of the CRC-32 that closes every record.
pub(super) const CRC_LEN: usize = 4;
/// No offset or length in a stream is larger, so sums of two cannot overflow.
pub(crate) const MAX_OFFSET: u64 = i64::MAX as u64;

/// A position, or a distance, in both the compressed and the decoded bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Place {
    pub compressed: u64,
    pub decoded: u64,
}

impl Place {
    #[inline]
    pub fn advance(&mut self, compressed: usize, decoded: usize) {
        self.compressed += compressed as u64;
        self.decoded += decoded as u64;
    }
}

impl AddAssign for Place {
    #[inline]
    fn add_assign(&mut self, distance: Self) {
        self.compressed += distance.compressed;
        self.decoded += distance.decoded;
    }
}

/// Where a segment begins, counted from the start of its file and from the start of its stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Point {
    pub in_file: Place,
    pub in_stream: Place,
}

/// Where an encoder puts its bytes. An output takes all that it is given, so coding never has to stop and
/// resume.
pub(crate) trait Output {
    fn put(&mut self, bytes: &[u8]);
}

impl Output for Vec<u8> {
    #[inline]
    fn put(&mut self, bytes: &[u8]) {
        self.extend_from_slice(bytes);
    }
}

impl Output for BytesMut {
    #[inline]
    fn put(&mut self, bytes: &[u8]) {
        self.extend_from_slice(bytes);
    }
}

/// The byte that guards a length field. Any change to one of `bytes` changes it, and neither a run of
/// zeros nor a run of ones passes.
pub(super) fn check_byte(bytes: &[u8]) -> u8 {
    const SEED: u8 = 0xA5;
    bytes.iter().fold(SEED, |check, byte| check ^ byte)
}

/// What `record` holds before its closing CRC, if that CRC is right.
pub(super) fn checked(record: &[u8]) -> Option<&[u8]> {
    let (body, crc) = record.split_last_chunk::<CRC_LEN>()?;
    (crc32fast::hash(body) == u32::from_le_bytes(*crc)).then_some(body)
}

/// Fills the end of `record` with the CRC of the rest.
pub(super) fn seal(record: &mut [u8]) {
    let (body, crc) = record.split_at_mut(record.len() - CRC_LEN);
    crc.copy_from_slice(&crc32fast::hash(body).to_le_bytes());
}
