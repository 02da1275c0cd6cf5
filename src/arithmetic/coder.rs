//! The arithmetic coder: each bit narrows an interval in proportion to its probability, and the output
//! is the shortest fraction that lies in what is left.

use std::hint::{cold_path, select_unpredictable};

use crate::base::fault::{Decoded, ensure};

/// The chance that a bit is 1, in 65,536ths. It is never 0.
pub(crate) type Probability = u16;

/// The coder works on this many bytes of the fraction at a time.
const WINDOW_LEN: usize = 7;
const FULL_RANGE: u64 = 1 << (8 * WINDOW_LEN);
/// When the range falls below this, the coder moves on by four bytes at once. Moving by four rather than one
/// keeps that branch rare.
const MIN_RANGE: u64 = FULL_RANGE >> u32::BITS;

/// Either direction of the coder, so that a model is written once. The encoder writes the value that
/// it is given and returns it. The decoder ignores that value, and returns the one that it reads.
pub(crate) trait BitCoder {
    /// Whether this coder is the encoder. The decoder ignores the values that it is given, so a model need
    /// not work them out when this is false.
    const ENCODES: bool;

    /// Codes one bit.
    fn code(&mut self, bit: bool, probability: Probability) -> bool;

    /// Codes one bit that the caller will branch on. A decoder is quicker if it takes that branch itself.
    #[inline(always)]
    fn code_branch(&mut self, bit: bool, probability: Probability) -> bool {
        self.code(bit, probability)
    }

    /// Codes a value of `count` bits, at most 16, all of whose values are equally likely.
    fn code_bits(&mut self, value: u32, count: u32) -> u32;
}

/// Appends coded bits to a buffer. They are complete only after [`finish`](Self::finish).
pub(crate) struct BitEncoder<'a> {
    out: &'a mut Vec<u8>,
    start: usize,
    /// The interval's lower end. The bit above the window is a carry into the bytes already written.
    low: u64,
    range: u64,
}

impl<'a> BitEncoder<'a> {
    #[inline]
    pub fn new(out: &'a mut Vec<u8>) -> Self {
        Self { start: out.len(), out, low: 0, range: FULL_RANGE }
    }

    /// Writes the fewest bytes that, with zeros after them, lie in the interval. That may be none.
    #[inline]
    pub fn finish(self) {
        let last = self.low + self.range - 1;
        // Both ends agree above the highest bit in which `low - 1` and `last` differ.
        let roundest = match self.low.checked_sub(1) {
            Some(before) => last & u64::MAX << (before ^ last).ilog2(),
            None => 0,
        };
        put(self.out, roundest, WINDOW_LEN);
        let len = self.out[self.start..].iter().rposition(|&byte| byte != 0).map_or(0, |at| at + 1);
        self.out.truncate(self.start + len);
    }

    /// Writes four bytes and scales the interval up, if its range has fallen below [`MIN_RANGE`].
    #[inline(always)]
    fn widen(&mut self) {
        if self.range < MIN_RANGE {
            put(self.out, self.low, size_of::<u32>());
            self.low = (self.low % MIN_RANGE) << u32::BITS;
            self.range <<= u32::BITS;
        }
    }
}

/// Writes the carry of `low` and the top `len` bytes of its window. The fraction stays below 1, so a
/// carry stops within the coder's own bytes.
#[inline]
fn put(out: &mut Vec<u8>, low: u64, len: usize) {
    let [carry, window @ ..] = low.to_be_bytes();
    if carry != 0 {
        for byte in out.iter_mut().rev() {
            *byte = byte.wrapping_add(1);
            if *byte != 0 {
                break;
            }
        }
    }
    out.extend_from_slice(&window[..len]);
}

impl BitCoder for BitEncoder<'_> {
    const ENCODES: bool = true;

    #[inline(always)]
    fn code(&mut self, bit: bool, probability: Probability) -> bool {
        debug_assert!(probability > 0);
        let ones = (self.range >> Probability::BITS) * u64::from(probability);
        self.low += select_unpredictable(bit, 0, ones);
        self.range = select_unpredictable(bit, ones, self.range - ones);
        self.widen();
        bit
    }

    #[inline(always)]
    fn code_bits(&mut self, value: u32, count: u32) -> u32 {
        debug_assert!(count <= 16 && value >> count == 0);
        self.range >>= count;
        self.low += self.range * u64::from(value);
        self.widen();
        value
    }
}

/// Reads coded bits. Any bytes decode to something, and zeros follow them without end.
pub(crate) struct BitDecoder<'a> {
    rest: &'a [u8],
    /// How far the fraction is above the interval's lower end. It is below `range`.
    offset: u64,
    range: u64,
}

impl<'a> BitDecoder<'a> {
    #[inline]
    pub fn new(mut bytes: &'a [u8]) -> Self {
        let offset = take::<WINDOW_LEN>(&mut bytes);
        Self { rest: bytes, offset, range: FULL_RANGE }
    }

    /// Fails if there are bytes that the decoder never came to.
    #[inline]
    pub fn finish(self) -> Decoded<()> {
        ensure(self.rest.is_empty(), "bytes are left over after an arithmetic code")
    }

    #[inline(always)]
    fn widen(&mut self) {
        if self.range < MIN_RANGE {
            cold_path();
            self.offset = self.offset << u32::BITS | take::<{ size_of::<u32>() }>(&mut self.rest);
            self.range <<= u32::BITS;
        }
    }
}

/// The next `LEN` bytes as a big-endian number.
#[inline(always)]
fn take<const LEN: usize>(rest: &mut &[u8]) -> u64 {
    let mut word = [0; 8];
    if let Some((first, others)) = rest.split_first_chunk::<LEN>() {
        word[8 - LEN..].copy_from_slice(first);
        *rest = others;
        return u64::from_be_bytes(word);
    }
    take_last(std::mem::take(rest), LEN)
}

/// Pads `bytes`, which are fewer than `len`, with zeros to that length, and reads them as a big-endian
/// number.
#[inline(always)]
fn take_last(bytes: &[u8], len: usize) -> u64 {
    // Overlapping loads avoid a loop. The first and last four bytes cover a slice of four to eight, and the
    // first, middle and last byte cover a slice of up to three.
    let byte = |at: usize| bytes.get(at).map_or(0, |&byte| u64::from(byte) << (8 * (len - 1 - at)));
    match (bytes.first_chunk(), bytes.last_chunk()) {
        (Some(&first), Some(&last)) if len > 4 => {
            let [first, last] = [first, last].map(|word| u64::from(u32::from_be_bytes(word)));
            first << (8 * (len - 4)) | last << (8 * (len - bytes.len()))
        }
        _ => byte(0) | byte(bytes.len() / 2) | byte(bytes.len().wrapping_sub(1)),
    }
}

impl BitCoder for BitDecoder<'_> {
    const ENCODES: bool = false;

    #[inline(always)]
    fn code(&mut self, _: bool, probability: Probability) -> bool {
        let ones = (self.range >> Probability::BITS) * u64::from(probability);
        let bit = self.offset < ones;
        self.offset -= select_unpredictable(bit, 0, ones);
        self.range = select_unpredictable(bit, ones, self.range - ones);
        self.widen();
        bit
    }

    #[inline(always)]
    fn code_branch(&mut self, _: bool, probability: Probability) -> bool {
        let ones = (self.range >> Probability::BITS) * u64::from(probability);
        if self.offset < ones {
            self.range = ones;
            self.widen();
            true
        } else {
            (self.offset, self.range) = (self.offset - ones, self.range - ones);
            self.widen();
            false
        }
    }

    #[inline(always)]
    fn code_bits(&mut self, _: u32, count: u32) -> u32 {
        debug_assert!(count <= 16);
        self.range >>= count;
        // Rounding leaves a sliver above the last value. No encoder uses it, and it wraps around.
        let value = (self.offset / self.range) as u32 & ((1 << count) - 1);
        self.offset %= self.range;
        self.widen();
        value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Clone, Copy)]
    enum Step {
        Bit(bool, Probability),
        Bits(u32, u32),
    }

    /// Whether `coder` gives back the value of every step.
    fn agrees(coder: &mut impl BitCoder, steps: &[Step]) -> bool {
        steps.iter().all(|&step| match step {
            Step::Bit(bit, probability) => coder.code(bit, probability) == bit,
            Step::Bits(value, count) => coder.code_bits(value, count) == value,
        })
    }

    fn random_step(random: &mut fastrand::Rng) -> Step {
        let (probability, count) = (random.u16(1..), random.u32(..=16));
        match random.u8(..8) {
            0 => Step::Bits(random.u32(..1 << count), count),
            1 => Step::Bits((1 << count) - 1, count),
            2 => Step::Bit(random.bool(), if random.bool() { 1 } else { u16::MAX }),
            _ => Step::Bit(random.u16(..) < probability, probability),
        }
    }

    #[test]
    fn codes_round_trip_and_no_shorter_code_would_do() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let steps: Vec<Step> = (0..random.usize(..60)).map(|_| random_step(&mut random)).collect();
            let mut out = vec![0xff, 0];
            let mut encoder = BitEncoder::new(&mut out);
            assert!(agrees(&mut encoder, &steps));
            encoder.finish();
            let (before, code) = out.split_at(2);
            assert_eq!(before, [0xff, 0]);
            let mut decoder = BitDecoder::new(code);
            assert!(agrees(&mut decoder, &steps));
            assert_eq!(decoder.finish(), Ok(()));
            if let [shorter @ .., _] = code {
                assert!(!agrees(&mut BitDecoder::new(shorter), &steps));
            }
        }
    }

    #[test]
    fn even_bits_are_written_as_they_are() {
        let mut out = Vec::new();
        let mut encoder = BitEncoder::new(&mut out);
        b"arithmetic".iter().for_each(|&byte| _ = encoder.code_bits(byte.into(), 8));
        encoder.finish();
        assert_eq!(out, b"arithmetic");
    }

    #[test]
    fn bytes_that_are_never_read_are_refused() {
        assert!(BitDecoder::new(&[1; WINDOW_LEN + 1]).finish().is_err());
    }
}
