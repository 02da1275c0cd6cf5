//! `--flush-every`, `--line-buffered` and `--append`.

use std::process::Stdio;

use rustix::process::Signal;

use crate::support::{Running, Sandbox, log, wait_until};

const LOCKED: &str = "out: another writer has the file locked; wait for it, or choose another file";

#[test]
fn quiet_input_becomes_readable_and_survives_sigkill() {
    let dir = Sandbox::new();
    let mut huff = dir.start("--flush-every 50ms -o out");
    huff.feed(b"one\nand a half");
    dir.wait_for_content("out", b"one\nand a half");
    huff.stop(Signal::KILL);
    assert_eq!(dir.sh("huff -dc out").exits(1, &["--follow"]), b"one\nand a half");
}

#[test]
fn steady_input_does_not_put_the_flush_off() {
    let dir = Sandbox::new();
    let mut huff = dir.start("--flush-every 500ms -o out");
    wait_until("a line is readable", || {
        huff.feed(b"tick\n");
        dir.sh("huff -dc out").0.stdout.starts_with(b"tick\n")
    });
}

#[test]
fn line_buffering_passes_each_line_through_both_directions() {
    let dir = Sandbox::new();
    let mut packer = dir.start("--line-buffered");
    let mut unpacker = dir.command("-d -T2");
    unpacker.stdin(packer.child().stdout.take().unwrap()).stdout(dir.create("out"));
    let _unpacker = Running::new(&mut unpacker);
    packer.feed(b"one\ntw");
    wait_until("the first line arrives", || dir.read("out") == b"one\n");
    packer.feed(b"o\n");
    wait_until("the second line arrives", || dir.read("out") == b"one\ntwo\n");
}

#[test]
fn a_signal_finishes_the_stream_with_all_that_was_sent() {
    for (flags, signal) in
        [("--flush-every 1h", Signal::INT), ("--line-buffered", Signal::TERM), ("--append", Signal::TERM)]
    {
        let (dir, sent) = (Sandbox::new(), [&log(10_000)[..], b"no newline"].concat());
        let mut huff = dir.start(&format!("{flags} -o out"));
        huff.feed(&sent);
        huff.stop(signal);
        assert_eq!(dir.sh("huff -dc out").ok(), sent);
    }
}

#[test]
fn live_output_replaces_a_file_only_with_f() {
    let (dir, log) = Sandbox::with_log(10);
    dir.sh("echo old > out; huff --line-buffered -o out < a")
        .fails("out: already exists; use -f to replace it");
    assert_eq!(dir.sh("huff -f --line-buffered -o out < a; huff -dc out").ok(), log);
}

#[test]
fn append_creates_and_then_adds() {
    let (dir, log) = Sandbox::with_log(100);
    dir.sh("huff --append -o out < a; cp a b; huff --append --rm -o out a b").ok();
    assert_eq!(dir.sh("huff -dc out").ok(), log.repeat(3));
    assert_eq!(dir.names(), ["out"]);
}

#[test]
fn append_drops_a_torn_block_and_says_so() {
    let dir = Sandbox::new();
    let mut huff = dir.start("--line-buffered -o out");
    huff.feed(b"whole\n");
    dir.wait_for_content("out", b"whole\n");
    huff.feed(b"torn\n");
    dir.wait_for_content("out", b"whole\ntorn\n");
    huff.stop(Signal::KILL);
    dir.edit("out", |file| file.truncate(file.len() - 2));
    dir.sh("echo new | huff --append -o out").exits(0, &["huff: out: ", "torn"]);
    assert_eq!(dir.sh("huff -dc out").ok(), b"whole\nnew\n");
}

#[test]
fn a_live_file_is_locked_against_other_writers() {
    for flags in ["--append --line-buffered", "--line-buffered"] {
        let dir = Sandbox::new();
        let mut first = dir.start(&format!("{flags} -o out"));
        first.feed(b"first\n");
        dir.wait_for_content("out", b"first\n");
        dir.sh("echo second | huff --append -o out").fails(LOCKED);
        dir.sh("echo second | huff -f -o out").fails(LOCKED);
        first.finish().ok();
        assert_eq!(dir.sh("huff -dc out").ok(), b"first\n");
    }
}

#[test]
fn live_output_is_kept_when_the_disk_fills() {
    let (dir, _) = Sandbox::with_log(50_000);
    dir.sh("echo first | huff -o out; ulimit -f 1; huff --append -o out a")
        .exits(1, &["out: File too large; lost ", "running this again would repeat it"]);
    dir.sh("echo last | huff --append -o out").exits(0, &["torn"]);
    assert_eq!(dir.sh("huff -dc out").ok(), b"first\nlast\n");
}

#[test]
fn threads_hold_nothing_back_wherever_a_pipe_goes_quiet() {
    let (dir, log) = Sandbox::with_log(100_000);
    let packed = dir.sh("huff -c --segment-size 64K a").ok();
    let mut command = dir.command("-d -T2");
    let mut huff = Running::new(command.stdin(Stdio::piped()).stdout(dir.create("out")));
    let mut sent = 0;
    // The first two stops come just after a read that was filled.
    for stop in [32 << 10, 96 << 10, 100_001] {
        dir.write("part", &packed[..stop]);
        let whole_blocks = dir.sh("huff -dc part").exits(1, &["truncated"]);
        huff.feed(&packed[sent..stop]);
        wait_until("every whole block arrives", || dir.read("out") == whole_blocks);
        sent = stop;
    }
    huff.feed(&packed[sent..]);
    huff.finish().ok();
    assert!(dir.read("out") == log);
}

/// Leaves `out` as `kill -9` does in the middle of a line.
fn killed_in_mid_line() -> Sandbox {
    let dir = Sandbox::new();
    let mut huff = dir.start("--flush-every 1ms -o out");
    huff.feed(b"whole\ncut sh");
    dir.wait_for_content("out", b"whole\ncut sh");
    huff.stop(Signal::KILL);
    dir
}

#[test]
fn a_line_that_a_crash_cut_short_is_reported_and_ended_only_on_request() {
    let dir = killed_in_mid_line();
    dir.sh("cp out asked; cp out idle; echo new | huff --append -o out")
        .exits(0, &["out: its last line was cut short", "--end-line"]);
    assert_eq!(dir.sh("huff -dc out").ok(), b"whole\ncut shnew\n");
    let script =
        "for line in new more; do echo $line | huff --append --end-line -o asked; done; huff -dc asked";
    assert_eq!(dir.sh(script).ok(), b"whole\ncut sh\nnew\nmore\n");
    assert_eq!(dir.sh("huff --append --end-line -o idle; huff -dc idle").ok(), b"whole\ncut sh");
}

#[test]
fn what_the_shell_appends_to_a_live_file_is_kept_and_so_is_what_follows() {
    let dir = Sandbox::new();
    let mut huff = dir.start("--append --line-buffered -o out");
    huff.feed(b"one\n");
    dir.wait_for_content("out", b"one\n");
    dir.sh("echo two | huff >> out").ok();
    huff.feed(b"three\n");
    huff.finish().exits(0, &["out: was changed by another program"]);
    assert_eq!(dir.sh("huff -dc --recover out").exits(1, &[]), b"one\ntwo\nthree\n");
}

#[test]
fn appenders_that_wait_lose_no_line_also_across_rotations() {
    for flags in ["", "--rotate-size 200"] {
        let dir = Sandbox::new();
        dir.sh(&format!(
            "for n in $(seq 40); do echo $n | huff --append --wait {flags} -o out.huf & done; wait"
        ))
        .ok();
        assert_eq!(dir.sh("huff -dc out*huf | sort -n").ok(), dir.sh("seq 40").ok());
        assert_eq!(dir.names().len() > 1, !flags.is_empty());
    }
}

#[test]
fn a_failure_of_a_timed_flush_is_reported_though_the_input_is_quiet() {
    let dir = Sandbox::new();
    let mut huff = dir.start_after("ulimit -f 1; exec 2> said", "--flush-every 10ms -o out");
    huff.feed(&log(1500));
    wait_until("it is reported", || {
        dir.sh("grep -q 'out: writing failed: File too large' said").0.status.success()
    });
    huff.finish().exits(1, &[]);
    dir.sh("grep -q 'lost 1500 lines (48000 bytes) in all' said").ok();
}

#[test]
fn a_stream_that_fails_for_good_ends_the_run_though_the_input_is_quiet() {
    let dir = Sandbox::new();
    let mut huff = dir.start_after("exec 1< /dev/null", "--flush-every 10ms");
    huff.feed(b"one\n");
    huff.wait().fails("stdout: Bad file descriptor; lost 1 line (4 bytes) in all");
}
