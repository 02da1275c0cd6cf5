//! Streams whose checksums are right and whose container lies.

use std::io::{Cursor, Seek, SeekFrom};

use huffstream::ErrorKind::{Corrupt, Truncated};
use huffstream::{HuffmanReader, ReaderOptions, Summary, decompress};

use crate::craft::*;
use crate::support::*;

fn three_segments() -> Craft {
    Craft::new(SMALLEST).stored(b"first\n").segment().stored(b"second\n").segment().stored(b"third\n")
}

#[test]
fn block_lengths_are_checked_before_the_payload_arrives() {
    for (kind, decoded_len, payload_len) in
        [(LZ, 1025, 9), (LZ, 8, 9), (STORED, 9, 8), (MASKED, 9, 1), (MASKED, 9, 12)]
    {
        let file = Craft::new(SMALLEST).raw(&block_header(kind, decoded_len, payload_len)).bytes;
        assert_eq!(refusal(&file), (Corrupt, 11), "{kind} {decoded_len} {payload_len}");
    }
    assert_eq!(refusal(&Craft::new(SMALLEST).raw(&[0; 64]).bytes), (Corrupt, 11));
}

#[test]
fn a_masked_block_needs_a_key() {
    let masked = |payload: &[u8]| Craft::new(SMALLEST).block(MASKED, payload, b"ab").end();
    assert_eq!(decompress(&masked(b"\x20\0AB")).unwrap(), b"ab");
    assert_eq!(refusal(&masked(b"\0\0ab")), (Corrupt, 11));
    assert_eq!(refusal(&masked(b"\x20\0A")), (Corrupt, 11));
}

#[test]
fn a_declared_length_allocates_nothing() {
    let file = Craft::new(LARGEST).raw(&block_header(STORED, 1 << 24, 1 << 24)).raw(&[1; 5000]).bytes;
    for options in [ReaderOptions::new(), ReaderOptions::new().threads(2)] {
        let heap =
            allocation_counter::measure(|| assert_eq!(unpack(&file, options).1.unwrap().kind(), Truncated));
        assert!(heap.bytes_max < 256 << 10, "{heap:?}");
    }
}

#[test]
fn a_marker_must_agree_with_its_stream() {
    let start = Craft::new(SMALLEST).stored(b"text");
    let at = start.offset();
    for lie in [
        marker(SMALLEST, 5, at),
        marker(SMALLEST, 4, at + 1),
        marker(LARGEST, 4, at),
        marker(SMALLEST, !0, at),
    ] {
        assert_eq!(refusal(&start.clone().raw(&lie).end()), (Corrupt, at));
    }
}

/// Every end marker that differs from the true one in one number, or in how many it has.
fn lying_files() -> Vec<Vec<u8>> {
    let truth = three_segments().end_numbers();
    let mut lies = vec![truth[..truth.len() - 1].to_vec(), [&truth[..], &[0]].concat(), Vec::new()];
    for (at, &number) in truth.iter().enumerate() {
        for wrong in [0, number - 1, number + 1, 1 << 40, i64::MAX as u64, u64::MAX] {
            lies.push([&truth[..at], &[wrong], &truth[at + 1..]].concat());
        }
    }
    lies.iter().map(|numbers| three_segments().raw(&end_marker(numbers)).bytes).collect()
}

#[test]
fn a_lying_end_marker_is_corrupt() {
    for file in lying_files() {
        assert_eq!(refusal(&file), (Corrupt, three_segments().offset()));
    }
}

#[test]
fn a_lying_index_never_misplaces_a_seek() {
    let text = b"first\nsecond\nthird\n";
    for file in lying_files() {
        for position in 0..text.len() {
            let mut reader = seekable(&file);
            reader.seek(SeekFrom::Start(position as u64)).unwrap();
            let (delivered, fault) = drain(reader);
            assert!(text[position..].starts_with(&delivered));
            assert!(fault.map_or(delivered == text[position..], |fault| fault.kind() == Corrupt));
        }
        let mut reader = seekable(&file);
        if let Err(error) = reader.tail(1).and_then(|_| huffstream::split(reader, 1, 2)) {
            assert_eq!(fault_of(&error).kind(), Corrupt);
        }
    }
}

#[test]
fn lengths_that_overflow_when_summed_are_corrupt() {
    let lie = Craft::new(SMALLEST).raw(&end_marker(&[i64::MAX as u64, 11, 0])).bytes;
    let error = Summary::read(Cursor::new(lie.repeat(3))).unwrap_err();
    assert_eq!((fault_of(&error).kind(), fault_of(&error).offset()), (Corrupt, 11));
}

#[test]
fn many_tiny_records_decode_in_bounded_memory() {
    let file =
        (0..100_000).fold(Craft::new(SMALLEST), |craft, _| craft.stored(b"x").segment().segment()).end();
    let heap = allocation_counter::measure(|| {
        assert_eq!(std::io::copy(&mut HuffmanReader::new(&file[..]), &mut std::io::sink()).unwrap(), 100_000);
    });
    assert!(heap.bytes_max < 512 << 10, "{heap:?}");
}

#[test]
fn recovery_does_not_decode_the_same_bytes_again_and_again() {
    // Each header claims the next 4 MiB. Decoding every claim would take 80 GB of work.
    let trap = Craft::new(LARGEST).raw(&block_header(STORED, 4 << 20, 4 << 20)).bytes.repeat(20_000);
    let file = [trap, vec![1; 4 << 20], huffstream::compress(b"sound")].concat();
    let mut reader = HuffmanReader::with_options(&file[..], ReaderOptions::new().recover(true));
    assert_eq!(drain(&mut reader), (b"sound".to_vec(), None));
    let lost = reader.take_lost();
    assert_eq!(lost[1].cause().to_string(), "corrupt stream at byte 30: a block runs into the next header");
    assert_eq!((lost.len(), lost[1023].compressed().end), (1024, 20_000 * 19 + (4 << 20)));
}
