//! An output appears whole or not at all, and harms nothing that was there.

use std::os::unix::fs::{FileTypeExt, MetadataExt, chown};

use crate::support::Sandbox;

const EXISTS: &str = "out: already exists; use -f to replace it";

#[test]
fn mode_times_and_owner_are_the_sources() {
    let (dir, _) = Sandbox::with_log(10);
    // Only root may give a file away. For others the owner is their own.
    let _ = chown(dir.path("a"), Some(1234), Some(5678));
    dir.sh("chmod 640 a; touch -t 200102030405 a; umask 077; huff a; huff -d -o back a.huf").ok();
    let facts = |name| Some(dir.stat(name)).map(|m| (m.mode(), m.modified().unwrap(), m.uid(), m.gid()));
    assert_eq!(facts("a.huf"), facts("a"));
    assert_eq!(facts("back"), facts("a"));
}

#[test]
fn output_for_stdin_follows_the_umask() {
    let (dir, _) = Sandbox::with_log(10);
    dir.sh("chmod 600 a; umask 027; huff -o out < a; huff --line-buffered -o live < a").ok();
    assert_eq!([dir.stat("out").mode() & 0o777, dir.stat("live").mode() & 0o777], [0o640; 2]);
}

#[test]
fn an_existing_file_is_replaced_only_with_f_and_only_by_a_whole_one() {
    let (dir, log) = Sandbox::with_log(10);
    dir.write("out", "precious");
    dir.sh("huff -o out a").fails(EXISTS);
    let mut huff = dir.start("-f -o out");
    huff.feed(&log);
    assert_eq!(dir.stat(&dir.staged()).mode() & 0o777, 0o600);
    assert_eq!(dir.read("out"), b"precious");
    huff.finish().ok();
    assert_eq!(dir.sh("huff -dc out").ok(), log);
}

#[test]
fn a_file_that_appears_meanwhile_is_not_replaced() {
    let dir = Sandbox::new();
    let huff = dir.start("-o out");
    dir.staged();
    dir.write("out", "precious");
    huff.finish().fails("out: File exists; use -f to replace it");
    assert_eq!((dir.names(), dir.read("out")), (vec!["out".into()], b"precious".into()));
}

#[test]
fn a_failed_write_leaves_the_source_and_no_partial_file() {
    let (dir, log) = Sandbox::with_log(20_000);
    dir.sh("ulimit -f 1; huff --rm a").fails("a.huf: File too large");
    assert_eq!((dir.names(), dir.read("a")), (vec!["a".into()], log));
    dir.sh("huff --rm a; ulimit -f 1; huff -d --rm a.huf").fails("a: File too large");
    assert_eq!(dir.names(), ["a.huf"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_reported_with_a_remedy() {
    let (dir, _) = Sandbox::with_log(10);
    let message = "stdout: No space left on device; free some space, or write elsewhere with -o";
    dir.sh("huff -c a > /dev/full").fails(message);
    dir.sh("huff -c a | huff -d > /dev/full").fails(message);
    dir.sh("huff --help > /dev/full").fails(message);
    dir.sh("huff --version > /dev/full").fails(message);
}

#[test]
fn damaged_input_leaves_the_source_and_the_old_output() {
    let (dir, log) = Sandbox::with_log(5_000);
    dir.sh("huff a").ok();
    dir.edit("a.huf", |file| file[100] ^= 1);
    dir.sh("huff -df --rm a.huf").exits(1, &["huff: a.huf: ", "use -d --recover"]);
    dir.sh("huff -t a.huf").exits(1, &["huff: a.huf: ", "use -d --recover"]);
    assert_eq!((dir.names(), dir.read("a")), (vec!["a".into(), "a.huf".into()], log));
}

#[test]
fn the_input_is_never_the_output_by_any_route() {
    let (dir, log) = Sandbox::with_log(10);
    dir.sh("ln a hard; ln -s a soft; ln a a.huf").ok();
    for (route, name) in [
        ("a", "a"),
        ("-o ./a a", "a"),
        ("-o hard a", "a"),
        ("-o soft a", "a"),
        ("-o a soft", "soft"),
        ("-o a < a", "stdin"),
        ("-c a >> a", "a"),
        ("< a >> hard", "stdin"),
        ("-dc a >> a", "a"),
        ("-o /dev/stdout a >> a", "a"),
        ("--append -o hard a", "a"),
        ("--line-buffered -o a a", "a"),
    ] {
        let message = format!("{name}: input and output are the same file; choose another output");
        dir.sh(&format!("huff -f --rm {route}")).fails(&message);
        assert_eq!(dir.read("a"), log);
    }
}

#[test]
fn a_fifo_is_written_to_and_left_as_it_was() {
    let (dir, log) = Sandbox::with_log(10);
    assert_eq!(dir.sh("mkfifo -m 622 out; huff -d < out & huff -f --rm -o out a; wait").ok(), log);
    assert!(dir.stat("out").file_type().is_fifo());
    assert_eq!(dir.stat("out").mode() & 0o777, 0o622);
    assert_eq!(dir.names(), ["a", "out"]);
}

#[test]
fn a_link_is_written_through_only_if_the_user_named_it() {
    let (dir, log) = Sandbox::with_log(10);
    dir.sh("echo precious > target; ln -s target a.huf; ln -s nowhere dangling").ok();
    dir.sh("huff -f a").fails("a.huf: is a symbolic link; remove it, or name it with -o to write through it");
    dir.sh("huff -f -o dangling a").fails("dangling: is a symbolic link to nothing; remove the link");
    assert_eq!(dir.read("target"), b"precious\n");
    assert_eq!(dir.sh("huff -f -o a.huf a; huff -dc target").ok(), log);
    assert!(dir.stat("a.huf").is_symlink());
}

#[test]
fn a_link_to_stdout_is_stdout() {
    let (dir, log) = Sandbox::with_log(10);
    assert_eq!(
        dir.sh("huff a; ln -s /dev/stdout out; huff -o out a >> a.huf; huff -dc a.huf").ok(),
        log.repeat(2)
    );
}

#[test]
fn a_closed_standard_stream_is_an_error() {
    let (dir, _) = Sandbox::with_log(10);
    for words in ["-c a", "--help", "--version", "--explain a", "--generate man"] {
        dir.sh(&format!("huff {words} >&-")).fails("stdout: Bad file descriptor");
    }
    dir.sh("huff -o out <&-").fails("stdin: Bad file descriptor");
    dir.sh("huff a <&- >&-; huff -c a 1<> /dev/null").ok();
    assert_eq!(dir.names(), ["a", "a.huf"]);
}

#[test]
fn long_runs_of_zeros_become_holes_where_that_is_safe() {
    let (dir, log) = Sandbox::with_log(1001);
    let data = [&vec![0; 8 << 20][..], &log, &vec![0; 4 << 20], b"x", &vec![0; (4 << 20) + 5]].concat();
    dir.write("a", &data);
    dir.write("over", vec![1; data.len()]);
    dir.sh("huff a; huff -d -o named a.huf; (printf x; huff -dc a.huf; printf y) > shell").ok();
    dir.sh("huff -dc a.huf >> appended; huff -dc a.huf 1<> over; truncate -s 1M probe").ok();
    assert!(["named", "appended", "over"].iter().all(|name| dir.read(name) == data));
    assert!(dir.read("shell") == [b"x", &data[..], b"y"].concat());
    // Not every file system has holes.
    let allowed = if dir.stat("probe").blocks() == 0 { 1024 } else { u64::MAX };
    assert!(dir.stat("named").blocks() < allowed && dir.stat("shell").blocks() < allowed);
}

#[test]
#[cfg(target_os = "linux")]
fn a_pipe_is_widened_to_hold_a_block() {
    let (dir, log) = Sandbox::with_log(20_000);
    dir.sh("huff a").ok();
    // Nothing reads the pipe until the command has ended.
    assert!(dir.start("-dc a.huf").wait().ok() == log);
}
