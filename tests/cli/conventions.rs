//! What scripts written for gzip rely on.

use std::ffi::OsStr;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;

use huffstream::Method;
use rustix::process::Signal;

use crate::support::{Finished, HUFF, Sandbox};

#[test]
fn a_file_goes_there_and_back_and_sources_are_kept() {
    let (dir, log) = Sandbox::with_log(5_000);
    dir.sh("huff a; mv a original; huff -d a.huf; huff -t a.huf").ok();
    assert_eq!(dir.names(), ["a", "a.huf", "original"]);
    assert_eq!(dir.read("a"), log);
    assert_eq!(huffstream::decompress(&dir.read("a.huf")).unwrap(), log);
}

#[test]
fn it_is_a_filter_without_a_file_or_with_a_dash() {
    let (dir, log) = Sandbox::with_log(5_000);
    assert_eq!(dir.sh("cat a | huff | huff -d -").ok(), log);
    assert_eq!(dir.sh("huff -o - a | huff -d").ok(), log);
    assert_eq!(dir.sh("huff -c a - < a | huff -d").ok(), log.repeat(2));
    assert_eq!(dir.sh("huff < /dev/null | huff -d").ok(), b"");
    assert_eq!(dir.names(), ["a"]);
}

#[test]
fn every_method_level_and_preset_round_trips() {
    let (dir, log) = Sandbox::with_log(1_000);
    let methods = Method::ALL.iter().map(|method| format!("--method {method}"));
    let others = ["--low-memory", "--segment-size 0", "-9n", "-T0"].map(String::from);
    for flags in methods.chain((1..=9).map(|level| format!("-{level}"))).chain(others) {
        assert_eq!(dir.sh(&format!("huff -c {flags} a | huff -d {flags}")).ok(), log, "{flags}");
    }
}

#[test]
fn the_last_level_counts() {
    let (dir, _) = Sandbox::with_log(1_000);
    let with = |flags: &str| dir.sh(&format!("huff -c {flags} a")).ok();
    assert_ne!(with("-1"), with("-9"));
    assert_eq!(with("--best -1"), with("--fast"));
    assert_eq!(with("-1 -9 -9"), with("--best"));
}

#[test]
fn the_bytes_are_the_same_for_every_thread_count() {
    let (dir, log) = Sandbox::with_log(30_000);
    for size in ["128K", "0"] {
        let with =
            |threads| dir.sh(&format!("cat a | huff --segment-size {size} -T{threads} | tee a.huf")).ok();
        assert_eq!(with(1), with(3));
        assert_eq!(dir.sh("cat a.huf | huff -d -T3").ok(), log);
    }
}

#[test]
fn long_names_are_those_of_gzip() {
    let (dir, log) = Sandbox::with_log(10);
    dir.sh("huff --keep --force --quiet --recursive --suffix=.z a; huff --test a.z").ok();
    assert_eq!(
        dir.sh("huff --decompress --stdout a.z; huff --uncompress --to-stdout a.z").ok(),
        log.repeat(2)
    );
}

#[test]
fn its_name_can_imply_flags() {
    let (dir, log) = Sandbox::with_log(10);
    dir.sh(&format!("ln -s '{HUFF}' unhuff; ln -s '{HUFF}' huffcat; huff --rm a")).ok();
    assert_eq!(dir.sh("./huffcat a.huf").ok(), log);
    assert_eq!(dir.names(), ["a.huf", "huffcat", "unhuff"]);
    dir.sh("./unhuff a.huf").ok();
    assert_eq!(dir.read("a"), log);
}

#[test]
fn dcf_copies_what_is_not_ours() {
    let (dir, log) = Sandbox::with_log(5_000);
    dir.sh("huff a; : > empty; printf x > short").ok();
    assert_eq!(dir.sh("huff -dcf a.huf empty short a").ok(), [&log[..], b"x", &log].concat());
    assert_eq!(dir.sh("cat a | huff -dcf").ok(), log);
    dir.sh("head -c 30 a.huf | huff -dcf").exits(1, &["huff: stdin: ", "--recover"]);
    dir.sh("huff -df -o out a").exits(1, &["huff: a: not "]);
}

#[test]
fn another_format_is_named() {
    let dir = Sandbox::new();
    dir.write("old.huf", b"\x1f\x8b\x08\0\0\0\0\0\0\x03\x03\0\0\0\0\0\0\0\0\0");
    dir.sh("huff -d old.huf").exits(1, &["huff: old.huf: ", "gzip"]);
    assert_eq!(dir.names(), ["old.huf"]);
}

#[test]
fn suffixes_are_added_once_and_needed_to_decompress() {
    let (dir, log) = Sandbox::with_log(10);
    dir.sh("huff -S .z --rm a").ok();
    dir.sh("huff -S .z a.z")
        .fails("a.z: already has the suffix of a compressed file; use -f to compress it again");
    dir.sh("huff -d a.z")
        .fails("a.z: has no known suffix; name the output with -o or -c, or the suffix with -S");
    dir.sh("huff -d -S .z a").ok();
    assert_eq!(dir.read("a"), log);
}

#[test]
fn recursion_takes_only_the_files_that_need_it() {
    let (dir, log) = Sandbox::with_log(10);
    dir.sh("mkdir -p d/e; cp a d/x; cp a d/e/y; huff -o d/z.huf a").ok();
    dir.sh("huff d").fails("d: is a directory; use -r for the files in it");
    assert_eq!(dir.sh("huff -r --rm d; find d -type f | sort").ok(), b"d/e/y.huf\nd/x.huf\nd/z.huf\n");
    assert_eq!(dir.sh("cp a d/plain; huff -tr d; huff -dr --rm d; cat d/e/y d/x d/z").ok(), log.repeat(3));
}

#[test]
fn one_failure_does_not_stop_the_rest() {
    let (dir, _) = Sandbox::with_log(10);
    dir.sh("cp a b; huff -q a missing b").fails("missing: No such file or directory");
    assert_eq!(dir.names(), ["a", "a.huf", "b", "b.huf"]);
}

#[test]
fn wrong_usage_exits_with_2_and_touches_nothing() {
    let (dir, _) = Sandbox::with_log(10);
    for (flags, complaint) in [
        ("--nonsense", "unexpected argument"),
        ("--method zip", "possible values: auto"),
        ("-c -o x", "cannot be used with"),
        ("-o x a", "-o takes one input"),
        ("-S ''", "a suffix must not be empty"),
        ("-T 1000", "from 0 to 256"),
        ("--split 0/2", "I from 1 to N"),
        ("--range 5", "expected START:END"),
        ("--flush-every 0s", "above zero"),
        ("--append", "--output"),
        ("--append -o -", "--append needs a file"),
        ("-d --line-buffered", "cannot be used with"),
        ("--follow a", "--follow takes one file"),
        ("--json", "--list"),
        ("--svg x", "--explain"),
    ] {
        dir.sh(&format!("huff {flags} a")).exits(2, &[complaint]);
    }
    assert_eq!(dir.names(), ["a"]);
}

#[test]
fn verbose_prints_one_line_for_a_file() {
    let (dir, _) = Sandbox::with_log(10);
    dir.sh("huff -v a").exits(0, &["a: 320 B -> ", "x), a.huf in "]);
    dir.sh("huff -tv a.huf").exits(0, &["a.huf: ", " -> 320 B (", "OK in "]);
    dir.sh("huff -vqf a").ok();
}

#[test]
fn a_closed_stdout_ends_the_run_silently() {
    let (dir, _) = Sandbox::with_log(50_000);
    dir.sh("huff a").ok();
    let mut huff = dir.start("-dc a.huf missing");
    huff.child().stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    huff.wait().died_of(Signal::PIPE);
}

#[test]
#[cfg(target_os = "linux")]
fn names_are_any_bytes_and_are_escaped_in_messages() {
    let dir = Sandbox::new();
    let name = OsStr::from_bytes(b"\xff\x1b[2J\n");
    dir.write(name, "text");
    let run = || Finished(dir.command("").arg(name).output().unwrap());
    run().ok();
    run().fails(r"\xff\x1b[2J\n.huf: already exists; use -f to replace it");
    Finished(dir.command("").arg("--\x07").output().unwrap()).exits(2, &[r"'--\x07'"]);
}

#[test]
#[cfg(target_os = "linux")]
fn tar_can_use_it() {
    let (dir, log) = Sandbox::with_log(5_000);
    assert_eq!(dir.sh("tar -I 'huff -9' -cf t.huf a; huff -t t.huf; tar -I 'huff -9' -xOf t.huf").ok(), log);
}

#[test]
fn a_memory_limit_refuses_a_stream_that_needs_more() {
    let (dir, log) = Sandbox::with_log(10);
    dir.sh("huff -9c a | huff -d --memory-limit 4M").exits(1, &["huff: stdin: ", "raise --memory-limit"]);
    assert_eq!(dir.sh("huff --low-memory -c a | huff -d --memory-limit 4M").ok(), log);
}

#[test]
fn a_level_of_two_digits_is_refused_and_not_taken_for_two_levels() {
    let (dir, _) = Sandbox::with_log(10);
    for words in ["-12", "-c19", "-T2 -22k"] {
        dir.sh(&format!("huff {words} a")).exits(2, &["names no level"]);
    }
    dir.sh("huff -9T12 -o-12 a; huff -S -12 a; huff -d -o back -- -12").ok();
    assert_eq!(dir.names(), ["-12", "a", "a-12", "back"]);
}

#[test]
fn an_unknown_choice_of_kernels_is_refused() {
    Sandbox::new().sh("HUFFSTREAM_CPU=avx huff").exits(2, &["HUFFSTREAM_CPU is 'avx'; expected portable"]);
}
