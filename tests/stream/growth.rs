//! The bounds on growth that docs/format.md states.

use std::io::Write;

use huffstream::{HuffmanWriter, Level, Method, WriterOptions};

use crate::common::patterns::random;
use crate::craft::records;
use crate::support::*;

/// The longest header, the CRC, and the two bytes of masking.
const BLOCK_FRAMING: usize = 14;

/// Data that gives a coder nothing to gain: noise, noise that must be masked, and noise in very short lines.
fn worst_cases(len: usize) -> [Vec<u8>; 3] {
    let with = |mark: &[u8], step| {
        let mut bytes = random(len, 1);
        bytes.chunks_exact_mut(step).for_each(|chunk| chunk[..mark.len()].copy_from_slice(mark));
        bytes
    };
    [random(len, 1), with(b"\x8CHUF", 1000), with(b"1\n", 7)]
}

fn settings() -> impl Iterator<Item = WriterOptions> {
    let presets = [WriterOptions::new(), WriterOptions::low_memory()];
    let methods = Method::ALL.iter().flat_map(move |&method| presets.map(|preset| preset.method(method)));
    methods.chain([presets[0].level(Level::FASTEST), presets[0].archive(true)])
}

#[test]
fn a_stream_with_no_flush_grows_by_a_128th_and_64_bytes_at_most() {
    for options in settings() {
        for text in [0, 1, 300, 70_000].into_iter().flat_map(worst_cases) {
            let packed = pack(&text, options);
            assert!(packed.len() <= text.len() + text.len() / 128 + 64, "{} {options:?}", text.len());
            assert!(records(&packed).iter().all(|record| {
                record.text.is_empty() || record.bytes.len() <= record.text.len() + BLOCK_FRAMING
            }));
        }
    }
}

#[test]
fn a_short_block_of_lines_can_grow_but_only_to_twice_its_length_and_256_bytes() {
    // After an ordinary log, the model expects anything but lines of a few random characters.
    let noise = random(600, 2).into_iter().map(|byte| if byte < 40 { b'\n' } else { b' ' + byte % 95 });
    let text: Vec<u8> = log(20_000).into_iter().chain(noise).collect();
    let mut writer = HuffmanWriter::new(Vec::new());
    for line in lines(&text) {
        writer.write_all(line).and_then(|()| writer.flush()).unwrap();
    }
    let blocks = records(&writer.finish().unwrap()).into_iter().filter(|record| !record.text.is_empty());
    let lens: Vec<_> = blocks.map(|block| (block.text.len(), block.bytes.len())).collect();
    assert!(lens.iter().all(|&(text, record)| record <= 2 * text + 256 + BLOCK_FRAMING));
    // Blocks this short have at most 8 bytes of framing.
    assert!(lens.iter().any(|&(text, record)| record > text + 8));
}
