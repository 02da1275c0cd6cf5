//! A ceiling on the kernels that may run, for tests and for users who suspect one.

use std::sync::LazyLock;

/// The kinds of kernel, from the plainest up. Allowing one kind also allows those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kernels {
    /// Safe code, for any processor.
    Portable,
    /// AVX2 and BMI2, for every hot loop.
    Avx2,
    /// AVX-512, for the line splitter and the Huffman encoder.
    Avx512,
}

static FROM_ENVIRONMENT: LazyLock<Kernels> =
    LazyLock::new(|| match std::env::var("HUFFSTREAM_CPU").as_deref() {
        Ok("portable") => Kernels::Portable,
        Ok("avx2") => Kernels::Avx2,
        _ => Kernels::Avx512,
    });

#[cfg(any(test, fuzzing))]
thread_local! {
    static FORCED: std::cell::Cell<Option<Kernels>> = const { std::cell::Cell::new(None) };
}

impl Kernels {
    /// The best that may run, if the processor has them.
    #[inline]
    pub(super) fn allowed() -> Self {
        #[cfg(any(test, fuzzing))]
        if let Some(forced) = FORCED.get() {
            return forced;
        }
        *FROM_ENVIRONMENT
    }

    /// Runs `work` with no better kernels than these on this thread.
    #[cfg(any(test, fuzzing))]
    pub fn at_most<R>(self, work: impl FnOnce() -> R) -> R {
        let before = FORCED.replace(Some(self));
        let result = work();
        FORCED.set(before);
        result
    }
}
