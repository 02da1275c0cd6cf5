//! The shipped manual matches the command.

use std::fs;
use std::path::Path;

use crate::support::Sandbox;

pub fn doc(name: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").join(name)).unwrap()
}

#[test]
fn the_man_page_and_completions_are_current() {
    for (what, name) in [
        ("man", "huff.1"),
        ("bash", "completions/huff.bash"),
        ("zsh", "completions/_huff"),
        ("fish", "completions/huff.fish"),
    ] {
        let fresh = Sandbox::new().sh(&format!("huff --generate {what}")).ok();
        assert!(fresh == doc(name).as_bytes(), "run: cargo run -- --generate {what} > docs/{name}");
    }
}

#[test]
fn the_reference_has_every_option() {
    let help = String::from_utf8(Sandbox::new().sh("huff --help").ok()).unwrap();
    let words = help.split(|c: char| !c.is_ascii_alphanumeric() && c != '-');
    let options: Vec<_> = words.filter(|word| word.starts_with("--")).collect();
    let reference = doc("cli.md");
    assert!(options.contains(&"--follow"));
    assert_eq!(options.into_iter().find(|option| !reference.contains(option)), None);
}

#[test]
fn the_short_help_has_a_dozen_options_and_the_version_names_the_formats() {
    let print = |flag| String::from_utf8(Sandbox::new().sh(&format!("huff {flag}")).ok()).unwrap();
    let help = print("-h");
    assert_eq!(help.lines().filter(|line| line.trim_start().starts_with('-')).count(), 12 + 2, "{help}");
    assert!(print("--version").starts_with(concat!(
        "huff ",
        env!("CARGO_PKG_VERSION"),
        " (reads huff formats 1 and 2"
    )));
}
