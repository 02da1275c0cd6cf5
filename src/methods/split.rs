//! Where to end a Huffman block, so that each stretch of like bytes has its own code.

use crate::huffman::histogram::{Histogram, estimated_bits, histogram};

/// Blocks end on multiples of this.
const STEP: usize = 8192;
/// About what one more block costs beside its code lengths: framing and stream sizes.
const BLOCK_BITS: f32 = 8.0 * 32.0;

/// The length of the first block of `bytes`, and its histogram. A block ends before the first step
/// that is cheaper with a code of its own.
pub(super) fn first_block(bytes: &[u8]) -> (usize, Histogram) {
    let mut steps = bytes.chunks(STEP);
    let mut len = bytes.len().min(STEP);
    let mut counts = histogram(steps.next().unwrap_or_default());
    let mut bits = estimated_bits(&counts);
    for step in steps {
        let step_counts = histogram(step);
        let joined: Histogram = std::array::from_fn(|symbol| counts[symbol] + step_counts[symbol]);
        let joined_bits = estimated_bits(&joined);
        if bits + estimated_bits(&step_counts) + BLOCK_BITS < joined_bits {
            break;
        }
        (len, counts, bits) = (len + step.len(), joined, joined_bits);
    }
    (len, counts)
}
