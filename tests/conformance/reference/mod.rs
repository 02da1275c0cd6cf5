//! A second decoder, written from the specification alone. It is plain and slow, and needs only `std`.

#![allow(dead_code, reason = "each program that includes this module uses a part of it")]

pub mod arithmetic;
mod arrays;
mod cells;
pub mod classic;
mod container;
pub mod dictionary;
mod entries;
mod features;
pub mod input;
mod lines;
mod lzw;
pub mod mixing;
pub mod segment;
mod sequences;
pub mod short;
mod wrappings;

use std::ops::Range;

pub use features::{Feature, Features};

/// The errors that the specification names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    NotThisFormat,
    Unsupported,
    Truncated,
    Corrupt,
    ChecksumMismatch,
    TrailingData,
}

type Result<T> = std::result::Result<T, Fault>;

fn require(rule: bool) -> Result<()> {
    if rule { Ok(()) } else { Err(Fault::Corrupt) }
}

/// What a file held, up to its first fault.
#[derive(Debug, Default)]
pub struct Decoded {
    pub bytes: Vec<u8>,
    pub fault: Option<Fault>,
    pub features: Features,
    pub blocks: Vec<Block>,
    /// Where the seals and CRCs of blocks are in the file, and what they should be.
    checksums: Vec<(usize, [u8; 4])>,
}

#[derive(Debug)]
pub struct Block {
    /// Where the payload is in the file. The CRC follows it.
    pub payload: Range<usize>,
    /// The real kind, if it is masked.
    pub kind: u8,
}

pub fn decode(file: &[u8]) -> Decoded {
    container::decode(file, container::BlockCrcs::Checked).0
}

/// What a decoder knows at the end of a sound file.
pub fn last_segment(file: &[u8]) -> segment::Segment {
    container::decode(file, container::BlockCrcs::Checked).1.expect("the file is sound")
}

/// Gives each block the CRC of what it decodes to, and its seal, up to the first fault of any other kind.
pub fn reseal(file: &mut [u8]) {
    for (at, checksum) in container::decode(file, container::BlockCrcs::Ignored).0.checksums {
        file[at..][..4].copy_from_slice(&checksum);
    }
}

pub fn crc(seed: u32, bytes: &[u8]) -> u32 {
    let shift = |register: u32, _| (register >> 1) ^ ((register & 1) * 0xEDB8_8320);
    !bytes.iter().fold(!seed, |register, &byte| (0..8).fold(register ^ u32::from(byte), shift))
}
