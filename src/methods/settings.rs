//! What a user chooses: the method and the level.

use std::fmt;

use super::Limits;

/// How blocks are coded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Chooses for each block between `Lines`, `Lz` and `Stored`. Level 2 weighs time too.
    #[default]
    Auto,
    /// The bytes as they are.
    Stored,
    /// Run-length coding.
    Rle,
    /// Canonical Huffman coding of single bytes.
    Huffman,
    /// Run-length coding, then Huffman coding.
    RleHuffman,
    /// LZ77 with Huffman-coded arrays.
    Lz,
    /// LZW with codes of up to 16 bits.
    Lzw,
    /// Line templates, with their fields in typed columns.
    Lines,
    /// The Burrows-Wheeler transform, then arithmetic coding. The level sets the size of its blocks.
    Bwt,
    /// Adaptive arithmetic coding of single bytes.
    Arithmetic,
    /// Huffman coding in one pass, with a tree that changes after each byte.
    AdaptiveHuffman,
}

impl Method {
    /// Every method. Later releases may add to the list.
    pub const ALL: &'static [Method] = &[
        Self::Auto,
        Self::Stored,
        Self::Rle,
        Self::Huffman,
        Self::RleHuffman,
        Self::Lz,
        Self::Lzw,
        Self::Lines,
        Self::Bwt,
        Self::Arithmetic,
        Self::AdaptiveHuffman,
    ];

    /// The name that `huff --method` takes.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Stored => "stored",
            Self::Rle => "rle",
            Self::Huffman => "huffman",
            Self::RleHuffman => "rle-huffman",
            Self::Lz => "lz",
            Self::Lzw => "lzw",
            Self::Lines => "lines",
            Self::Bwt => "bwt",
            Self::Arithmetic => "arithmetic",
            Self::AdaptiveHuffman => "adaptive-huffman",
        }
    }

    /// The method with this [name](Self::name), if there is one.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|method| method.name() == name)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// How hard the encoder works, from 1 (fastest) to 9 (smallest).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Level(u8);

impl Level {
    /// Level 1.
    pub const FASTEST: Self = Self(1);
    /// Level 3.
    pub const DEFAULT: Self = Self(3);
    /// Level 9.
    pub const BEST: Self = Self(9);

    /// The level with this number, if it is from 1 to 9.
    pub const fn new(number: u32) -> Option<Self> {
        match number {
            1..=9 => Some(Self(number as u8)),
            _ => None,
        }
    }

    /// The level's number.
    pub const fn get(self) -> u32 {
        self.0 as u32
    }
}

impl Default for Level {
    fn default() -> Self {
        Self::DEFAULT
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Everything that decides how a block encoder behaves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Settings {
    pub method: Method,
    pub level: Level,
    pub low_memory: bool,
    /// Never together with `low_memory`. It overrides the level.
    pub archive: bool,
}

impl Settings {
    /// The limits that every block made with these settings keeps to.
    pub fn limits(self) -> Limits {
        super::levels::Tuning::new(self).limits
    }
}
