//! Zeros at the end of a file: tar's padding, and what a power cut leaves.

use rustix::process::Signal;

use crate::follow::{follow, sees};
use crate::support::Sandbox;

/// `log.huf` in each state that a power cut can leave it in, and the text that is still there.
fn after_power_cuts() -> impl Iterator<Item = (Sandbox, &'static str)> {
    let dir = Sandbox::new();
    let mut huff = dir.start("--line-buffered -o out");
    huff.feed(b"one\n");
    dir.wait_for_content("out", b"one\n");
    huff.feed(b"two\n");
    dir.wait_for_content("out", b"one\ntwo\n");
    let unfinished = dir.read("out");
    huff.stop(Signal::TERM);
    let torn = unfinished[..unfinished.len() - 5].to_vec();
    let cuts = [
        (dir.read("out"), 4096, "one\ntwo\n"),
        (unfinished, 4096, "one\ntwo\n"),
        (torn, 5, "one\n"),
        (vec![], 4096, ""),
    ];
    cuts.into_iter().map(|(kept, zeros, text)| {
        let dir = Sandbox::new();
        dir.write("log.huf", [kept, vec![0; zeros]].concat());
        (dir, text)
    })
}

#[test]
fn append_drops_the_zeros_and_says_so() {
    for (dir, text) in after_power_cuts() {
        dir.sh("echo new | huff --append -o log.huf").exits(0, &["log.huf: dropped ", "torn or zeroed"]);
        assert_eq!(dir.sh("huff -dc log.huf").ok(), format!("{text}new\n").as_bytes());
    }
}

#[test]
fn excerpts_and_listings_work_and_say_so() {
    for (dir, text) in after_power_cuts() {
        for flags in ["--tail 5", "--range 0:", "--lines 1:"] {
            assert_eq!(dir.sh(&format!("huff {flags} log.huf")).exits(0, &["zero bytes"]), text.as_bytes());
        }
        let listing = String::from_utf8(dir.sh("huff -l --json log.huf").exits(0, &["zero bytes"])).unwrap();
        assert!(listing.contains(&format!(r#""uncompressed_bytes":{},"#, text.len())), "{listing}");
        let status = if listing.contains(r#""finished":true"#) { 0 } else { 1 };
        assert_eq!(dir.sh("huff -dc log.huf").exits(status, &["zero bytes"]), text.as_bytes());
    }
}

#[test]
fn follow_waits_for_the_repair() {
    for flags in ["", "--tail 5"] {
        for (dir, text) in after_power_cuts() {
            let _follower = follow(&dir, flags);
            sees(&dir, text);
            dir.sh("echo new | huff -q --append -o log.huf").ok();
            sees(&dir, &format!("{text}new\n"));
        }
    }
}

#[test]
fn padding_on_a_pipe_is_accepted_with_a_notice() {
    let (dir, log) = Sandbox::with_log(10);
    let padded = "(huff -c a; head -c 10000 /dev/zero)";
    assert_eq!(dir.sh(&format!("{padded} | huff -d")).exits(0, &["stdin: ignored 10000 zero bytes"]), log);
    dir.sh(&format!("{padded} | huff -tq")).ok();
    dir.sh(&format!("({padded}; echo x) | huff -t")).exits(1, &["trailing data"]);
}
