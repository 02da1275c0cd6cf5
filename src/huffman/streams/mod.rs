//! Symbols to Huffman bit streams and back.
//!
//! Decoding one stream is bound by the latency of each look-up, so a long array is cut into
//! [`STREAMS`] parts that one loop decodes side by side.

mod decode;
mod encode;

pub(crate) use decode::decode;
pub(crate) use encode::encode;

use super::table::MAX_CODE_LEN;
use crate::bits::MAX_BITS;

pub(crate) const STREAMS: usize = 6;
/// The symbols that fit between two refills or flushes.
const BATCH: usize = 5;
const _: () = assert!(BATCH as u32 * MAX_CODE_LEN as u32 <= MAX_BITS);
/// The most bytes that a batch moves a stream on by.
const BATCH_BYTES: usize = 7;

/// The width of the stored sizes of streams that hold up to `part` symbols.
fn size_width(part: usize) -> usize {
    match part {
        0..128 => 1,
        128..32768 => 2,
        _ => 3,
    }
}

/// The bytes that `streams` streams take beside their codes, at most.
pub(crate) fn overhead(streams: usize, len: usize) -> usize {
    (streams - 1) * size_width(len / streams) + streams
}
