//! The primitives in plain, safe Rust. They define what the vector ones must compute.

use super::{ByteClasses, Cpu, IS_PAIR};

/// Any processor.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

impl Cpu for Portable {}

/// Packs the top bit of each of eight bytes into one byte.
#[inline(always)]
fn top_bits(word: u64) -> u64 {
    (word & 0x8080_8080_8080_8080).wrapping_mul(0x0002_0408_1020_4081) >> 56
}

#[inline(always)]
pub(super) fn differences(a: [u8; 32], b: [u8; 32]) -> u32 {
    const LOW_SEVEN: u64 = 0x7f7f_7f7f_7f7f_7f7f;
    let mut mask = 0;
    for (index, (a, b)) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0).enumerate() {
        let xor = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        mask |= top_bits(((xor & LOW_SEVEN) + LOW_SEVEN) | xor) << (8 * index);
    }
    mask as u32
}

#[inline(always)]
pub(super) fn classify(bytes: [u8; 32]) -> ByteClasses {
    #[inline(always)]
    fn mask(bytes: &[u8; 32], test: impl Fn(u8) -> bool) -> u32 {
        let flags = bytes.map(|byte| u8::from(test(byte)) << 7);
        let words = flags.as_chunks::<8>().0.iter().enumerate();
        words.fold(0, |mask, (index, word)| mask | top_bits(u64::from_le_bytes(*word)) << (8 * index)) as u32
    }
    let digits = mask(&bytes, |byte| byte.is_ascii_digit() | (byte <= 1));
    ByteClasses {
        digits,
        words: digits | mask(&bytes, |byte| byte.is_ascii_alphabetic()),
        dots_and_dashes: mask(&bytes, |byte| (byte == b'.') | (byte == b'-')),
        colons: mask(&bytes, |byte| byte == b':'),
        commas: mask(&bytes, |byte| byte == b','),
    }
}

#[inline(always)]
pub(super) fn parse_digits(text: [u8; 16], order: [u8; 16]) -> u64 {
    let digit = |from: &u8| text.get(usize::from(*from)).map_or(0, |digit| u64::from(digit & 15));
    order.iter().map(digit).fold(0, |value, digit| value * 10 + digit)
}

/// The eight decimal digits of `value`, one in each byte, the first in the lowest.
#[inline(always)]
fn eight_digits(value: u64) -> u64 {
    let fours = (value / 10_000) | (value % 10_000) << 32;
    let high_pairs = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let pairs = high_pairs | (fours - 100 * high_pairs) << 16;
    let tens = ((pairs * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | (pairs - 10 * tens) << 8
}

#[inline(always)]
pub(super) fn spell(halves: [u32; 2]) -> [u8; 16] {
    let [high, low] = halves.map(|half| u128::from(eight_digits(half.into())));
    (high | low << 64).to_le_bytes()
}

#[inline(always)]
pub(super) fn pack_pairs(entries: [u32; 8]) -> ([u8; 16], usize) {
    let (mut bytes, mut len) = ([0; 16], 0);
    for entry in entries {
        let is_pair = entry & IS_PAIR != 0;
        let [_, first, second, _] = entry.to_le_bytes();
        bytes[len..len + 2].copy_from_slice(&[first, second * u8::from(is_pair)]);
        len += 1 + usize::from(is_pair);
    }
    (bytes, len)
}
