//! A block of bytes goes in and its payload comes out, or the other way round.
//!
//! [`encoder`] and [`decoder`] hold the history and hand each block to a method. [`selector`] chooses that
//! method, and [`levels`] says how hard it works. The line model and LZ77 are layers of their own, and the
//! smaller methods each have a file here.

mod adaptive_huffman;
mod archive;
mod arithmetic;
mod bwt;
mod decoder;
mod encoder;
mod flushes;
mod levels;
mod lzw;
mod one_pass;
mod selector;
mod settings;
mod split;
mod window;

pub(crate) use decoder::BlockDecoder;
pub(crate) use encoder::{Block, BlockEncoder};
pub(crate) use settings::Settings;
pub use settings::{Level, Method};

pub(crate) use crate::base::limits::{Limits, Version};
use crate::lines;

/// The length of the checksum in a [sealed](BlockKind::is_sealed) payload.
pub(crate) const SEAL_LEN: usize = 4;

/// How one block's payload is coded. The number is the one in the block's header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BlockKind {
    Stored = 0,
    Rle = 1,
    Huffman = 2,
    RleHuffman = 3,
    Lz = 4,
    Lzw = 5,
    Lines = 6,
    /// LZ77 with fixed codes, for blocks too short to pay for tables.
    Compact = 7,
    /// Lines under a model that lasts from block to block, for blocks too short to pay for columns.
    ShortLines = 8,
    Bwt = 9,
    Arithmetic = 10,
    AdaptiveHuffman = 11,
}

impl BlockKind {
    /// The kind with this number, unless the number is reserved in this version.
    pub fn from_number(version: Version, number: u8) -> Option<Self> {
        use BlockKind::*;
        [
            Stored,
            Rle,
            Huffman,
            RleHuffman,
            Lz,
            Lzw,
            Lines,
            Compact,
            ShortLines,
            Bwt,
            Arithmetic,
            AdaptiveHuffman,
        ]
        .into_iter()
        .find(|&kind| kind as u8 == number)
        .filter(|&kind| version != Version::One || kind as u8 <= Compact as u8)
    }

    /// The longest payload that a block of `len` bytes may have.
    #[inline]
    pub fn max_payload_len(self, len: usize) -> usize {
        if self == Self::ShortLines {
            lines::short::max_payload_len(len.min(lines::short::MAX_LEN))
        } else {
            len
        }
    }

    /// Whether the payload ends in a checksum of itself, so that a search need not decode it to trust it.
    pub fn is_sealed(self, version: Version) -> bool {
        self == Self::Lines && version != Version::One
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Stored => Method::Stored.name(),
            Self::Rle => Method::Rle.name(),
            Self::Huffman => Method::Huffman.name(),
            Self::RleHuffman => Method::RleHuffman.name(),
            Self::Lz => Method::Lz.name(),
            Self::Lzw => Method::Lzw.name(),
            Self::Lines => Method::Lines.name(),
            Self::Compact => "lz-compact",
            Self::ShortLines => "lines-short",
            Self::Bwt => Method::Bwt.name(),
            Self::Arithmetic => Method::Arithmetic.name(),
            Self::AdaptiveHuffman => Method::AdaptiveHuffman.name(),
        }
    }
}
