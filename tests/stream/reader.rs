//! What the reader promises about its source, errors and the end of a stream.

use std::fmt::Debug;
use std::fs::File;
use std::io::ErrorKind::{Interrupted, TimedOut, UnexpectedEof, WouldBlock};
use std::io::{BufRead, Read};

use huffstream::{Decoder, Encoder, ErrorKind, HuffmanReader, HuffmanWriter, ReaderOptions, compress};

use crate::craft::{records, whole_before};
use crate::support::*;

const fn assert_shareable<T: Send + Sync + Debug>() {}
const _: () = assert_shareable::<(HuffmanReader<File>, HuffmanWriter<File>, Encoder, Decoder)>();

#[test]
fn constructing_and_empty_reads_do_no_io() {
    let (text, packed) = sample();
    let mut reader = HuffmanReader::new(Faulty::sound(&packed[..]));
    assert_eq!((reader.read(&mut []).unwrap(), reader.get_ref().calls), (0, 0));
    reader.read_exact(&mut [0; 7]).unwrap();
    assert_eq!(reader.read(&mut []).unwrap(), 0);
    assert_eq!(drain(reader), (text[7..].to_vec(), None));
}

#[test]
fn the_source_is_read_only_as_far_as_the_block_in_hand() {
    let (text, packed) = sample();
    let mut reader = HuffmanReader::new(Faulty::trickle(&packed[..]));
    for record in records(&packed) {
        for &expected in &text[record.text] {
            let mut byte = [0];
            reader.read_exact(&mut byte).unwrap();
            assert_eq!((byte[0], reader.get_ref().calls), (expected, record.bytes.end));
        }
    }
}

#[test]
fn an_error_at_any_offset_is_passed_up_and_a_retry_carries_on() {
    let (text, packed) = sample();
    for (kind, threads) in [(WouldBlock, 1), (TimedOut, 1), (Interrupted, 1), (TimedOut, 2)] {
        for offset in 0..=packed.len() {
            let source = Faulty::failing(&packed[..], offset, kind);
            let mut reader = HuffmanReader::with_options(source, ReaderOptions::new().threads(threads));
            let (mut delivered, mut errors) = (Vec::<u8>::new(), Vec::new());
            loop {
                let mut piece = [0; 50];
                match reader.read(&mut piece) {
                    Ok(0) => break,
                    Ok(len) => delivered.extend(&piece[..len]),
                    Err(error) => errors.push((error.kind(), delivered.len())),
                }
            }
            assert_eq!(errors, [(kind, whole_before(&packed, offset).1)]);
            assert_eq!(text, delivered);
        }
    }
}

#[test]
fn every_strict_prefix_gives_its_whole_blocks_and_then_unexpected_eof() {
    let (text, packed) = sample();
    for cut in 0..packed.len() {
        let mut reader = HuffmanReader::new(&packed[..cut]);
        let mut delivered = Vec::new();
        assert_eq!(reader.read_to_end(&mut delivered).unwrap_err().kind(), UnexpectedEof);
        assert_eq!(delivered, text[..whole_before(&packed, cut).1]);
        assert_eq!(refusal(&packed[..cut]), (ErrorKind::Truncated, cut as u64));
    }
}

#[test]
fn a_fault_is_never_followed_by_data_or_a_clean_end() {
    let (_, packed) = sample();
    let (first, rest) = packed.split_at(packed.len() / 2);
    for threads in [1, 2] {
        let mut reader = HuffmanReader::with_options(first, ReaderOptions::new().threads(threads));
        let fault = drain(&mut reader).1.unwrap();
        *reader.get_mut() = rest;
        for _ in 0..3 {
            assert_eq!(fault_of(&reader.fill_buf().unwrap_err()), fault);
        }
    }
}

#[test]
fn joined_streams_decode_to_the_joined_text() {
    let (text, packed) = sample();
    let file = [&packed[..], &compress(b""), &compress(b"more"), &packed].concat();
    assert_eq!(unpack(&file, ReaderOptions::new()), ([&text[..], b"more", &text].concat(), None));
}

#[test]
fn single_stream_mode_leaves_what_follows_to_the_caller() {
    let long = log(200_000);
    for (text, packed) in [sample(), (Vec::new(), compress(b"")), (long.clone(), compress(&long))] {
        let file = [&packed[..], b"the caller's bytes"].concat();
        let options = ReaderOptions::new().single_stream(true);
        for options in [options, options.threads(2), options.recover(true)] {
            // Any read at the end of the stream would fail.
            let mut reader =
                HuffmanReader::with_options(Faulty::failing(&file[..], packed.len(), TimedOut), options);
            assert_eq!(drain(&mut reader), (text.clone(), None));
            assert_eq!(reader.read(&mut [0]).unwrap(), 0);

            let mut reader = HuffmanReader::with_options(&file[..], options);
            assert_eq!(drain(&mut reader), (text.clone(), None));
            assert_eq!(reader.into_inner(), b"the caller's bytes");
        }
    }
}

#[test]
fn reset_forgets_the_old_stream_and_its_fault() {
    let (text, packed) = sample();
    for threads in [1, 2] {
        let mut reader = HuffmanReader::with_options(&packed[..40], ReaderOptions::new().threads(threads));
        assert_eq!(drain(&mut reader).1.unwrap().kind(), ErrorKind::Truncated);
        reader.reset(&packed);
        reader.read_exact(&mut [0; 10]).unwrap();
        reader.reset(&packed);
        assert_eq!(drain(reader), (text.clone(), None));
    }
}
