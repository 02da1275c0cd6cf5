//! Zeros at the end of a file: padding, and what a power cut leaves.

use std::io::Cursor;

use huffstream::{ErrorKind, HuffmanReader, ReaderOptions, Summary, WriterOptions, compress};

use crate::append::append_to;
use crate::craft::{records, whole_before};
use crate::support::*;

fn padded(bytes: &[u8], zeros: usize) -> Vec<u8> {
    [bytes, &vec![0; zeros]].concat()
}

#[test]
fn padding_is_accepted_only_by_the_option() {
    let (text, packed) = sample();
    let lenient = ReaderOptions::new().zero_padding(true);
    for zeros in [1, 3, 100_000] {
        let file = padded(&packed, zeros);
        assert_eq!(refusal(&file), (ErrorKind::TrailingData, packed.len() as u64));
        for options in [lenient, lenient.threads(2), lenient.recover(true)] {
            let mut reader = HuffmanReader::with_options(Faulty::trickle(&file[..]), options);
            assert_eq!(drain(&mut reader), (text.clone(), None));
            assert_eq!(reader.take_lost(), []);
        }
    }
}

#[test]
fn zeros_are_padding_only_between_an_end_marker_and_the_end() {
    let (first, lenient) = (compress(b"first"), ReaderOptions::new().zero_padding(true));
    let file = [padded(&first, 40), compress(b"third")].concat();
    let fault = unpack(&file, lenient).1.unwrap();
    assert_eq!((fault.kind(), fault.offset()), (ErrorKind::TrailingData, first.len() as u64));

    let mut reader = HuffmanReader::with_options(&file[..], lenient.recover(true));
    assert_eq!(drain(&mut reader), (b"firstthird".to_vec(), None));
    assert_eq!(reader.take_lost()[0].compressed(), first.len() as u64..first.len() as u64 + 40);

    let unfinished = &first[..records(&first).pop().unwrap().bytes.start];
    assert_eq!(unpack(&padded(unfinished, 40), lenient).1.unwrap().kind(), ErrorKind::Corrupt);
    assert_eq!(unpack(&[0; 40], lenient).1.unwrap().kind(), ErrorKind::NotThisFormat);
}

#[test]
fn zeros_from_any_byte_on_cost_only_the_records_that_they_change() {
    let (text, packed) = sample();
    let (text, packed) = ([b"first\n", &text[..]].concat(), [compress(b"first\n"), packed].concat());
    for cut in 0..=packed.len() {
        // The zeros stop within the record, where the stream did, or far beyond.
        let file = padded(&packed[..cut], [2, (packed.len() - cut).max(1), 4096][cut % 3]);
        let unchanged = file.iter().zip(&packed).take_while(|(now, was)| now == was).count();
        let (kept, decoded) = whole_before(&packed, unchanged);
        let text = &text[..decoded];
        let expected = ((file.len() - kept) as u64, [text, b"more"].concat());
        assert_eq!(append_to(&file).unwrap(), expected, "zeros from {cut}");

        let summary = Summary::read(Cursor::new(&file)).unwrap();
        assert_eq!(summary.decoded_len(), decoded as u64, "zeros from {cut}");
        let options = ReaderOptions::new().zero_padding(true).threads(1 + cut % 2);
        let mut reader = HuffmanReader::with_options(Cursor::new(&file), options);
        reader.tail(1).unwrap();
        let (last_line, fault) = drain(reader);
        assert_eq!(last_line, lines(text).next_back().unwrap_or_default(), "zeros from {cut}");
        let expected = (!summary.is_finished()).then_some(ErrorKind::Truncated);
        assert_eq!(fault.map(|fault| fault.kind()), expected, "zeros from {cut}");
    }
}

#[test]
fn a_sound_record_that_ends_in_a_zero_is_kept() {
    // The last block, and then the end marker.
    for from_end in [2, 1] {
        let (text, file) = (0..)
            .find_map(|number| {
                let text = format!("{} {number}\n", "line".repeat(number % 500)).into_bytes();
                let packed = pack(&text, WriterOptions::new());
                let file = packed[..records(&packed).iter().rev().nth(from_end - 1)?.bytes.end].to_vec();
                file.ends_with(&[0]).then_some((text, file))
            })
            .unwrap();
        for zeros in [0, 512] {
            let file = padded(&file, zeros);
            assert_eq!(Summary::read(Cursor::new(&file)).unwrap().decoded_len(), text.len() as u64);
            assert_eq!(append_to(&file).unwrap(), (zeros as u64, [&text[..], b"more"].concat()));
        }
    }
}

#[test]
fn zeros_do_not_excuse_damage_before_them() {
    let (_, packed) = sample();
    let end = records(&packed).pop().unwrap().bytes.start;
    let mut damaged = padded(&packed[..end], 4096);
    damaged[end - 3] ^= 1;
    damaged[end - 1] |= 1;
    assert_eq!(fault_of(&append_to(&damaged).unwrap_err()).kind(), ErrorKind::ChecksumMismatch);
    assert_eq!(fault_of(&append_to(&padded(b"text", 4096)).unwrap_err()).kind(), ErrorKind::NotThisFormat);
}
