//! `--recompress`.

use std::os::unix::fs::{MetadataExt, chown};

use crate::foreign::gzip;
use crate::support::Sandbox;

/// `seq 3`, as xz and bzip2 write it.
const XZ: &str = "fd377a585a000004e6d6b4460200210116000000742fe5a3010005310a320a330a000000e3c1b17e\
    5bb8574e00011e06c12fa41d1fb6f37d010000000004595a";
const BZIP2: &str = "425a6839314159265359125d9f8a000001c800001038002000219a68334d1cb78bb9229c2848092ecfc500";

fn unhex(text: &str) -> Vec<u8> {
    (0..text.len()).step_by(2).map(|at| u8::from_str_radix(&text[at..at + 2], 16).unwrap()).collect()
}

fn facts(dir: &Sandbox, name: &str) -> impl PartialEq + std::fmt::Debug + use<> {
    let metadata = dir.stat(name);
    (metadata.mode(), metadata.uid(), metadata.gid(), metadata.modified().unwrap())
}

/// Only root may give a file away. For others the owner is their own.
fn give_odd_facts(dir: &Sandbox, name: &str) {
    let _ = chown(dir.path(name), Some(1234), Some(5678));
    dir.sh(&format!("chmod 640 {name}; touch -t 200102030405 {name}")).ok();
}

#[test]
fn each_foreign_format_is_converted_with_its_metadata() {
    let (dir, log) = Sandbox::with_log(30_000);
    dir.write("g.log.gz", [gzip(&log[..1000]), gzip(&log[1000..])].concat());
    dir.write("t.tgz", gzip(b"tar"));
    dir.write("z.zst", zstd::encode_all(&log[..], 1).unwrap());
    dir.write("x.xz", unhex(XZ));
    dir.write("b.bz2", unhex(BZIP2));
    give_odd_facts(&dir, "g.log.gz");
    dir.sh("huff --recompress g.log.gz").ok();
    assert_eq!(facts(&dir, "g.log.huf"), facts(&dir, "g.log.gz"));
    dir.sh("huff --recompress g.log.gz").fails("g.log.huf: already exists; use -f to replace it");
    dir.sh("rm g.log.huf; huff --recompress --rm -r .").ok();
    assert_eq!(dir.names(), ["a", "b.huf", "g.log.huf", "t.tar.huf", "x.huf", "z.huf"]);
    assert!(dir.sh("huff -dc g.log.huf z.huf").ok() == log.repeat(2));
    assert_eq!(dir.sh("huff -dc b.huf x.huf t.tar.huf").ok(), b"1\n2\n3\n1\n2\n3\ntar");
}

#[test]
fn a_file_of_ours_is_rewritten_in_place_but_never_by_a_larger_one() {
    let (dir, log) = Sandbox::with_log(2_000);
    dir.write("a.huf", log.chunks(64).flat_map(huffstream::compress).collect::<Vec<_>>());
    give_odd_facts(&dir, "a.huf");
    let before = facts(&dir, "a.huf");
    dir.sh("huff --recompress -9 --rm a.huf").ok();
    assert_eq!((dir.read("a.huf"), facts(&dir, "a.huf")), (dir.sh("huff -9c a").ok(), before));
    let inode = dir.stat("a.huf").ino();
    dir.sh("huff --recompress -fv --rm --method stored a.huf").exits(0, &["a.huf: is left as it is"]);
    assert_eq!((dir.stat("a.huf").ino(), dir.names().len()), (inode, 2));
}

#[test]
fn a_source_that_is_not_sound_is_left_alone() {
    let (dir, log) = Sandbox::with_log(2_000);
    let (theirs, ours) = (gzip(&log), dir.sh("huff -c --method stored a").ok());
    let flipped = |file: &[u8]| [&file[..500], &[!file[500]], &file[501..]].concat();
    for (name, content, cause) in [
        ("b.gz", flipped(&theirs), "gzip data"),
        ("b.gz", theirs[..theirs.len() - 1].to_vec(), "truncated gzip data"),
        ("b.gz", [&theirs[..], b"junk after it, and more"].concat(), "gzip data"),
        ("b.huf", flipped(&ours), "checksum mismatch"),
        ("b.huf", ours[..ours.len() - 1].to_vec(), "truncated"),
        ("b.gz", log.clone(), "is not in huff, gzip"),
        ("b", theirs.clone(), "has no known suffix"),
    ] {
        let dir = Sandbox::new();
        dir.write(name, &content);
        dir.sh(&format!("huff --recompress --rm {name}")).exits(1, &[cause]);
        assert!(dir.names() == [name] && dir.read(name) == content);
    }
}

#[test]
fn a_file_with_a_live_writer_is_refused() {
    let dir = Sandbox::new();
    dir.sh("seq 1000 | huff --method stored -o out.huf").ok();
    let mut writer = dir.start("--append --line-buffered -o out.huf");
    writer.feed(b"1001\n");
    dir.wait_for_content("out.huf", &dir.sh("seq 1001").ok());
    dir.sh("huff --recompress out.huf").exits(1, &["out.huf: another writer has the file locked"]);
    writer.finish().ok();
    assert_eq!(dir.sh("huff --recompress out.huf; huff -dc out.huf").ok(), dir.sh("seq 1001").ok());
}

#[test]
fn it_needs_files_on_both_sides() {
    let (dir, _) = Sandbox::with_log(10);
    dir.sh("huff a; huff --recompress -c a.huf").exits(2, &["--recompress"]);
    dir.sh("huff --recompress < a.huf").exits(1, &["stdin: cannot be read twice"]);
    dir.sh("huff --recompress --rm -o /dev/null a.huf").exits(1, &["not a regular file"]);
    assert_eq!(dir.names(), ["a", "a.huf"]);
}

#[test]
fn it_takes_the_archive_setting() {
    let (dir, log) = Sandbox::with_log(500);
    dir.write("b.gz", gzip(&log));
    dir.sh("huff -1 a; huff --recompress --archive a.huf b.gz").ok();
    let archived = dir.sh("huff --archive -c a").ok();
    assert!(dir.read("a.huf") == archived && dir.read("b.huf") == archived);
}

#[test]
fn inputs_that_share_an_output_or_would_replace_an_input_are_refused() {
    let dir = Sandbox::new();
    dir.write("b.bz2", unhex(BZIP2));
    dir.write("b.gz", gzip(b"gzip\n"));
    dir.write("c.gz", gzip(b"apart\n"));
    dir.sh("huff --recompress --rm -f b.bz2 ./b.gz")
        .exits(1, &["b.bz2: skipped, as its output b.huf is also that of ./b.gz"]);
    dir.sh("echo ours | huff -o b.huf; huff --recompress --rm -f b.bz2 b.gz b.huf c.gz")
        .exits(1, &["b.bz2: skipped", "b.gz: skipped"]);
    dir.sh("echo plain > b; huff -f --rm b b.huf")
        .exits(1, &["b: skipped, as its output b.huf is also another input"]);
    assert_eq!(dir.names(), ["b", "b.bz2", "b.gz", "b.huf.huf", "c.huf"]);
    assert_eq!(dir.sh("huff -dc b.huf.huf | huff -dc - c.huf").ok(), b"ours\napart\n");
}
