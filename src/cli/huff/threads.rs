//! What is worth setting up for one input: threads, and huge pages.

use std::io::{Read, Seek};

use crate::Summary;
use crate::adapters::is_quick_to_decode;
use crate::cli::huff::files::Input;
use crate::cli::huff::plan::{Plan, Task};

/// Threads decode into buffers of their own, tens of MiB of them. For a log that is shorter than this, being
/// given those pages takes longer than decoding it all on one thread.
const MIN_QUICK_LEN: u64 = 128 << 20;
/// About what the buffers of an encoder, and of a decoder, span for a log of a few MB.
const ENCODER_HEAP_LEN: usize = 22 << 20;
const DECODER_HEAP_LEN: usize = 10 << 20;
/// Enough for the records up to the first block's header.
const LEADING_LEN: u64 = 256;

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

/// How much of the heap is worth huge pages, if the input is likely to fill buffers of a few MiB.
pub fn huge_pages_len(plan: &Plan, input: &Input) -> Option<usize> {
    let (least, len) = match plan.task {
        Task::Compress => (1 << 20, ENCODER_HEAP_LEN),
        _ => (32 << 10, DECODER_HEAP_LEN),
    };
    (!plan.args.low_memory && input.size()? >= least).then_some(len)
}

/// Whatever goes wrong here is met again by the decoder, which reports it.
fn is_soon_decoded(input: &Input) -> bool {
    if !input.is_seekable() || input.size().is_some_and(|size| size >= MIN_QUICK_LEN) {
        return false;
    }
    let (mut file, mut leading) = (input.file(), Vec::new());
    let is_quick = file.take(LEADING_LEN).read_to_end(&mut leading).is_ok() && is_quick_to_decode(&leading);
    let is_soon = is_quick && Summary::read(file).is_ok_and(|summary| summary.decoded_len() < MIN_QUICK_LEN);
    file.rewind().is_ok() && is_soon
}
