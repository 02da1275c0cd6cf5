//! A very short stream for each coding of version 2, for tests that damage every bit of it.

use std::io::Write;

use huffstream::{HuffmanWriter, Method, WriterOptions};

use crate::common::structured;
use crate::craft::records;

const LINES: u8 = 6;
const SHORT_LINES: u8 = 8;
const BWT: u8 = 9;
const ARITHMETIC: u8 = 10;
const ADAPTIVE_HUFFMAN: u8 = 11;
/// A flag in the first byte of a block of lines.
const MIXED: u8 = 16;

fn log(lines: usize) -> Vec<u8> {
    let line = |n| {
        format!("10:{:02} the request for item {} was {}\n", n % 60, 7 * n, ["served", "refused"][n % 3 / 2])
    };
    (0..lines).flat_map(|n| line(n).into_bytes()).collect()
}

/// The kind of a block, and the first byte of its payload.
fn start(record: &[u8]) -> (u8, u8) {
    (record[0] >> 2 & 15, record[[3, 4, 8][usize::from(record[0] & 3) - 1]])
}

/// Each has a name, a text in which some lines hold "refused" if it is not UTF-16, and a stream.
pub fn samples() -> [(&'static str, Vec<u8>, Vec<u8>); 8] {
    let (options, archive) = (WriterOptions::new(), WriterOptions::new().archive(true));
    let (long, short, lines) = (log(60), log(4), options.method(Method::Lines));
    let wide = structured::utf16(&long, u16::to_le_bytes);
    let samples: [(_, _, &[&[u8]], _, _); 8] = [
        ("lines", lines, &[&long], LINES, 0),
        ("UTF-16", lines, &[&wide], LINES, 2 << 1),
        ("short blocks", lines, &[&long, &short[..120], &short[120..], &short], SHORT_LINES, 0),
        ("mixed lines", archive.method(Method::Lines), &[&long], LINES, MIXED),
        ("archive", archive, &[&long], BWT, 0),
        ("bwt", options.method(Method::Bwt), &[&short, &short], BWT, 0),
        ("arithmetic", options.method(Method::Arithmetic), &[&short, &short[..50]], ARITHMETIC, 0),
        (
            "adaptive-huffman",
            options.method(Method::AdaptiveHuffman),
            &[&short, &short[..50]],
            ADAPTIVE_HUFFMAN,
            0,
        ),
    ];
    samples.map(|(name, options, pieces, kind, flags)| {
        let mut writer = HuffmanWriter::with_options(Vec::new(), options);
        for piece in pieces {
            writer.write_all(piece).and_then(|()| writer.flush()).unwrap();
        }
        let packed = writer.finish().unwrap();
        let blocks = records(&packed).into_iter().filter(|record| !record.text.is_empty());
        let starts: Vec<_> = blocks.map(|block| start(&packed[block.bytes])).collect();
        assert!(starts.iter().any(|it| it.0 == kind && it.1 & flags == flags), "{name} has only {starts:?}");
        (name, pieces.concat(), packed)
    })
}
