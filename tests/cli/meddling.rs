//! Other programs act on a live file, its disk fills, or its supervisor stops it.

use std::fs::File;
use std::process::Stdio;

use rustix::process::Signal;

use crate::support::{Running, Sandbox, log, wait_until};

/// A writer whose file `a.huf` holds the line `one`.
fn live_writer(dir: &Sandbox, flags: &str) -> Running {
    let mut huff = dir.start(&format!("--append --flush-every 1ms {flags} -o a.huf"));
    huff.feed(b"one\n");
    dir.wait_for_content("a.huf", b"one\n");
    huff
}

#[test]
fn a_locked_file_is_not_deleted_even_if_it_looks_finished() {
    let dir = Sandbox::new();
    dir.sh("seq 3 | huff -o a.huf").ok();
    let mut writer = dir.start("--append --flush-every 1s -o a.huf");
    dir.wait_for_lock("a.huf");
    for words in ["-d --rm a.huf", "-f --rm a.huf", "--append --rm -o b.huf a.huf"] {
        dir.sh(&format!("huff {words}")).exits(1, &["a.huf: another writer has the file locked"]);
    }
    writer.feed(b"4\n");
    writer.finish().ok();
    assert_eq!((dir.sh("huff -dc a.huf").ok(), dir.names().len()), (b"1\n2\n3\n4\n".into(), 1));
}

#[test]
fn a_file_that_the_shell_has_opened_for_a_filter_is_locked_too() {
    for flags in ["", "--flush-every 1s"] {
        let dir = Sandbox::new();
        let mut writer = Running::new(dir.command(flags).stdin(Stdio::piped()).stdout(dir.create("a.huf")));
        dir.wait_for_lock("a.huf");
        dir.sh("echo other | huff -f -o a.huf").exits(1, &["locked"]);
        writer.feed(b"one\n");
        writer.finish().ok();
        assert_eq!(dir.sh("huff -dc a.huf").ok(), b"one\n");
    }
}

#[test]
fn a_file_that_grows_without_a_lock_is_not_replaced() {
    let dir = Sandbox::new();
    dir.write("out", "one\n");
    let huff = dir.start("-f -o out");
    dir.staged();
    dir.sh("echo two >> out").ok();
    huff.finish().fails("out: is still growing, so it was not replaced");
    assert_eq!(dir.read("out"), b"one\ntwo\n");
}

#[test]
fn lines_that_were_not_flushed_when_the_shell_appended_are_all_recovered() {
    // LZ77 cuts its blocks in the middle of lines, and threads hold many blocks back.
    for flags in ["-T1 --low-memory", "-T1 --method lz --low-memory", "-T2 --segment-size 30K"] {
        for intruder in ["echo other | huff", "echo text"] {
            let dir = Sandbox::new();
            let (first, all) = (dir.sh("seq 70000").ok(), dir.sh("seq 90000").ok());
            let mut huff = dir.start(&format!("--append {flags} -o a.huf"));
            huff.feed(&first);
            wait_until("a block is written", || !dir.sh("huff -dc a.huf").0.stdout.is_empty());
            dir.sh(&format!("{intruder} >> a.huf")).ok();
            huff.feed(&all[first.len()..]);
            huff.finish().exits(0, &["a.huf: was changed by another program"]);
            let recovered = dir.sh("huff -dc --recover a.huf | grep -v other").0.stdout;
            assert!(recovered == all, "{flags}, {intruder}");
        }
    }
}

#[test]
fn a_damaged_file_is_set_aside_untouched_and_logging_goes_on() {
    // The last has lost its start, as when it is emptied under a writer that does not notice.
    let damages = ["echo text >> a.huf", "head -c -9 b > a.huf; cat b >> a.huf", "tail -c +12 b > a.huf"];
    for damage in damages {
        let dir = Sandbox::new();
        dir.sh(&format!(
            "seq 1000 | huff -o b; cp b a.huf; {damage}; mv a.huf b; cp b a.huf; chmod 604 a.huf"
        ))
        .ok();
        dir.sh("echo new | huff -q --append -o a.huf").exits(0, &["a.huf: is damaged", ".damaged.huf"]);
        assert_eq!(dir.sh("cmp b a.*.damaged.huf; huff -dc a.huf; stat -c %a a.huf").ok(), b"new\n604\n");
    }
}

#[test]
fn a_file_that_never_was_ours_is_refused_even_with_a_stream_in_it() {
    for making in ["seq 9 > a", "seq 999 > a; echo 1 | huff >> a", "echo 1 | huff -o b; tar cf a b; rm b"] {
        let dir = Sandbox::new();
        let before = dir.sh(&format!("{making}; cat a")).ok();
        dir.sh("echo new | huff --append -o a").exits(1, &["huff: a: not in huff format"]);
        assert!(dir.read("a") == before && dir.names() == ["a"]);
    }
}

#[test]
fn a_deleted_or_emptied_file_is_begun_again_though_the_input_is_quiet() {
    for (act, cause) in [("rm a.huf", "deleted"), (": > a.huf", "emptied")] {
        let dir = Sandbox::new();
        let mut huff = live_writer(&dir, "");
        dir.sh(&format!("chmod 604 a.huf; {act}")).ok();
        wait_until("the file is made again", || dir.sh("huff -l a.huf").0.status.success());
        huff.feed(b"two\n");
        let total = format!("a.huf: another program {cause} the file; lost 1 line (4 bytes) in all");
        huff.finish().exits(1, &[&total]);
        assert_eq!(dir.sh("echo three | huff --append -o a.huf; huff -dc a.huf").ok(), b"two\nthree\n");
        assert_eq!(dir.sh("stat -c %a a.huf").ok(), b"604\n");
    }
}

#[test]
fn a_full_disk_is_ridden_out_and_leaves_no_mark() {
    let (dir, text) = (Sandbox::new(), log(6000));
    let mut huff = live_writer(&dir, "--rotate-size 1G --rotate-keep 1");
    dir.sh("touch a.20000101T000000.000Z.huf a.20010101T000000.000Z.huf").ok();
    huff.limit_file_size(Some(dir.stat("a.huf").len() + 5));
    huff.feed(&text);
    huff.wait_for_message("a.huf: writing failed: File too large; holding new lines");
    assert_eq!(dir.names(), ["a.20010101T000000.000Z.huf", "a.huf"]);
    huff.limit_file_size(None);
    huff.wait_for_message("a.huf: is being written again");
    huff.finish().ok();
    assert!(dir.sh("huff -dc a.huf").ok() == [b"one\n", &text[..]].concat());
}

#[test]
fn a_long_outage_drops_whole_lines_and_counts_them() {
    let (dir, line) = (Sandbox::new(), format!("{:999}\n", "a long line"));
    let mut huff = live_writer(&dir, "");
    huff.limit_file_size(Some(1));
    huff.feed(line.as_bytes());
    huff.wait_for_message("writing failed");
    huff.feed(line.repeat(19_999).as_bytes());
    huff.limit_file_size(None);
    huff.wait_for_message("is being written again");
    huff.feed(b"last\n");
    let ended = huff.finish();
    let text = String::from_utf8(dir.sh("huff -dc a.huf").ok()).unwrap();
    let kept = text.lines().count() - 2;
    assert!(kept > 16_000 && text == format!("one\n{}last\n", line.repeat(kept)));
    ended.exits(1, &[&format!("lost {} lines ({}000 bytes) in all", 20_000 - kept, 20_000 - kept)]);
}

#[test]
fn a_log_starts_on_a_full_disk_and_applies_retention_at_once() {
    let dir = Sandbox::new();
    dir.sh("touch a.20000101T000000.000Z.huf a.20010101T000000.000Z.huf").ok();
    let mut huff = dir.start_after("ulimit -S -f 0", "--append --rotate-every 300d --rotate-keep 1 -o a.huf");
    huff.feed(b"one\n");
    huff.wait_for_message("writing failed");
    assert_eq!(dir.names(), ["a.20010101T000000.000Z.huf", "a.huf"]);
    huff.limit_file_size(None);
    huff.finish().exits(0, &["is being written again"]);
    assert_eq!(dir.sh("huff -dc a.huf").ok(), b"one\n");
}

#[test]
fn a_disk_that_stays_full_ends_in_a_count_of_what_was_lost() {
    let dir = Sandbox::new();
    let mut huff = live_writer(&dir, "");
    huff.limit_file_size(Some(1));
    huff.feed(b"two\nthree\n");
    huff.finish().exits(1, &["a.huf: File too large; lost 2 lines (10 bytes) in all"]);
    assert_eq!(dir.names(), ["a.huf"]);
}

#[test]
fn a_signal_during_the_wait_for_the_lock_saves_the_input_beside_the_log() {
    let dir = Sandbox::new();
    let first = live_writer(&dir, "");
    let [mut second, idle] = [(); 2].map(|()| dir.start("--append --wait -o a.huf"));
    second.feed(&log(1000));
    [&second, &idle].into_iter().for_each(|huff| huff.wait_until_it_opens("a.huf"));
    idle.stop(Signal::TERM);
    second.signal(Signal::TERM);
    assert!(second.wait().stderr().contains("locked; saved 1000 lines (32000 bytes) in"));
    first.finish().ok();
    assert!(dir.sh("huff -dc a.*.saved.huf").ok() == log(1000) && dir.names().len() == 2);
}

#[test]
fn lingering_ends_when_its_time_is_up() {
    let dir = Sandbox::new();
    live_writer(&dir, "--linger 20ms").stop(Signal::TERM);
    assert_eq!(dir.sh("huff -dc a.huf").ok(), b"one\n");
}

#[test]
fn a_later_signal_ends_the_lingering_and_loses_nothing() {
    let dir = Sandbox::new();
    let mut huff = dir.start("--append --linger 1h -o a.huf");
    dir.wait_for_lock("a.huf");
    huff.feed(b"one\n");
    wait_until("a later signal counts", || {
        huff.signal(Signal::INT);
        File::open(dir.path("a.huf"))
            .is_ok_and(|file| huffstream::Summary::read(file).is_ok_and(|it| it.is_finished()))
    });
    assert_eq!(dir.sh("huff -dc a.huf").ok(), b"one\n");
}

#[test]
fn a_live_file_can_be_listed_before_any_input() {
    let dir = Sandbox::new();
    let huff = dir.start("--flush-every 1s -o a.huf");
    wait_until("it can be listed", || dir.sh("huff -l a.huf").0.status.success());
    huff.finish().ok();
    assert_eq!(dir.read("a.huf"), dir.sh("huff").ok());
}

#[test]
fn a_source_that_cannot_be_deleted_after_an_append_is_not_to_be_added_again() {
    let (dir, _) = Sandbox::with_log(10);
    let first = live_writer(&dir, "");
    let second = dir.start("--append --wait --rm -o a.huf a");
    second.wait_until_it_opens("a.huf");
    dir.sh("echo more >> a").ok();
    first.finish().ok();
    let advice = "its first 325 bytes are in a.huf; adding it again would repeat them";
    second.finish().fails(&format!("a: changed while it was read, so it was not deleted; {advice}"));
}

#[test]
fn neither_a_rotation_nor_a_copy_widens_an_access_control_list() {
    // The first list hides behind the group bits. The second would be inherited from the directory.
    for setting in ["setfacl -m u:1234:rw,g::- a.huf", "chmod 640 a.huf; setfacl -d -m u:1234:rw ."] {
        let dir = Sandbox::new();
        let before = dir.sh(&format!("echo 0 | huff -o a.huf; {setting}; getfacl -cn a.huf")).ok();
        dir.sh("echo 1 | huff --append --line-buffered --rotate-size 1 --rotate-compact -o a.huf").ok();
        dir.sh("huff -d a.huf").ok();
        assert_eq!(dir.names().len(), 4);
        assert_eq!(dir.sh("getfacl -cn *").ok(), before.repeat(4), "{setting}");
    }
}

#[test]
fn a_limit_on_memory_costs_threads_or_fails_cleanly() {
    let (dir, log) = Sandbox::with_log(700_000);
    assert!(dir.sh("ulimit -v 100000; huff -T4 a; huff -T4 -dc a.huf").ok() == log);
    dir.sh("rm a.huf; ulimit -d 20000; huff -T4 -9 a").exits(1, &["huff: out of memory"]);
    assert_eq!(dir.names(), ["a"]);
}
