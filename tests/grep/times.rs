//! `--since` and `--until`.

use std::fmt::Write;
use std::io;

use fastrand::Rng;
use huffstream::compress;
use huffstream::{HuffmanWriter, Method, WriterOptions};

use crate::library::pack_anyhow;
use crate::support::{Sandbox, in_segments};

#[test]
fn each_form_is_read_to_the_nanosecond() {
    let forms = [
        ("2021-08-03T09:24:45Z start", "45"),
        ("2021-08-03 09:24:45,900 INFO", "45.9"),
        ("2021-08-03 09:24:45,17,GET", "45"),
        ("2021-08-03 09:24:45 -12 items", "45"),
        ("2021-08-03 06:24:45.5 -03 [81] LOG", "45.5"),
        ("DEBUG [main] 2021/08/03 09:24:45.123456789012 x", "45.123456789"),
        (r#"{"id":1234567890,"t":{"$date":"2021-08-03T05:24:45.765-04:00"}}"#, "45.765"),
        ("2021-08-03T14:54+0530", "00"),
        ("backup 20210803T092445Z", "45"),
        ("2021-13-03 09:24:45 is no date, but 2021-08-03 09:24:46 is", "46"),
        (r#"10.1.2.3 - - [03/Aug/2021:11:24:45 +0200] "GET /""#, "45"),
        ("1:M 03 Aug 2021 09:24:45.250 * Ready", "45.25"),
        ("Aug  3 09:24:45 2001 postgres[10808]: x", "45"),
        ("[Tue Aug 03 09:24:45.5 2021] [error]", "45.5"),
        ("I0803 09:24:45.661441       1 builder.go:240]", "45.661441"),
        ("1627982685.25\tC8bqc\t2020-01-01 00:00:00", "45.25"),
        (r#"{"size":1073741824,"time":1627982685123}"#, "45.123"),
        ("type=SYSCALL msg=audit(1627982685.5:24287):", "45.5"),
        ("460932 node-25 subsys 1627982685000000001 1 failed", "45.000000001"),
    ];
    let sandbox = Sandbox::new();
    for (line, seconds) in forms {
        sandbox.write("a", line);
        let time = format!("2021-08-03T09:24:{seconds}Z");
        assert_eq!(
            sandbox.sh(&format!("huffgrep --since {time} --until {time} '' a")).parts().1.trim_end(),
            line
        );
    }
}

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
fn missing_zones_are_local_and_missing_years_are_nearest() {
    let sandbox = Sandbox::new();
    sandbox.write("zones", "2021-08-03 12:00:00 local\n2021-08-03T12:00:00Z utc\n");
    let in_berlin =
        |range| sandbox.sh(&format!("TZ=CET-1CEST,M3.5.0,M10.5.0/3 huffgrep -o {range} '[a-z]*$' zones"));
    assert_eq!(in_berlin("--until 2021-08-03T10:00Z").ok(), "local\n");
    assert_eq!(in_berlin("--since '2021-08-03 14:00'").ok(), "utc\n");

    sandbox.write("years", "Dec 30 23:00:00 a\nDec 31 23:00:00 b\nJan  1 01:00:00 c\nFeb 29 01:00:00 d\n");
    let run = |range| sandbox.sh(&format!("huffgrep -o {range} '.$' years")).ok();
    assert_eq!(run("--since 2019-12-31"), "b\nc\nd\n");
    assert_eq!(run("--until 2020-01-02"), "a\nb\nc\n");
    // A bound with no year takes one from the clock. Two that differ could get different years.
    assert_eq!(run("--since 'Dec 31 23:00' --until 'Dec 31 23:00'"), "b\n");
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
    let outcome = sandbox.sh("huffgrep --until now time a empty");
    let message = "huffgrep: a: no line has a time in ISO 8601, syslog, access-log, klog or epoch form\n";
    assert_eq!(outcome.parts(), (2, "", message));
    for time in ["soon", "2021-02-30", "'2021-08-03 10:00 CET'", "25:00", "1:30:00", "''"] {
        let outcome = sandbox.sh(&format!("huffgrep --since {time} time a"));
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
            let options =
                format!("-j{} --since @{since} --until @{until} '{needle}' {}", rng.u8(1..4), round % 3);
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
fn segments_far_from_the_range_are_not_decoded() {
    let sandbox = Sandbox::new();
    let (text, times) = log(0..60_000, &mut Rng::with_seed(2));
    // The damage is in the second block of the first segment, past what shows its first time.
    let mut writer = huffstream::HuffmanWriter::new(Vec::new());
    let cut = text[..200_000].rfind("\n1").unwrap() + 1;
    for block in [&text[..1000], &text[1000..cut]] {
        std::io::Write::write_all(&mut writer, block.as_bytes()).unwrap();
        std::io::Write::flush(&mut writer).unwrap();
    }
    let mut first = writer.finish().unwrap();
    let middle = first.len() / 2;
    first[middle] ^= 1;
    sandbox.write("a", [first, in_segments(&text.as_bytes()[cut..], 200_000)].concat());
    let count = times.iter().filter(|&&time| time >= START + 50_000).count();
    assert_eq!(
        sandbox.sh(&format!("huffgrep -c --since @{} '' a", START + 50_000)).ok(),
        format!("{count}\n")
    );
    assert_eq!(sandbox.sh(&format!("huffgrep -c --since @{START} '' a")).status, Some(2));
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
