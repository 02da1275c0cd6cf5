//! Context mixing: turns text or a list of integers into an arithmetic code, and back. It is the slowest and
//! smallest coding.
//!
//! Both kinds work alike. [`matches`] finds earlier places where the same symbols led up to this one, and
//! guesses that what followed there follows here. After a long match, one flag says whether its guess is
//! right, which saves most of the time. Any other symbol is coded bit by bit. A [`predictor`] gives each flag
//! and each bit its probability, from what it was before in several contexts and from the guesses.

pub mod bare;
mod list;
mod matches;
mod node;
mod predictor;
mod text;

pub(crate) use list::ListCoder;
pub(crate) use text::TextCoder;

use super::{BitDecoder, BitEncoder};
use crate::base::fault::Decoded;
use crate::base::payload::{Payload, put_count};

/// The largest table has 2^22 nodes, which is 16 MiB.
const MAX_TABLE_LOG: u32 = 22;

/// Returns the base-2 logarithm of the most nodes that a table may have. This cap keeps a decoder's memory in
/// proportion to the block limit.
fn table_log(block_limit: usize) -> u32 {
    block_limit.ilog2().min(MAX_TABLE_LOG)
}

/// Hashes two words, so that the top bits of the result depend on all bits of both. The multiplier is 2^64
/// divided by the golden ratio.
#[inline(always)]
fn hash(first: u64, second: u64) -> u64 {
    (first.rotate_left(29) ^ second).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// Appends the length of the code that `write` makes, and then the code.
fn write_code(out: &mut Vec<u8>, write: impl FnOnce(&mut BitEncoder<'_>)) {
    let mut code = Vec::new();
    let mut coder = BitEncoder::new(&mut code);
    write(&mut coder);
    coder.finish();
    put_count(out, code.len());
    out.extend_from_slice(&code);
}

/// Reads what [`write_code`] wrote, and fails if `read` leaves any bytes of the code unread.
fn read_code<T>(
    payload: &mut Payload<'_>,
    read: impl FnOnce(&mut BitDecoder<'_>) -> Decoded<T>,
) -> Decoded<T> {
    let len = payload.count(payload.rest().len(), "an arithmetic code is longer than its payload")?;
    let mut coder = BitDecoder::new(payload.bytes(len)?);
    let result = read(&mut coder)?;
    coder.finish().map(|()| result)
}
