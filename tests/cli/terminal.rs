//! What changes when a terminal is attached.

use std::fs::File;
use std::io::Read;
use std::process::Stdio;
use std::thread;
use std::time::Duration;

use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::support::{Finished, Running, Sandbox};

/// The screen's side and the program's side of a new pseudo-terminal.
fn terminal() -> (File, File) {
    let screen = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&screen).and_then(|()| unlockpt(&screen)).unwrap();
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    let program = rustix::fs::open(ptsname(&screen, Vec::new()).unwrap(), flags, Mode::empty()).unwrap();
    (screen.into(), program.into())
}

/// All that `huff` shows on standard error while `drive` feeds it.
fn shown(dir: &Sandbox, words: &str, drive: impl FnOnce(&mut Running)) -> String {
    let (mut screen, program) = terminal();
    let environment = [("TERM", "xterm"), ("NO_COLOR", "1")];
    let mut huff = Running::new(dir.command(words).envs(environment).stdin(Stdio::piped()).stderr(program));
    drive(&mut huff);
    drop(huff.child().stdin.take());
    let mut text = Vec::new();
    // Linux ends the data with an error once the program's side is closed.
    let _ = screen.read_to_end(&mut text);
    String::from_utf8(text).unwrap()
}

#[test]
fn compressed_data_meets_a_terminal_only_with_f() {
    let (dir, _) = Sandbox::with_log(1);
    let (_screen, program) = terminal();
    let onto = |words| Finished(dir.command(words).stdout(program.try_clone().unwrap()).output().unwrap());
    let message =
        "stdout: compressed data is not written to a terminal; redirect it, use -o or -f, or see --help";
    onto("-c a").fails(message);
    onto("").fails(message);
    onto("-cf a").ok();
    onto("a").ok();
    onto("-dc a.huf").ok();
    Finished(dir.command("-d").stdin(program).output().unwrap())
        .fails("stdin: compressed data is not read from a terminal; name a file, or use -f");
}

#[test]
fn a_summary_is_shown_unless_quiet() {
    let (dir, _) = Sandbox::with_log(10);
    assert!(shown(&dir, "a", |_| {}).starts_with("a: 320 B -> "));
    assert_eq!(shown(&dir, "-qf a", |_| {}), "");
}

#[test]
fn long_work_shows_progress_without_colour() {
    let dir = Sandbox::new();
    let text = shown(&dir, "-o out", |huff| {
        // This is more than a pipe holds, so the command's clock is running by the time that it is taken.
        huff.feed(&vec![b'\n'; 2 << 20]);
        thread::sleep(Duration::from_millis(400));
        huff.feed(b"late\n");
    });
    assert!(text.contains("B/s") && text.contains("MiB -> "), "{text:?}");
    let commands = text.split("\x1b[").skip(1).map(|rest| rest.chars().find(char::is_ascii_alphabetic));
    assert!(commands.flatten().all(|command| command != 'm'), "{text:?}");
}

#[test]
fn no_color_turns_off_the_colours_of_usage_errors() {
    let text = shown(&Sandbox::new(), "--nonsense", |_| {});
    assert!(text.starts_with("error: unexpected argument") && !text.contains('\x1b'), "{text:?}");
}
