//! The passes of the line splitter with AVX-512, which can pick bytes out of a vector by a mask.
//! Their twins are the loops over [`super::Cpu`] beside each call.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;
use std::sync::LazyLock;

use super::{ByteClasses, Kernels};

static USABLE: LazyLock<bool> = LazyLock::new(|| {
    is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512vbmi")
        && is_x86_feature_detected!("avx512vbmi2")
        && is_x86_feature_detected!("popcnt")
});

/// Proof that the processor has AVX-512 with BW, VBMI and VBMI2, and POPCNT.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx512(());

impl Avx512 {
    #[inline]
    pub fn detect() -> Option<Self> {
        (Kernels::allowed() >= Kernels::Avx512 && *USABLE).then_some(Self(()))
    }

    /// Gives `found` the index and the classes of each of `chunks`.
    #[inline]
    pub fn classify(self, chunks: &[[u8; 64]], found: impl FnMut(usize, ByteClasses<u64>)) {
        // SAFETY: `self` proves the features.
        unsafe { classify(chunks, found) }
    }

    /// Writes `base` plus the place of each set bit of `words` to `out`, which has room for 16 more.
    /// Returns their number.
    #[inline]
    pub fn list_bits(self, words: &[[u8; 8]], base: u32, out: &mut [u32]) -> usize {
        // SAFETY: `self` proves the features.
        unsafe { list_bits(words, base, out) }
    }

    /// Copies `chunks` to `out`, which has room for one more, with `marker` in place of each run of
    /// bytes that `runs` marks. Returns the length.
    #[inline]
    pub fn replace_runs(self, chunks: &[[u8; 64]], runs: &[[u8; 8]], marker: u8, out: &mut [u8]) -> usize {
        // SAFETY: `self` proves the features.
        unsafe { replace_runs(chunks, runs, marker, out) }
    }
}

#[target_feature(enable = "avx512bw,avx512vbmi")]
fn classify(chunks: &[[u8; 64]], mut found: impl FnMut(usize, ByteClasses<u64>)) {
    const DIGIT: u8 = 1;
    const LETTER: u8 = 2;
    const DOT_OR_DASH: u8 = 4;
    const COLON: u8 = 8;
    const COMMA: u8 = 16;
    const TABLE: [[u8; 64]; 2] = {
        let (mut table, mut byte) = ([[0; 64]; 2], 0);
        while byte < 128 {
            table[byte / 64][byte % 64] = match byte as u8 {
                0 | 1 | b'0'..=b'9' => DIGIT,
                b'A'..=b'Z' | b'a'..=b'z' => LETTER,
                b'.' | b'-' => DOT_OR_DASH,
                b':' => COLON,
                b',' => COMMA,
                _ => 0,
            };
            byte += 1;
        }
        table
    };
    for (index, &chunk) in chunks.iter().enumerate() {
        let are_ascii = !_mm512_movepi8_mask(vector(chunk));
        let classes =
            _mm512_maskz_permutex2var_epi8(are_ascii, vector(TABLE[0]), vector(chunk), vector(TABLE[1]));
        let any_of = |bits: u8| _mm512_test_epi8_mask(classes, _mm512_set1_epi8(bits as i8));
        let classes = ByteClasses {
            digits: any_of(DIGIT),
            words: any_of(DIGIT | LETTER),
            dots_and_dashes: any_of(DOT_OR_DASH),
            colons: any_of(COLON),
            commas: any_of(COMMA),
        };
        found(index, classes);
    }
}

#[target_feature(enable = "avx512bw,avx512vbmi2,popcnt")]
fn list_bits(words: &[[u8; 8]], base: u32, out: &mut [u32]) -> usize {
    let indexes = vector(std::array::from_fn(|index| index as u8));
    let (mut base, mut count) = (_mm512_set1_epi32(base as i32), 0);
    for word in words.iter().map(|&word| u64::from_le_bytes(word)) {
        let mut places = _mm512_maskz_compress_epi8(word, indexes);
        let (mut at, end) = (count, count + word.count_ones() as usize);
        loop {
            let sixteen = _mm512_add_epi32(base, _mm512_cvtepu8_epi32(_mm512_castsi512_si128(places)));
            // SAFETY: the sizes are equal, and any bits are integers.
            out[at..at + 16].copy_from_slice(&unsafe { transmute::<__m512i, [u32; 16]>(sixteen) });
            at += 16;
            if at >= end {
                break;
            }
            places = _mm512_alignr_epi32::<4>(places, places);
        }
        (base, count) = (_mm512_add_epi32(base, _mm512_set1_epi32(64)), end);
    }
    count
}

#[target_feature(enable = "avx512bw,avx512vbmi2,popcnt")]
fn replace_runs(chunks: &[[u8; 64]], runs: &[[u8; 8]], marker: u8, out: &mut [u8]) -> usize {
    let (mut len, mut carry) = (0, 0);
    for (&chunk, runs) in chunks.iter().zip(runs.iter().map(|&word| u64::from_le_bytes(word))) {
        let kept = !(runs & (runs << 1 | carry));
        let marked = _mm512_mask_blend_epi8(runs, vector(chunk), _mm512_set1_epi8(marker as i8));
        // SAFETY: the sizes are equal, and any bits are bytes.
        let packed = unsafe { transmute::<__m512i, [u8; 64]>(_mm512_maskz_compress_epi8(kept, marked)) };
        out[len..len + 64].copy_from_slice(&packed);
        (len, carry) = (len + kept.count_ones() as usize, runs >> 63);
    }
    len
}

#[inline(always)]
fn vector(bytes: [u8; 64]) -> __m512i {
    // SAFETY: the sizes are equal, and any bits are a vector.
    unsafe { transmute(bytes) }
}
