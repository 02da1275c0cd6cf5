//! What a user chooses, and the limits that a stream declares to its reader.

use std::fmt;

/// How blocks are coded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Chooses for each block between `Lines`, `Lz` and `Stored`.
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

/// A version of the format, with its number in a header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Version {
    One = 1,
    Two = 2,
}

impl Version {
    pub fn from_number(number: u8) -> Option<Self> {
        [Self::One, Self::Two].into_iter().find(|&version| version as u8 == number)
    }
}

/// What a stream declares: its version, and its window and block sizes as powers of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Limits {
    version: Version,
    window_log: u8,
    block_log: u8,
}

impl Limits {
    /// The smallest exponent of either size.
    pub const MIN_LOG: u8 = 10;
    /// The largest exponent of either size.
    pub const MAX_LOG: u8 = 24;
    /// The largest limits that the format allows.
    pub const MAX: Self = Self { version: Version::Two, window_log: Self::MAX_LOG, block_log: Self::MAX_LOG };

    /// `None` unless both are from `MIN_LOG` to `MAX_LOG`.
    pub fn new(version: Version, window_log: u8, block_log: u8) -> Option<Self> {
        [window_log, block_log]
            .iter()
            .all(|log| (Self::MIN_LOG..=Self::MAX_LOG).contains(log))
            .then_some(Self { version, window_log, block_log })
    }

    pub const fn version(self) -> Version {
        self.version
    }

    pub const fn window_log(self) -> u8 {
        self.window_log
    }

    pub const fn block_log(self) -> u8 {
        self.block_log
    }

    /// The farthest back that a match may reach.
    pub const fn window(self) -> usize {
        1 << self.window_log
    }

    /// The most bytes that a block may decode to.
    pub const fn block(self) -> usize {
        1 << self.block_log
    }

    /// Whether blocks of lines may use context mixing, whose tables take much memory.
    pub const fn allows_mixing(self) -> bool {
        matches!(self.version, Version::Two) && self.block_log == Self::MAX_LOG
    }

    /// An upper bound on the heap that any stream with these limits makes a decoder use,
    /// the buffer for one payload included. Most of it is for a block of lines in which every cell
    /// is a number with a shape of its own. The sequences of its text and of its islands come in pieces,
    /// so their buffers stop growing with the block. The model of short blocks may be full all the while.
    pub const fn decoder_memory(self) -> u64 {
        let block = self.block() as u64;
        if matches!(self.version, Version::One) {
            // A cap that has admitted a stream must always do so.
            return 2 * self.window() as u64 + 56 * block + (1 << 20);
        }
        let pieces = if block < 1 << 17 { 32 * block } else { 4 << 20 };
        let short_model = if self.block() < super::lines::short::MIN_BLOCK_LIMIT { 0 } else { 3 << 20 };
        let mixers = if self.allows_mixing() { 7 * block } else { 0 };
        2 * self.window() as u64 + 54 * block + pieces + short_model + mixers + (1 << 20)
    }
}
