//! The public face of a canonical code: checked on the way in, and usable on any bytes.

use std::fmt;

use super::Frequencies;
use super::lengths::{CodeLengths, canonical_codes, code_lengths};
use crate::base::bits::{BitReader, BitWriter};
use crate::cpu::Portable;

/// A canonical prefix code over bytes: shorter codewords come first, and those of one length are
/// in the order of their bytes. The [module](super) has an example.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Code {
    lengths: CodeLengths,
    values: [u32; 256],
}

impl Code {
    /// The most bits that a codeword can have.
    pub const MAX_LENGTH: u8 = 32;

    /// The code that takes the fewest bits for `frequencies`, among those with no codeword longer
    /// than `limit`. A byte that does not occur gets no codeword, and a lone byte gets one bit.
    ///
    /// # Errors
    ///
    /// [`CodeError::Limit`] if `limit` is 0, over [`MAX_LENGTH`](Self::MAX_LENGTH), or too few
    /// bits to tell the bytes apart. Any limit from 8 to 32 suits all frequencies.
    pub fn optimal(frequencies: &Frequencies, limit: u8) -> Result<Self, CodeError> {
        if !(1..=Self::MAX_LENGTH).contains(&limit) || frequencies.iter().count() as u64 > 1 << limit {
            return Err(CodeError::Limit);
        }
        Self::from_lengths(&code_lengths(&frequencies.counts, limit))
    }

    /// The code with these lengths by byte, where 0 means no codeword.
    ///
    /// # Errors
    ///
    /// [`CodeError::TooLong`], [`CodeError::Oversubscribed`] or [`CodeError::Incomplete`] unless
    /// the lengths are those of a full binary tree. The two exceptions are the ones that
    /// [`optimal`](Self::optimal) makes: no codeword at all, and a single one of one bit.
    pub fn from_lengths(lengths: &[u8; 256]) -> Result<Self, CodeError> {
        const WHOLE: u64 = 1 << Code::MAX_LENGTH;
        if lengths.iter().any(|&length| length > Self::MAX_LENGTH) {
            return Err(CodeError::TooLong);
        }
        let used = || lengths.iter().filter(|&&length| length > 0);
        match used().map(|length| WHOLE >> length).sum::<u64>() {
            space if space > WHOLE => Err(CodeError::Oversubscribed),
            1..WHOLE if used().ne(&[1]) => Err(CodeError::Incomplete),
            _ => Ok(Self { lengths: *lengths, values: canonical_codes(lengths) }),
        }
    }

    /// The length of each byte's codeword, or 0 if it has none.
    pub fn lengths(&self) -> &[u8; 256] {
        &self.lengths
    }

    /// The codeword for `symbol`, if it has one.
    pub fn codeword(&self, symbol: u8) -> Option<Codeword> {
        let (value, length) = (self.values[usize::from(symbol)], self.lengths[usize::from(symbol)]);
        (length > 0).then_some(Codeword { value, length })
    }

    /// Each byte that has a codeword, in rising order, with that codeword.
    pub fn iter(&self) -> impl Iterator<Item = (u8, Codeword)> + '_ {
        (0..=u8::MAX).filter_map(|symbol| Some((symbol, self.codeword(symbol)?)))
    }

    /// How many bits it takes to encode bytes with these frequencies.
    ///
    /// # Errors
    ///
    /// [`CodeError::NoCodeword`] if one of the bytes has none.
    pub fn payload_bits(&self, frequencies: &Frequencies) -> Result<u64, CodeError> {
        let bits = |(symbol, count): (u8, u64)| {
            Ok(count * u64::from(self.codeword(symbol).ok_or(CodeError::NoCodeword(symbol))?.length))
        };
        frequencies.iter().map(bits).sum()
    }

    /// The codewords of `bytes`, packed, and how many bits they take.
    ///
    /// As in DEFLATE, bits fill each byte from its lowest up. Zeros pad the last byte.
    ///
    /// # Errors
    ///
    /// [`CodeError::NoCodeword`] if one of the bytes has none.
    pub fn encode(&self, bytes: &[u8]) -> Result<(Vec<u8>, u64), CodeError> {
        let bits = self.payload_bits(&Frequencies::of(bytes))?;
        let len = bits.div_ceil(8) as usize;
        let mut reversed = [0; 256];
        self.iter().for_each(|(symbol, word)| reversed[usize::from(symbol)] = word.leading().reverse_bits());
        let mut packed = vec![0; len + BitWriter::SLACK];
        let mut writer = BitWriter::new(&mut packed);
        for symbol in bytes.iter().map(|&byte| usize::from(byte)) {
            writer.put(Portable, reversed[symbol].into(), self.lengths[symbol].into());
        }
        packed.truncate(len);
        Ok((packed, bits))
    }

    /// The bytes whose codewords are the first `bits` bits of `packed`.
    ///
    /// # Errors
    ///
    /// [`CodeError::Truncated`] if `packed` has fewer bits or they end within a codeword, and
    /// [`CodeError::UnknownBits`] if they start no codeword.
    pub fn decode(&self, packed: &[u8], bits: u64) -> Result<Vec<u8>, CodeError> {
        if bits.div_ceil(8) > packed.len() as u64 {
            return Err(CodeError::Truncated);
        }
        let mut words: Vec<(u8, Codeword)> = self.iter().collect();
        words.sort_unstable_by_key(|(_, word)| word.leading());
        let (mut reader, mut left, mut bytes) = (BitReader::new(packed), bits, Vec::new());
        while left > 0 {
            // Read as fractions, the only codeword that can fit is the last that is not larger.
            let ahead = (reader.peek() as u32).reverse_bits();
            let candidate = words[..words.partition_point(|(_, word)| word.leading() <= ahead)].last();
            let fits = |(_, word): &&(u8, Codeword)| ahead >> (Self::MAX_LENGTH - word.length) == word.value;
            let &(symbol, word) = candidate.filter(fits).ok_or(CodeError::UnknownBits)?;
            left = left.checked_sub(word.length.into()).ok_or(CodeError::Truncated)?;
            reader.skip(word.length.into());
            bytes.push(symbol);
        }
        Ok(bytes)
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

/// The bits that stand for one byte. It displays as zeros and ones, the first bit on the left.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Codeword {
    value: u32,
    length: u8,
}

impl Codeword {
    /// The bits as a number, the first bit highest.
    pub const fn value(self) -> u32 {
        self.value
    }

    /// How many bits there are, from 1 to [`Code::MAX_LENGTH`].
    pub const fn length(self) -> u8 {
        self.length
    }

    /// The bits at the top of a word.
    fn leading(self) -> u32 {
        self.value << (Code::MAX_LENGTH - self.length)
    }
}

impl fmt::Display for Codeword {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{:01$b}", self.value, self.length.into()))
    }
}

impl fmt::Debug for Codeword {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Why a [`Code`] cannot be built or used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CodeError {
    /// The limit on lengths is out of range, or too small for the number of different bytes.
    Limit,
    /// A length is over [`Code::MAX_LENGTH`].
    TooLong,
    /// There are not enough codewords of the given lengths.
    Oversubscribed,
    /// The lengths leave some strings of bits without a meaning.
    Incomplete,
    /// This byte has no codeword.
    NoCodeword(u8),
    /// The bits end too soon.
    Truncated,
    /// The bits start no codeword, which can only be when the code has fewer than two.
    UnknownBits,
}

impl fmt::Display for CodeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let max = Code::MAX_LENGTH;
        match self {
            Self::Limit => write!(f, "the limit must be from 1 to {max} bits, and enough for every symbol"),
            Self::TooLong => write!(f, "a code length is over {max} bits"),
            Self::Oversubscribed => f.write_str("the code lengths are too short for a prefix code"),
            Self::Incomplete => f.write_str("the code lengths leave codewords unused"),
            Self::NoCodeword(symbol) => write!(f, "the byte {symbol:#04x} has no codeword"),
            Self::Truncated => f.write_str("the packed bits end too soon"),
            Self::UnknownBits => f.write_str("the packed bits start no codeword"),
        }
    }
}

impl std::error::Error for CodeError {}
