//! Short blocks of lines, as flushes make them. `docs/format-short-lines.md` has the payload.
//!
//! A long block pays for a header and a code for each column. A short one has neither: it goes line by
//! line through an arithmetic coder, whose [`model`] of [`sequence`] and [`cells`] lasts from block to
//! block. It shares the dictionary with long blocks, and adds to it by [`text`] and [`ids`].
//!
//! Each model is written once for both directions. The encoder passes the true value, and the decoder
//! passes anything and takes what comes back.

mod cells;
mod coding;
mod ids;
mod integers;
mod model;
mod parser;
mod reader;
mod recent;
mod recognizer;
mod sequence;
mod study;
mod text;
mod value;
mod writer;

pub(super) use reader::ShortReader;
pub(super) use writer::ShortWriter;

/// The most bytes in a short block.
pub(crate) const MAX_LEN: usize = 256 << 10;
/// The most bytes of its first line that may have come before it.
pub(crate) const MAX_RESUMED_LEN: usize = 8 << 10;

/// The longest payload for a block of `len` bytes. It may be the longer of the two, since a stored
/// block in its place would leave the decoder's model behind the encoder's.
pub(crate) const fn max_payload_len(len: usize) -> usize {
    2 * len + 256
}

/// The top `bits` bits of a hash of two words.
#[inline(always)]
fn hash_pair(a: u64, b: u64, bits: u32) -> u64 {
    const FACTOR: u64 = 0x9e37_79b9_7f4a_7c15;
    (a.wrapping_mul(FACTOR).rotate_left(32) ^ b).wrapping_mul(FACTOR) >> (u64::BITS - bits)
}
