//! What the container of each version admits, and the seal of version 2.

use huffstream::{Level, Method, WriterOptions};

use crate::common::logs;
use crate::craft::*;
use crate::craft_lines::Lines;
use crate::reference::Fault::{ChecksumMismatch, Corrupt, Unsupported};
use crate::support::*;

const TEXT: [u8; 100] = [b'x'; 100];

fn stream(version: u8) -> Stream {
    Stream::of_version(version, SMALLEST)
}

fn lines() -> Payload {
    Lines::plain(0, &TEXT[..10], 10).payload()
}

#[test]
fn the_encoder_writes_version_1_where_it_uses_nothing_newer() {
    use Method::*;
    let version = |options| pack(b"text", options)[4];
    for &method in Method::ALL {
        let due = if matches!(method, Stored | Rle | Huffman | RleHuffman | Lz | Lzw) { 1 } else { 2 };
        assert_eq!(version(WriterOptions::new().method(method)), due, "{method}");
    }
    assert_eq!(
        [WriterOptions::new().level(Level::FASTEST), WriterOptions::low_memory()].map(version),
        [1, 1]
    );
}

#[test]
fn other_versions_are_unsupported_and_a_stream_keeps_its_own() {
    for version in [0, 3, 255] {
        assert_eq!(agreed(&stream(version).end(), "a version").fault, Some(Unsupported));
    }
    for (first, second) in [(1, 2), (2, 1)] {
        let mut changing = stream(first);
        changing.version = second;
        assert_eq!(agreed(&changing.marker().end(), "a marker").fault, Some(Corrupt));
    }
}

#[test]
fn each_version_refuses_the_kinds_that_it_reserves() {
    for (version, kind) in (8..15).map(|kind| (1, kind)).chain((12..15).map(|kind| (2, kind))) {
        for (kind, payload) in [(kind, vec![0]), (MASKED, mask(kind, &[0], 1))] {
            let file = stream(version).block(kind, &payload, &TEXT).end();
            assert_eq!(agreed(&file, "a reserved kind").fault, Some(Unsupported));
            assert_reason(&file, "a block uses an unknown method");
        }
    }
}

#[test]
fn a_file_may_join_both_versions_in_any_order() {
    let (old, log) =
        (Payload::new().text(0, &b"xxxxxxxxxx\0".repeat(10)).count(10).bytes(&[0, 0]), logs::app(9000, 1));
    let (old, new) =
        (stream(1).block(LINES, &old, &TEXT).end(), pack(&log, WriterOptions::new().method(Method::Lines)));
    assert_decodes(&[&old[..], &new, &old, &new].concat(), &[&TEXT[..], &log].concat().repeat(2), "joined");
}

#[test]
fn a_seal_guards_the_payload_the_length_the_crc_and_the_place() {
    let before = stream(2).stored(b"before").clone();
    let right = before.with_seal(LINES, &lines(), &TEXT);
    let files = |payload: &[u8]| {
        [(LINES, payload.to_vec()), (MASKED, mask(LINES, payload, 9))]
            .map(|(kind, payload)| before.clone().block_in_form(1, kind, &payload, &TEXT).end())
    };
    for file in files(&right) {
        assert_decodes(&file, &[b"before", &TEXT[..]].concat(), "a right seal");
    }
    let mut other_newlines = right.clone();
    other_newlines[1] = 1;
    let wrong = [
        other_newlines,
        lines().to_vec(),
        Vec::new(),
        right[..3].to_vec(),
        before.with_seal(LINES, &lines(), &TEXT[1..]),
        before.with_seal(LINES, &lines(), &[b'y'; 100]),
        stream(2).with_seal(LINES, &lines(), &TEXT),
    ];
    for file in wrong.iter().flat_map(|payload| files(payload)) {
        let decoded = agreed(&file, "a wrong seal");
        assert_eq!((decoded.fault, &decoded.bytes[..]), (Some(ChecksumMismatch), &b"before"[..]));
    }
}

#[test]
fn a_right_seal_does_not_excuse_a_wrong_crc() {
    let file = stream(2).block(LINES, &lines(), &[b'y'; 100]).end();
    assert_eq!(agreed(&file, "a wrong CRC").fault, Some(ChecksumMismatch));
}

#[test]
fn every_cut_and_every_flipped_bit_of_a_sealed_block_is_caught() {
    let file = stream(2).block(LINES, &lines(), &TEXT).end();
    for at in 0..file.len() {
        assert!(agreed(&file[..at], &format!("cut at {at}")).fault.is_some());
        for bit in 0..8 {
            let mut damaged = file.clone();
            damaged[at] ^= 1 << bit;
            assert!(agreed(&damaged, &format!("bit {bit} of byte {at}")).fault.is_some());
        }
    }
}
