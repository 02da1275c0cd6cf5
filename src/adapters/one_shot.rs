//! Compresses and decompresses whole buffers. A slice goes in, and a new `Vec` comes out.

use std::io::{self, Read, Write};

use super::reader::HuffmanReader;
use super::writer::HuffmanWriter;
use crate::stream::options::{ReaderOptions, WriterOptions};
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
    compress_with(data, WriterOptions::new())
}

/// Compresses `data` into the same stream as a [`HuffmanWriter`] with these options.
///
/// Without segments, the result is at most `data.len() + data.len() / 128 + 64` bytes long.
#[must_use]
pub fn compress_with(data: &[u8], options: WriterOptions) -> Vec<u8> {
    let mut output = Vec::with_capacity(data.len().min(FIRST_CAPACITY) + FRAMING);
    if options.workers() > 1 {
        let mut writer = HuffmanWriter::with_options(output, options);
        let written = writer.write_all(data).and_then(|()| writer.finish());
        return written.expect("a `Vec` takes every write, so only a worker's panic is an error");
    }
    let mut encoder = Encoder::with_options(options);
    encoder.take_all(data, &mut output);
    encoder.end(&mut output);
    output
}

/// Decompresses one stream, or several that are joined.
///
/// The output is not capped. For input that you do not trust, use [`decompress_with`].
///
/// # Errors
/// If `data` is anything but whole, sound streams. The error holds an [`Error`](crate::Error).
pub fn decompress(data: &[u8]) -> io::Result<Vec<u8>> {
    decompress_with(data, ReaderOptions::new())
}

/// As [`decompress`], with options such as a cap on the output.
///
/// ```
/// use huffstream::{Error, ErrorKind, ReaderOptions, compress, decompress_with};
///
/// let capped = ReaderOptions::new().max_decoded_size(1000);
/// assert_eq!(decompress_with(&compress(&[7; 1000]), capped)?, [7; 1000]);
///
/// let failure = decompress_with(&compress(&[7; 1001]), capped).unwrap_err();
/// assert_eq!(Error::from_io(&failure).map(Error::kind), Some(ErrorKind::LimitExceeded));
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// # Errors
/// As [`decompress`], or if a cap is passed. [Recovery](ReaderOptions::recover) is refused with
/// `InvalidInput`, because only a reader can tell what was lost.
pub fn decompress_with(mut data: &[u8], options: ReaderOptions) -> io::Result<Vec<u8>> {
    if options.recover {
        let reason = "recovery needs a HuffmanReader, which can tell what was lost";
        return Err(io::Error::new(io::ErrorKind::InvalidInput, reason));
    }
    let mut output = Vec::new();
    if options.workers() > 1 {
        return HuffmanReader::with_options(data, options).read_to_end(&mut output).map(|_| output);
    }
    let mut decoder = Decoder::with_options(options);
    while decoder.step(&mut data, true)? == Step::Block {
        output.try_reserve(decoder.block().len())?;
        output.extend_from_slice(decoder.block());
    }
    Ok(output)
}
