//! `--recover`.

use crate::support::Sandbox;

const SEGMENT: usize = 64 << 10;

#[test]
fn one_flipped_byte_loses_one_segment_and_the_source_is_kept() {
    let (dir, log) = Sandbox::with_log(20_000);
    dir.sh("huff --rm --segment-size 64K a").ok();
    dir.edit("a.huf", |file| {
        let middle = file.len() * 9 / 20;
        file[middle] ^= 0xff;
    });
    dir.sh("huff -d --recover --rm a.huf").exits(1, &["huff: a.huf: lost "]);
    let saved = dir.read("a");
    let before = saved.iter().zip(&log).take_while(|(a, b)| a == b).count();
    assert!(log.ends_with(&saved[before..]));
    assert!((1..2 * SEGMENT).contains(&(log.len() - saved.len())));
    assert_eq!(dir.names(), ["a", "a.huf"]);
}

#[test]
fn an_intact_file_recovers_silently() {
    let (dir, log) = Sandbox::with_log(100);
    assert_eq!(dir.sh("huff -c a | huff -d --recover").ok(), log);
}

#[test]
fn a_stream_after_a_cut_one_comes_back_whole() {
    let (dir, log) = Sandbox::with_log(1_000);
    dir.sh("huff a; head -c 50 a.huf | cat - a.huf > joined").ok();
    assert_eq!(dir.sh("huff -dcf --recover joined").exits(1, &["huff: joined: lost "]), log);
}

#[test]
fn a_damaged_magic_with_no_later_segment_is_explained_and_nothing_is_written() {
    let (dir, _) = Sandbox::with_log(100);
    dir.sh("huff --rm a").ok();
    dir.edit("a.huf", |file| file[1] ^= 1);
    dir.sh("huff -d --recover --rm a.huf").exits(1, &["missing or damaged", "no later segment"]);
    assert_eq!(dir.names(), ["a.huf"]);
}

#[test]
fn damage_that_looks_like_a_newer_feature_also_points_to_recovery() {
    const RESERVED_KIND: u8 = 14 << 2;
    let dir = Sandbox::new();
    dir.sh("echo text | huff --method stored -o a.huf").ok();
    dir.edit("a.huf", |file| file[11] |= RESERVED_KIND);
    dir.sh("huff -t a.huf").exits(1, &["unsupported", "newer huff", "--recover"]);
}
