//! Each kind of bad input has its own error.

use std::io;

use huffstream::ErrorKind::{ChecksumMismatch, Corrupt, NotThisFormat, TrailingData, Truncated, Unsupported};
use huffstream::{HuffmanReader, compress, decompress, is_compressed};

use crate::craft::*;
use crate::support::{Faulty, drain, refusal};

#[test]
fn foreign_newer_and_damaged_headers_are_told_apart() {
    let mut damaged = compress(b"text");
    damaged[4] = 3;
    assert_eq!(refusal(b"plain text"), (NotThisFormat, 0));
    assert_eq!(refusal(b"\x1F"), (NotThisFormat, 0));
    assert_eq!(refusal(&header(3, 0, LARGEST)), (Unsupported, 0));
    assert_eq!(refusal(&damaged), (ChecksumMismatch, 0));
    assert!(is_compressed(&damaged) && !is_compressed(&damaged[..3]));
}

#[test]
fn other_formats_are_named() {
    let samples: [(&[u8], _); 3] =
        [(b"\x1F\x8B\x08\0", "gzip"), (b"\x28\xB5\x2F\xFD\0", "zstd"), (b"\xFD7zXZ\0\0", "xz")];
    for (leading, name) in samples {
        let fault = drain(HuffmanReader::new(Faulty::trickle(leading))).1.unwrap();
        assert_eq!(fault.to_string(), format!("not in huff format at byte 0: this is {name} data"));
    }
}

#[test]
fn only_truncation_is_unexpected_eof() {
    assert_eq!(decompress(b"").unwrap_err().kind(), io::ErrorKind::UnexpectedEof);
    assert_eq!(decompress(b"text").unwrap_err().kind(), io::ErrorKind::InvalidData);
}

#[test]
fn what_follows_a_stream_must_be_another() {
    let packed = compress(b"text");
    let end = packed.len() as u64;
    let followed_by = |bytes: &[u8]| refusal(&[&packed, bytes].concat());
    assert_eq!(followed_by(b"\n"), (TrailingData, end));
    assert_eq!(followed_by(&[0; 512]), (TrailingData, end));
    assert_eq!(followed_by(&control(SKIPPABLE, b"")), (TrailingData, end));
    assert_eq!(followed_by(&MAGIC[..2]), (Truncated, end + 2));
    assert_eq!(followed_by(&marker(LARGEST, 4, end)), (Corrupt, end));
}

#[test]
fn a_header_inside_a_stream_means_truncation() {
    let unfinished = Craft::new(LARGEST).stored(b"text");
    assert_eq!(refusal(&unfinished.clone().raw(&compress(b"more")).bytes), (Truncated, unfinished.offset()));
}

#[test]
fn reserved_values_are_unsupported() {
    assert_eq!(refusal(&header(1, 2, LARGEST)), (Unsupported, 0));
    for limits in [0xF0, 0x0F, 0xFF] {
        assert_eq!(refusal(&header(1, 0, limits)), (Unsupported, 0));
    }
    let start = || Craft::new(LARGEST);
    for kind in [8, 12, 13, 14] {
        assert_eq!(refusal(&start().block(kind, b"text", b"text").end()), (Unsupported, 11));
        assert_eq!(refusal(&start().block(MASKED, &[1, kind as u8, 0], b"x").end()), (Unsupported, 11));
    }
    assert_eq!(refusal(&start().raw(&block_header(STORED, 1, 1 | 1 << 25)).end()), (Unsupported, 11));
    assert_eq!(refusal(&start().raw(&control(0x0C, b"")).end()), (Unsupported, 11));
}

#[test]
fn skippable_records_are_checked_and_skipped() {
    let with = |record: &[u8]| Craft::new(SMALLEST).stored(b"a").raw(record).stored(b"b").raw(record).end();
    for len in [0, 1, 65_535] {
        assert_eq!(decompress(&with(&control(SKIPPABLE, &vec![7; len]))).unwrap(), b"ab");
    }
    let mut damaged = control(SKIPPABLE, b"filter");
    damaged[5] ^= 1;
    assert_eq!(refusal(&with(&damaged)), (ChecksumMismatch, 24));
}
