//! `--list`.

use serde_json::{Value, json};

use crate::support::Sandbox;

#[test]
fn json_has_one_object_for_each_file() {
    let (dir, log) = Sandbox::with_log(10);
    dir.sh(r#"huff a; cat a.huf a.huf > 'two "streams"'; head -c 20 a.huf > cut"#).ok();
    let printed = dir.sh("huff -l --json two* cut").ok();
    let files: Vec<Value> =
        serde_json::Deserializer::from_slice(&printed).into_iter().map(Result::unwrap).collect();
    let (compressed, plain) = (2 * dir.read("a.huf").len(), 2 * log.len());
    let expected = json!({
        "file": "two \"streams\"",
        "compressed_bytes": compressed,
        "uncompressed_bytes": plain,
        "ratio": (plain as f64 / compressed as f64 * 1000.0).round() / 1000.0,
        "streams": 2,
        "segments": 2,
        "finished": true,
    });
    assert_eq!((files.len(), &files[0]), (2, &expected));
    assert_eq!(files[1]["finished"], false);
}

#[test]
fn the_table_has_a_row_for_each_file_and_a_total() {
    let (dir, _) = Sandbox::with_log(10);
    let table = dir.sh("huff a; cat a.huf | huff -l a.huf a -").exits(1, &["huff: a: not "]);
    let rows: Vec<Vec<_>> =
        str::from_utf8(&table).unwrap().lines().map(|row| row.split_whitespace().collect()).collect();
    assert_eq!(rows[0], ["compressed", "uncompressed", "ratio", "streams", "segments", "finished", "name"]);
    assert_eq!(rows[1][0], dir.read("a.huf").len().to_string());
    assert_eq!([rows[1][1], rows[2][1], rows[3][1]], ["320", "320", "640"]);
    assert_eq!(rows[2][3..], ["1", "1", "yes", "stdin"]);
    assert_eq!(rows[3][3..], ["2", "2", "yes", "(total)"]);
}
