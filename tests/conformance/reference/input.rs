//! Bytes, counts and bit streams.

use super::{Fault, Feature, Features, Result, require};

/// The unread part of a payload.
pub struct Input<'a> {
    rest: &'a [u8],
    /// How many bits of the first byte a bit stream has taken.
    bits_taken: u32,
    features: &'a mut Features,
    /// Whether this is in a block of lines with the flag for context mixing.
    pub is_mixed: bool,
}

impl<'a> Input<'a> {
    pub fn new(rest: &'a [u8], features: &'a mut Features) -> Self {
        Self { rest, bits_taken: 0, features, is_mixed: false }
    }

    /// Reads items that must fill `bytes` exactly.
    pub fn within<T>(&mut self, bytes: &[u8], read: impl FnOnce(&mut Input) -> Result<T>) -> Result<T> {
        let mut inner = Input { is_mixed: self.is_mixed, ..Input::new(bytes, self.features) };
        let items = read(&mut inner)?;
        require(inner.is_empty())?;
        Ok(items)
    }

    /// Reads the items that `section` begins with, and leaves the rest in it.
    pub fn aside(&mut self, section: &mut &[u8], read: impl FnOnce(&mut Input) -> Result<()>) -> Result<()> {
        let mut inner = Input { is_mixed: self.is_mixed, ..Input::new(section, self.features) };
        read(&mut inner)?;
        *section = &section[section.len() - inner.rest.len()..];
        Ok(())
    }

    pub fn note(&mut self, feature: Feature) {
        self.features.insert(feature);
    }

    pub fn note_if(&mut self, used: bool, feature: Feature) {
        if used {
            self.note(feature);
        }
    }

    /// Takes the next byte if it is this one.
    pub fn next_is(&mut self, byte: u8) -> bool {
        self.rest.strip_prefix(&[byte]).map(|rest| self.rest = rest).is_some()
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..len).ok_or(Fault::Corrupt)
    }

    pub fn take_rest(&mut self) -> &'a [u8] {
        std::mem::take(&mut self.rest)
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    pub fn count(&mut self) -> Result<u64> {
        let mut count = 0;
        for place in 0..9 {
            let byte = self.byte()?;
            count |= u64::from(byte & 0x7F) << (7 * place);
            if byte < 0x80 {
                self.note_if(byte == 0 && place > 0, Feature::PaddedCount);
                return Ok(count);
            }
        }
        Err(Fault::Corrupt)
    }

    pub fn count_up_to(&mut self, most: usize) -> Result<usize> {
        let count = self.count()?;
        require(count <= most as u64)?;
        Ok(count as usize)
    }

    pub fn bit(&mut self) -> Result<u64> {
        let bit = self.rest.first().ok_or(Fault::Corrupt)? >> self.bits_taken & 1;
        self.bits_taken = (self.bits_taken + 1) % 8;
        if self.bits_taken == 0 {
            self.take(1)?;
        }
        Ok(bit.into())
    }

    pub fn bits(&mut self, width: u32) -> Result<u64> {
        (0..width).map(|place| Ok(self.bit()? << place)).sum()
    }

    /// Counts zero bits, and takes the one bit after them.
    pub fn zeros(&mut self) -> Result<u32> {
        let mut zeros = 0;
        while self.bit()? == 0 {
            zeros += 1;
        }
        Ok(zeros)
    }

    pub fn golomb(&mut self, order: u32) -> Result<usize> {
        let zeros = self.zeros()?;
        require(zeros <= 24)?;
        Ok(self.bits(zeros + order)? as usize + (1 << (zeros + order)) - (1 << order))
    }

    /// Ends a bit stream, and gives the unused bits of its last byte.
    pub fn end_bits(&mut self) -> Result<u64> {
        self.bits((8 - self.bits_taken) % 8)
    }
}

pub fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}
