//! Run-time choice between portable and vector code.
//!
//! A hot loop is written once, in safe code, generic over [`Cpu`]. [`Portable`] is its safe twin;
//! `Avx2` compiles the same loop with AVX2 and BMI2. A loop entered through [`unchecked!`] also
//! loses the bounds checks of `Cpu`'s accessors, so each such call says why they cannot fail.
//! Debug builds keep the checks on every path.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod digits;
#[cfg(any(target_arch = "x86_64", test, fuzzing))]
mod kernels;
mod portable;
#[cfg(all(test, target_arch = "x86_64"))]
mod tests;

pub(crate) use digits::{DigitPlaces, DigitReader, DigitWriter};
#[cfg(any(target_arch = "x86_64", test, fuzzing))]
pub use kernels::Kernels;
pub(crate) use portable::{ByteClasses, IS_PAIR, WORD_ENDS, word_ends};
#[cfg(target_arch = "x86_64")]
pub(crate) use {avx2::Avx2, avx512::Avx512, avx512::CodePlanes};

/// The [`Cpu`] that is safe code, for any processor.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

impl Cpu for Portable {}

/// The primitives that hot loops are built from. The default methods are the portable ones.
pub(crate) trait Cpu: Copy {
    /// Whether this is vector code, for a loop that has a slower way which suits portable code better.
    #[inline(always)]
    fn has_vectors(self) -> bool {
        false
    }

    /// `items[at]`. This and the next three are the accessors whose checks [`unchecked!`] drops. All other
    /// methods that index use them.
    #[inline(always)]
    fn get<T: Copy>(self, items: &[T], at: usize) -> T {
        items[at]
    }

    #[inline(always)]
    fn set<T: Copy>(self, items: &mut [T], at: usize, value: T) {
        items[at] = value;
    }

    #[inline(always)]
    fn get_many<T: Copy, const N: usize>(self, items: &[T], at: usize) -> [T; N] {
        items[at..at + N].as_chunks().0[0]
    }

    #[inline(always)]
    fn set_many<T: Copy, const N: usize>(self, items: &mut [T], at: usize, values: [T; N]) {
        items[at..at + N].copy_from_slice(&values);
    }

    #[inline(always)]
    fn load<const N: usize>(self, bytes: &[u8], at: usize) -> [u8; N] {
        self.get_many(bytes, at)
    }

    #[inline(always)]
    fn store<const N: usize>(self, bytes: &mut [u8], at: usize, chunk: [u8; N]) {
        self.set_many(bytes, at, chunk);
    }

    #[inline(always)]
    fn load_u32(self, bytes: &[u8], at: usize) -> u32 {
        u32::from_le_bytes(self.load(bytes, at))
    }

    #[inline(always)]
    fn load_u64(self, bytes: &[u8], at: usize) -> u64 {
        u64::from_le_bytes(self.load(bytes, at))
    }

    /// Returns `step`, but hides its value from the optimiser. The optimiser unrolls a loop whose steps it
    /// can count, and that slows a loop which seldom goes round more than a few times.
    #[inline(always)]
    fn opaque(self, step: usize) -> usize {
        step
    }

    /// Hints that `items[at]` is read soon. `at` may be out of range.
    #[inline(always)]
    fn prefetch<T: Copy>(self, items: &[T], at: usize) {
        // Safe code has no such hint, but nothing waits for this read.
        if let Some(&item) = items.get(at) {
            std::hint::black_box(item);
        }
    }

    /// Copies bytes that will not be read for a while, if it can without filling the caches with them.
    #[inline(always)]
    fn copy_past_cache(self, source: &[u8], target: &mut [u8]) {
        target.copy_from_slice(source);
    }

    /// Bit `i` is set where `a[i] != b[i]`.
    #[inline(always)]
    fn differences(self, a: [u8; 32], b: [u8; 32]) -> u32 {
        portable::differences(a, b)
    }

    /// Bit `i` is set where `bytes[i] == wanted`.
    #[inline(always)]
    fn positions_of(self, bytes: [u8; 32], wanted: u8) -> u32 {
        !self.differences(bytes, [wanted; 32])
    }

    /// The first `len` bytes of `head`, and then the bytes of `tail` from `len` on. `len` is at most 32.
    #[inline(always)]
    fn splice(self, head: [u8; 32], tail: [u8; 32], len: usize) -> [u8; 32] {
        std::array::from_fn(|at| if at < len { head[at] } else { tail[at] })
    }

    #[inline(always)]
    fn classify(self, bytes: [u8; 32]) -> ByteClasses {
        portable::classify(bytes)
    }

    /// Whether each of `bytes` is from its `least` to `slack` above that.
    #[inline(always)]
    fn all_within(self, bytes: [u8; 32], least: [u8; 32], slack: [u8; 32]) -> bool {
        portable::all_within(bytes, least, slack)
    }

    /// `bytes` with every digit replaced by `0`.
    #[inline(always)]
    fn zero_digits(self, bytes: [u8; 16]) -> [u8; 16] {
        portable::zero_digits(bytes)
    }

    /// The 16 decimal digits of each of four values, which are given as their upper and lower eight.
    #[inline(always)]
    fn spell(self, halves: [[u32; 2]; 4]) -> [[u8; 16]; 4] {
        let ([a, b], [c, d]) =
            (portable::spell([halves[0], halves[1]]), portable::spell([halves[2], halves[3]]));
        [a, b, c, d]
    }

    /// `pattern`, with one of `digits` added at each of the places of `writer`.
    #[inline(always)]
    fn place_digits(self, digits: [u8; 16], writer: &DigitWriter, pattern: [u8; 16]) -> [u8; 16] {
        writer.place(digits, pattern)
    }

    /// The second byte of each entry, followed by its third if it has [`IS_PAIR`], and how many
    /// bytes that makes. The rest are zero.
    #[inline(always)]
    fn pack_pairs(self, entries: [u32; 8]) -> ([u8; 16], usize) {
        portable::pack_pairs(entries)
    }

    /// How many bytes from `at` on equal those from `earlier` on. `earlier` is less than `at`.
    #[inline(always)]
    fn match_len(self, bytes: &[u8], earlier: usize, at: usize) -> usize {
        let mut len = 0;
        while at + len + 32 <= bytes.len() {
            let differences = self.differences(self.load(bytes, earlier + len), self.load(bytes, at + len));
            if differences != 0 {
                return len + differences.trailing_zeros() as usize;
            }
            len += 32;
        }
        while at + len < bytes.len() && self.get(bytes, earlier + len) == self.get(bytes, at + len) {
            len += 1;
        }
        len
    }

    /// Copies `len` bytes in steps of 32, and so reads and writes up to 32 more.
    #[inline(always)]
    fn copy_wide(self, source: &[u8], from: usize, target: &mut [u8], to: usize, len: usize) {
        self.store::<32>(target, to, self.load(source, from));
        let mut done = 32;
        while done < len {
            self.store::<32>(target, to + done, self.load(source, from + done));
            done = self.opaque(done + 32);
        }
    }
}

/// Bit `i` is set where `bytes[at + i] == wanted`, for the 64 bytes from `at` on.
#[inline(always)]
pub(crate) fn positions_in_word(cpu: impl Cpu, bytes: &[u8], at: usize, wanted: u8) -> u64 {
    u64::from(cpu.positions_of(cpu.load(bytes, at), wanted))
        | u64::from(cpu.positions_of(cpu.load(bytes, at + 32), wanted)) << 32
}

/// Evaluates `$body` with the best [`Cpu`] for this processor, bounds checks included.
macro_rules! tuned {
    (|$cpu:ident| $body:expr) => {
        $crate::cpu::dispatch!($crate::cpu::Avx2::detect(), $cpu, $body)
    };
}

/// Like [`tuned!`], but the accessors of the vector [`Cpu`] do not check bounds. It needs an
/// `unsafe` block, whose promise is that `$body` never panics in an accessor of [`Portable`].
macro_rules! unchecked {
    (|$cpu:ident| $body:expr) => {{
        let _promise = $crate::cpu::InBounds::promise();
        $crate::cpu::dispatch!($crate::cpu::Avx2::detect().map(|cpu| cpu.unchecked(&_promise)), $cpu, $body)
    }};
}

#[cfg(target_arch = "x86_64")]
macro_rules! dispatch {
    ($detect:expr, $cpu:ident, $body:expr) => {
        if let Some($cpu) = $detect {
            $cpu.run(
                #[inline(always)]
                || $body,
            )
        } else {
            let $cpu = $crate::cpu::Portable;
            $body
        }
    };
}

#[cfg(not(target_arch = "x86_64"))]
macro_rules! dispatch {
    ($detect:expr, $cpu:ident, $body:expr) => {{
        let $cpu = $crate::cpu::Portable;
        $body
    }};
}

pub(crate) use {dispatch, tuned, unchecked};

/// The promise that an [`unchecked!`] loop keeps within its slices.
pub(crate) struct InBounds(());

impl InBounds {
    /// # Safety
    ///
    /// The `Cpu` made from this promise must only be asked for items that exist.
    #[allow(unsafe_code)]
    pub unsafe fn promise() -> Self {
        Self(())
    }
}
