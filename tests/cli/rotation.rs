//! `--rotate-size`, `--rotate-every`, `--rotate-keep` and SIGUSR1.

use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::thread;
use std::time::Duration;

use rustix::process::Signal;

use crate::follow::{follow, sees};
use crate::support::{Sandbox, log, wait_until};

#[test]
fn a_follower_sees_every_line_however_fast_the_files_go_by() {
    let (dir, text) = (Sandbox::new(), log(20_000));
    let mut huff = dir.start("--flush-every 1ms --rotate-size 1K -o log.huf");
    huff.feed(&text[..40]);
    dir.wait_for_content("log.huf", &text[..40]);
    let _follower = follow(&dir, "");
    sees(&dir, str::from_utf8(&text[..40]).unwrap());
    huff.feed(&text[40..]);
    huff.finish().ok();
    assert!(dir.names().len() > 20 && dir.sh("LC_ALL=C; huff -dc log*huf").ok() == text);
    wait_until("every line is printed", || dir.read("seen") == text);
}

#[test]
fn the_clock_rotates_and_the_newest_are_kept_with_the_first_files_mode() {
    let dir = Sandbox::new();
    dir.sh("huff -o real.huf; chmod 604 real.huf; ln -s real.huf link").ok();
    let mut huff = dir.start("--append --rotate-every 20ms --rotate-keep 2 -o link");
    for number in 1..=4 {
        huff.feed(format!("{number}\n").as_bytes());
        wait_until("it is rotated", || {
            dir.sh("huff -dc real.2*").0.stdout.ends_with(format!("{number}\n").as_bytes())
        });
    }
    huff.finish().ok();
    assert_eq!(dir.sh("huff -dc real.2* link").ok(), b"3\n4\n");
    assert!(dir.stat("link").is_symlink() && dir.stat("real.huf").mode() & 0o777 == 0o604);
}

#[test]
fn sigusr1_reopens_the_output_at_a_line_end() {
    let dir = Sandbox::new();
    let mut huff = dir.start("--append --flush-every 1ms -o out");
    huff.feed(b"one\ntw");
    dir.wait_for_content("out", b"one\ntw");
    dir.sh("mv out old; touch out").ok();
    huff.signal(Signal::USR1);
    huff.feed(b"o\nthree\n");
    dir.wait_for_content("out", b"three\n");
    assert_eq!(dir.sh("huff -dc old; chmod 604 out; mv out older").ok(), b"one\ntwo\n");
    huff.signal(Signal::USR1);
    wait_until("a quiet output is reopened", || dir.path("out").exists());
    huff.signal(Signal::USR1);
    huff.feed(b"four\n");
    huff.finish().ok();
    assert_eq!(dir.sh("huff -dc older out").ok(), b"three\nfour\n");
    assert_eq!(dir.stat("out").mode() & 0o777, 0o604);
}

#[test]
fn kill_9_at_any_moment_costs_only_what_was_not_flushed() {
    let (dir, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(17));
    let words = "-q --append --end-line --line-buffered --rotate-size 600 --rotate-every 7ms -o log.huf";
    let line = |number: usize| format!("line {number:07} of the log\n");
    let mut next = 0;
    let mut kill_one = |most_micros| {
        let mut huff = dir.start(words);
        let mut pipe = huff.child().stdin.take().unwrap();
        let feeder =
            thread::spawn(move || (next..).try_for_each(|number| pipe.write_all(line(number).as_bytes())));
        thread::sleep(Duration::from_micros(random.u64(1_000..most_micros)));
        huff.stop(Signal::KILL);
        feeder.join().unwrap().unwrap_err();
        // Every rotated file is finished as it is. The restart mends the current one.
        dir.sh(&format!("for file in log.2*; do [ ! -e $file ] || huff -t $file; done; huff {words}")).ok();
        let texts: Vec<_> =
            dir.names().iter().map(|name| huffstream::decompress(&dir.read(name)).unwrap()).collect();
        let (current, rotated) = texts.split_last().unwrap();
        assert!(
            rotated.iter().all(|text| text.ends_with(b"\n"))
                && current.last().is_none_or(|&byte| byte == b'\n')
        );
        let text = String::from_utf8(texts.concat()).unwrap();
        next = text.lines().count();
        assert!(text == (0..next).map(line).collect::<String>());
    };
    (0..30).for_each(|_| kill_one(40_000));
    // On a busy machine each of those may have been killed before it began.
    wait_until("a file has been rotated", || {
        let is_rotated = dir.names().len() > 1;
        if !is_rotated {
            kill_one(2_000_000);
        }
        is_rotated
    });
}

#[test]
fn rotation_needs_a_regular_file_with_a_name() {
    let dir = Sandbox::new();
    dir.sh("huff --rotate-size 1M").exits(2, &["name it with -o"]);
    dir.sh("huff --append --rotate-keep 1 -o out").exits(2, &["--rotate-size"]);
    dir.sh("huff --rotate-every 1d -o /dev/null")
        .fails("/dev/null: is not a regular file, so it cannot be rotated");
}

#[test]
fn a_job_with_no_output_does_the_rotation_that_is_due() {
    let dir = Sandbox::new();
    dir.sh("echo old | huff -o log.huf; touch -t 200001010000 log.huf").ok();
    dir.sh("huff --append --rotate-every 300d -o log.huf").ok();
    assert_eq!(dir.sh("huff -dc log.2*; echo -; huff -dc log.huf").ok(), b"old\n-\n");
}

#[test]
fn a_follower_sees_each_line_once_while_files_are_compacted() {
    let (dir, text) = (Sandbox::new(), log(10_000));
    let mut huff = dir.start("--line-buffered --rotate-size 2K --rotate-compact -o log.huf");
    huff.feed(&text[..32]);
    dir.wait_for_content("log.huf", &text[..32]);
    let mut follower = follow(&dir, "");
    wait_until("the first line is printed", || dir.read("seen") == text[..32]);
    // The file that the follower has open is compacted before it can look again.
    follower.signal(Signal::STOP);
    text[32..100_000].chunks(500).for_each(|piece| huff.feed(piece));
    wait_until("files are compacted", || dir.names().len() > 3 && dir.names()[0].starts_with("log.2"));
    follower.signal(Signal::CONT);
    huff.feed(&text[100_000..]);
    huff.finish().ok();
    wait_until("every line is printed", || dir.read("seen").len() >= text.len());
    assert!(dir.read("seen") == text);
    dir.sh("for file in log.2*; do huff -dc $file | huff | cmp - $file; done").ok();
}
