//! A second decoder, written from `docs/format.md` alone. It is plain and slow, and needs only `std`.

#![allow(dead_code, reason = "each program that includes this module uses a part of it")]

mod arithmetic;
mod arrays;
mod cells;
mod classic;
mod container;
mod entries;
mod features;
mod input;
mod lines;
mod lzw;
mod segment;
mod sequences;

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
}

#[derive(Debug)]
pub struct Block {
    /// Where the payload is in the file. The CRC follows it.
    pub payload: Range<usize>,
    /// The CRC of what the payload decodes to.
    pub crc: u32,
}

pub fn decode(file: &[u8]) -> Decoded {
    container::decode(file, container::BlockCrcs::Checked)
}

/// Gives each block the CRC of what it decodes to, up to the first fault of any other kind.
pub fn reseal(file: &mut [u8]) {
    for block in container::decode(file, container::BlockCrcs::Ignored).blocks {
        file[block.payload.end..][..4].copy_from_slice(&block.crc.to_le_bytes());
    }
}

pub fn crc(seed: u32, bytes: &[u8]) -> u32 {
    let shift = |register: u32, _| (register >> 1) ^ ((register & 1) * 0xEDB8_8320);
    !bytes.iter().fold(!seed, |register, &byte| (0..8).fold(register ^ u32::from(byte), shift))
}
