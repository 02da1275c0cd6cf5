//! Recovery gives every verified byte that it can reach, and accounts for the rest.

use std::io::Read;

use huffstream::{ErrorKind, HuffmanReader, LostRange, Method, ReaderOptions, WriterOptions, compress};

use crate::craft::{Craft, MAGIC, SMALLEST, records, segment_starts, whole_before};
use crate::support::*;

fn recover_from(source: impl Read) -> (Vec<u8>, Vec<LostRange>) {
    let mut reader = HuffmanReader::with_options(source, ReaderOptions::new().recover(true));
    let (text, fault) = drain(&mut reader);
    assert_eq!(fault, None);
    (text, reader.take_lost())
}

/// The outcome must not depend on how the bytes arrive.
fn recover(file: &[u8]) -> (Vec<u8>, Vec<LostRange>) {
    let outcome = recover_from(file);
    assert_eq!(recover_from(Faulty::trickle(file)), outcome);
    outcome
}

#[test]
fn a_sound_file_loses_nothing() {
    let (text, packed) = sample();
    assert_eq!(recover(&packed.repeat(2)), (text.repeat(2), Vec::new()));
}

#[test]
fn a_flipped_byte_loses_only_the_rest_of_its_segment() {
    let (text, packed) = sample();
    let (text, mut file) = (text.repeat(2), packed.repeat(2));
    let starts = segment_starts(&file);
    for record in records(&file) {
        let next = starts.iter().find(|start| start.bytes.start > record.bytes.start);
        let (resume, resume_text) =
            next.map_or((file.len(), text.len()), |next| (next.bytes.start, next.text.start));
        for at in record.bytes.clone() {
            file[at] ^= 0xFF;
            let (recovered, lost) = recover(&file);
            file[at] ^= 0xFF;
            if lost.is_empty() && recovered == text && !record.text.is_empty() {
                // A payload may have bits that its decoding does not depend on.
                continue;
            }
            assert_eq!(recovered, [&text[..record.text.start], &text[resume_text..]].concat(), "at {at}");
            let [lost] = &lost[..] else { panic!("at {at}: {lost:?}") };
            assert_eq!(lost.compressed(), record.bytes.start as u64..resume as u64);
            assert_eq!(lost.output_offset(), record.text.start as u64);
            let same_stream = resume % packed.len() != 0;
            assert_eq!(lost.decoded_len(), same_stream.then_some((resume_text - record.text.start) as u64));
        }
    }
}

#[test]
fn a_file_cut_anywhere_gives_its_whole_blocks_and_all_of_a_joined_stream() {
    let (text, packed) = sample();
    for cut in 1..packed.len() {
        let whole = &text[..whole_before(&packed, cut).1];
        let (recovered, lost) = recover(&packed[..cut]);
        assert_eq!((&recovered[..], lost.len(), lost[0].cause().kind()), (whole, 1, ErrorKind::Truncated));

        // The magic can happen to supply the one byte that a block lacks.
        let completed =
            if packed[cut] == MAGIC[0] { &text[..whole_before(&packed, cut + 1).1] } else { whole };
        for new in [&b""[..], b"new", &text] {
            let (recovered, lost) = recover(&[&packed[..cut], &compress(new)].concat());
            assert_eq!((recovered, lost.len()), ([completed, new].concat(), 1), "cut at {cut}");
        }
    }
}

#[test]
fn a_joined_stream_survives_lending_its_magic_to_a_cut_checksum() {
    let stream_of = |number: u32| Craft::new(SMALLEST).stored(&number.to_le_bytes()).bytes;
    let number = (0..).find(|&number| stream_of(number).ends_with(&MAGIC[..2])).unwrap();
    let cut = stream_of(number);
    let (recovered, _) = recover(&[&cut[..cut.len() - 2], &compress(b"new")].concat());
    assert_eq!(recovered, [&number.to_le_bytes()[..], b"new"].concat());
}

#[test]
fn a_file_without_its_beginning_is_read_from_the_first_marker() {
    let (text, packed) = sample();
    let (recovered, lost) = recover(&packed[20..]);
    assert_eq!(recovered, text[segment_starts(&packed)[1].text.start..]);
    assert_eq!((lost.len(), lost[0].decoded_len()), (1, None));
}

#[test]
fn a_stream_stored_inside_the_damage_is_not_resumed_from() {
    let nested = [b"before", &sample().1[..]].concat();
    let mut file = pack(&nested, WriterOptions::new().method(Method::Stored));
    file[18] ^= 1;
    assert_eq!(recover(&[file, compress(b"after")].concat()).0, b"after");
}

#[test]
fn input_with_nothing_of_ours_is_still_an_error() {
    let (recovered, fault) = unpack(&log(5000), ReaderOptions::new().recover(true));
    assert_eq!((recovered.len(), fault.unwrap().kind()), (0, ErrorKind::NotThisFormat));
}
