//! The container: framing, checksums, segments and the index. Nothing here does I/O.
//!
//! A stream is a series of records, and the low two bits of a record's first byte give its form:
//! three sizes of [`block`] header, or a control record ([`restart`], [`control`]).

mod block;
mod control;
mod cutter;
mod decoder;
mod encoder;
pub(crate) mod error;
pub(crate) mod foreign;
mod framer;
mod index;
mod line_count;
mod magic;
pub(crate) mod options;
mod parser;
mod recovery;
pub mod report;
mod restart;
mod segment;
#[cfg(feature = "search")]
mod sifter;
mod torn;

use std::ops::AddAssign;

use bytes::BytesMut;

pub(crate) use block::BlockHeader;
pub(crate) use control::End;
pub(crate) use cutter::Cutter;
pub use decoder::Decoder;
pub(crate) use decoder::Step;
pub use encoder::Encoder;
pub(crate) use framer::Framer;
pub(crate) use index::Thinned;
pub(crate) use line_count::{MIN_COUNTED_LEN, count_newlines, line_count};
pub use magic::is_compressed;
pub(crate) use parser::{Next, Parser, Point};
pub use recovery::LostRange;
pub(crate) use restart::{MARKER_LEN, Restart};
pub(crate) use segment::{SegmentDecoder, SegmentEncoder, Written};
#[cfg(feature = "search")]
pub(crate) use sifter::{Aim, Sifted, Sifter};
pub(crate) use torn::{damaged_length, possible_mends};

/// The length of the CRC-32 that closes every record.
const CRC_LEN: usize = 4;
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

/// Where an encoder puts its bytes. It takes them all, so coding never has to stop and resume.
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
fn check_byte(bytes: &[u8]) -> u8 {
    const SEED: u8 = 0xA5;
    bytes.iter().fold(SEED, |check, byte| check ^ byte)
}

/// What `record` holds before its closing CRC, if that CRC is right.
fn checked(record: &[u8]) -> Option<&[u8]> {
    let (body, crc) = record.split_last_chunk::<CRC_LEN>()?;
    (crc32fast::hash(body) == u32::from_le_bytes(*crc)).then_some(body)
}

/// Fills the end of `record` with the CRC of the rest.
fn seal(record: &mut [u8]) {
    let (body, crc) = record.split_at_mut(record.len() - CRC_LEN);
    crc.copy_from_slice(&crc32fast::hash(body).to_le_bytes());
}
