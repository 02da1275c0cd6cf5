//! Bit streams, packed from the lowest bit of each byte up.

use crate::base::buffer::sized;
use crate::cpu::Cpu;

/// The most bits that one `put` or `take` moves: a 64-bit word less a partly used byte.
pub(crate) const MAX_BITS: u32 = 56;

#[inline(always)]
pub(crate) fn low_bits(word: u64, count: u32) -> u64 {
    word & ((1 << count) - 1)
}

/// How many bits `value` needs: 0 for 0.
#[inline(always)]
pub(crate) fn bit_len(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}

/// Writes bits with one unconditional 8-byte store for each flush.
pub(crate) struct BitWriter<'a> {
    bytes: &'a mut [u8],
    /// Whole bytes written.
    len: usize,
    /// The bits not yet in a whole byte. Those above `count` are zero.
    pending: u64,
    count: u32,
}

impl<'a> BitWriter<'a> {
    /// The room that a writer needs after its last byte.
    pub const SLACK: usize = 8;

    #[inline(always)]
    pub fn new(bytes: &'a mut [u8]) -> Self {
        Self { bytes, len: 0, pending: 0, count: 0 }
    }

    /// A writer with room for `bits` in a reused buffer.
    #[inline(always)]
    pub fn with_room(buffer: &'a mut Vec<u8>, bits: usize) -> Self {
        Self::new(sized(buffer, bits.div_ceil(8) + Self::SLACK))
    }

    /// The bytes that are left.
    #[inline(always)]
    pub fn room(&self) -> usize {
        self.bytes.len().saturating_sub(self.len)
    }

    /// Adds `count` bits; `value` has no others. At most [`MAX_BITS`] may be added between flushes.
    #[inline(always)]
    pub fn add(&mut self, value: u64, count: u32) {
        self.pending |= value << self.count;
        self.count += count;
    }

    #[inline(always)]
    pub fn flush(&mut self, cpu: impl Cpu) {
        cpu.store(self.bytes, self.len, self.pending.to_le_bytes());
        self.len += (self.count / 8) as usize;
        self.pending >>= self.count & !7;
        self.count &= 7;
    }

    #[inline(always)]
    pub fn put(&mut self, cpu: impl Cpu, value: u64, count: u32) {
        self.add(value, count);
        self.flush(cpu);
    }

    /// Writes an Exp-Golomb code of order `order`. `value` is below 2^26.
    #[inline(always)]
    pub fn put_golomb(&mut self, cpu: impl Cpu, value: u32, order: u32) {
        let biased = u64::from(value) + (1 << order);
        let tail = bit_len(biased) - 1;
        let zeros = tail - order;
        self.put(cpu, (low_bits(biased, tail) << 1 | 1) << zeros, zeros + 1 + tail);
    }

    /// The bytes up to the last flush, the last one padded with zeros.
    #[inline(always)]
    pub fn finish(self) -> &'a [u8] {
        &self.bytes[..self.len + usize::from(self.count > 0)]
    }
}

/// Reads bits, and zeros past the end. The caller checks [`Self::bytes_used`] when it is done.
#[derive(Clone, Copy)]
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    /// In bits.
    position: usize,
}

impl<'a> BitReader<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a [u8]) -> Self {
        Self::at(bytes, 0)
    }

    #[inline(always)]
    pub fn at(bytes: &'a [u8], position: usize) -> Self {
        Self { bytes, position }
    }

    /// At least the next [`MAX_BITS`] bits.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        let at = self.position / 8;
        let word = match self.bytes.get(at..at + 8).and_then(<[u8]>::first_chunk) {
            Some(word) => u64::from_le_bytes(*word),
            None => padded_word(self.bytes, at),
        };
        word >> (self.position % 8)
    }

    #[inline(always)]
    pub fn skip(&mut self, count: u32) {
        self.position += count as usize;
    }

    #[inline(always)]
    pub fn take(&mut self, count: u32) -> u64 {
        let value = low_bits(self.peek(), count);
        self.skip(count);
        value
    }

    /// Reads an Exp-Golomb code, or `None` if it starts with more zeros than any valid one.
    #[inline(always)]
    pub fn take_golomb(&mut self, order: u32) -> Option<u32> {
        const MAX_ZEROS: u32 = 24;
        let word = self.peek();
        let zeros = word.trailing_zeros();
        if zeros > MAX_ZEROS {
            return None;
        }
        let tail = zeros + order;
        self.skip(zeros + 1 + tail);
        Some((low_bits(word >> (zeros + 1), tail) + (1 << tail) - (1 << order)) as u32)
    }

    /// The bytes touched so far, which is more than there are if the reader ran off the end.
    #[inline(always)]
    pub fn bytes_used(&self) -> usize {
        self.position.div_ceil(8)
    }
}

#[cold]
fn padded_word(bytes: &[u8], at: usize) -> u64 {
    bytes.get(at..).unwrap_or_default().iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cpu::Portable;

    #[test]
    fn bits_fill_each_byte_from_the_bottom() {
        let mut buffer = Vec::new();
        let mut writer = BitWriter::with_room(&mut buffer, 12);
        writer.put(Portable, 0b101, 3);
        writer.put(Portable, 0x1f0, 9);
        assert_eq!(writer.finish(), [0b1000_0101, 0b1111]);
    }

    #[test]
    fn golomb_codes_round_trip() {
        let values = [0, 1, 2, 3, 15, 16, 1000, 1 << 24];
        for order in 0..6 {
            let mut buffer = Vec::new();
            let mut writer = BitWriter::with_room(&mut buffer, 512);
            values.iter().for_each(|&value| writer.put_golomb(Portable, value, order));
            let mut reader = BitReader::new(writer.finish());
            assert_eq!(values.map(|_| reader.take_golomb(order)), values.map(Some));
            assert_eq!(reader.take_golomb(order), None);
        }
    }
}
