//! A table of compressed sizes, so that a change in ratio shows in a diff.

use std::fmt::Write;
use std::{env, fs};

use huffstream::{Method, WriterOptions};

use crate::common::{logs, patterns};
use crate::support::*;

const PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/sizes.tsv");
const LEN: usize = 100_000;

fn table() -> String {
    let mut inputs = logs::ALL.map(|(name, generate)| (name, generate(LEN, 1))).to_vec();
    inputs.extend([("records", patterns::records(LEN, 1)), ("runs", patterns::runs(LEN, 40, 1))]);
    let mut table = String::from("input\tbytes\tmethod");
    (1..=levels().count()).for_each(|level| write!(table, "\tlevel {level}").unwrap());
    for (name, text) in &inputs {
        for &method in Method::ALL {
            write!(table, "\n{name}\t{}\t{method}", text.len()).unwrap();
            for level in levels() {
                write!(table, "\t{}", pack(text, WriterOptions::new().method(method).level(level)).len())
                    .unwrap();
            }
        }
    }
    for (name, text) in &inputs {
        for step in [150, 1500] {
            write!(table, "\n{name}\t{}\tauto, flushed every {step} bytes", text.len()).unwrap();
            for level in levels() {
                let file = pack_flushed(text, step, WriterOptions::new().level(level));
                write!(table, "\t{}", file.len()).unwrap();
            }
        }
    }
    table + "\n"
}

#[test]
fn compressed_sizes_are_those_in_the_table() {
    let table = table();
    if env::var_os("UPDATE_SIZES").is_some_and(|value| value == "1") {
        fs::write(PATH, &table).unwrap();
    }
    let committed = fs::read_to_string(PATH).unwrap();
    let changed: Vec<_> =
        table.lines().zip(committed.lines()).filter(|(now, before)| now != before).collect();
    assert!(table == committed, "if this is meant, run the test with UPDATE_SIZES=1: {changed:#?}");
}
