//! The calls that take a whole buffer and options.

use std::io;

use huffstream::{ErrorKind, Level, ReaderOptions, WriterOptions, compress, compress_with, decompress_with};

use crate::support::*;

#[test]
fn the_bytes_are_those_of_a_writer_with_the_same_options() {
    let (text, fastest) = (log(100_000), WriterOptions::new().level(Level::FASTEST));
    for options in [fastest, WriterOptions::low_memory(), segments_of(9000), segments_of(9000).threads(2)] {
        for text in [&text[..], b""] {
            assert!(compress_with(text, options) == pack(text, options), "{options:?}");
        }
    }
}

#[test]
fn the_caps_hold_on_any_number_of_threads() {
    let text = log(30_000);
    let packed = pack(&text, segments_of(9000));
    for options in [1, 2].map(|threads| ReaderOptions::new().threads(threads)) {
        assert!(decompress_with(&packed, options.max_decoded_size(text.len() as u64)).unwrap() == text);
        for capped in [options.max_decoded_size(text.len() as u64 - 1), options.max_memory(1 << 20)] {
            let fault = fault_of(&decompress_with(&packed, capped).unwrap_err());
            assert_eq!(fault.kind(), ErrorKind::LimitExceeded);
        }
    }
}

#[test]
fn recovery_is_refused_because_its_losses_could_not_be_told() {
    let refusal = decompress_with(&compress(b"text"), ReaderOptions::new().recover(true)).unwrap_err();
    assert_eq!(refusal.kind(), io::ErrorKind::InvalidInput);
}
