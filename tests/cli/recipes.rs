//! The recipes of `docs/logs.md`, run as they are printed. The tests play the supervisors' parts.

use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use rustix::process::{Pid, Signal, kill_process_group};

use crate::generated::doc;
use crate::support::{HUFF, Running, Sandbox, log, wait_until};

/// The code blocks in `language`, with their paths moved into `dir`.
fn blocks(language: &str, dir: &Sandbox) -> Vec<String> {
    let here = dir.path("").display().to_string();
    let page = doc("logs.md").replace("/usr/local/bin/huff", HUFF).replace("/usr/local/bin/", &here);
    let page = page.replace("/var/log/app/", &here).replace("/var/log/", &here).replace("/run/app/", &here);
    page.split("```")
        .filter_map(|block| block.strip_prefix(&format!("{language}\n")))
        .map(str::to_owned)
        .collect()
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    text.split_once(start).unwrap().1.split_once(end).unwrap().0
}

fn shell(dir: &Sandbox, script: &str) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("exec {script}")]).current_dir(dir.path("")).stderr(Stdio::piped());
    shell
}

#[test]
fn every_shell_recipe_succeeds() {
    let recipes = blocks("sh", &Sandbox::new());
    assert!(recipes.len() > 5);
    for recipe in recipes {
        let (dir, _) = Sandbox::with_log(1000);
        dir.write("old.log.gz", crate::foreign::gzip(b"old\n"));
        let setting = "app() { cat a; }; job() { cat a; }; echo 'wc -l' > analyse; chmod +x analyse
            mkdir logs old-logs 2025; cp a app.log; cp a logs/old.log; touch -t 200001010000 logs/old.log
            cp a old-logs; cp old.log.gz 2025; huff -o jobs.log.huf a; huff -o bad.huf a";
        let packed = if recipe.contains("huff -T2 app.log") { "" } else { "huff app.log" };
        let rotated = "huff -o app.log.20000101T000000.000Z.huf a";
        // A follower never ends, and has tests of its own.
        let lines: Vec<_> = recipe.lines().filter(|line| !line.contains("--follow")).collect();
        dir.sh(&format!("{setting}\n{packed}\n{rotated}\n{}", lines.join("\n"))).exits(0, &[]);
    }
}

#[test]
fn the_systemd_unit_keeps_what_the_service_prints_while_it_stops() {
    let dir = Sandbox::new();
    let unit = blocks("ini", &dir).remove(0).replace("\\\n", " ");
    assert!(!unit.contains("KillMode"), "by default, every process of the service gets the signal");
    let app = "trap 'touch stopping; read go; seq 3; echo last; exit 0' TERM; echo started; exec 2>&-; while :; do sleep 0.01 || :; done";
    dir.write("app", format!("#!/bin/sh\n{app}"));
    dir.sh("chmod +x app").ok();
    let mut service =
        Running::new(shell(&dir, between(&unit, "ExecStart=", "\n")).process_group(0).stdin(Stdio::piped()));
    dir.wait_for_content("app.log.huf", b"started\n");
    kill_process_group(Pid::from_child(service.child()), Signal::TERM).unwrap();
    wait_until("the service is stopping", || dir.path("stopping").exists());
    service.feed(b"\n");
    // Like systemd, this waits for the writer too, which holds standard error open.
    service.finish().ok();
    assert_eq!(dir.sh("huff -dc app.log*huf").ok(), b"started\n1\n2\n3\nlast\n");
}

#[test]
fn the_rsyslog_action_loses_nothing_across_a_restart() {
    let dir = Sandbox::new();
    let action = blocks("text", &dir).into_iter().find(|block| block.contains("omprog")).unwrap();
    assert!(action.contains(r#"forceSingleInstance="on""#));
    let start = || Running::new(shell(&dir, between(&action, "binary=\"", "\"")).stdin(Stdio::piped()));
    let mut old = start();
    old.feed(b"first\n");
    dir.wait_for_content("all.log.huf", b"first\n");
    let mut new = start();
    new.feed(&log(1000));
    old.signal(Signal::USR1);
    old.feed(b"second\n");
    old.finish().ok();
    new.finish().ok();
    assert!(dir.sh("huff -dc all.log*huf").ok() == [b"first\nsecond\n", &log(1000)[..]].concat());
}

#[test]
fn the_logrotate_script_moves_the_writer_to_a_new_file() {
    let dir = Sandbox::new();
    let setting = blocks("text", &dir).into_iter().find(|block| block.contains("postrotate")).unwrap();
    let mut huff = dir.start("--append --line-buffered -o app.log.huf");
    dir.write("huff.pid", huff.child().id().to_string());
    huff.feed(b"old\n");
    dir.wait_for_content("app.log.huf", b"old\n");
    dir.sh(&format!("mv app.log.huf app.log.1.huf {}", between(&setting, "postrotate", "endscript"))).ok();
    wait_until("the file is made again", || dir.path("app.log.huf").exists());
    huff.feed(b"new\n");
    huff.finish().ok();
    assert_eq!([".1", ""].map(|n| dir.sh(&format!("huff -dc app.log{n}.huf")).ok()), [b"old\n", b"new\n"]);
}
