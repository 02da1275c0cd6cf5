//! Records, further patterns, merging, counting by time, and UTF-16, through the command.

use huffstream::compress;

use crate::support::Sandbox;

const LOG: &str = "banner\n\
    2025-02-14 10:00:00 ERROR db failed\n  at connect\n  at retry\n\
    2025-02-14 10:01:00 INFO db ready\n\
    2025-02-14 10:12:00.250 ERROR cache failed\n  at connect\n";

fn run(options: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("a", compress(LOG.as_bytes()));
    sandbox.sh(&format!("huffgrep {options} a")).ok().replace("2025-02-14", "")
}

#[test]
fn a_record_is_matched_printed_and_counted_whole() {
    assert_eq!(run("--records -n retry"), "2: 10:00:00 ERROR db failed\n3:  at connect\n4:  at retry\n");
    assert_eq!(run("--records -c ' at '"), "2\n");
    assert_eq!(run("--records -m1 -o connect"), "connect\n");
    assert_eq!(run("--records -v connect"), "banner\n 10:01:00 INFO db ready\n");
    assert_eq!(
        run("--records -n -B1 -A1 INFO"),
        "4-  at retry\n5: 10:01:00 INFO db ready\n6- 10:12:00.250 ERROR cache failed\n"
    );
}

#[test]
fn further_patterns_apply_to_lines_and_to_records() {
    assert_eq!(run("-i error --and DB"), " 10:00:00 ERROR db failed\n");
    assert_eq!(run("-c '' --not ERROR --not ' at '"), "2\n");
    assert_eq!(run("-v ERROR --and db"), " 10:01:00 INFO db ready\n");
    assert_eq!(
        run("--records ERROR --and connect --not retry"),
        " 10:12:00.250 ERROR cache failed\n  at connect\n"
    );
}

#[test]
fn the_time_that_was_read_can_be_shown() {
    assert_eq!(
        run("--show-time -n -e ban -e conn"),
        "1:-\tbanner\n3:T10:00:00Z\t  at connect\n7:T10:12:00.250Z\t  at connect\n"
    );
}

#[test]
fn matches_are_counted_by_the_local_clock() {
    assert_eq!(run("--count-by 5m -e db -e cache"), "T10:00:00Z\t2\nT10:05:00Z\t0\nT10:10:00Z\t1\n");
    assert_eq!(run("--count-by 1h --records ' at ' a"), "T10:00:00Z\t4\n");
    let sandbox = Sandbox::new();
    sandbox.write(
        "a",
        "2025-03-29T23:30:00Z a\n2025-03-30T21:30:00Z b\n2025-03-30T22:30:00Z c\n2001-01-01T00:00:00Z d\n",
    );
    let days = sandbox.sh("TZ=CET-1CEST,M3.5.0,M10.5.0/3 huffgrep --count-by 1d '' a").ok();
    assert_eq!(
        days,
        "2001-01-01T00:00:00+01:00\t1\n2025-03-30T00:00:00+01:00\t2\n2025-03-31T00:00:00+02:00\t1\n"
    );
}

#[test]
fn files_are_merged_by_time_however_many_they_are() {
    let sandbox = Sandbox::new();
    sandbox.write("a", compress(b"2025-02-14T10:00:00Z one\n  trace\n2025-02-14T10:00:02Z three\n"));
    sandbox.write("b", "{\"ts\":1739527201,\"msg\":\"two\"}\n{\"ts\":1739527202,\"msg\":\"four\"}\n");
    let merged = sandbox.sh("huffgrep --merge -noE 'one|two|three|four|trace' a - < b").ok();
    assert_eq!(merged, "a:1:one\na:2:trace\n(standard input):1:two\na:3:three\n(standard input):2:four\n");

    let line = |second| format!("{} x\n", 1_739_527_200 + second);
    for file in 0..100 {
        sandbox.write(&format!("many/{file}"), [0, 1, 10].map(|step| line(1000 - 9 * file + step)).concat());
    }
    let merged = sandbox.sh("ulimit -n 30; huffgrep --merge -rh x many").ok();
    assert!(merged.lines().count() == 300 && merged.lines().is_sorted());

    sandbox.write("c", line(9) + &line(1));
    let outcome = sandbox.sh("huffgrep --merge x c missing");
    assert!(
        matches!(outcome.parts(), (2, lines, why) if lines.lines().count() == 2 && why.contains("c: its times go backwards"))
    );
}

#[test]
fn rotated_logs_are_taken_in_order_of_number() {
    let sandbox = Sandbox::new();
    let names =
        ["app.log", "app.log.1", "app.log.02", "app.log.2", "app.log.2.gz", "app.log.10", "app.log.x"];
    names.iter().for_each(|name| sandbox.write(name, "x\n"));
    assert_eq!(Vec::from_iter(sandbox.sh("huffgrep -rl x").ok().lines()), names);
}

#[test]
fn utf16_is_searched_and_printed_as_utf8() {
    let sandbox = Sandbox::new();
    let text = "2025-02-14 10:00:00 caf\u{e9} \u{1F600}\r\n2025-02-14 11:00:00 other\r\n".repeat(9000);
    for unit in [u16::to_le_bytes, u16::to_be_bytes] {
        let bytes: Vec<_> = format!("\u{FEFF}{text}").encode_utf16().flat_map(unit).collect();
        for file in [crate::support::in_segments(&bytes, 100_001), compress(&bytes), bytes] {
            sandbox.write("a", file);
            assert!(sandbox.sh("huffgrep -j2 '' a").ok() == text);
            assert_eq!(
                sandbox.sh("huffgrep -j2 -c --until '2025-02-14 10:30' '^2025.*caf\u{e9}' a").ok(),
                "9000\n"
            );
        }
    }
}

#[test]
fn what_is_not_text_is_refused_by_name() {
    let sandbox = Sandbox::new();
    let zstd = |bytes: &[u8]| zstd::encode_all(bytes, 1).unwrap();
    let mut lz4 = lz4_flex::frame::FrameEncoder::new(Vec::new());
    std::io::Write::write_all(&mut lz4, b"x\n").unwrap();
    for (file, name) in [
        (lz4.finish().unwrap(), "lz4"),
        (b"PK\x03\x04\x14\0 x\n".to_vec(), "zip"),
        (compress(&compress(b"x\n")), "huff"),
        (compress(&zstd(b"x\n")), "zstd"),
        (zstd(&compress(b"x\n")), "huff"),
        (b"\xFF\xFE\0\0x\0\0\0".to_vec(), "UTF-32"),
    ] {
        sandbox.write("a", file);
        let outcome = sandbox.sh("huffgrep x a");
        assert!(
            matches!(outcome.parts(), (2, "", why) if why.contains(&format!(" {name} "))),
            "{name}: {outcome:?}"
        );
    }
}
