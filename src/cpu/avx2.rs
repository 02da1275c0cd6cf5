//! The primitives of [`Cpu`] with AVX2 and BMI2. Each gives the same result as its portable twin.
#![allow(unsafe_code)]

use std::arch::asm;
use std::arch::x86_64::*;
use std::mem::transmute;
use std::sync::LazyLock;

use super::{ByteClasses, Cpu, DigitWriter, InBounds, Kernels, Portable};

static USABLE: LazyLock<bool> = LazyLock::new(|| {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("movbe")
        && is_x86_feature_detected!("popcnt")
});

/// Proof that the processor has AVX2, BMI1, BMI2, LZCNT, MOVBE and POPCNT. Without `CHECKED`, it is also
/// proof of an [`InBounds`] promise.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2<const CHECKED: bool>(());

impl Avx2<true> {
    #[inline]
    pub fn detect() -> Option<Self> {
        (Kernels::allowed() >= Kernels::Avx2 && *USABLE).then_some(Self(()))
    }

    #[inline]
    pub fn unchecked(self, _promise: &InBounds) -> Avx2<false> {
        Avx2(())
    }
}

impl<const CHECKED: bool> Avx2<CHECKED> {
    const CHECKS: bool = CHECKED || cfg!(debug_assertions);

    /// Calls `work`, which is compiled for these features where it is inlined.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe,popcnt")]
        fn with_features<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` proves the features.
        unsafe { with_features(work) }
    }
}

impl<const CHECKED: bool> Cpu for Avx2<CHECKED> {
    #[inline(always)]
    fn has_vectors(self) -> bool {
        true
    }

    #[inline(always)]
    fn get<T: Copy>(self, items: &[T], at: usize) -> T {
        if Self::CHECKS {
            return items[at];
        }
        // SAFETY: the item is in range by the promise.
        unsafe { *items.as_ptr().add(at) }
    }

    #[inline(always)]
    fn set<T: Copy>(self, items: &mut [T], at: usize, value: T) {
        if Self::CHECKS {
            return Portable.set(items, at, value);
        }
        // SAFETY: the item is in range by the promise.
        unsafe { *items.as_mut_ptr().add(at) = value }
    }

    #[inline(always)]
    fn get_many<T: Copy, const N: usize>(self, items: &[T], at: usize) -> [T; N] {
        if Self::CHECKS {
            return Portable.get_many(items, at);
        }
        // SAFETY: the items are in range by the promise, and an array is aligned as its items are.
        unsafe { items.as_ptr().add(at).cast::<[T; N]>().read() }
    }

    #[inline(always)]
    fn set_many<T: Copy, const N: usize>(self, items: &mut [T], at: usize, values: [T; N]) {
        if Self::CHECKS {
            return Portable.set_many(items, at, values);
        }
        // SAFETY: the items are in range by the promise, and an array is aligned as its items are.
        unsafe { items.as_mut_ptr().add(at).cast::<[T; N]>().write(values) }
    }

    #[inline(always)]
    fn opaque(self, mut step: usize) -> usize {
        // SAFETY: there is no instruction.
        unsafe { asm!("/* {} */", inout(reg) step, options(pure, nomem, nostack, preserves_flags)) };
        step
    }

    #[inline(always)]
    fn prefetch<T: Copy>(self, items: &[T], at: usize) {
        // SAFETY: a prefetch never faults, whatever the address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(at).cast()) }
    }

    #[inline(always)]
    fn copy_past_cache(self, source: &[u8], target: &mut [u8]) {
        assert_eq!(source.len(), target.len());
        // SAFETY: any bits are a vector, and any vector is bytes.
        let (head, vectors, tail) = unsafe { target.align_to_mut::<__m256i>() };
        let (first, rest) = source.split_at(head.len());
        let (middle, last) = rest.split_at(size_of_val(vectors));
        head.copy_from_slice(first);
        tail.copy_from_slice(last);
        // SAFETY: `self` proves AVX2, each vector is aligned, and the fence comes before any other use.
        unsafe {
            for (vector, &bytes) in vectors.iter_mut().zip(middle.as_chunks().0) {
                _mm256_stream_si256(vector, wide(bytes));
            }
            _mm_sfence();
        }
    }

    #[inline(always)]
    fn differences(self, a: [u8; 32], b: [u8; 32]) -> u32 {
        // SAFETY: `self` proves AVX2.
        unsafe { !(_mm256_movemask_epi8(_mm256_cmpeq_epi8(wide(a), wide(b))) as u32) }
    }

    #[inline(always)]
    fn splice(self, head: [u8; 32], tail: [u8; 32], len: usize) -> [u8; 32] {
        #[repr(align(64))]
        struct Masks([[u8; 32]; 2]);
        static MASKS: Masks = Masks([[u8::MAX; 32], [0; 32]]);
        let mask = Portable.load(MASKS.0.as_flattened(), 32 - len);
        // SAFETY: `self` proves AVX2, and any bits are a byte array.
        unsafe { transmute::<__m256i, [u8; 32]>(_mm256_blendv_epi8(wide(tail), wide(head), wide(mask))) }
    }

    #[inline(always)]
    fn classify(self, bytes: [u8; 32]) -> ByteClasses {
        // Each class is a set of low nibbles under a set of high nibbles, and has a bit in both tables.
        const DIGIT: u8 = 1;
        const MARKER: u8 = 2;
        const A_TO_O: u8 = 4;
        const P_TO_Z: u8 = 8;
        const COMMA: u8 = 32;
        const COLON: u8 = 64;
        const DOT_OR_DASH: u8 = 128;
        const BY_HIGH: [u8; 16] = [
            MARKER,
            0,
            COMMA | DOT_OR_DASH,
            DIGIT | COLON,
            A_TO_O,
            P_TO_Z,
            A_TO_O,
            P_TO_Z,
            0,
            0,
            0,
            0,
            0,
            0,
            0,
            0,
        ];
        const BY_LOW: [u8; 16] = {
            let mut table = [DIGIT | A_TO_O | P_TO_Z; 16];
            table[0] = DIGIT | P_TO_Z | MARKER;
            table[1] |= MARKER;
            table[10] = A_TO_O | P_TO_Z | COLON;
            (table[11], table[12], table[15]) = (A_TO_O, A_TO_O | COMMA, A_TO_O);
            (table[13], table[14]) = (A_TO_O | DOT_OR_DASH, A_TO_O | DOT_OR_DASH);
            table
        };
        // SAFETY: `self` proves AVX2.
        unsafe {
            let bytes = wide(bytes);
            let high = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), _mm256_set1_epi8(15));
            let classes = _mm256_and_si256(
                _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(narrow(BY_HIGH)), high),
                _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(narrow(BY_LOW)), bytes),
            );
            // Adding 127 carries any of the low bits into the top one.
            macro_rules! any_of {
                ($bits:expr) => {{
                    let bits = _mm256_and_si256(classes, _mm256_set1_epi8(($bits) as i8));
                    _mm256_movemask_epi8(_mm256_add_epi8(bits, _mm256_set1_epi8(127))) as u32
                }};
            }
            ByteClasses {
                digits: any_of!(DIGIT | MARKER),
                words: any_of!(DIGIT | MARKER | A_TO_O | P_TO_Z),
                dots_and_dashes: _mm256_movemask_epi8(classes) as u32,
                colons: _mm256_movemask_epi8(_mm256_slli_epi16::<1>(classes)) as u32,
                commas: _mm256_movemask_epi8(_mm256_slli_epi16::<2>(classes)) as u32,
            }
        }
    }

    #[inline(always)]
    fn all_within(self, bytes: [u8; 32], least: [u8; 32], slack: [u8; 32]) -> bool {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let excess = _mm256_subs_epu8(_mm256_sub_epi8(wide(bytes), wide(least)), wide(slack));
            _mm256_testz_si256(excess, excess) != 0
        }
    }

    #[inline(always)]
    fn spell(self, halves: [[u32; 2]; 4]) -> [[u8; 16]; 4] {
        // Each step halves the lanes: a quotient by multiplying with a reciprocal that is exact in
        // the lane's range, and beside it the remainder.
        // SAFETY: `self` proves AVX2, the sizes are equal, and any bits are a vector or a byte array.
        unsafe {
            // In this order, widening within each half of the vector leaves the values in theirs.
            let eights =
                _mm256_permute4x64_epi64::<0b11_01_10_00>(transmute::<[[u32; 2]; 4], __m256i>(halves));
            let reciprocal = _mm256_set1_epi64x(109_951_163);
            let even = _mm256_srli_epi64::<40>(_mm256_mul_epu32(eights, reciprocal));
            let odd = _mm256_srli_epi64::<8>(_mm256_mul_epu32(_mm256_srli_epi64::<32>(eights), reciprocal));
            let high = _mm256_blend_epi32::<0b1010_1010>(even, odd);
            let low = _mm256_sub_epi32(eights, _mm256_madd_epi16(high, _mm256_set1_epi32(10_000)));
            let fours = _mm256_or_si256(high, _mm256_slli_epi32::<16>(low));
            let high = _mm256_srli_epi16::<3>(_mm256_mulhi_epu16(fours, _mm256_set1_epi16(5243)));
            let low = _mm256_sub_epi16(fours, _mm256_mullo_epi16(high, _mm256_set1_epi16(100)));
            let mut digits = [_mm256_unpacklo_epi16(high, low), _mm256_unpackhi_epi16(high, low)];
            for pairs in &mut digits {
                let high = _mm256_mulhi_epu16(*pairs, _mm256_set1_epi16(6554));
                let low = _mm256_sub_epi16(*pairs, _mm256_mullo_epi16(high, _mm256_set1_epi16(10)));
                *pairs = _mm256_or_si256(high, _mm256_slli_epi16::<8>(low));
            }
            transmute::<[__m256i; 2], [[u8; 16]; 4]>(digits)
        }
    }

    #[inline(always)]
    fn place_digits(self, digits: [u8; 16], writer: &DigitWriter, pattern: [u8; 16]) -> [u8; 16] {
        // SAFETY: `self` proves AVX2, and any bits are a byte array.
        unsafe {
            let placed = _mm_shuffle_epi8(narrow(digits), narrow(writer.order));
            transmute::<__m128i, [u8; 16]>(_mm_add_epi8(placed, narrow(pattern)))
        }
    }

    #[inline(always)]
    fn pack_pairs(self, entries: [u32; 8]) -> ([u8; 16], usize) {
        /// For each set of entries that are pairs, which of the 16 bytes are kept.
        static KEPT: [[u8; 16]; 256] = {
            let (mut table, mut pairs) = ([[128; 16]; 256], 0);
            while pairs < 256 {
                let (mut byte, mut len) = (0, 0);
                while byte < 16 {
                    if byte % 2 == 0 || pairs >> (byte / 2) & 1 == 1 {
                        table[pairs][len] = byte;
                        len += 1;
                    }
                    byte += 1;
                }
                pairs += 1;
            }
            table
        };
        const MIDDLES: i64 = i64::from_le_bytes([1, 2, 5, 6, 9, 10, 13, 14]);
        // SAFETY: `self` proves AVX2, the sizes are equal, and any bits are a vector or a byte array.
        unsafe {
            let entries = transmute::<[u32; 8], __m256i>(entries);
            let pairs = _mm256_movemask_ps(_mm256_castsi256_ps(entries)) as usize;
            let middles = _mm256_shuffle_epi8(entries, _mm256_set1_epi64x(MIDDLES));
            let middles = _mm256_castsi256_si128(_mm256_permute4x64_epi64::<0b10_00>(middles));
            let bytes = _mm_shuffle_epi8(middles, narrow(KEPT[pairs]));
            (transmute::<__m128i, [u8; 16]>(bytes), 8 + pairs.count_ones() as usize)
        }
    }
}

#[inline(always)]
fn wide(bytes: [u8; 32]) -> __m256i {
    // SAFETY: the sizes are equal, and any bits are a vector.
    unsafe { transmute(bytes) }
}

#[inline(always)]
fn narrow(bytes: [u8; 16]) -> __m128i {
    // SAFETY: the sizes are equal, and any bits are a vector.
    unsafe { transmute(bytes) }
}
