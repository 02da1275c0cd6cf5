//! No common form of a log costs the default level much more than the log itself, and every level gains on the
//! one before.

use huffstream::{Level, Method, WriterOptions};

use crate::common::{listings, logs};
use crate::{KIB, lines_of, options, round_trip};

fn size(data: &[u8]) -> usize {
    round_trip(data, WriterOptions::new()).len()
}

/// Checks that `form` takes at most `percent` of what `plain` does.
#[track_caller]
fn assert_costs(form: &[u8], percent: usize, plain: &[u8]) {
    let (form, plain) = (size(form), size(plain));
    assert!(100 * form <= percent * plain, "{form} bytes is over {percent}% of {plain}");
}

/// A server's messages, whose times are in `zone` but for a few.
fn messages(zone: &str) -> Vec<u8> {
    let (mut rng, mut micros) = (fastrand::Rng::with_seed(1), 0);
    let line = |number: u32| {
        micros += rng.u64(1_000_000..1_004_000);
        let [hour, minute, second] = [3600, 60, 1].map(|unit| micros / 1_000_000 / unit % 60);
        let zone = if number.is_multiple_of(500) { "Z" } else { zone };
        let time = format!("2026-05-28T{hour:02}:{minute:02}:{second:02}.{:06}{zone}", micros % 1_000_000);
        format!("{time} [Note] the log is scanned up to page {number} by worker {}\n", rng.u8(..4))
    };
    String::from_iter((0..6000).map(line)).into_bytes()
}

fn each_line(log: &[u8], mut wrap: impl FnMut(&str) -> String) -> Vec<u8> {
    lines_of(log).flat_map(|line| wrap(str::from_utf8(line).unwrap().trim_end()).into_bytes()).collect()
}

#[test]
fn a_zone_after_a_time_costs_next_to_nothing() {
    for zone in ["-00:00", "-0700", "+02:00"] {
        assert_costs(&messages(zone), 105, &messages("Z"));
    }
}

#[test]
fn free_text_in_a_json_string_or_a_csv_cell_is_split_like_a_line() {
    let log = messages("Z");
    assert_costs(
        &each_line(&log, |line| format!("{{\"log\":\"{line}\\n\",\"stream\":\"stderr\"}}\n")),
        105,
        &log,
    );
    assert_costs(&each_line(&log, |line| format!("node,stderr,\"{line}\",info\n")), 105, &log);
}

#[test]
fn messages_about_sorted_paths_are_split_inside_json_too() {
    let calls = [
        "stat(\\\"PATH\\\", AT_NO_FOLLOW) = 0",
        "getxattr(\\\"PATH\\\", \\\"acl\\\", NULL, 0) = -1 (No data)",
    ];
    let trace = each_line(&listings::checksums(1), |line| {
        let path = line.split(' ').next_back().unwrap();
        calls.map(|call| call.replace("PATH", path) + "\n").concat()
    });
    assert_costs(
        &each_line(&trace, |line| format!("{{\"log\":\"{line}\",\"stream\":\"stderr\"}}\n")),
        110,
        &trace,
    );
}

#[test]
fn free_text_is_split_also_among_values_that_make_every_record_new() {
    let (log, words) = (messages("Z"), ["read", "write", "open", "close"]);
    let records = |with_message: bool| {
        let mut rng = fastrand::Rng::with_seed(1);
        each_line(&log, |line| {
            let keys =
                String::from_iter(('a'..='l').map(|key| format!("\"{key}\":\"{}\",", words[rng.usize(..4)])));
            format!("{{{keys}\"msg\":\"{}\"}}\n", if with_message { line } else { "" })
        })
    };
    let (whole, parts) = (size(&records(true)), size(&records(false)) + size(&log));
    assert!(100 * whole <= 105 * parts, "{whole} bytes, and {parts} for the values and the messages apart");
}

#[test]
fn a_long_run_of_lines_that_comes_again_is_almost_free() {
    let (first, second) = (logs::tsv(400 * KIB, 1), logs::app(100 * KIB, 2));
    assert_costs(&first.repeat(3), 101, &first);
    assert_costs(&[&first[..], &first[50 * KIB..], &second].concat(), 103, &[&first[..], &second].concat());
}

#[test]
fn a_repeat_is_found_wherever_a_block_ends() {
    let (before, repeated) = (logs::app(1700 * KIB, 1), logs::tsv(400 * KIB, 2));
    // The copy begins just before the end of the first block, or just after it.
    for len in [1600 * KIB, 1645 * KIB] {
        let once = [&before[..len], &repeated].concat();
        assert_costs(&[&once[..], &repeated].concat(), 103, &once);
    }
}

#[test]
fn text_with_paths_and_no_digits_goes_to_the_line_model() {
    let mut rng = fastrand::Rng::with_seed(1);
    let names = Vec::from_iter((0..300).map(|_| String::from_iter((0..8).map(|_| rng.lowercase()))));
    let mut path = || format!("src/{}.c", names[rng.usize(..names.len())]);
    let log = String::from_iter((0..5000).map(|_| format!("Target {} is newer than {}.\n", path(), path())));
    let lz = round_trip(log.as_bytes(), options(Method::Lz, Level::DEFAULT)).len();
    assert!(4 * size(log.as_bytes()) < 3 * lz);
}

#[test]
fn no_level_is_larger_than_the_one_before_on_the_mean() {
    let logs = logs::ALL.map(|(_, generate)| generate(200 * KIB, 1));
    let mean_log_size = |level| {
        let options = options(Method::Auto, Level::new(level).unwrap());
        logs.iter().map(|log| (round_trip(log, options).len() as f64).ln()).sum::<f64>()
    };
    let sizes = Vec::from_iter((1..=9).map(mean_log_size));
    assert!(sizes.is_sorted_by(|lower, higher| lower >= higher), "{sizes:?}");
}
