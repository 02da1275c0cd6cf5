//! The shipped manual matches the command, and its recipes work.

use std::fs;
use std::path::Path;

use huffstream::compress;

use crate::support::{Sandbox, has};

fn doc(name: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").join(name)).unwrap()
}

#[test]
fn the_man_page_and_completions_are_current() {
    for (what, name) in [
        ("man", "huffgrep.1"),
        ("bash", "completions/huffgrep.bash"),
        ("zsh", "completions/_huffgrep"),
        ("fish", "completions/huffgrep.fish"),
    ] {
        let fresh = Sandbox::new().sh(&format!("huffgrep --generate {what}")).ok();
        assert!(fresh == doc(name), "run: cargo run --bin huffgrep -- --generate {what} > docs/{name}");
    }
}

#[test]
fn the_reference_has_every_option() {
    let help = Sandbox::new().sh("huffgrep --help").ok();
    let words = help.split(|c: char| !c.is_ascii_alphanumeric() && c != '-');
    let options: Vec<_> = words.filter(|word| word.starts_with("--")).collect();
    let reference = doc("search.md");
    assert!(options.contains(&"--since"));
    assert_eq!(options.into_iter().find(|option| !reference.contains(option)), None);
}

/// The first block of shell that holds `word`.
fn block(word: &str) -> String {
    let manual = doc("search.md");
    let mut blocks = manual.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    blocks.find(|block| block.contains(word)).unwrap().to_owned()
}

/// Runs the block of shell that holds `word`, in a home of its own.
fn recipe(word: &str, then: &str) -> String {
    let script = block(word);
    let sandbox = Sandbox::new();
    sandbox.write("app.log.huf", compress(b"packed\n"));
    sandbox.write("app.log", "plain\n");
    sandbox.sh(&format!("export HOME=$PWD\n{script}{then}")).ok()
}

#[test]
fn less_shows_compressed_and_plain_files() {
    if has("less", "less") {
        assert_eq!(recipe("LESSOPEN", "less app.log"), "packed\nplain\n");
    }
}

#[test]
fn file_names_the_format() {
    if has("file", "file") {
        let said = recipe(".magic", "file -b --mime-type app.log.huf app.log");
        assert_eq!(said, "app.log.huf: huff compressed data\napplication/x-huff\ntext/plain\n");
    }
}

#[test]
fn ripgrep_searches_compressed_files() {
    if has("rg", "ripgrep") {
        let sandbox = Sandbox::new();
        sandbox.write("app.log.huf", compress(b"fine\nERROR packed\n"));
        assert_eq!(sandbox.sh(&format!("export HOME=$PWD\n{}", block("--pre"))).ok(), "ERROR packed\n");
    }
}

#[test]
fn the_examples_of_times_and_records_select_what_they_say() {
    let sandbox = Sandbox::new();
    let failure = "2025-02-14 10:00:00 ERROR a\n  at db.open\n";
    sandbox.write("app.log.huf", compress(format!("{failure}{failure}  at retry\n").as_bytes()));
    assert_eq!(sandbox.sh(&block("--not retry")).ok(), failure);
    assert!(
        sandbox.sh(&block("--show-time")).ok().starts_with("2025-02-14T10:00:00Z\t2025-02-14 10:00:00 ERROR")
    );

    let request = "{\"request\":{\"start\":\"2199-01-01T00:00:00Z\"}}\n";
    sandbox.write("requests.jsonl", request);
    sandbox.write("till.log", "01/03/2025 10:00:00 ERROR a\n02/03/2025 10:00:00 ERROR b\n");
    assert_eq!(sandbox.sh(&block("till.log")).ok(), format!("{request}02/03/2025 10:00:00 ERROR b\n"));
}

#[test]
fn the_version_names_the_formats() {
    assert!(Sandbox::new().sh("huffgrep --version").ok().contains("reads huff formats 1 and 2"));
}
