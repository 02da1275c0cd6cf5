//! The files that release 93032e3 wrote can be read in parts and appended to. The conformance tests check what
//! they decode to.

use std::fs;
use std::path::Path;

use huffstream::{ReaderOptions, split};

use crate::append::append_to;
use crate::support::*;

fn fixture(name: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/{name}.huff"))).unwrap()
}

#[test]
fn each_file_gives_its_tail_and_takes_another_stream() {
    let version_2 = ["level-3", "level-9", "archive", "segments", "flushed", "torn", "repaired"];
    let version_1 = ["level-1", "low-memory"].map(|name| format!("93032e3-{name}"));
    for name in version_2.map(|name| format!("v2-93032e3-{name}")).into_iter().chain(version_1) {
        let file = fixture(&name);
        let (text, _) = unpack(&file, ReaderOptions::new());
        let mut reader = seekable(&file);
        reader.tail(100).unwrap();
        let last_lines = drain(reader).0;
        assert!(text.ends_with(&last_lines) && lines(&last_lines).count() == 100, "{name}");
        assert!(append_to(&file).unwrap().1 == [&text[..], b"more"].concat(), "{name}");
    }
}

#[test]
fn parts_are_those_that_the_release_gave() {
    let file = fixture("v2-93032e3-segments");
    let lens = [0, 1, 2].map(|index| drain(split(seekable(&file), index, 3).unwrap()).0.len());
    assert_eq!(lens, [65_632, 0, 74_490]);
}
