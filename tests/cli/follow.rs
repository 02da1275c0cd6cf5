//! `--follow`.

use std::io::Read;
use std::process::Stdio;

use rustix::process::Signal;

use crate::support::{Running, Sandbox, wait_until};

pub fn follow(dir: &Sandbox, flags: &str) -> Running {
    Running::new(dir.command(&format!("-dcq --follow {flags} log.huf")).stdout(dir.create("seen")))
}

#[track_caller]
pub fn sees(dir: &Sandbox, text: &str) {
    wait_until(&format!("{text:?} is printed"), || dir.read("seen") == text.as_bytes());
}

#[test]
fn it_follows_flushes_and_appended_streams() {
    let dir = Sandbox::new();
    dir.create("log.huf");
    let _follower = follow(&dir, "");
    let mut writer = dir.start("--append --line-buffered -o log.huf");
    writer.feed(b"1\n");
    sees(&dir, "1\n");
    writer.feed(b"2\n");
    sees(&dir, "1\n2\n");
    writer.finish().ok();
    dir.sh("echo 3 | huff --append -o log.huf").ok();
    sees(&dir, "1\n2\n3\n");
}

#[test]
fn it_can_start_from_the_tail() {
    let dir = Sandbox::new();
    dir.sh("seq 1000 | huff -o log.huf").ok();
    let _follower = follow(&dir, "--tail 2");
    sees(&dir, "999\n1000\n");
    dir.sh("echo more | huff --append -o log.huf").ok();
    sees(&dir, "999\n1000\nmore\n");
}

#[test]
fn it_follows_rotation_by_renaming_and_by_truncating() {
    let dir = Sandbox::new();
    dir.sh("echo 1 | huff -o log.huf").ok();
    let _follower = follow(&dir, "");
    sees(&dir, "1\n");
    dir.sh("mv log.huf old.huf; echo 2 | huff --append -o old.huf; echo 3 | huff -o log.huf").ok();
    sees(&dir, "1\n2\n3\n");
    dir.sh("echo longer than before | huff > log.huf").ok();
    sees(&dir, "1\n2\n3\nlonger than before\n");
}

#[test]
fn it_carries_on_after_a_torn_block_is_dropped() {
    let dir = Sandbox::new();
    dir.sh("echo 1 | huff -o log.huf; seq 5000 | huff | head -c 40 >> log.huf").ok();
    let _follower = follow(&dir, "");
    sees(&dir, "1\n");
    dir.sh("echo 2 | huff -q --append -o log.huf").ok();
    sees(&dir, "1\n2\n");
}

#[test]
fn it_stops_at_damage() {
    let dir = Sandbox::new();
    dir.sh("echo 1 | huff -o log.huf; echo this is not a stream >> log.huf").ok();
    assert_eq!(dir.start("-dc --follow log.huf").wait().exits(1, &["huff: log.huf: ", "--recover"]), b"1\n");
}

#[test]
fn it_ends_when_its_reader_does_even_if_the_file_is_quiet() {
    let dir = Sandbox::new();
    dir.sh("echo 1 | huff -o log.huf").ok();
    let mut follower = dir.start("-dc --follow log.huf");
    follower.child().stdout.take().unwrap().read_exact(&mut [0; 2]).unwrap();
    follower.wait().died_of(Signal::PIPE);
}

#[test]
fn a_renamed_file_is_read_for_as_long_as_it_has_a_writer() {
    // The second writer has its file from the shell.
    for is_named in [true, false] {
        let dir = Sandbox::new();
        let mut command =
            dir.command(if is_named { "--append --flush-every 1ms -o log.huf" } else { "--flush-every 1ms" });
        let mut writer = Running::new(command.stdin(Stdio::piped()).stdout(dir.create("log.huf")));
        writer.feed(b"a\n");
        let _follower = follow(&dir, "");
        sees(&dir, "a\n");
        dir.sh("mv log.huf old.huf; echo b | huff --append -o log.huf").ok();
        sees(&dir, "a\nb\n");
        writer.feed(b"la");
        dir.wait_for_content("old.huf", b"a\nla");
        dir.sh("echo c | huff --append -o log.huf").ok();
        sees(&dir, "a\nb\nc\n");
        writer.feed(b"te\n");
        sees(&dir, "a\nb\nc\nlate\n");
    }
}

#[test]
fn it_can_start_at_a_line_that_is_yet_to_come() {
    let dir = Sandbox::new();
    dir.sh("seq 2 | huff -o log.huf").ok();
    let _follower = follow(&dir, "--tail +4");
    dir.sh("seq 3 5 | huff --append -o log.huf").ok();
    sees(&dir, "4\n5\n");
}

#[test]
fn a_file_that_is_recompressed_is_not_printed_again() {
    let dir = Sandbox::new();
    dir.sh("for n in 1 2 3; do echo $n | huff --append -o log.huf; done").ok();
    let mut follower = follow(&dir, "");
    sees(&dir, "1\n2\n3\n");
    dir.sh("huff --recompress log.huf; echo 4 | huff --append -o log.huf").ok();
    sees(&dir, "1\n2\n3\n4\n");
    // This time the follower has not read all of the old file, and first sees the copy with more in it.
    follower.signal(Signal::STOP);
    dir.sh("echo 5 | huff --append -o log.huf; huff --recompress log.huf; echo 6 | huff --append -o log.huf")
        .ok();
    follower.signal(Signal::CONT);
    sees(&dir, "1\n2\n3\n4\n5\n6\n");
}
