//! The line model gains on values that come back, on wide records, and on wrapped logs.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::process::Command;

use huffstream::{Method, WriterOptions};

use crate::common::structured::{self, Keys, Syntax};
use crate::common::{logs, patterns};
use crate::{KIB, MIB, assert_decodes_to, lines_of, round_trip, write_pieces};

const LEN: usize = 500 * KIB;
/// The random bytes in each id of `structured`.
const ID_LEN: usize = 16;
const BYTE_ORDERS: [fn(u16) -> [u8; 2]; 2] = [u16::to_le_bytes, u16::to_be_bytes];

/// The size with the default options.
#[track_caller]
fn size(data: &[u8]) -> usize {
    round_trip(data, WriterOptions::new()).len()
}

/// Checks that `size` is at most `percent` of `measure`.
#[track_caller]
fn assert_within(size: usize, percent: usize, measure: usize, name: &str) {
    assert!(100 * size <= percent * measure, "{name}: {size} bytes is over {percent}% of {measure}");
}

#[test]
fn an_id_from_an_earlier_block_costs_a_reference() {
    const IDS: usize = 10_000;
    let log = structured::sessions(5 * MIB, 1, IDS);
    // Choosing among the ids takes 13.3 bits.
    let least = IDS * ID_LEN + lines_of(&log).count() * 133 / 80;
    assert_within(size(&log), 125, least, "sessions");
}

#[test]
fn an_id_is_stored_once_whichever_columns_it_is_in() {
    let log = structured::requests(LEN, 1);
    assert_within(size(&log), 115, lines_of(&log).count() / 3 * ID_LEN, "requests");
}

#[test]
fn a_full_dictionary_makes_room_for_new_ids() {
    let options = WriterOptions::low_memory().method(Method::Lines);
    let (before, after) = (structured::requests(MIB, 1), structured::sessions(LEN, 2, 500));
    let [first, both] = [&before, &[&before[..], &after].concat()].map(|log| round_trip(log, options).len());
    assert_within(first, 130, lines_of(&before).count() / 3 * ID_LEN, "ids that overflow the dictionary");
    assert_within(both - first, 25, lines_of(&after).count() * ID_LEN, "ids that come back after that");
}

#[test]
fn a_value_in_a_wide_record_goes_to_its_keys_column() {
    use {Keys::*, Syntax::*};
    // The most bytes for a record of 400 fields. Their order alone holds 361 if they are shuffled.
    let cases = [
        (Json, Words, 150),
        (Json, Numbered, 320),
        (Json, Long, 270),
        (Json, Shuffled, 720),
        (Logfmt, Words, 150),
        (Logfmt, Numbered, 430),
        (Logfmt, Long, 270),
        (Logfmt, Shuffled, 1020),
        (Csv, Words, 90),
    ];
    for (syntax, keys, most) in cases {
        let log = structured::wide(1500 * KIB, 1, syntax, keys);
        let each =
            round_trip(&log, WriterOptions::new().method(Method::Lines)).len() / lines_of(&log).count();
        assert!(each <= most, "{syntax:?} with {keys:?} keys takes {each} bytes a record");
    }
}

#[test]
fn records_need_no_newlines() {
    let (json, app) = (logs::json(LEN, 1), logs::app(LEN, 1));
    assert_within(size(&structured::without_newlines(&json)), 115, size(&json), "JSON on one line");
    for end in [b'\r', 0] {
        assert_within(size(&structured::ended_by(end, &app)), 115, size(&app), &format!("ended by {end}"));
    }
}

#[test]
fn utf16_costs_little_more_than_utf8() {
    for log in [logs::app(LEN / 2, 1), structured::international(LEN / 2, 1)] {
        let clean = size(&log);
        for order in BYTE_ORDERS {
            let units = structured::utf16(&log, order);
            let middle = units.len() / 4 * 2;
            let cases = [
                ("no mark", units.clone()),
                ("a mark", [&order(0xFEFF), &units[..]].concat()),
                (
                    "lone surrogates",
                    [&order(0xDC00), &units[..middle], &order(0xD800), &units[middle..]].concat(),
                ),
                ("an odd length", units[..units.len() - 1].to_vec()),
                ("an odd start", units[1..].to_vec()),
            ];
            for (name, data) in cases {
                assert_within(size(&data), 115, clean, name);
            }
        }
    }
}

#[test]
fn segments_and_flushes_may_split_a_unit_of_utf16() {
    let log = structured::international(LEN / 2, 1);
    let (whole, segmented) = (WriterOptions::new(), |size| WriterOptions::new().segment_size(size));
    for order in BYTE_ORDERS {
        let units = structured::utf16(&log, order);
        let (ours, clean) = (round_trip(&units, segmented(120_001)), round_trip(&log, segmented(60_000)));
        assert_within(ours.len(), 115, clean.len(), "segments");
        let flushed = write_pieces(units.chunks(120_001), true, whole);
        assert_decodes_to(&flushed, &units, whole);
        assert_within(flushed.len(), 115, write_pieces(log.chunks(60_000), true, whole).len(), "flushes");
    }
}

#[test]
fn logs_are_modelled_in_a_tar_and_among_binary_data() {
    let log = logs::app(LEN, 1);
    assert_within(size(&structured::tar(&log, 20_000)), 115, size(&log), "tar");
    assert_within(size(&structured::among_binary(&log, 1)), 115, size(&log), "binary data");
}

#[test]
fn trimmed_fractions_stay_in_step() {
    let [whole, trimmed] = [false, true].map(|are_trimmed| size(&structured::times(LEN, 1, are_trimmed)));
    assert_within(trimmed, 130, whole, "trimmed times");
}

#[test]
fn a_clock_that_follows_another_in_other_units_is_almost_free() {
    let log = structured::two_clocks(LEN, 1);
    assert_within(size(&log), 110, 3 * lines_of(&log).count(), "two clocks");
}

#[test]
fn auto_is_within_two_percent_of_lz_or_better() {
    let words = patterns::random(LEN, 1).into_iter().map(|byte| b"etaoin shrdlu 1\n"[usize::from(byte % 16)]);
    let others = [
        ("prose", words.collect()),
        ("a repeated file", logs::tsv(40 * KIB, 1).repeat(12)),
        ("a log and then records", [logs::app(LEN / 2, 1), patterns::records(LEN / 2, 1)].concat()),
    ];
    for (name, data) in structured::every_kind(LEN / 2, 1).into_iter().chain(others) {
        assert_within(
            size(&data),
            102,
            round_trip(&data, WriterOptions::new().method(Method::Lz)).len(),
            name,
        );
    }
}

fn both_block_sizes() -> [WriterOptions; 2] {
    [WriterOptions::new(), WriterOptions::low_memory().method(Method::Lines)]
}

#[test]
fn the_stream_does_not_depend_on_the_sizes_of_writes() {
    for (name, data) in structured::every_kind(150 * KIB, 1) {
        for options in both_block_sizes() {
            let whole = write_pieces([&data[..]], false, options);
            for step in [7, 32 * KIB + 1] {
                assert!(
                    write_pieces(data.chunks(step), false, options) == whole,
                    "{name} in writes of {step}"
                );
            }
        }
    }
}

/// Kernels are chosen once for a process, so this test runs itself again under each cap.
#[test]
fn all_kernels_write_the_same_streams() {
    const EXPECTED: &str = "HUFFSTREAM_TEST_CHECKSUMS";
    let kinds = structured::every_kind(100 * KIB, 1);
    let checksums = |(name, data): &(&str, Vec<u8>)| {
        let hash = |stream| BuildHasherDefault::<DefaultHasher>::new().hash_one(stream);
        format!("{name}: {:x?}\n", both_block_sizes().map(|options| hash(round_trip(data, options))))
    };
    let ours = String::from_iter(kinds.iter().map(checksums));
    if let Ok(expected) = std::env::var(EXPECTED) {
        return assert_eq!(ours, expected);
    }
    for cap in ["avx2", "portable"] {
        let mut again = Command::new(std::env::current_exe().unwrap());
        again.args(["--exact", "structured::all_kernels_write_the_same_streams"]);
        let output = again.env("HUFFSTREAM_CPU", cap).env(EXPECTED, &ours).output().unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        assert!(report.contains("ok. 1 passed"), "{cap}: {report}");
    }
}

#[test]
fn a_path_is_a_field_where_paths_make_the_lines_new() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut name = |most: usize| String::from_iter((0..rng.usize(3..most)).map(|_| rng.lowercase()));
    // Some paths are longer than the 64 bytes that are looked at together, and one holds the marker of a hole.
    let mut paths = Vec::from_iter((0..60).map(|_| format!("{}/{}.{}", name(90), name(90), name(5))));
    paths[0].push_str("\u{1}/x");
    let line = |number| format!("{number} copied {} to {}\n", paths[rng.usize(..60)], paths[rng.usize(..60)]);
    let (lines, text) = (4000, String::from_iter((0..4000).map(line)).into_bytes());
    assert!(size(&text) < 4 * lines);

    // Short blocks have no wildcards, and would spell out each pair of paths.
    let flushed = write_pieces(text.chunks(8 * KIB), true, WriterOptions::new());
    assert_decodes_to(&flushed, &text, WriterOptions::new());
    assert!(2 * flushed.len() < 9 * lines, "{} bytes", flushed.len());
    for len in (100 * KIB..).step_by(7).take(20) {
        round_trip(&text[..len], WriterOptions::new());
    }
}
