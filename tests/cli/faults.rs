//! File systems that lack a feature or fail late, played by strace's fault injection.

use crate::support::{Finished, Sandbox};

/// A sandbox that holds the log `a`, or `None` with a message where strace cannot run. In CI that is a failure.
fn sandbox() -> Option<(Sandbox, Vec<u8>)> {
    let (dir, log) = Sandbox::with_log(10);
    let can_trace = dir.sh("strace -o /dev/null true").0.status.success();
    if !can_trace {
        assert!(std::env::var_os("CI").is_none(), "strace cannot run here");
        eprintln!("skipped: strace cannot run here");
    }
    can_trace.then_some((dir, log))
}

/// Runs `huff` with these faults, each in the form `CALLS:error=NAME`.
fn with_faults(dir: &Sandbox, faults: &[&str], words: &str) -> Finished {
    let faults: String = faults.iter().map(|fault| format!(" -e inject={fault}")).collect();
    dir.sh(&format!("strace -o /dev/null {faults} huff {words}"))
}

/// The main thread's `calls`, one a line and with the names of their files, when `huff` runs in a copy.
fn trace(dir: &Sandbox, calls: &str, words: &str) -> Vec<String> {
    let copy = Sandbox::new();
    copy.sh(&format!(
        "cp -a '{}' .; strace -y -o trace -e trace={calls} huff {words}",
        dir.path(".").display()
    ))
    .ok();
    String::from_utf8(copy.read("trace")).unwrap().lines().map(str::to_owned).collect()
}

/// The fault that makes the last `call` on a file with `part` in its name fail.
fn last_call(dir: &Sandbox, call: &str, part: &str, error: &str, words: &str) -> String {
    let number = 1 + trace(dir, call, words).iter().rposition(|line| line.contains(part)).unwrap();
    format!("{call}:error={error}:when={number}")
}

#[test]
fn an_error_from_close_fails_every_kind_of_output_before_anything_is_replaced() {
    for (words, part, name) in [
        ("-f a", ".huff-", "a.huf"),
        ("-f --rm a", ".huff-", "a.huf"),
        ("-df a.huf", ".huff-", "a"),
        ("-c a > out", "/out", "stdout"),
        ("-l a.huf > out", "/out", "stdout"),
        ("--append --rm -o out a", "/out", "out"),
        ("--line-buffered -c a > out", "/out", "stdout"),
    ] {
        let Some((dir, log)) = sandbox() else { return };
        dir.sh("echo old | huff -o a.huf").ok();
        let old = dir.read("a.huf");
        let fault = last_call(&dir, "close", part, "ENOSPC", words);
        with_faults(&dir, &[&fault], words).exits(1, &[&format!("huff: {name}: No space left")]);
        assert_eq!((dir.read("a"), dir.read("a.huf")), (log, old), "{words}");
        assert!(!dir.names().iter().any(|name| name.starts_with(".huff-")));
    }
}

#[test]
fn outputs_need_neither_an_exclusive_rename_nor_hard_links() {
    for error in ["EINVAL", "EOPNOTSUPP"] {
        let Some((dir, log)) = sandbox() else { return };
        let faults = [&format!("renameat2:error={error}:when=1"), "?link,linkat:error=EPERM"];
        with_faults(&dir, &faults, "a").ok();
        with_faults(&dir, &faults, "-df -o back a.huf").ok();
        assert_eq!((dir.names().len(), dir.read("back")), (3, log));
    }
}

#[test]
fn rm_goes_ahead_where_a_directory_cannot_be_synced_but_not_where_that_fails() {
    for (call, error, is_deleted) in
        [("fsync", "EINVAL", true), ("open", "EACCES", true), ("fsync", "EIO", false)]
    {
        let Some((dir, _)) = sandbox() else { return };
        let fault = match call {
            "open" => last_call(&dir, "openat", r#"".""#, error, "--rm a"),
            _ => format!("fsync:error={error}:when=2"),
        };
        let (status, message) = if is_deleted {
            (0, "a.huf: is written, but its directory cannot be synced")
        } else {
            (1, "nothing was deleted")
        };
        with_faults(&dir, &[&fault], "--rm a").exits(status, &[message]);
        assert_eq!((dir.path("a").exists(), dir.path("a.huf").exists()), (!is_deleted, true), "{error}");
    }
}

#[test]
fn a_live_file_is_found_by_a_lock_that_nfs_grants_to_a_reader() {
    let Some((dir, _)) = sandbox() else { return };
    dir.sh("huff a").ok();
    let locks = trace(&dir, "flock", "-f a");
    assert!(locks[0].contains("LOCK_SH") && !locks.concat().contains("LOCK_EX"), "{locks:?}");
    with_faults(&dir, &["flock:error=EBADF"], "-f a").exits(1, &["huff: a.huf: "]);
}

#[test]
fn without_locks_every_live_output_carries_on_and_says_so() {
    let Some((dir, log)) = sandbox() else { return };
    for flags in ["--line-buffered", "-f --line-buffered", "--append", "--append --wait"] {
        with_faults(&dir, &["flock:error=ENOLCK"], &format!("{flags} -o out a"))
            .exits(0, &["out: cannot be locked"]);
    }
    assert_eq!(dir.sh("huff -dc out").ok(), log.repeat(3));
}

#[test]
fn in_a_batch_data_is_synced_before_any_name_and_names_before_any_deletion() {
    let Some((dir, _)) = sandbox() else { return };
    dir.sh("mkdir d; for n in $(seq 20); do cp a d/$n; done").ok();
    dir.sh("strace -f -o /dev/null -e inject=fsync:error=EIO huff -r --rm d")
        .exits(1, &["d/1.huf: Input/output"]);
    assert_eq!(dir.sh("ls d | grep -vc huf; ls -A d | wc -l").ok(), b"20\n20\n");

    dir.sh("strace -fy -o trace -e trace=fsync,?rename,?renameat,renameat2,?unlink,unlinkat huff -r --rm d")
        .ok();
    let calls = String::from_utf8(dir.read("trace")).unwrap();
    let step = |line: &str| ["/d>", "fsync", "rename", "unlink"].iter().position(|part| line.contains(part));
    let mut steps: Vec<_> =
        calls.lines().filter(|line| !line.contains("resumed>")).filter_map(step).collect();
    steps.dedup();
    assert_eq!(steps, [1, 2, 0, 3], "{calls}");
    assert_eq!(
        ["fsync(", "unlink("].map(|call| calls.replace("unlinkat", "unlink").matches(call).count()),
        [21, 20]
    );
}

#[test]
fn a_small_file_starts_no_thread() {
    let Some((dir, _)) = sandbox() else { return };
    dir.sh("huff -o packed a").ok();
    for words in ["-T4 a", "-T4 -d -o back packed", "-T4 -dc packed > back"] {
        assert!(!trace(&dir, "clone,clone3", words).concat().contains("clone"), "{words}");
    }
}

#[test]
fn a_short_log_is_decoded_on_one_thread_unless_that_is_slow_or_more_are_asked_for() {
    let Some((dir, _)) = sandbox() else { return };
    dir.write("a", crate::support::log(100_000));
    dir.sh("huff --segment-size 1M a; huff --method bwt --segment-size 1M -o slow.huf a").ok();
    let starts_threads = |words| trace(&dir, "clone,clone3", words).concat().contains("clone");
    assert_eq!(["-t a.huf", "-T2 -t a.huf"].map(starts_threads), [false, true]);
    assert_eq!(starts_threads("-t slow.huf"), std::thread::available_parallelism().unwrap().get() > 1);
}
