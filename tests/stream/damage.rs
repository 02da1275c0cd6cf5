//! Damage to a stream of any method gives an error, after a true prefix of the text.

use huffstream::{ErrorKind, Method, ReaderOptions, WriterOptions};

use crate::codings;
use crate::craft::{Record, records, whole_before};
use crate::support::*;

/// Streams with flushed lines, long blocks, two segments, and a run that suits every method. Then one for
/// each coding of version 2.
fn samples() -> impl Iterator<Item = (&'static str, Vec<u8>, Vec<u8>)> {
    let by_method = Method::ALL.iter().flat_map(|&method| {
        [(500, 90, 250), (2400, 1500, 0)].map(|(len, step, segment)| {
            let text = [log(len), vec![b'='; 200]].concat();
            let packed = pack_flushed(&text, step, WriterOptions::new().method(method).segment_size(segment));
            (method.name(), text, packed)
        })
    });
    by_method.chain(codings::samples())
}

#[test]
fn every_truncation() {
    for (method, text, packed) in samples() {
        for cut in 0..packed.len() {
            let (delivered, fault) = unpack(&packed[..cut], ReaderOptions::new());
            assert_eq!(delivered, text[..whole_before(&packed, cut).1], "{method} cut at {cut}");
            assert_eq!(fault.unwrap().kind(), ErrorKind::Truncated);
        }
    }
}

#[test]
fn every_single_bit_flip() {
    for (method, text, mut packed) in samples() {
        for record in records(&packed) {
            for bit in record.bytes.start * 8..record.bytes.end * 8 {
                packed[bit / 8] ^= 1 << (bit % 8);
                let (delivered, fault) = unpack(&packed, ReaderOptions::new());
                packed[bit / 8] ^= 1 << (bit % 8);
                // A payload may have bits that its decoding does not depend on. Nothing else has.
                assert!(fault.is_some() || !record.text.is_empty(), "{method}, bit {bit}");
                let sound = if fault.is_some() { record.text.start } else { text.len() };
                assert!(delivered.len() >= sound && text.starts_with(&delivered), "{method}, bit {bit}");
            }
        }
    }
}

fn assert_refused(order: &[Record], text: &[u8], packed: &[u8]) {
    let file: Vec<u8> = order.iter().flat_map(|record| &packed[record.bytes.clone()]).copied().collect();
    for threads in [1, 2] {
        let (delivered, fault) = unpack(&file, ReaderOptions::new().threads(threads));
        assert!(fault.is_some() && text.starts_with(&delivered), "{order:?}");
    }
}

#[test]
fn every_record_dropped_repeated_or_swapped() {
    for (_, text, packed) in samples() {
        let all = records(&packed);
        for first in 0..all.len() {
            assert_refused(&[&all[..first], &all[first + 1..]].concat(), &text, &packed);
            assert_refused(&[&all[..=first], &all[first..]].concat(), &text, &packed);
            for second in first + 1..all.len() {
                let mut swapped = all.clone();
                swapped.swap(first, second);
                assert_refused(&swapped, &text, &packed);
            }
        }
    }
}

#[test]
fn a_sound_block_in_the_wrong_place_is_never_delivered() {
    let packed = pack_flushed(b"aaaabbbb", 4, WriterOptions::new().method(Method::Stored));
    let [header, first, second, end] = [0, 1, 2, 3].map(|at| &packed[records(&packed)[at].bytes.clone()]);
    assert_eq!(refusal(&[header, second, first, end].concat()), (ErrorKind::ChecksumMismatch, 11));
}
