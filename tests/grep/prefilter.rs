//! Blocks of lines are really skipped, and no line is lost by it.

use std::io::{Cursor, Write};

use fastrand::Rng;
use huffstream::search::{Pattern, PatternOptions, Search, Syntax};
use huffstream::unstable::search::{Blocks, Piece, SkipPolicy, Skipped, Source, requirement};
use huffstream::{Error, ErrorKind, HuffmanWriter, Method, ReaderOptions, WriterOptions};

use crate::common::{logs, patterns, structured};
use crate::library::{all, cut, plain_search};
use crate::support::Sandbox;

/// Blocks of 32 KiB, with a dictionary that is often emptied.
fn small_blocks() -> WriterOptions {
    WriterOptions::low_memory().method(Method::Lines)
}

/// A stream with a flush after each of `pieces`.
fn pack<'a>(pieces: impl IntoIterator<Item = &'a [u8]>, options: WriterOptions) -> Vec<u8> {
    let mut writer = HuffmanWriter::with_options(Vec::new(), options);
    pieces.into_iter().for_each(|piece| writer.write_all(piece).and_then(|()| writer.flush()).unwrap());
    writer.finish().unwrap()
}

/// About `len` bytes of whole lines.
fn app(len: usize, seed: u64) -> Vec<u8> {
    [&logs::app(len, seed)[..], b"\n"].concat()
}

fn fixed(needle: &[u8]) -> Pattern {
    PatternOptions::new().syntax(Syntax::Fixed).unicode(false).build([needle]).unwrap()
}

/// All that a search for `pattern` leaves out.
fn skipped(file: &[u8], pattern: &Pattern, may_count: bool) -> Skipped {
    let policy = SkipPolicy { may_count, ..SkipPolicy::new(requirement(pattern)) };
    let (mut blocks, mut sum) = (Blocks::new(file, ReaderOptions::new(), false), Skipped::default());
    while let Some(piece) = blocks.next(Some(&policy)).unwrap() {
        if let Piece::Skipped(skipped) = piece {
            sum += skipped;
        }
    }
    sum
}

/// Compares the search with one of the plain text, and returns the share of the bytes that it skips.
#[track_caller]
fn check(file: &[u8], text: &[u8], pattern: &Pattern) -> f64 {
    let expected = all(Search::plain(pattern, text));
    assert!(all(Search::new(pattern, file)) == expected, "{pattern:?}");
    assert_eq!(Search::new(pattern, file).count_lines().unwrap(), expected.len() as u64, "{pattern:?}");
    skipped(file, pattern, false).len as f64 / text.len() as f64
}

/// Strings from anywhere in `text`, as alternatives or with a gap between them.
fn any_pattern(text: &[u8], rng: &mut Rng) -> Pattern {
    let escaped = |bytes: &[u8]| bytes.iter().map(|byte| format!(r"\x{byte:02x}")).collect::<String>();
    let branch = |rng: &mut Rng| match (cut(text, rng), rng.u8(..6)) {
        (bytes, 0) => {
            format!("{}.*{}", escaped(&bytes[..bytes.len() / 2]), escaped(&bytes[bytes.len() / 2..]))
        }
        (bytes, _) => escaped(bytes),
    };
    let options = PatternOptions::new().unicode(false).ignore_case(rng.u8(..3) == 0);
    options.build((0..rng.choice([1, 1, 1, 2, 4]).unwrap()).map(|_| branch(rng))).unwrap()
}

#[test]
fn patterns_from_anywhere_in_every_kind_of_log_lose_no_line() {
    let plain = logs::ALL.iter().map(|(name, generate)| (*name, generate(150_000, 1)));
    let kinds: Vec<_> = plain.chain(structured::every_kind(100_000, 2)).collect();
    let mut shares = Vec::new();
    for (seed, (_, log)) in kinds.iter().enumerate() {
        let rng = &mut Rng::with_seed(seed as u64);
        // Another log on each side gives the search something to skip, before and after what it finds.
        let text = [&logs::tsv(70_000, 3)[..], log, &app(70_000, 4)].concat();
        let mut rest = &text[..];
        let pieces = std::iter::from_fn(|| {
            let len = rng.choice([300, 5000, 70_000, 70_000]).unwrap().min(rest.len());
            let line_end = rest[..len].iter().rposition(|&byte| byte == b'\n').filter(|_| rng.u8(..4) > 0);
            rest.split_off(..line_end.map_or(len, |end| end + 1)).filter(|piece| !piece.is_empty())
        });
        let file = pack(pieces, small_blocks().segment_size(if seed % 3 == 0 { 120_000 } else { 0 }));
        for _ in 0..30 {
            shares.push(check(&file, &text, &any_pattern(&text, rng)));
        }
        let pattern = any_pattern(log, rng);
        let parts = (0..3).flat_map(|index| Search::part(&pattern, Cursor::new(&file), index, 3).unwrap());
        assert!(all(parts) == all(Search::plain(&pattern, &text[..])), "{pattern:?}");
    }
    let mean = shares.iter().sum::<f64>() / shares.len() as f64;
    assert!(mean > 0.25, "{mean}");
}

#[test]
fn words_phrases_ids_and_addresses_leave_most_blocks_alone() {
    let rare = b"2025-01-01T00:00:00.000Z ERROR connection reset by 203.0.113.77 in cache 5f3a9c0e71b2d4a6\n";
    let text = [&app(300_000, 1)[..], rare, &app(300_000, 2)].concat();
    let file = pack([&text[..]], small_blocks());
    for regex in [
        "reset",
        "(?i)RESET",
        "reset|segfault|deadlock",
        "connection reset by",
        "ERROR.*reset",
        "5f3a9c0e71b2d4a6",
        r"203\.0\.113\.77",
        r"by 203\.0\.1",
    ] {
        let pattern = Pattern::new(regex).unwrap();
        assert_eq!(Search::new(&pattern, &file[..]).count(), 1, "{regex}");
        let share = check(&file, &text, &pattern);
        assert!(share > 0.8, "{regex}: {share}");
    }
    assert_eq!(check(&file, &text, &Pattern::new("[a-z]{30}").unwrap()), 0.0);
}

#[test]
fn a_string_is_found_where_it_is_recalled_and_only_there() {
    let rng = &mut Rng::with_seed(1);
    let mut ids = || (0..150).map(|_| format!("user {:032x} came in\n", rng.u128(..))).collect::<String>();
    let (first, second, third) = (ids(), ids(), ids());
    let pieces = [&first, &second, &first, &third].map(|piece| piece.as_bytes());
    let (file, pattern) = (pack(pieces, small_blocks()), fixed(&pieces[0][8..30]));
    assert!(file.len() < 4 * 150 * 16, "the strings must be recalled");
    assert_eq!(check(&file, &pieces.concat(), &pattern), 0.5);
}

#[test]
fn lines_are_counted_by_their_templates() {
    let text = app(300_000, 1);
    let (file, pattern) = (pack([&text[..]], small_blocks()), fixed(b"finished"));
    let count = plain_search(&text, |line| line.windows(8).any(|it| it == b"finished")).len() as u64;
    assert_eq!(check(&file, &text, &pattern), 0.0);
    assert!((count * 8 / 10..=count).contains(&skipped(&file, &pattern, true).matches));
}

#[test]
fn short_blocks_and_lz77_follow_skipped_blocks() {
    let long: Vec<_> = (0..4).map(|seed| app(300_000, seed)).collect();
    let noise = [&long[1][280_000..], &patterns::random(300_000, 1), b"\n"].concat();
    let short = b"a quokka was seen by worker-3\n";
    let pieces = [&long[0][..], &app(3000, 5), short, &long[1], &noise, &long[2], short, &long[3]];
    let (file, text) = (pack(pieces, WriterOptions::new()), pieces.concat());
    assert!(check(&file, &text, &fixed(b"quokka")) > 0.5);
    let rng = &mut Rng::with_seed(1);
    for piece in pieces.repeat(3) {
        check(&file, &text, &any_pattern(piece, rng));
    }
}

#[test]
fn of_a_block_that_begins_within_a_line_only_that_line_is_rendered() {
    let text = (0..2000).map(|at| format!("job {at} took {} ms\n", at * 7 % 900)).collect::<String>();
    let (head, tail) = text.as_bytes().split_at(2);
    let (file, pattern) = (pack([head, tail], small_blocks()), fixed(b"job 0 "));
    check(&file, text.as_bytes(), &pattern);
    assert_eq!(skipped(&file, &fixed(b"quokka"), false).newlines, 1999);
}

#[test]
fn a_peek_gives_the_first_line_or_the_block() {
    let (mut lines, plain) = (0, logs::ALL.iter().map(|(name, generate)| (*name, generate(60_000, 1))));
    for (name, log) in
        plain.chain(structured::every_kind(60_000, 2)).chain([("clocks", structured::two_clocks(60_000, 1))])
    {
        for text in log
            .split_inclusive(|&byte| byte == b'\n')
            .take(4)
            .scan(&log[..], |rest, line| Some(std::mem::replace(rest, &rest[line.len()..])))
        {
            let file = pack([text], WriterOptions::new().method(Method::Lines));
            let mut blocks = Blocks::new(&file[..], ReaderOptions::new(), false);
            let start = blocks.peek().unwrap();
            assert!(!start.is_empty() && text.starts_with(start), "{name}: {}", start.escape_ascii());
            lines += usize::from(start.len() < 10_000);
        }
    }
    assert!(lines >= 16, "{lines}");
}

#[test]
fn damage_in_a_skipped_block_is_reported() {
    let text = app(100_000, 1);
    let (file, pattern) = (pack([&text[..]], small_blocks()), fixed(b"quokka"));
    assert!(check(&file, &text, &pattern) > 0.95);
    let mut mismatches = 0;
    for at in (0..file.len()).step_by(41) {
        let mut damaged = file.clone();
        damaged[at] ^= 1 << (at % 8);
        let error = Search::new(&pattern, &damaged[..]).count_lines().unwrap_err();
        mismatches += usize::from(Error::from_io(&error).unwrap().kind() == ErrorKind::ChecksumMismatch);
    }
    assert!(mismatches > file.len() / 50);
}

#[test]
fn a_nul_in_a_block_without_a_match_makes_the_file_binary() {
    let text = [&app(200_000, 1)[..], b"a \0 b\n", &app(100_000, 2), b"quokka\n"].concat();
    let sandbox = Sandbox::new();
    sandbox.write("a", pack([&text[..]], small_blocks()));
    assert_eq!(sandbox.sh("huffgrep quokka a").parts(), (0, "", "huffgrep: a: binary file matches\n"));
    assert_eq!(sandbox.sh("huffgrep -a quokka a").ok(), "quokka\n");
}
