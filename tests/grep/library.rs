//! The library's search gives what a plain search of the decoded text gives.

use std::io::{self, BufReader, Cursor, ErrorKind, Read, Write};

use fastrand::Rng;
use huffstream::search::{Line, Pattern, PatternOptions, Search, Syntax};
use huffstream::{HuffmanReader, HuffmanWriter, Method, ReaderOptions, WriterOptions, compress, split};

use crate::common::logs;

/// A line's number, offset and bytes.
pub type Found = (u64, u64, Vec<u8>);

pub fn plain_search(text: &[u8], matches: impl Fn(&[u8]) -> bool) -> Vec<Found> {
    let mut offset = 0;
    let lines = text.split_inclusive(|&byte| byte == b'\n').zip(1..).map(|(line, number)| {
        offset += line.len() as u64;
        (number, offset - line.len() as u64, line.strip_suffix(b"\n").unwrap_or(line).to_vec())
    });
    lines.filter(|(.., line)| matches(line)).collect()
}

pub fn all(search: impl Iterator<Item = io::Result<Line>>) -> Vec<Found> {
    search.map(Result::unwrap).map(|line| (line.number(), line.offset(), line.into_bytes())).collect()
}

/// Joined streams with flushes and segments, all of which fall anywhere in a line.
pub fn pack_anyhow(mut text: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut file = Vec::new();
    loop {
        let method = rng.choice([Method::Auto, Method::Auto, Method::Lines, Method::Lz]).unwrap();
        let options = WriterOptions::new().method(method).segment_size(rng.u64(..=text.len() as u64 / 2));
        let mut writer = HuffmanWriter::with_options(&mut file, options);
        for _ in 0..rng.usize(1..5) {
            let len = if rng.u8(..4) == 0 { text.len() } else { rng.usize(..=text.len()) >> rng.u32(..8) };
            writer.write_all(text.split_off(..len).unwrap()).and_then(|()| writer.flush()).unwrap();
        }
        writer.finish().unwrap();
        if text.is_empty() {
            return file;
        }
    }
}

/// Up to 40 bytes from anywhere in one line.
pub fn cut<'a>(text: &'a [u8], rng: &mut Rng) -> &'a [u8] {
    let rest = &text[rng.usize(..text.len())..];
    rest[..rest.len().min(rng.usize(1..40))].split(|&byte| byte == b'\n').next().unwrap()
}

#[test]
fn strings_cut_from_anywhere_are_found_wherever_they_are() {
    for seed in 0..24 {
        let rng = &mut Rng::with_seed(seed);
        let text = logs::ALL[seed as usize % 4].1(rng.usize(1000..200_000), seed);
        let file = pack_anyhow(&text, rng);
        for _ in 0..12 {
            let needles: Vec<_> = (0..rng.usize(1..4)).map(|_| cut(&text, rng)).collect();
            let (ignore_case, invert) = (rng.bool(), rng.u8(..4) == 0);
            let same = |a: &[u8], b: &[u8]| if ignore_case { a.eq_ignore_ascii_case(b) } else { a == b };
            let holds =
                |line: &[u8], it: &[u8]| it.is_empty() || line.windows(it.len()).any(|at| same(at, it));
            let expected = plain_search(&text, |line| needles.iter().any(|it| holds(line, it)) != invert);

            let options = PatternOptions::new().syntax(Syntax::Fixed).ignore_case(ignore_case);
            let pattern = options.unicode(rng.bool()).build(&needles).unwrap();
            let search = || Search::new(&pattern, &file[..]).invert(invert);
            assert!(all(search()) == expected, "seed {seed}, {pattern:?}");
            assert_eq!(search().count_lines().unwrap(), expected.len() as u64, "seed {seed}, {pattern:?}");
            let reader = BufReader::with_capacity(rng.usize(1..500), &text[..]);
            assert!(all(Search::plain(&pattern, reader).invert(invert)) == expected, "seed {seed}");
        }
    }
}

#[test]
fn parts_are_those_of_split_and_count_from_the_start_of_the_file() {
    let every_line = Pattern::new("").unwrap();
    for seed in 0..12 {
        let rng = &mut Rng::with_seed(seed);
        let text = logs::app(rng.usize(1..600_000), seed);
        let file = pack_anyhow(&text, rng);
        let (count, mut found) = (rng.u64(1..8), Vec::new());
        for index in 0..count {
            let part = all(Search::part(&every_line, Cursor::new(&file), index, count).unwrap());
            let same = split(HuffmanReader::new(Cursor::new(&file)), index, count).unwrap();
            assert_eq!(Search::plain(&every_line, same).count_lines().unwrap(), part.len() as u64);
            found.extend(part);
        }
        assert!(found == plain_search(&text, |_| true), "seed {seed}");
    }
}

#[test]
fn a_match_stays_within_its_line() {
    let numbers = |regex: &str| {
        let search = Search::plain(&Pattern::new(regex).unwrap(), &b"a\n\nb \xFFword\xFF\nab\n"[..]);
        all(search).into_iter().map(|(number, ..)| number).collect::<Vec<_>>()
    };
    assert_eq!(numbers(r"a\s*b"), [4]);
    assert_eq!(numbers(r"(?s)a.|a\n|a[^x]"), [4]);
    assert_eq!(numbers(r"\Ab"), [3]);
    assert_eq!(numbers(r"a\z"), [1]);
    assert_eq!(numbers("^$"), [2]);
    assert_eq!(numbers(r"\b{start-half}word\b{end-half}"), [3]);
}

#[test]
fn bad_patterns_say_what_is_wrong() {
    let reason =
        |syntax, text: &str| PatternOptions::new().syntax(syntax).build([text]).unwrap_err().to_string();
    assert_eq!(reason(Syntax::Basic, r"\(a\)\1"), "back-references are not supported");
    assert_eq!(reason(Syntax::Rust, r"(a)\1"), "backreferences are not supported");
    assert_eq!(reason(Syntax::Rust, "(?Rm)a$"), r"CRLF mode is not supported; write \r?$");
    assert_eq!(reason(Syntax::Extended, "a{99999999999}"), "the pattern is too big");
    assert!(reason(Syntax::Extended, &"(".repeat(100_000)).starts_with("unmatched ("));
}

#[test]
fn a_fault_comes_once_and_after_the_lines_before_it() {
    let pattern = Pattern::new("line").unwrap();
    let file = compress(b"a line\n");
    let mut search = Search::new(&pattern, &file[..file.len() - 1]);
    assert_eq!(search.next().unwrap().unwrap().bytes(), b"a line");
    assert_eq!(search.next().unwrap().unwrap_err().kind(), ErrorKind::UnexpectedEof);
    assert!(search.next().is_none());
    let limited = Search::with_options(&pattern, &file[..], ReaderOptions::new().max_decoded_size(3));
    assert_eq!(limited.count_lines().unwrap_err().kind(), ErrorKind::InvalidData);
}

#[test]
fn a_source_that_would_block_loses_nothing() {
    struct Stalling<'a>(&'a [u8], bool);
    impl Read for Stalling<'_> {
        fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
            self.1 = !self.1;
            if self.1 { Err(ErrorKind::WouldBlock.into()) } else { self.0.read(&mut into[..1]) }
        }
    }
    let text = logs::app(3000, 1);
    let file = pack_anyhow(&text, &mut Rng::with_seed(1));
    let search = Search::new(&Pattern::new("").unwrap(), Stalling(&file, false));
    let found =
        all(search.filter(|item| !matches!(item, Err(error) if error.kind() == ErrorKind::WouldBlock)));
    assert!(found == plain_search(&text, |_| true));
}

#[test]
fn a_search_can_be_shared_among_threads() {
    fn is_shareable<T: Send + Sync>() {}
    is_shareable::<(Pattern, Search<std::fs::File>)>();
}
