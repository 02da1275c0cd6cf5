//! The public count of bytes, for input of any length.

use super::histogram::histogram;

/// How often each byte occurs.
///
/// ```
/// use huffstream::huffman::Frequencies;
///
/// let mut frequencies = Frequencies::of(b"aab");
/// frequencies.add(b"c");
/// assert_eq!((frequencies.count(b'a'), frequencies.total()), (2, 4));
/// assert_eq!(frequencies.entropy(), 1.5);
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Frequencies {
    /// These start below 2^32, so it would take 64 PiB of input to pass the sum of 2^56 that
    /// `code_lengths` allows.
    pub(super) counts: [u64; 256],
}

impl Frequencies {
    /// No bytes yet.
    pub const fn new() -> Self {
        Self { counts: [0; 256] }
    }

    /// The frequencies in `bytes`.
    pub fn of(bytes: &[u8]) -> Self {
        let mut frequencies = Self::new();
        frequencies.add(bytes);
        frequencies
    }

    /// Counts `bytes` as well.
    pub fn add(&mut self, bytes: &[u8]) {
        for piece in bytes.chunks(u32::MAX as usize) {
            self.counts.iter_mut().zip(histogram(piece)).for_each(|(count, more)| *count += u64::from(more));
        }
    }

    /// How often `symbol` occurs.
    pub fn count(&self, symbol: u8) -> u64 {
        self.counts[usize::from(symbol)]
    }

    /// How many bytes were counted.
    pub fn total(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// Each byte that occurs, in rising order, with its count.
    pub fn iter(&self) -> impl Iterator<Item = (u8, u64)> + '_ {
        (0..=u8::MAX).zip(self.counts.iter().copied()).filter(|&(_, count)| count > 0)
    }

    /// The Shannon entropy in bits a byte, which no code for single bytes can beat. It is 0 when
    /// nothing was counted.
    pub fn entropy(&self) -> f64 {
        let total = self.total() as f64;
        self.iter().fold(0.0, |bits, (_, count)| bits + count as f64 / total * (total / count as f64).log2())
    }
}

impl Default for Frequencies {
    fn default() -> Self {
        Self::new()
    }
}

/// Takes the count, or any other weight, of each byte.
impl From<[u32; 256]> for Frequencies {
    fn from(counts: [u32; 256]) -> Self {
        Self { counts: counts.map(u64::from) }
    }
}
