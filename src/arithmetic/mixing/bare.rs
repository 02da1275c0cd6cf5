//! The two codings with no block around them, for the tests and the fuzz targets.

use super::{ListCoder, TextCoder};
use crate::base::payload::Payload;

/// The codes for `pieces`, one after another.
pub fn encode_text(pieces: &[&[u8]], block_limit: usize) -> Vec<u8> {
    let (mut coder, mut out) = (TextCoder::new(block_limit), Vec::new());
    pieces.iter().for_each(|piece| coder.write(piece, &mut out));
    out
}

/// Pieces of these lengths, joined, unless `coded` is anything but their codes.
pub fn decode_text(coded: &[u8], lens: &[usize], block_limit: usize) -> Option<Vec<u8>> {
    let (mut coder, mut payload, mut text) = (TextCoder::new(block_limit), Payload::new(coded), Vec::new());
    for &len in lens {
        let start = text.len();
        text.resize(start + len, 0);
        coder.read(&mut payload, &mut text[start..]).ok()?;
    }
    payload.finish().ok().map(|()| text)
}

/// The code for `values`.
pub fn encode_list(values: &[u64], signed: bool, side: &[u8], block_limit: usize) -> Vec<u8> {
    let mut out = Vec::new();
    ListCoder { block_limit, side }.write(values, signed, &mut out);
    out
}

/// `len` integers of at most `max_bits`, unless `coded` is anything but their code.
pub fn decode_list(
    coded: &[u8],
    len: usize,
    max_bits: u32,
    side: &[u8],
    block_limit: usize,
) -> Option<Vec<u64>> {
    let (mut payload, mut values) = (Payload::new(coded), vec![0; len]);
    ListCoder { block_limit, side }.read(&mut payload, max_bits, &mut values).ok()?;
    payload.finish().ok().map(|()| values)
}
