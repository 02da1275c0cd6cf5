//! Whole buffers at once.

use std::io;

use crate::stream::{Decoder, Encoder, Step};

/// The most output that is allocated before any is made. Short inputs need no more.
const FIRST_CAPACITY: usize = 4096;
/// Room for the header, one block's framing and the end marker.
const FRAMING: usize = 48;

/// Compresses `data` into one stream, with the default options.
///
/// ```
/// let packed = huffstream::compress(b"to be or not to be");
/// assert_eq!(huffstream::decompress(&packed)?, b"to be or not to be");
/// # Ok::<(), std::io::Error>(())
/// ```
#[must_use]
pub fn compress(data: &[u8]) -> Vec<u8> {
    let mut output = Vec::with_capacity(data.len().min(FIRST_CAPACITY) + FRAMING);
    let mut encoder = Encoder::new();
    encoder.take_all(data, &mut output);
    encoder.end(&mut output);
    output
}

/// Decompresses one stream, or several that are joined.
///
/// The output is not capped. For input that you do not trust, use a
/// [`HuffmanReader`](crate::HuffmanReader) with
/// [`max_decoded_size`](crate::ReaderOptions::max_decoded_size).
///
/// # Errors
/// If `data` is anything but whole, sound streams. The error holds an [`Error`](crate::Error).
pub fn decompress(mut data: &[u8]) -> io::Result<Vec<u8>> {
    let mut output = Vec::new();
    let mut decoder = Decoder::new();
    while decoder.step(&mut data, true)? == Step::Block {
        output.try_reserve(decoder.block().len())?;
        output.extend_from_slice(decoder.block());
    }
    Ok(output)
}
