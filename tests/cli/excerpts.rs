//! `--range`, `--tail` and `--split`.

use rustix::process::Signal;

use crate::support::Sandbox;

/// `a`, and the same data as many segments, as one, and as joined streams cut within a line.
fn layouts() -> (Sandbox, Vec<u8>, [&'static str; 3]) {
    let (dir, log) = Sandbox::with_log(20_000);
    dir.sh("huff --segment-size 64K -o many a; huff --segment-size 0 -o one a").ok();
    dir.sh("head -c 100001 a | huff > joined; tail -c +100002 a | huff --segment-size 64K >> joined").ok();
    (dir, log, ["many", "one", "joined"])
}

#[test]
fn a_range_is_half_open_and_ends_with_the_data() {
    let (dir, log, files) = layouts();
    for (range, expected) in [
        ("70000:300K", &log[70_000..300 << 10]),
        (":5", &log[..5]),
        ("600K:", &log[600 << 10..]),
        ("600K:1G", &log[600 << 10..]),
        ("7:7", &[]),
        ("1G:", &[]),
    ] {
        for file in files {
            assert_eq!(dir.sh(&format!("huff -dc --range {range} {file}")).ok(), expected, "{range} {file}");
        }
        assert_eq!(dir.sh(&format!("cat many | huff -dc --range {range}")).ok(), expected, "{range}");
    }
}

#[test]
fn tail_prints_what_tail_does() {
    let (dir, _, files) = layouts();
    for lines in [0, 1, 5_000, 20_000, 99_999] {
        let expected = dir.sh(&format!("tail -n {lines} a")).ok();
        for file in files {
            assert_eq!(dir.sh(&format!("huff -dc --tail {lines} {file}")).ok(), expected, "{lines} {file}");
        }
    }
    assert_eq!(dir.sh(r"printf 'a\nb\nc' | huff | huff -dc --tail 2").ok(), b"b\nc");
}

#[test]
fn parts_are_whole_lines_and_make_up_the_original() {
    let (dir, log, files) = layouts();
    for file in files {
        let parts: Vec<_> = (1..=5).map(|i| dir.sh(&format!("huff -dc --split {i}/5 {file}")).ok()).collect();
        assert!(parts.iter().all(|part| part.is_empty() || part.ends_with(b"\n")));
        assert!(file != "many" || parts.iter().all(|part| !part.is_empty()));
        assert_eq!(parts.concat(), log);
    }
}

#[test]
fn a_file_that_is_still_being_written_has_a_tail_and_ranges() {
    let dir = Sandbox::new();
    let mut huff = dir.start("--line-buffered -o out");
    huff.feed(b"one\ntwo\n");
    dir.wait_for_content("out", b"one\ntwo\n");
    assert_eq!(dir.sh("huff -dc --tail 1 out").ok(), b"two\n");
    assert_eq!(dir.sh("huff -dc --range 2: out").ok(), b"e\ntwo\n");
    huff.stop(Signal::TERM);
}

#[test]
fn an_excerpt_never_takes_the_originals_name() {
    let dir = Sandbox::new();
    assert_eq!(dir.sh("seq 9 | huff -o a.huf; huff -d --tail 1 a.huf").ok(), b"9\n");
    assert_eq!(dir.names(), ["a.huf"]);
}

#[test]
fn lines_are_those_that_sed_prints() {
    let (dir, _, files) = layouts();
    dir.sh("huff --segment-size 500 -o tiny a").ok();
    for (lines, address) in [
        ("1:1", "1,1"),
        (":3", "1,3"),
        ("2048:2050", "2048,2050"),
        ("3126:9000", "3126,9000"),
        ("19999:", "19999,$"),
        ("7:3", "7,3"),
        ("20001:", "20001,$"),
        (":", "1,$"),
    ] {
        let expected = dir.sh(&format!("sed -n '{address}p' a")).ok();
        for source in files.into_iter().chain(["tiny", "-f a"]) {
            assert!(dir.sh(&format!("huff --lines {lines} {source}")).ok() == expected, "{lines} {source}");
        }
        assert!(dir.sh(&format!("cat many | huff --lines {lines}")).ok() == expected, "{lines}");
    }
    assert_eq!(dir.sh(r"printf 'a\nb\nc' | huff -o cut; huff --lines 2:9 cut").ok(), b"b\nc");
    dir.sh("huff --lines 0:5 many").exits(2, &["counting from 1"]);
}

#[test]
fn tail_with_a_plus_starts_at_that_line() {
    let (dir, _, files) = layouts();
    for line in [0, 1, 18, 20_000, 20_001] {
        let expected = dir.sh(&format!("tail -n +{line} a")).ok();
        for file in files {
            assert!(dir.sh(&format!("huff -dc --tail +{line} {file}")).ok() == expected, "{line} {file}");
        }
    }
}

#[test]
fn with_f_a_plain_file_has_excerpts_too() {
    let (dir, log) = Sandbox::with_log(20_000);
    for count in ["0", "1", "9000", "99999", "+18"] {
        let expected = dir.sh(&format!("tail -n {count} a")).ok();
        assert!(dir.sh(&format!("huff -dcf --tail {count} a")).ok() == expected, "{count}");
        assert!(dir.sh(&format!("cat a | huff -dcf --tail {count}")).ok() == expected, "{count}");
    }
    assert_eq!(dir.sh("huff -dcf --range 2:40 a; cat a | huff -dcf --range 2:40").ok(), log[2..40].repeat(2));
    let parts: Vec<_> = (1..=7).map(|part| dir.sh(&format!("huff -dcf --split {part}/7 a")).ok()).collect();
    assert!(parts.iter().all(|part| part.ends_with(b"\n")) && parts.concat() == log);
    dir.sh("huff -dc --tail 1 a").exits(1, &["not in huff format"]);
}

#[test]
fn several_files_are_named_only_with_v() {
    let dir = Sandbox::new();
    assert_eq!(dir.sh("seq 3 | huff -o x; seq 5 | huff -o y; huff --tail 1 x y").ok(), b"3\n5\n");
    assert_eq!(dir.sh("huff -v --tail 1 x y").exits(0, &[]), b"==> x <==\n3\n\n==> y <==\n5\n");
    assert_eq!(dir.sh("huff -v --lines 2:2 x y").exits(0, &[]), b"==> x <==\n2\n\n==> y <==\n2\n");
    assert_eq!(dir.sh("huff -v --tail 1 x").exits(0, &[]), b"3\n");
}
