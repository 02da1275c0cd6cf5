//! The kernels with AVX-512, which can look up 64 bytes at once and pick bytes by a mask. Each caller also
//! has a loop over [`super::Cpu`] that does the same work on other processors.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;
use std::sync::LazyLock;

use super::{ByteClasses, Kernels};

static USABLE: LazyLock<bool> = LazyLock::new(|| {
    is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512vbmi")
        && is_x86_feature_detected!("avx512vbmi2")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("popcnt")
});

/// Proof that the processor has AVX-512 with BW, VBMI and VBMI2, BMI2 and POPCNT.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx512(());

impl Avx512 {
    #[inline]
    pub fn detect() -> Option<Self> {
        (Kernels::allowed() >= Kernels::Avx512 && *USABLE).then_some(Self(()))
    }

    /// Calls `work`, which is compiled for these features where it is inlined.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx512bw,avx512vbmi,avx512vbmi2,bmi2,popcnt")]
        fn with_features<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` proves the features.
        unsafe { with_features(work) }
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

    /// Looks up the Huffman code of each byte of `chunks`, and joins neighbouring codes into words. Each call
    /// of `put` gets `state`, eight words of up to 56 bits (each with its first code lowest), and their
    /// lengths.
    #[inline]
    pub fn join_codes<S>(
        self,
        chunks: &[[u8; 64]],
        table: &CodePlanes,
        state: S,
        put: impl Fn(&mut S, &[u64; 8], &[u64; 8]),
    ) -> S {
        // SAFETY: `self` proves the features.
        unsafe { join_codes(chunks, table, state, put) }
    }
}

/// A table of Huffman codes, laid out for look-ups of 64 bytes at once. An entry has the code in its low 12
/// bits and the length in its high 4. One *plane* holds the low byte of every entry, and the other the high
/// byte.
pub(crate) struct CodePlanes([[u8; 256]; 2]);

impl CodePlanes {
    #[inline(always)]
    pub fn new(codes: &[u64; 256], lengths: &[u32; 256]) -> Self {
        let low = std::array::from_fn(|byte| codes[byte] as u8);
        Self([low, std::array::from_fn(|byte| (codes[byte] >> 8) as u8 | (lengths[byte] as u8) << 4)])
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
                // Template text cannot hold the bytes 0 and 1, so they count as digits and go into fields.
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
        // A byte is dropped if both it and the byte before it are in a run.
        let kept = !(runs & (runs << 1 | carry));
        let marked = _mm512_mask_blend_epi8(runs, vector(chunk), _mm512_set1_epi8(marker as i8));
        // SAFETY: the sizes are equal, and any bits are bytes.
        let packed = unsafe { transmute::<__m512i, [u8; 64]>(_mm512_maskz_compress_epi8(kept, marked)) };
        out[len..len + 64].copy_from_slice(&packed);
        (len, carry) = (len + kept.count_ones() as usize, runs >> 63);
    }
    len
}

#[target_feature(enable = "avx512bw,avx512vbmi,bmi2")]
fn join_codes<S>(
    chunks: &[[u8; 64]],
    table: &CodePlanes,
    state: S,
    put: impl Fn(&mut S, &[u64; 8], &[u64; 8]),
) -> S {
    const GROUP: usize = 4;
    let look_up = |plane: &[u8; 256], bytes: __m512i| {
        let part = |index: usize| vector(plane.as_chunks().0[index]);
        let halves = [0, 2].map(|half| _mm512_permutex2var_epi8(part(half), bytes, part(half + 1)));
        _mm512_mask_blend_epi8(_mm512_movepi8_mask(bytes), halves[0], halves[1])
    };
    // The four entries in each word become one code and its length.
    let join = |entries: __m512i| {
        let (codes, lens) =
            (_mm512_and_si512(entries, _mm512_set1_epi16(0xfff)), _mm512_srli_epi16::<12>(entries));
        let first = |pairs| _mm512_and_si512(pairs, _mm512_set1_epi32(0xffff));
        let codes =
            _mm512_or_si512(first(codes), _mm512_sllv_epi32(_mm512_srli_epi32::<16>(codes), first(lens)));
        let lens = _mm512_madd_epi16(lens, _mm512_set1_epi16(1));
        let first = |pairs| _mm512_and_si512(pairs, _mm512_set1_epi64(0xffff_ffff));
        let codes =
            _mm512_or_si512(first(codes), _mm512_sllv_epi64(_mm512_srli_epi64::<32>(codes), first(lens)));
        (codes, _mm512_add_epi64(first(lens), _mm512_srli_epi64::<32>(lens)))
    };
    // Each of these two permutations picks both planes of four bytes of every word: the first four, and the
    // last.
    let picks = [0, 4]
        .map(|skip| vector(std::array::from_fn(|at| (at / 8 * 8 + skip + at % 8 / 2 + at % 2 * 64) as u8)));
    // SAFETY: the sizes are equal, and any bits are integers.
    let words = |vector: __m512i| unsafe { transmute::<__m512i, [u64; 8]>(vector) };
    // Words are quicker to load than to take out of a vector, so a group goes through memory.
    let (mut state, mut joined) = (state, [[[0; 8]; 2]; 2 * GROUP]);
    for group in chunks.chunks(GROUP) {
        let mut count = 0;
        let mut keep = |codes, lens| {
            joined[count] = [words(codes), words(lens)];
            count += 1;
        };
        for &chunk in group {
            let [low, high] = table.0.each_ref().map(|plane| look_up(plane, vector(chunk)));
            let [(front, front_len), (back, back_len)] =
                picks.map(|pick| join(_mm512_permutex2var_epi8(low, pick, high)));
            let both_lens = _mm512_add_epi64(front_len, back_len);
            if _mm512_cmpgt_epu64_mask(both_lens, _mm512_set1_epi64(56)) == 0 {
                keep(_mm512_or_si512(front, _mm512_sllv_epi64(back, front_len)), both_lens);
                continue;
            }
            for order in
                [_mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11), _mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15)]
            {
                keep(
                    _mm512_permutex2var_epi64(front, order, back),
                    _mm512_permutex2var_epi64(front_len, order, back_len),
                );
            }
        }
        joined[..count].iter().for_each(|[codes, lens]| put(&mut state, codes, lens));
    }
    state
}

#[inline(always)]
fn vector(bytes: [u8; 64]) -> __m512i {
    // SAFETY: the sizes are equal, and any bits are a vector.
    unsafe { transmute(bytes) }
}
