//! A stream that several suites start from. It is no part of `mod.rs`, which the library includes too.

use std::io::Write;

use huffstream::{HuffmanWriter, WriterOptions};

/// Compresses `text` with a flush after every `step` bytes.
pub fn pack_flushed(text: &[u8], step: usize, options: WriterOptions) -> Vec<u8> {
    let mut writer = HuffmanWriter::with_options(Vec::new(), options);
    for piece in text.chunks(step) {
        writer.write_all(piece).unwrap();
        writer.flush().unwrap();
    }
    writer.finish().unwrap()
}
