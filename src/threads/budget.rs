//! Decides how many threads a coder gets. The options go in, and a count comes out that fits the machine and
//! the process's limits on memory.

use std::num::NonZero;
use std::{fs, thread};

use crate::stream::options::{ReaderOptions, WriterOptions};

/// More threads than this are never started, whatever was asked for.
const MAX_THREADS: usize = 256;
/// The address space that a thread takes before it does any work: its stack, and an arena of glibc's `malloc`.
const IDLE_THREAD_MEMORY: u64 = 66 << 20;
/// The most input that waits for each thread that compresses.
pub(super) const MAX_QUEUED_INPUT: u64 = 64 << 20;
/// An encoder has been measured at up to this many times its block limit. A larger factor gives up threads
/// that would have fitted, and a smaller one risks an allocation that fails, which aborts the process.
const ENCODER_MEMORY_PER_BLOCK_BYTE: u64 = 40;
/// A decoding thread's jobs, and a decoder for our largest streams. A stream's own needs are not known until
/// its header has been read.
const DECODER_THREAD_MEMORY: u64 = 132 << 20;

impl WriterOptions {
    /// How many threads to compress on. With 1, the caller does the work.
    pub(crate) fn workers(&self) -> usize {
        self.segments().map_or(1, |_| affordable(resolve(self.threads), self.thread_memory()))
    }

    /// About the most memory that each compressing thread allocates.
    pub(crate) fn thread_memory(&self) -> u64 {
        let queued = self.segments().map_or(0, |size| size.get().saturating_mul(2).min(MAX_QUEUED_INPUT));
        queued + ENCODER_MEMORY_PER_BLOCK_BYTE * self.settings().limits().block() as u64
    }
}

impl ReaderOptions {
    /// How many threads to decode on. With 1, the caller does the work.
    pub(crate) fn workers(&self) -> usize {
        if self.single_stream || self.recover {
            return 1;
        }
        affordable(resolve(self.threads), self.thread_memory())
    }

    /// About the most memory that each decoding thread allocates.
    pub(crate) fn thread_memory(&self) -> u64 {
        DECODER_THREAD_MEMORY
    }
}

fn resolve(asked: usize) -> usize {
    match asked {
        0 => thread::available_parallelism().map_or(1, NonZero::get),
        _ => asked,
    }
    .min(MAX_THREADS)
}

/// Lowers a `count` of threads that each allocate `memory`, so that they fit under `ulimit -v` and `ulimit -d`.
/// It leaves at least one, and leaves the count alone on a system that has no `/proc` to tell the limits.
pub(crate) fn affordable(count: usize, memory: u64) -> usize {
    let read = |name| fs::read_to_string(name).ok();
    let spare = || spare_memory(&read("/proc/self/limits")?, &read("/proc/self/status")?);
    match (count > 1).then(spare).flatten() {
        Some(spare) => (spare / (IDLE_THREAD_MEMORY + memory)).clamp(1, count as u64) as usize,
        None => count,
    }
}

/// How many more bytes the process may map, or `None` if it has no limit.
fn spare_memory(limits: &str, status: &str) -> Option<u64> {
    let number_after = |text: &str, label: &str| {
        text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse::<u64>().ok()
    };
    let spare = |(limit, used_kib)| {
        Some(number_after(limits, limit)?.saturating_sub(number_after(status, used_kib)? << 10))
    };
    [("Max address space", "VmSize:"), ("Max data size", "VmData:")].into_iter().filter_map(spare).min()
}

#[cfg(test)]
mod tests {
    use super::spare_memory;

    #[test]
    fn the_spare_memory_is_what_the_tighter_soft_limit_leaves() {
        let spare = |data: &str, space: &str| {
            let limits = format!(
                "Max data size   {data}   unlimited   bytes\nMax address space   {space}   9   bytes"
            );
            spare_memory(&limits, "Name:\thuff\nVmSize:\t      4 kB\nVmData:\t      1 kB\n")
        };
        assert_eq!(spare("unlimited", "unlimited"), None);
        assert_eq!(spare("unlimited", "5000"), Some(904));
        assert_eq!(spare("1500", "5000"), Some(476));
        assert_eq!(spare("1000", "unlimited"), Some(0));
    }
}
