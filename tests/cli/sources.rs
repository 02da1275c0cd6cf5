//! Which sources are read, and when one is deleted.

use std::fs::File;
use std::io::Write;

use crate::support::{Sandbox, wait_until};

#[test]
fn rm_deletes_the_source_unless_k_follows() {
    let (dir, log) = Sandbox::with_log(10);
    dir.sh("huff --rm -k a").ok();
    assert_eq!(dir.names(), ["a", "a.huf"]);
    dir.sh("huff -f -k --rm a").ok();
    assert_eq!(dir.names(), ["a.huf"]);
    dir.sh("huff -d --rm a.huf").ok();
    assert_eq!((dir.names(), dir.read("a")), (vec!["a".into()], log));
}

#[test]
fn rm_deletes_nothing_unless_a_file_holds_all_of_it() {
    let (dir, _) = Sandbox::with_log(10);
    dir.sh("huff a; ln -s a link; huff --rm -c a; huff --rm -o x link; huff --rm -o y < a").ok();
    for flags in ["-dc", "-t", "-l", "-d --tail 1 -o z", "-d --range :5 -fo z", "-d --split 1/2 -fo z"] {
        dir.sh(&format!("huff --rm {flags} a.huf")).ok();
    }
    assert_eq!(dir.names(), ["a", "a.huf", "link", "x", "y", "z"]);
}

#[test]
fn rm_keeps_a_source_that_changes_while_it_is_read() {
    // A run proves nothing if this thread was given no time during it.
    wait_until("a run sees its source change", || {
        let (dir, _) = Sandbox::with_log(30_000);
        let mut source = File::options().append(true).open(dir.path("a")).unwrap();
        // The slowest level, so that the reading spans many of the writes.
        let mut huff = dir.start("-9 --rm a");
        while huff.child().try_wait().unwrap().is_none() {
            source.write_all(b".").unwrap();
        }
        let run = huff.finish();
        if run.0.status.success() {
            return false;
        }
        let cause = "a: changed while it was read, so it was not deleted";
        run.fails(&format!("{cause}; stop what writes to it, then run again with -f"));
        assert_eq!(dir.names(), ["a", "a.huf"]);
        true
    });
}

#[test]
fn links_and_fifos_are_skipped_without_blocking() {
    let dir = Sandbox::new();
    dir.sh("mkdir d; mkfifo d/fifo; echo x > d/file; ln -s .. d/link").ok();
    let remedy = "name it with -c or -o to read it";
    let message = format!(
        "d/fifo: skipped, as it is a FIFO; {remedy}\nhuff: d/link: skipped, as it is a symbolic link; {remedy}"
    );
    for words in ["d/fifo d/link", "-rf d", "-rcf d"] {
        dir.start(words).wait().fails(&message);
    }
    assert_eq!(dir.sh("ls d").ok(), b"fifo\nfile\nfile.huf\nlink\n");
}

#[test]
fn links_and_fifos_are_read_when_the_output_is_named() {
    let (dir, log) = Sandbox::with_log(10);
    assert_eq!(dir.sh("ln -s a link; huff -c link | huff -d").ok(), log);
    assert_eq!(dir.sh("mkfifo fifo; cat a > fifo & huff --rm -o out fifo; huff -dc out").ok(), log);
    assert_eq!(dir.names(), ["a", "fifo", "link", "out"]);
}

#[test]
fn a_read_error_leaves_nothing_that_passes_for_whole() {
    let dir = Sandbox::new();
    // A descriptor that is open for writing cannot be read.
    dir.sh("huff -o out 0> in").fails("stdin: Bad file descriptor");
    assert_eq!(dir.names(), ["in"]);
    dir.sh("huff 0> in > out").fails("stdin: Bad file descriptor");
    dir.sh("huff -t out").exits(1, &["huff: out: ", "--follow"]);
}
