//! Turns digits that are scattered among 16 bytes, as those of a time are, into one number and back.
//!
//! Both ways are prepared once for a set of places. Neither needs a shuffle of bytes, which SSE2 lacks.

use std::array::from_fn;

use wide::{i16x8, i32x4, i32x8, u8x16, u16x8};

/// Bit `i` is set if byte `i` is a digit.
pub(crate) type DigitPlaces = u16;

/// Reads a number from its places by Horner's rule, applied as a tree: bytes to groups of four, groups to
/// halves, and halves to the number. A byte that is no digit has a weight of zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DigitReader {
    /// For the first and the second byte of each pair: its weight in its group of four.
    in_fours: [i16x8; 2],
    /// For each group of four: its weight in its half.
    in_eights: i16x8,
    /// For each half: its weight in the number.
    halves: [u64; 2],
}

impl DigitReader {
    /// A reader for digits at `places`. The number ends in `hidden` more zeros, and has at most 16 digits
    /// with those.
    pub const fn new(places: DigitPlaces, hidden: usize) -> Self {
        const POWERS: [u64; 17] = {
            let (mut powers, mut exponent) = ([1; 17], 1);
            while exponent < 17 {
                powers[exponent] = 10 * powers[exponent - 1];
                exponent += 1;
            }
            powers
        };
        /// For each set of places in a group of four: the weights of its bytes, and what it multiplies the
        /// groups before it by.
        const GROUPS: [([i16; 4], i16); 16] = {
            let (mut groups, mut index) = ([([0; 4], 1); 16], 64);
            while index > 0 {
                index -= 1;
                let (places, byte) = (index / 4, index % 4);
                if places >> byte & 1 == 1 {
                    groups[places].0[byte] = groups[places].1;
                    groups[places].1 *= 10;
                }
            }
            groups
        };
        let places = places as usize;
        let ((a, _), (b, past_b)) = (GROUPS[places & 15], GROUPS[places >> 4 & 15]);
        let ((c, past_c), (d, past_d)) = (GROUPS[places >> 8 & 15], GROUPS[places >> 12]);
        Self {
            in_fours: [
                i16x8::from_array([a[0], a[2], b[0], b[2], c[0], c[2], d[0], d[2]]),
                i16x8::from_array([a[1], a[3], b[1], b[3], c[1], c[3], d[1], d[3]]),
            ],
            in_eights: i16x8::from_array([past_b, 1, past_d, 1, 0, 0, 0, 0]),
            halves: [past_c as u64 * past_d as u64 * POWERS[hidden], POWERS[hidden]],
        }
    }

    /// The number in `text`, which has digits at the places.
    #[inline(always)]
    pub fn read(&self, text: [u8; 16]) -> u64 {
        let pairs = u16x8::from_ne_bytes(text);
        let [low, high] = [pairs, pairs >> 8u32].map(|bytes| (bytes & u16x8::splat(15)).cast_signed());
        let (first, second) = if cfg!(target_endian = "little") { (low, high) } else { (high, low) };
        let fours: i32x4 = first.dot(self.in_fours[0]) + second.dot(self.in_fours[1]);
        let fours = i16x8::from_i32x8_saturate(i32x8::from_array(from_fn(|lane| fours.as_array()[lane % 4])));
        let [high, low, ..] = fours.dot(self.in_eights).to_array().map(|half| u64::from(half as u32));
        high * self.halves[0] + low * self.halves[1]
    }
}

/// Moves the 16 digits of a number to their places.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DigitWriter {
    /// For each place: its digit, or [`Self::NO_DIGIT`]. This is for a processor that can shuffle.
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    pub(super) order: [u8; 16],
    /// For a processor that cannot shuffle. Digits move towards the front by 8, 4, 2 and then 1 places, and a
    /// byte has each of those bits set if a digit arrives there in that step.
    steps: [u8; 16],
}

/// Each byte is the one `by` after it, or zero.
#[inline(always)]
fn ahead(bytes: u8x16, by: isize) -> u8x16 {
    let bytes = bytes.to_array();
    u8x16::from_array(from_fn(|at| bytes.get(at.wrapping_add_signed(by)).copied().unwrap_or(0)))
}

#[inline(always)]
fn having(bytes: u8x16, bit: u8) -> u8x16 {
    (bytes & u8x16::splat(bit)).simd_eq(u8x16::splat(bit))
}

impl DigitWriter {
    const NO_DIGIT: u8 = 128;

    /// A writer that leaves out the last `hidden` digits. None of the `places` is among the last `hidden`
    /// bytes.
    pub fn new(mut places: DigitPlaces, hidden: usize) -> Self {
        let (mut order, mut digit) = ([Self::NO_DIGIT; 16], 16 - hidden as u8);
        while let Some(place) = places.checked_ilog2() {
            digit -= 1;
            (order[place as usize], places) = (digit, places ^ 1 << place);
        }
        // The steps are found backwards. Digits keep their order, so no two ever meet.
        let unused = having(u8x16::from_array(order), Self::NO_DIGIT);
        let (mut distances, mut steps) =
            ((u8x16::from_array(order) - u8x16::from_array(from_fn(|at| at as u8))) & !unused, unused);
        steps &= u8x16::splat(Self::NO_DIGIT);
        for step in [1, 2, 4, 8] {
            let moves = having(distances, step);
            steps |= moves & u8x16::splat(step);
            distances = distances & !moves | ahead(distances & moves, -isize::from(step));
        }
        Self { order, steps: steps.to_array() }
    }

    /// What [`super::Cpu::place_digits`] gives.
    #[inline(always)]
    pub(super) fn place(&self, digits: [u8; 16], pattern: [u8; 16]) -> [u8; 16] {
        let steps = u8x16::from_array(self.steps);
        let step = |digits: u8x16, by: u8| digits ^ (digits ^ ahead(digits, by.into())) & having(steps, by);
        let placed = step(step(step(step(u8x16::from_array(digits), 8), 4), 2), 1);
        (u8x16::from_array(pattern) + (placed & !having(steps, Self::NO_DIGIT))).to_array()
    }
}
