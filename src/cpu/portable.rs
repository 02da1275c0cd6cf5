//! The primitives in safe Rust, on vectors of 128 bits: SSE2 on any x86-64, and NEON on AArch64.

use wide::{i16x8, u8x16, u16x8, u32x4};

/// One bit for each byte of a vector, the first byte in the lowest bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ByteClasses<Bits = u32> {
    /// `0` to `9`, and the bytes 0 and 1, which template text cannot hold.
    pub digits: Bits,
    /// `digits` and the ASCII letters.
    pub words: Bits,
    pub dots_and_dashes: Bits,
    pub colons: Bits,
    pub commas: Bits,
}

/// The flag of an entry that holds two bytes for [`pack_pairs`].
pub(crate) const IS_PAIR: u32 = 1 << 31;

#[inline(always)]
fn halves(bytes: [u8; 32]) -> [u8x16; 2] {
    let halves = bytes.as_chunks().0;
    [u8x16::from_array(halves[0]), u8x16::from_array(halves[1])]
}

/// One bit for each byte of two results of comparisons.
#[inline(always)]
fn bits([low, high]: [u8x16; 2]) -> u32 {
    low.to_bitmask() | high.to_bitmask() << 16
}

/// All ones in each byte that is from `least` to `slack` above that.
#[inline(always)]
fn within(bytes: u8x16, least: u8, slack: u8) -> u8x16 {
    let above = bytes - u8x16::splat(least);
    above.min(u8x16::splat(slack)).simd_eq(above)
}

#[inline(always)]
pub(super) fn differences(a: [u8; 32], b: [u8; 32]) -> u32 {
    let (a, b) = (halves(a), halves(b));
    !bits([a[0].simd_eq(b[0]), a[1].simd_eq(b[1])])
}

#[inline(always)]
pub(super) fn classify(bytes: [u8; 32]) -> ByteClasses {
    let [low, high] = halves(bytes);
    macro_rules! class {
        (|$bytes:ident| $test:expr) => {{
            let test = |$bytes: u8x16| $test;
            bits([test(low), test(high)])
        }};
    }
    let digits = |bytes| within(bytes, b'0', 9) | within(bytes, 0, 1);
    ByteClasses {
        digits: class!(|bytes| digits(bytes)),
        words: class!(|bytes| digits(bytes) | within(bytes | u8x16::splat(b'a' - b'A'), b'a', b'z' - b'a')),
        dots_and_dashes: class!(|bytes| within(bytes, b'-', b'.' - b'-')),
        colons: class!(|bytes| bytes.simd_eq(u8x16::splat(b':'))),
        commas: class!(|bytes| bytes.simd_eq(u8x16::splat(b','))),
    }
}

/// Spaces, quotes, brackets and separators.
pub(crate) const WORD_ENDS: &[u8] = b" \t\r\n\"'`=,;|()[]{}<>";

/// Bit `i` is set where `bytes[i]` is one of [`WORD_ENDS`].
#[inline(always)]
pub(crate) fn word_ends(bytes: [u8; 16]) -> u16 {
    let bytes = u8x16::from_array(bytes);
    let is = |byte: u8| bytes.simd_eq(u8x16::splat(byte));
    // Each of these pairs differs in one bit.
    let is_either = |a: u8, b: u8| (bytes | u8x16::splat(a ^ b)).simd_eq(u8x16::splat(a | b));
    let pairs =
        is_either(b'\t', b'\r') | is_either(b' ', b'"') | is_either(b'[', b'{') | is_either(b']', b'}');
    let ranges = within(bytes, b'\'', 2) | within(bytes, b';', 3);
    (pairs | ranges | is(b'\n') | is(b',') | is(b'`') | is(b'|')).to_bitmask() as u16
}

#[inline(always)]
pub(super) fn all_within(bytes: [u8; 32], least: [u8; 32], slack: [u8; 32]) -> bool {
    let (bytes, least, slack) = (halves(bytes), halves(least), halves(slack));
    let excess = |half: usize| (bytes[half] - least[half]).saturating_sub(slack[half]);
    (excess(0) | excess(1)).simd_eq(u8x16::ZERO).all()
}

#[inline(always)]
pub(super) fn zero_digits(bytes: [u8; 16]) -> [u8; 16] {
    let bytes = u8x16::from_array(bytes);
    (bytes - (bytes & within(bytes, b'0', 9) & u8x16::splat(15))).to_array()
}

/// The 16 digits of each of two values. Each step halves the lanes: a quotient by multiplying with a
/// reciprocal that is exact in the lane's range, and beside it the remainder.
#[inline(always)]
pub(super) fn spell([[a, b], [c, d]]: [[u32; 2]; 2]) -> [[u8; 16]; 2] {
    let eights = u32x4::from_array([a, b, c, d]);
    let high = eights.mul_keep_high(u32x4::splat(3_518_437_209)) >> 13u32;
    let spent = i16x8::from_ne_bytes(high.to_ne_bytes()).dot(i16x8::splat(10_000));
    let low = eights - u32x4::from_ne_bytes(spent.to_ne_bytes());
    let (first, second) = if cfg!(target_endian = "little") { (high, low) } else { (low, high) };
    let fours = u16x8::from_ne_bytes((first | second << 16u32).to_ne_bytes());
    let high = fours.mul_keep_high(u16x8::splat(5243)) >> 3u32;
    let low = fours - high * u16x8::splat(100);
    let digits = |pairs: u16x8| {
        let high = pairs.mul_keep_high(u16x8::splat(6554));
        let low = pairs - high * u16x8::splat(10);
        let (first, second) = if cfg!(target_endian = "little") { (high, low) } else { (low, high) };
        (first | second << 8u32).to_ne_bytes()
    };
    [digits(high.interleave_low(low)), digits(high.interleave_high(low))]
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
