//! A signal loses nothing, leaves nothing behind, and lets nothing partial pass for whole.

use std::collections::BTreeSet;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use rustix::process::{Pid, Signal, kill_process_group};

use crate::support::{Running, Sandbox, log, wait_until};

#[test]
fn no_signal_leaves_a_partial_file() {
    use Signal as S;
    // A shell's background job ignores SIGQUIT. A handler here gives the children the default back.
    signal_hook::flag::register_conditional_default(S::QUIT.as_raw(), std::sync::Arc::new(true.into()))
        .unwrap();
    for signal in [S::INT, S::TERM, S::QUIT, S::XCPU, S::ALARM, S::VTALARM, S::USR1, S::USR2] {
        let dir = Sandbox::new();
        let mut huff = dir.start_after("ulimit -c 0", "-o out");
        huff.feed(&log(1_000));
        dir.staged();
        huff.stop(signal);
        assert_eq!(dir.names(), [""; 0]);
    }
}

#[test]
fn an_ignored_sighup_stays_ignored() {
    let dir = Sandbox::new();
    let mut huff = dir.start_after("trap '' HUP", "-o out");
    dir.staged();
    huff.signal(Signal::HUP);
    huff.finish().ok();
    assert_eq!(dir.names(), ["out"]);
}

#[test]
fn a_signal_that_also_ends_the_input_is_seen_first() {
    let dir = Sandbox::new();
    dir.write("out", "precious");
    for round in 0..100 {
        let signal = [Signal::INT, Signal::TERM][round % 2];
        let mut producer =
            Running::new(Command::new("sleep").arg("600").process_group(0).stdout(Stdio::piped()));
        let group = Pid::from_child(producer.child());
        let mut command = dir.command("-f -o out");
        command.stdin(producer.child().stdout.take().unwrap()).process_group(group.as_raw_pid());
        let huff = Running::new(&mut command);
        dir.staged();
        kill_process_group(group, signal).unwrap();
        huff.finish().died_of(signal);
        assert_eq!((dir.names(), dir.read("out")), (vec!["out".into()], b"precious".into()));
    }
}

#[test]
fn an_interrupted_filter_passes_on_all_that_it_was_sent_but_no_end_marker() {
    for (threads, closes_input) in [("-T1", false), ("-T2", false), ("-T1", true)] {
        // More than a pipe holds, so that the signal finds the command at work.
        let (dir, sent) = (Sandbox::new(), log(40_000));
        let mut huff = Running::new(dir.command(threads).stdin(Stdio::piped()).stdout(dir.create("out")));
        huff.feed(&sent);
        huff.signal(Signal::INT);
        if closes_input { huff.finish() } else { huff.wait() }.died_of(Signal::INT);
        assert!(dir.sh("huff -dc out").exits(1, &["end marker is missing"]) == sent);
    }
}

#[test]
fn a_signal_ends_a_wait_for_input_that_follows_a_small_file() {
    let (dir, _) = Sandbox::with_log(10);
    dir.sh("huff --rm a").ok();
    let huff = dir.start("-d a.huf -");
    wait_until("the first file is done", || dir.path("a").exists());
    huff.stop(Signal::TERM);
}

#[test]
fn a_signal_among_many_files_leaves_only_whole_outputs() {
    let (dir, log) = (Sandbox::new(), log(2_000));
    (0..200).for_each(|number| dir.write(format!("{number}.log"), &log));
    // The signal may come at any moment. Standard input keeps the command there for it.
    let huff = dir.start("-9 -T2 --rm -r . -");
    wait_until("the work has begun", || dir.names().iter().any(|name| !name.ends_with(".log")));
    huff.stop(Signal::TERM);
    let mut numbers = BTreeSet::new();
    for name in dir.names() {
        let (number, content) = match name.split_once('.').unwrap() {
            (number, "log") => (number, dir.read(&name)),
            (number, "log.huf") => (number, huffstream::decompress(&dir.read(&name)).unwrap()),
            _ => panic!("{name} was left behind"),
        };
        assert!(content == log, "{name}");
        numbers.insert(number.to_owned());
    }
    assert_eq!(numbers.len(), 200);
}
