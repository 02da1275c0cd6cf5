//! `--since` and `--until`.

use std::fmt::Write;
use std::io::{self, BufRead, BufReader};
use std::process::Stdio;

use fastrand::Rng;
use huffstream::compress;
use huffstream::{HuffmanWriter, Method, WriterOptions};

use crate::library::pack_anyhow;
use crate::support::{HUFFGREP, Sandbox, in_segments};

#[test]
fn a_line_with_no_time_has_that_of_the_line_before() {
    let sandbox = Sandbox::new();
    let text = "header\n2021-08-03 09:00:00 a\n  at 1\n2021-08-03 10:00:00 b\n  size 1073741824\n  at 2\n\
        2021-08-03 11:00:00 c\n  at 3\n";
    sandbox.write("a", compress(text.as_bytes()));
    let run = |options: &str| sandbox.sh(&format!("huffgrep {options} a")).ok();
    assert_eq!(run("-n --since '2021-08-03 09:30' at"), "6:  at 2\n8:  at 3\n");
    assert_eq!(run("-c --until '2021-08-03 10:00' ''"), "5\n");
    let context = run("-C9 --since '2021-08-03 10:00' --until @1627984800 size");
    assert_eq!(context, "2021-08-03 10:00:00 b\n  size 1073741824\n  at 2\n");
}

#[test]
fn a_missing_zone_is_local() {
    let sandbox = Sandbox::new();
    sandbox.write("zones", "2021-08-03 12:00:00 local\n2021-08-03T12:00:00Z utc\n");
    let in_berlin =
        |range| sandbox.sh(&format!("TZ=CET-1CEST,M3.5.0,M10.5.0/3 huffgrep -o {range} '[a-z]*$' zones"));
    assert_eq!(in_berlin("--until 2021-08-03T10:00Z").ok(), "local\n");
    assert_eq!(in_berlin("--since '2021-08-03 14:00'").ok(), "utc\n");

    let misspelt = sandbox.sh("TZ=Europe/Berln huffgrep -sc --until 2021-08-03T12:00Z '' zones");
    assert_eq!(
        misspelt.parts(),
        (0, "2\n", "huffgrep: TZ=\"Europe/Berln\" is not a known time zone, so UTC is used\n")
    );
}

#[test]
fn a_missing_year_is_that_of_the_file() {
    let sandbox = Sandbox::new();
    sandbox.write("years", "Dec 30 23:00:00 a\nDec 31 23:00:00 b\nJan  1 01:00:00 c\nFeb 29 01:00:00 d\n");
    sandbox.sh("touch -t 202003010000 years").ok();
    let run = |range| sandbox.sh(&format!("huffgrep -o {range} '.$' years"));
    assert_eq!(run("--since 2019-12-31").ok(), "b\nc\nd\n");
    assert_eq!(run("--until 2020-01-02").ok(), "a\nb\nc\n");
    assert_eq!(run("--since 1h").parts(), (1, "", ""));
    assert!(
        matches!(run("--until 2016-01-02").parts(), (1, "", why) if why.contains("2019-12-30; if that is wrong, give --year"))
    );
    assert_eq!(run("--until 2016-01-02 --year 2015").ok(), "a\nb\nc\n");
}

#[test]
fn a_live_stream_is_not_held_back_for_a_sample_or_a_record() {
    let mut command = Sandbox::new().command(HUFFGREP);
    command.current_dir("/").args(["--line-buffered", "--records", "--since", "2021-01-01", "ERROR"]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut output) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for (written, printed) in [
        ("2021-08-03 09:00:00 ERROR a\n", "2021-08-03 09:00:00 ERROR a"),
        ("  at 1\n", "  at 1"),
        ("2021-08-03 09:00:01 INFO b\n  at 2\n2021-08-03 09:00:02 ERROR c\n", "2021-08-03 09:00:02 ERROR c"),
    ] {
        io::Write::write_all(&mut input, written.as_bytes()).unwrap();
        assert_eq!(output.next().unwrap().unwrap(), printed);
    }
    drop(input);
    assert!(child.wait().unwrap().success() && output.next().is_none());
}

#[test]
fn times_can_be_relative_to_now() {
    let sandbox = Sandbox::new();
    let now = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs();
    sandbox.write("a", [5 * 86_400, 7200, 0].map(|age| format!("{} x\n", now - age)).concat());
    for (range, count) in
        [("--since 1h", 1), ("--since '3 hours ago'", 2), ("--until -1d", 1), ("--since yesterday", 2)]
    {
        assert_eq!(sandbox.sh(&format!("huffgrep -c {range} x a")).ok(), format!("{count}\n"), "{range}");
    }
}

#[test]
fn what_has_no_time_is_an_error() {
    let sandbox = Sandbox::new();
    sandbox.write("a", in_segments(&b"no time here\n".repeat(100), 100));
    sandbox.write("empty", "");
    let outcome = sandbox.sh("huffgrep -s --until now time a empty");
    let message = "huffgrep: a: no line has a time in a known form; give --time-format or --time-key\n";
    assert_eq!(outcome.parts(), (2, "", message));
    for time in ["soon", "2021-02-30", "'2021-08-03 10:00 CET'", "25:00", "25:30:00", "''"] {
        let outcome = sandbox.sh(&format!("huffgrep -s --since {time} time a"));
        assert!(
            matches!(outcome.parts(), (2, "", why) if why.contains("is not a time")),
            "{time}: {outcome:?}"
        );
    }
    let backwards = sandbox.sh("huffgrep --since 1h --until 2h time a");
    assert_eq!(backwards.parts(), (2, "", "huffgrep: --since is after --until\n"));
}

const START: u32 = 1_600_000_000;

/// A log whose times are a little out of order, with stack traces, and the time of each line.
fn log(seconds: impl Iterator<Item = u32>, rng: &mut Rng) -> (String, Vec<u32>) {
    let (mut text, mut times) = (String::new(), Vec::new());
    for second in seconds {
        let time = START + second + rng.u32(..20);
        writeln!(text, "{time} request {} was served by one of the usual hosts", rng.u16(..)).unwrap();
        let depth = rng.usize(..3);
        (0..depth).for_each(|_| writeln!(text, "    at frame {} of a stack trace", rng.u16(..)).unwrap());
        times.extend([time].repeat(1 + depth));
    }
    (text, times)
}

#[test]
fn segments_and_threads_change_nothing() {
    let (sandbox, rng) = (Sandbox::new(), &mut Rng::with_seed(1));
    for seconds in [(0..50_000).collect::<Vec<_>>(), (25_000..50_000).chain(0..25_000).collect()] {
        let (text, times) = log(seconds.into_iter(), rng);
        sandbox.write("0", in_segments(text.as_bytes(), 100_000));
        sandbox.write("1", in_segments(text.as_bytes(), 20_000));
        sandbox.write("2", pack_anyhow(text.as_bytes(), rng));
        for round in 0..18 {
            let since = START - 2000 + rng.u32(..54_000);
            let until = since + (rng.u32(..60_000) >> rng.u32(..8));
            let needle = rng.choice(["", "77", "frame 1"]).unwrap();
            let (mut expected, mut offset) = (String::new(), 0);
            for ((line, time), number) in text.lines().zip(&times).zip(1..) {
                if (since..=until).contains(time) && line.contains(needle) {
                    writeln!(expected, "{number}:{offset}:{line}").unwrap();
                }
                offset += line.len() + 1;
            }
            // The first log is in order but for its jitter, and the second is seen not to be.
            let sorted = if round % 2 == 0 && round % 3 < 2 { "--sorted" } else { "" };
            let options = format!(
                "-j{} {sorted} --since @{since} --until @{until} '{needle}' {}",
                rng.u8(1..4),
                round % 3
            );
            assert!(
                sandbox.sh(&format!("huffgrep -nb {options}")).stdout == expected.as_bytes(),
                "{options}"
            );
            let count = sandbox.sh(&format!("huffgrep -c {options}"));
            assert_eq!(count.parts().1, format!("{}\n", expected.lines().count()), "{options}");
        }
    }
}

#[test]
fn segments_far_from_the_range_are_passed_over_only_if_the_file_is_said_to_be_sorted() {
    let sandbox = Sandbox::new();
    let (text, times) = log(0..60_000, &mut Rng::with_seed(2));
    // The damage is in the second block of the first segment, past the sample of its times.
    let mut writer = huffstream::HuffmanWriter::new(Vec::new());
    let cut = text[..400_000].rfind("\n1").unwrap() + 1;
    for block in [&text[..140_000], &text[140_000..cut]] {
        std::io::Write::write_all(&mut writer, block.as_bytes()).unwrap();
        std::io::Write::flush(&mut writer).unwrap();
    }
    let mut first = writer.finish().unwrap();
    let middle = first.len() * 3 / 4;
    first[middle] ^= 1;
    sandbox.write("a", [first, in_segments(&text.as_bytes()[cut..], 200_000)].concat());
    let count = times.iter().filter(|&&time| time >= START + 50_000).count();
    assert_eq!(
        sandbox.sh(&format!("huffgrep -c --sorted --since @{} '' a", START + 50_000)).ok(),
        format!("{count}\n")
    );
    assert_eq!(sandbox.sh(&format!("huffgrep -c --since @{} '' a", START + 50_000)).status, Some(2));
}

#[test]
fn a_line_takes_its_time_from_a_block_that_was_skipped() {
    // Each block but a segment's first begins with a line that has no time, and few of those match.
    let options = WriterOptions::low_memory().method(Method::Lines).segment_size(100_000);
    let (mut writer, mut rare) = (HuffmanWriter::with_options(Vec::new(), options), Vec::new());
    for block in 0..60 {
        let first = START + 200 * block;
        let mut text =
            if block % 7 == 3 { format!("    at quokka {block}\n") } else { "    at frame\n".into() };
        if block % 7 == 3 {
            rare.push((first - 1, text.clone()));
        }
        (first..first + 200)
            .for_each(|time| writeln!(text, "{time} request {} was served", time % 977).unwrap());
        let text = if block == 0 { text.split_once('\n').unwrap().1 } else { &text };
        io::Write::write_all(&mut writer, text.as_bytes())
            .and_then(|()| io::Write::flush(&mut writer))
            .unwrap();
    }
    let sandbox = Sandbox::new();
    sandbox.write("a", writer.finish().unwrap());
    for (&(time, _), threads) in rare.iter().zip([1, 2].into_iter().cycle()) {
        for range in [time..=time, time + 1..=time + 3000, time - 3000..=time - 1] {
            let lines = rare.iter().filter(|(time, _)| range.contains(time));
            let expected: String = lines.map(|(_, line)| line.as_str()).collect();
            let options = format!("-j{threads} --since @{} --until @{}", range.start(), range.end());
            let outcome = sandbox.sh(&format!("huffgrep {options} quokka a"));
            assert_eq!(outcome.parts(), (expected.is_empty().into(), expected.as_str(), ""), "{options}");
        }
    }
}
