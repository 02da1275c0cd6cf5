//! What a stream declares to its reader: the version of the format, and the sizes of its window and blocks.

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
    /// The smallest block limit that allows short blocks of lines. Their model would not fit in the
    /// memory that a stream with a smaller limit allows its readers.
    pub const MIN_BLOCK_FOR_SHORT_LINES: usize = 2 << 20;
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
    /// the buffer for one payload included. The worst case is a block of lines in which every cell
    /// is a number with a shape of its own, and it sets the factor on the block limit. The LZ77 buffers for a
    /// block's text and binary data have a fixed cap, because those are coded in pieces. The model of short
    /// blocks can be at its largest at the same time.
    pub const fn decoder_memory(self) -> u64 {
        let block = self.block() as u64;
        if matches!(self.version, Version::One) {
            // A cap that has admitted a stream must always do so.
            return 2 * self.window() as u64 + 56 * block + (1 << 20);
        }
        let pieces = if block < 1 << 17 { 32 * block } else { 4 << 20 };
        let short_model = if self.block() < Self::MIN_BLOCK_FOR_SHORT_LINES { 0 } else { 3 << 20 };
        let mixers = if self.allows_mixing() { 7 * block } else { 0 };
        2 * self.window() as u64 + 54 * block + pieces + short_model + mixers + (1 << 20)
    }
}
