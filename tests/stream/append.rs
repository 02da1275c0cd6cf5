//! Appending, also after a crash.

use std::fs;
use std::io::{self, Write};

use huffstream::{ErrorKind, Method, WriterOptions, append, compress, decompress};
use tempfile::{NamedTempFile, tempdir};

use crate::common::patterns::random;
use crate::craft::{records, whole_before};
use crate::support::*;

/// Appends "more" to a file that holds `before`. Returns the bytes dropped, and the text afterwards.
pub fn append_to(before: &[u8]) -> io::Result<(u64, Vec<u8>)> {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(before).unwrap();
    let (mut writer, dropped) = append(&file, WriterOptions::new())
        .inspect_err(|_| assert!(fs::read(&file).unwrap() == before, "a refused file was changed"))?;
    writer.write_all(b"more").unwrap();
    writer.finish().unwrap();
    Ok((dropped, decompress(&fs::read(&file).unwrap()).unwrap()))
}

fn refusal_of(before: &[u8]) -> ErrorKind {
    fault_of(&append_to(before).expect_err("the file was accepted")).kind()
}

#[test]
fn a_file_is_created_and_locked_until_the_writer_is_closed() {
    let directory = tempdir().unwrap();
    let path = directory.path().join("app.log.huf");
    for text in [b"one", b"two"] {
        let (mut writer, dropped) = append(&path, WriterOptions::new()).unwrap();
        assert_eq!(dropped, 0);
        assert_eq!(append(&path, WriterOptions::new()).unwrap_err().kind(), io::ErrorKind::ResourceBusy);
        writer.write_all(text).unwrap();
    }
    assert_eq!(decompress(&fs::read(&path).unwrap()).unwrap(), b"onetwo");
}

#[test]
fn a_cut_at_any_byte_costs_only_the_torn_record() {
    let (text, packed) = sample();
    let (text, packed) = ([b"first", &text[..]].concat(), [compress(b"first"), packed].concat());
    for cut in 0..=packed.len() {
        let (kept, decoded) = whole_before(&packed, cut);
        let expected = ((cut - kept) as u64, [&text[..decoded], b"more"].concat());
        assert_eq!(append_to(&packed[..cut]).unwrap(), expected, "cut at {cut}");
    }
}

#[test]
fn a_torn_block_may_be_long_and_hold_streams() {
    let text = [random(100_000, 1), sample().1, random(100_000, 2)].concat();
    let packed = pack_flushed(&text, 70_000, WriterOptions::new().method(Method::Stored));
    let (kept, decoded) = whole_before(&packed, 130_000);
    let expected = ((130_000 - kept) as u64, [&text[..decoded], b"more"].concat());
    assert!(append_to(&packed[..130_000]).unwrap() == expected);
}

#[test]
fn a_file_that_is_not_wholly_ours_is_refused() {
    let (_, packed) = sample();
    assert_eq!(refusal_of(b"x"), ErrorKind::NotThisFormat);
    assert_eq!(refusal_of(&log(500)), ErrorKind::NotThisFormat);
    assert_eq!(refusal_of(&[&packed[..], b"junk"].concat()), ErrorKind::TrailingData);
    assert_eq!(refusal_of(&[&log(500)[..], &packed].concat()), ErrorKind::NotThisFormat);
}

#[test]
fn a_file_that_was_cut_and_then_joined_to_a_stream_is_refused() {
    let long_block = compress(&random(5000, 1));
    assert_eq!(refusal_of(&[&long_block[..100], &compress(b"good data")].concat()), ErrorKind::Corrupt);
}

#[test]
fn a_damaged_length_is_never_taken_for_a_torn_tail() {
    // The blocks must be compressed: a stored block's two lengths vouch for each other.
    for (step, header_len) in [(300, 3), (1500, 4)] {
        let packed = pack_flushed(&log(6 * step), step, WriterOptions::new());
        let all = records(&packed);
        let end = all[7].bytes.start;
        // Killed between two blocks, killed in the middle of one, and a power cut.
        for (cut, blocks, zeros) in [(end, &all[4..7], 0), (end - 5, &all[4..6], 0), (end, &all[4..6], 4096)]
        {
            for bit in blocks.iter().flat_map(|block| (block.bytes.start * 8..).take(header_len * 8)) {
                let mut file = [&packed[..cut], &vec![0; zeros]].concat();
                file[bit / 8] ^= 1 << (bit % 8);
                match append_to(&file) {
                    Ok((dropped, _)) => panic!("bit {bit} of {cut} bytes: dropped {dropped}"),
                    Err(error) => assert_ne!(fault_of(&error).kind(), ErrorKind::Truncated),
                }
            }
        }
    }
}

#[test]
fn damage_in_the_last_segment_or_the_end_marker_is_refused() {
    let (_, packed) = sample();
    let end = records(&packed).pop().unwrap().bytes;
    for bit in end.start * 8..end.end * 8 {
        let mut file = packed.clone();
        file[bit / 8] ^= 1 << (bit % 8);
        // A last byte that has become zero is what a power cut leaves.
        assert_eq!(append_to(&file).is_ok(), file.ends_with(&[0]) && bit / 8 == end.end - 1, "bit {bit}");
    }
    let mut unfinished = packed[..end.start].to_vec();
    unfinished[end.start - 1] = unfinished[end.start - 1] % 255 + 1;
    assert_eq!(refusal_of(&unfinished), ErrorKind::ChecksumMismatch);
}

#[test]
fn what_another_program_adds_meanwhile_is_not_overwritten() {
    let file = NamedTempFile::new().unwrap();
    let (mut writer, _) = append(&file, WriterOptions::new()).unwrap();
    fs::File::options().append(true).open(&file).unwrap().write_all(&compress(b"theirs, ")).unwrap();
    writer.write_all(b"ours").unwrap();
    writer.finish().unwrap();
    assert_eq!(decompress(&fs::read(&file).unwrap()).unwrap(), b"theirs, ours");
}
