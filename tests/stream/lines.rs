//! Tail and split.

use std::io::{self, Cursor};

use huffstream::{ErrorKind, HuffmanReader, split};

use crate::common::patterns::random;
use crate::seek::files;
use crate::support::*;

/// Short texts with awkward line ends, each in one segment and in many.
fn awkward_files() -> Vec<(Vec<u8>, Vec<u8>)> {
    let long_lines = [vec![b'x'; 30_000], b"\n\nshort\n".to_vec(), vec![b'y'; 20_000]].concat();
    let texts = [&b""[..], b"\n", b"x", b"\n\n\n", b"a\nb", b"a\r\nb\r\n", b"\na\n\nb\n\n", &long_lines];
    texts
        .iter()
        .flat_map(|text| [0, 1, 3].map(|size| (text.to_vec(), pack(text, segments_of(size)))))
        .collect()
}

#[test]
fn tail_gives_the_last_lines() {
    for (text, file) in [files(), awkward_files()].concat() {
        let count = lines(&text).count();
        for wanted in [0, 1, 2, 3, 4, 300, count.saturating_sub(1), count, count + 1, usize::MAX] {
            let start = text.len() - lines(&text).rev().take(wanted).map(<[u8]>::len).sum::<usize>();
            let mut reader = seekable(&file);
            assert_eq!(reader.tail(wanted as u64).unwrap(), start as u64, "{wanted} of {count}");
            assert_eq!(drain(reader).0, text[start..]);
        }
    }
}

#[test]
fn a_short_tail_reads_little_more_than_the_last_segment() {
    let file = pack(&random(3 << 20, 1), segments_of(100_000));
    let mut reader = HuffmanReader::new(Faulty::sound(Cursor::new(&file)));
    reader.tail(10).unwrap();
    assert_eq!(lines(&drain(&mut reader).0).count(), 10);
    assert!(reader.get_ref().passed < 250_000, "{}", reader.get_ref().passed);
}

#[test]
fn parts_hold_whole_lines_and_add_up_to_the_text() {
    for (text, file) in [files(), awkward_files()].concat() {
        let truncated = huffstream::decompress(&file).is_err();
        for count in [1, 2, 3, 7, 25] {
            let mut joined = Vec::new();
            for index in 0..count {
                let (part, fault) = drain(split(seekable(&file), index, count).unwrap());
                assert!(part.is_empty() || joined.last().is_none_or(|&byte| byte == b'\n'));
                let expected = (truncated && index + 1 == count).then_some(ErrorKind::Truncated);
                assert_eq!(fault.map(|fault| fault.kind()), expected);
                joined.extend(part);
            }
            assert!(joined == text, "{count} parts");
        }
    }
}

#[test]
fn parts_are_as_even_as_the_segments() {
    let file = pack(&log(400_000), segments_of(50_000));
    for index in 0..8 {
        let len = drain(split(seekable(&file), index, 8).unwrap()).0.len();
        assert!((48_000..52_000).contains(&len), "part {index}: {len}");
    }
}

#[test]
fn a_part_must_be_one_of_the_count() {
    for (index, count) in [(0, 0), (2, 2)] {
        assert_eq!(
            split(seekable(&sample().1), index, count).unwrap_err().kind(),
            io::ErrorKind::InvalidInput
        );
    }
}
