//! The bytes that the encoder writes: the specification's example, overheads, segments and masking.

use huffstream::{Method, WriterOptions, compress, decompress};

use crate::common::patterns::random;
use crate::craft::*;
use crate::support::*;

#[test]
fn the_example_in_the_specification_is_what_the_encoder_writes() {
    let specification = include_str!("../../docs/format.md");
    let example = specification.split("```hex\n").nth(1).unwrap().split("```").next().unwrap();
    let digits = example.lines().flat_map(|line| line.split('#').next().unwrap().split_whitespace());
    let bytes: Vec<u8> = digits.map(|pair| u8::from_str_radix(pair, 16).unwrap()).collect();
    let options = WriterOptions::low_memory().method(Method::Stored).segment_size(3);
    assert_eq!(bytes, pack(b"hi\nho\n", options));
}

#[test]
fn an_empty_stream_takes_24_bytes() {
    let packed = compress(b"");
    assert_eq!((packed.len(), &packed), (24, &[header(2, 0, packed[6]), end_marker(&[0, 11, 0])].concat()));
}

#[test]
fn a_flushed_line_takes_at_most_8_bytes_of_framing() {
    for (len, framing) in [(1, 7), (255, 7), (256, 8), (8191, 8), (8192, 12)] {
        let packed = pack_flushed(&random(2 * len, 1), len, WriterOptions::new());
        assert_eq!(records(&packed)[2].bytes.len(), len + framing);
    }
}

#[test]
fn incompressible_data_grows_by_a_ten_thousandth_and_48_bytes_at_most() {
    for len in [1, 300, 10_000, 200_000, 5_000_000] {
        assert!(compress(&random(len, 2)).len() <= len + len / 10_000 + 48, "{len}");
    }
}

fn segment_offsets(text: &[u8], options: WriterOptions) -> Vec<usize> {
    segment_starts(&pack(text, options)).iter().map(|record| record.text.start).collect()
}

#[test]
fn a_segment_ends_at_the_first_line_end_from_its_size_on() {
    let text = b"1234\n".repeat(6);
    assert_eq!(segment_offsets(&text, segments_of(10)), [0, 10, 20]);
    assert_eq!(segment_offsets(&text, segments_of(11)), [0, 15]);
    assert_eq!(segment_offsets(&text, segments_of(30)), [0]);
    assert_eq!(segment_offsets(&text, segments_of(0).threads(2)), [0]);
    assert_eq!(segment_offsets(&[b'x'; 25_000], segments_of(5000)), [0, 10_000, 20_000]);
}

#[test]
fn only_threads_turn_segments_on() {
    let text = b"1234567\n".repeat((2 << 20) + 1);
    let options = WriterOptions::new().method(Method::Stored);
    assert_eq!(segment_offsets(&text, options), [0]);
    assert_eq!(segment_offsets(&text, options.threads(2)), [0, 16 << 20]);
}

#[test]
fn the_index_is_thinned_as_specified() {
    for markers in [2048, 2049, 4097, 4098] {
        let packed = pack(&b"\n".repeat(markers + 1), segments_of(1).method(Method::Stored));
        // Each segment holds one block of 8 bytes, and the first ends at byte 19.
        let stride = if markers <= 2048 { 1 } else { 2 << usize::from(markers > 4097) };
        let segment_len = (MARKER_LEN + 8) as u64;
        let mut numbers = vec![markers as u64 + 1, 19 + markers as u64 * segment_len, markers as u64];
        numbers.extend([stride, 19 + (stride - 1) * segment_len]);
        numbers.extend([stride, stride * segment_len].repeat(markers / stride as usize - 1));
        assert!(packed.ends_with(&end_marker(&numbers)), "{markers}");
    }
}

fn magics_in(bytes: &[u8]) -> usize {
    bytes.windows(MAGIC.len()).filter(|window| window == MAGIC).count()
}

#[test]
fn a_stored_stream_is_masked_at_any_depth() {
    let mut inner = pack(&random(5000, 3), segments_of(1000));
    for _ in 0..4 {
        let outer = pack(&inner, WriterOptions::new().method(Method::Stored));
        assert_eq!(magics_in(&outer), 1);
        assert_eq!(decompress(&outer).unwrap(), inner);
        inner = outer;
    }
}

#[test]
fn a_payload_that_defeats_every_key_still_round_trips() {
    let under_keys =
        |count| (0..count).flat_map(|key: u32| MAGIC.map(|byte| byte ^ key as u8)).collect::<Vec<_>>();
    for (keys, magics) in [(255, 1), (256, 2)] {
        let packed = pack(&under_keys(keys), WriterOptions::new().method(Method::Stored));
        assert_eq!((magics_in(&packed), decompress(&packed).unwrap()), (magics, under_keys(keys)));
    }
}
