//! Takes an input, and decides what is worth setting up for it: threads, and huge pages.

use std::io::{Read, Seek};
use std::sync::Once;

use crate::adapters::is_quick_to_decode;
use crate::cli::heap;
use crate::cli::huff::files::Input;
use crate::cli::huff::inherited;
use crate::cli::huff::plan::{Plan, Task};
use crate::{Level, Summary};

/// Threads decode into buffers of their own, tens of MiB of them. For a log that is shorter than this, being
/// given those pages takes longer than decoding it all on one thread.
const MIN_QUICK_LEN: u64 = 128 << 20;
/// The buffers of an encoder, and of a decoder, span about this much for a log of a few MB.
const ENCODER_HEAP_LEN: usize = 22 << 20;
const DECODER_HEAP_LEN: usize = 10 << 20;
/// Each of several threads adds about this much, for its coder and the jobs that wait for it.
const THREAD_HEAP_LEN: usize = 64 << 20;
/// glibc would give back a free heap of 2 GiB, and the advice with it. Memory past this is used without advice.
const MAX_HEAP_LEN: usize = 512 << 20;
/// A shorter plain input, or compressed one, leaves most of a huge page unused, and clearing that costs more
/// than the page faults would.
const MIN_HUGE_PLAIN_LEN: u64 = 1 << 20;
const MIN_HUGE_COMPRESSED_LEN: u64 = 32 << 10;
/// This many bytes hold the records up to the first block's header.
const LEADING_LEN: u64 = 256;

/// How many threads the work on `input` may use.
pub fn for_input(plan: &Plan, input: &Input) -> usize {
    let segment_size = plan.segment_size();
    let is_better_alone = match plan.task {
        // Threads share segments, so they would only copy a single one about.
        Task::Compress => segment_size == 0 || input.size().is_some_and(|size| size <= segment_size),
        Task::Decompress | Task::Test => {
            plan.args.threads.is_none() && plan.excerpt.is_none() && is_soon_decoded(input)
        }
        _ => false,
    };
    if is_better_alone { 1 } else { plan.threads() }
}

/// Asks for huge pages, if the input is likely to fill buffers of a few MiB. Only the first request counts.
pub fn prepare_heap(plan: &Plan, input: &Input, threads: usize) {
    static ONCE: Once = Once::new();
    let (least, len) = match plan.task {
        Task::Compress => (MIN_HUGE_PLAIN_LEN, ENCODER_HEAP_LEN),
        _ => (MIN_HUGE_COMPRESSED_LEN, DECODER_HEAP_LEN),
    };
    if plan.args.low_memory || input.size().is_none_or(|size| size < least) {
        return;
    }
    // At the higher levels page faults take little of the time, and one heap for all takes much more memory.
    let is_quick = match plan.task {
        Task::Compress => plan.args.level.0 <= Level::DEFAULT && !plan.args.archive,
        task => matches!(task, Task::Decompress | Task::Test) && plan.excerpt.is_none(),
    };
    if threads == 1 {
        ONCE.call_once(|| heap::prefer_huge_pages(len));
    } else if is_quick && !plan.has_several_inputs() && !inherited::has_memory_limit() {
        heap::prefer_huge_pages_for_threads(threads.saturating_mul(THREAD_HEAP_LEN).min(MAX_HEAP_LEN));
    }
}

/// Whether one thread decodes `input` soon. Whatever goes wrong here is met again by the decoder, which reports it.
fn is_soon_decoded(input: &Input) -> bool {
    if !input.is_seekable() || input.size().is_some_and(|size| size >= MIN_QUICK_LEN) {
        return false;
    }
    let (mut file, mut leading) = (input.file(), Vec::new());
    let is_quick = file.take(LEADING_LEN).read_to_end(&mut leading).is_ok() && is_quick_to_decode(&leading);
    let is_soon = is_quick && Summary::read(file).is_ok_and(|summary| summary.decoded_len() < MIN_QUICK_LEN);
    file.rewind().is_ok() && is_soon
}
