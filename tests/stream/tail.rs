//! Line counts, and what they save a long tail.

use std::io::{Cursor, Read, Seek};

use huffstream::{ErrorKind, HuffmanReader, Method, ReaderOptions, decompress};

use crate::common::patterns::random;
use crate::craft::*;
use crate::support::*;

const SEGMENT: usize = 100_000;

fn last_lines(text: &[u8], wanted: usize) -> &[u8] {
    &text[text.len() - lines(text).rev().take(wanted).map(<[u8]>::len).sum::<usize>()..]
}

fn line_count(mut newlines: u64) -> Vec<u8> {
    let mut body = vec![1];
    while newlines >= 0x80 {
        body.push(newlines as u8 | 0x80);
        newlines >>= 7;
    }
    control(SKIPPABLE, &[&body[..], &[newlines as u8]].concat())
}

fn skippable_records(file: &[u8]) -> Vec<&[u8]> {
    let all = records(file).into_iter().map(|record| &file[record.bytes]);
    all.filter(|record| record[0] == SKIPPABLE).collect()
}

/// Two segments of 700 lines, closed by these records, and one of a single line.
fn crafted(first: &[u8], second: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let half = [&[b'x'; 99][..], b"\n"].concat().repeat(350);
    let mut craft = Craft::new(LARGEST);
    for records in [first, second] {
        craft = craft.stored(&half).stored(&half).raw(records).segment();
    }
    ([&half.repeat(4)[..], b"end\n"].concat(), craft.stored(b"end\n").end())
}

#[test]
fn each_long_segment_ends_with_its_count_on_any_number_of_threads() {
    for (len, counted) in [(SEGMENT, 0), (2 * SEGMENT + 9000, 2), (3 * SEGMENT - 9000, 3)] {
        let text = log(len);
        let file = pack(&text, segments_of(SEGMENT as u64));
        let mut starts: Vec<_> = segment_starts(&file).iter().map(|record| record.text.start).collect();
        starts.push(text.len());
        let newlines = |ends: &[usize]| text[ends[0]..ends[1]].iter().filter(|&&byte| byte == b'\n').count();
        let counts = starts.windows(2).take(counted).map(|ends| line_count(newlines(ends) as u64));
        assert_eq!(skippable_records(&file), counts.collect::<Vec<_>>());
        assert!(pack(&text, segments_of(SEGMENT as u64).threads(3)) == file);
    }
    assert!(skippable_records(&pack(&log(300_000), segments_of(60_000))).is_empty());
    assert_eq!(line_count(300)[..7], [0x08, 0x03, 0x00, 0xAE, 0x01, 0xAC, 0x02]);
}

#[test]
fn any_tail_reads_at_most_two_segments_beyond_its_lines() {
    // Stored blocks, so that a byte read stands for a byte decoded.
    let text = random(20 * SEGMENT - 9000, 1);
    let options = segments_of(SEGMENT as u64).method(Method::Stored);
    let whole = pack(&text, options);
    let joined: Vec<u8> = text.chunks(5 * SEGMENT).flat_map(|part| pack(part, options)).collect();
    let unfinished = &whole[..records(&whole).last().unwrap().bytes.start];
    let count = lines(&text).count();
    for file in [&whole[..], &joined, unfinished] {
        for wanted in (1..count).step_by(331).chain([count - 1, count, count + 1, usize::MAX]) {
            let mut reader = HuffmanReader::new(Faulty::sound(Cursor::new(file)));
            reader.tail(wanted as u64).unwrap();
            let expected = last_lines(&text, wanted);
            assert!(drain(&mut reader).0 == expected, "{wanted} of {count}");
            let beyond = reader.get_ref().passed - expected.len();
            // The fifth of a segment is for the index and the record headers.
            assert!(beyond < 2 * SEGMENT + SEGMENT / 5, "{beyond} bytes for {wanted} of {count}");
        }
    }
}

#[test]
fn tails_are_right_where_counted_and_uncounted_segments_mix() {
    let (long, unbroken) = (log(250_000), vec![b'x'; 300_000]);
    let parts =
        [(&long[..], 70_000), (&long, 900), (&unbroken, 70_000), (b"", 0), (&long, 70_000), (b"\n", 0)];
    let text: Vec<u8> = parts.iter().flat_map(|(text, _)| text.to_vec()).collect();
    let file: Vec<u8> = parts.iter().flat_map(|&(text, size)| pack(text, segments_of(size))).collect();
    let edges =
        segment_starts(&file).into_iter().filter(|start| !(255_000..495_000).contains(&start.text.start));
    for edge in edges.map(|start| lines(&text[start.text.start..]).count()) {
        for (wanted, threads) in [(edge - 1, 1), (edge, 1), (edge, 2), (edge + 1, 1)] {
            let mut reader =
                HuffmanReader::with_options(Cursor::new(&file), ReaderOptions::new().threads(threads));
            let expected = last_lines(&text, wanted);
            assert_eq!(reader.tail(wanted as u64).unwrap(), (text.len() - expected.len()) as u64);
            assert!(drain(reader) == (expected.to_vec(), None), "{wanted} lines");
        }
    }
}

#[test]
fn a_false_count_is_corrupt_for_a_tail_and_nothing_to_plain_decoding() {
    for lie in [0, 699, 701, 5000, 70_001, i64::MAX as u64] {
        for counts in [[lie, 700], [700, lie]] {
            let (text, file) = crafted(&line_count(counts[0]), &line_count(counts[1]));
            assert!(decompress(&file).unwrap() == text);
            let mut reader = seekable(&file);
            let fault = match reader.tail(1000) {
                Err(error) => fault_of(&error),
                Ok(_) => {
                    let fault = drain(&mut reader).1.expect("the count was believed");
                    assert_eq!(fault_of(&reader.read(&mut [0]).unwrap_err()), fault);
                    fault
                }
            };
            assert_eq!(fault.kind(), ErrorKind::Corrupt, "{counts:?}");
            reader.rewind().unwrap();
            assert!(drain(reader) == (text, None));
        }
    }
}

#[test]
fn other_skippable_records_are_not_taken_for_counts() {
    let bodies = [&[][..], &[1], &[1, 0x80], &[1, 5, 0], &[2, 5]];
    let overruled = [line_count(5), line_count(700), control(SKIPPABLE, &[2, 5])].concat();
    let mut files: Vec<_> =
        bodies.iter().map(|body| crafted(&overruled, &control(SKIPPABLE, body))).collect();
    let text = log(70_000);
    let early = Craft::new(LARGEST).raw(&line_count(5)).stored(&text).segment().stored(&text).end();
    files.push((text.repeat(2), early));
    for (text, file) in files {
        let wanted = lines(&text).count() - 9;
        let mut reader = seekable(&file);
        reader.tail(wanted as u64).unwrap();
        assert!(drain(reader) == (last_lines(&text, wanted).to_vec(), None));
    }
}

#[test]
fn seeking_a_line_finds_it_in_any_layout() {
    let text = log(400_000);
    let starts: Vec<usize> =
        std::iter::once(0).chain(memchr::memchr_iter(b'\n', &text).map(|at| at + 1)).collect();
    let joined =
        [pack(&text[..100_001], segments_of(70_000)), pack(&text[100_001..], segments_of(70_000))].concat();
    for packed in
        [pack(&text, segments_of(70_000)), pack(&text, segments_of(300)), pack(&text, segments_of(0)), joined]
    {
        let mut reader = seekable(&packed);
        let boundary = starts.partition_point(|&start| start < 70_000);
        for line in (0..starts.len() + 200).step_by(197).chain(boundary - 1..=boundary + 1) {
            assert_eq!(reader.seek_line(line as u64).unwrap(), line.min(starts.len() - 1) as u64);
            let position = std::io::Seek::stream_position(&mut reader).unwrap();
            assert_eq!(position, *starts.get(line).unwrap_or(&text.len()) as u64, "line {line}");
        }
    }
}

#[test]
fn seeking_a_line_does_not_decode_the_segments_before_it() {
    let text = log(400_000);
    let mut packed = pack(&text, segments_of(70_000));
    packed[100] ^= 1;
    let (mut reader, last) = (seekable(&packed), lines(&text).count() - 1);
    reader.seek_line(last as u64).unwrap();
    assert_eq!(drain(reader), (lines(&text).next_back().unwrap().to_vec(), None));
    assert!(seekable(&packed).seek_line(5).is_err());
}
