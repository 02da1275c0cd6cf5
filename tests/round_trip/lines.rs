//! Input that a model of lines and fields could get wrong.

use huffstream::{Level, Method, WriterOptions};

use crate::common::{logs, patterns};
use crate::{KIB, MIB, assert_decodes_to, at_each_level, lines_of, options, round_trip, write_pieces};

const METHODS: [Method; 2] = [Method::Lines, Method::Auto];

/// In one block, in many small ones, and at each level.
#[track_caller]
fn survives(data: &[u8]) {
    let small_blocks = METHODS.map(|method| WriterOptions::low_memory().method(method));
    for options in at_each_level(&METHODS).chain(small_blocks) {
        round_trip(data, options);
    }
}

/// For input too long to try at every level.
#[track_caller]
fn survives_at_the_default_level(data: &[u8]) {
    for method in METHODS {
        round_trip(data, options(method, Level::DEFAULT));
    }
}

/// Puts the values in a log regular enough to be modelled: mixed in one column, and at both ends
/// of a line. Then does the same with a flush after each line.
#[track_caller]
fn survive_as_fields<T: AsRef<[u8]>>(values: &[T]) {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut log = Vec::new();
    for (number, value) in values.iter().cycle().take(values.len().max(600)).enumerate() {
        let (value, other) = (value.as_ref(), rng.choice(values).unwrap().as_ref());
        log.extend(format!("request {number} finished with value=").bytes());
        log.extend([value, b" as expected\n", other, b" was followed by ", value, b"\n"].concat());
    }
    survives(&log);
    for method in METHODS {
        let options = options(method, Level::DEFAULT);
        assert_decodes_to(&write_pieces(lines_of(&log), true, options), &log, options);
    }
}

#[test]
fn leading_zeros() {
    survive_as_fields(&["0", "00", "7", "07", "007", "0000000000000000", "00000000000000000000001", "00:00"]);
}

#[test]
fn signs() {
    survive_as_fields(&["-0", "+0", "-1", "+1", "--1", "1-", "1-1", "1--1", "-", "-9223372036854775808"]);
}

#[test]
fn numbers_around_and_past_64_bits() {
    let edges = [1 << 32, 10_u128.pow(16), 1 << 63, 10_u128.pow(19), 1 << 64, u128::MAX - 1];
    let values = edges.into_iter().flat_map(|edge| [edge - 1, edge, 0, edge + 1]);
    survive_as_fields(&values.map(|value| value.to_string()).collect::<Vec<_>>());
}

#[test]
fn fields_of_every_length() {
    for unit in ["9", "1.", "a7", "Zq3"] {
        survive_as_fields(&(1..=70).map(|len| unit.repeat(70)[..len].to_owned()).collect::<Vec<_>>());
    }
}

#[test]
fn floats() {
    survive_as_fields(&["0.0", "1.50", "1.5", ".5", "5.", "1..2", "1e10", "-1.0E-07", "1,234.56", "NaN"]);
}

#[test]
fn times_and_addresses() {
    survive_as_fields(&[
        "2024-02-29T23:59:60.999999999Z",
        "2024-13-45T99:99:99",
        "23:59:59,999",
        "00:00:00,000",
        "1T",
        "T1",
        "10.0.0.1:80",
        "255.255.255.255:65535",
        "2001:db8::1",
    ]);
}

#[test]
fn hex_and_ids_in_either_case() {
    survive_as_fields(&[
        "0x00ff",
        "0X00FF",
        "deadbeef01",
        "DeadBeef01",
        "00000000-0000-0000-0000-000000000000",
        "3f2b8c1e-9d4a-4b7e-a1c5-0e6f7d8c9b0a",
        "3F2B8C1E-9D4A-4B7E-A1C5-0E6F7D8C9B0A",
        "Cq7Zx0Lm3Vb9Tk2Rw5",
        "aGVsbG8+d29ybGQ/Lw==",
    ]);
}

#[test]
fn crlf_and_lone_cr() {
    let log = String::from_utf8(logs::app(40 * KIB, 1)).unwrap();
    survives(log.replace('\n', "\r\n").as_bytes());
    survives(log.replace('\n', "\r").as_bytes());
    survive_as_fields(&["1\r", "\r2", "\r\n", "\n\r", "3\r\r\n4"]);
}

#[test]
fn nuls_and_invalid_utf8() {
    survive_as_fields(&[
        &b"\0"[..],
        b"1\x002",
        &[0; 40],
        b"\xff\xfe",
        b"\xc3",
        b"4\x80",
        b"\xed\xa0\x80",
        b"\xb0\xb9",
    ]);
}

#[test]
fn utf16() {
    let log = String::from_utf8(logs::app(20 * KIB, 1)).unwrap();
    survives(&log.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    survives(&log.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
}

#[test]
fn any_byte_that_might_mark_a_hole() {
    let beside_fields = |byte| [vec![byte], vec![byte, byte], vec![byte, b'5'], vec![b'5', byte, b'5']];
    survive_as_fields(&(0..=u8::MAX).flat_map(beside_fields).collect::<Vec<_>>());
}

#[test]
fn no_last_newline() {
    let log = logs::tsv(20 * KIB, 1);
    for ending in ["\n", "\ntext", "\n12", "\n12:", "\r"] {
        survives(&[&log, ending.as_bytes()].concat());
    }
}

#[test]
fn a_line_longer_than_a_block() {
    let log = logs::app(20 * KIB, 1);
    let line: Vec<u8> = logs::json(4 * MIB + 99 * KIB, 1).into_iter().filter(|&byte| byte != b'\n').collect();
    survives(&[&log, &line[..100 * KIB], &log].concat());
    survives_at_the_default_level(&[&log[..], &line, &log].concat());
}

#[test]
fn stack_traces() {
    let log = logs::app(400 * KIB, 1);
    let in_a_trace = |line: &&[u8]| line.starts_with(b"\tat ") || line.starts_with(b"java.");
    let traces = lines_of(&log).filter(in_a_trace).collect::<Vec<_>>();
    assert!(traces.len() > 100);
    survives(&traces.concat());
}

#[test]
fn a_line_of_a_million_fields() {
    let line = (0..1_000_000).flat_map(|field| [b'0' + (field % 7) as u8, b' ']);
    survives_at_the_default_level(&line.chain(*b"\n").collect::<Vec<_>>());
}

#[test]
fn every_line_new() {
    survives(&logs::every_line_new(100 * KIB, 1));
    survives_at_the_default_level(&logs::every_line_new(9 * MIB, 1));
}

#[test]
fn only_digits_or_only_newlines() {
    survives(&patterns::digits(100 * KIB, 1));
    survives(&[b'\n'; 100 * KIB]);
}

#[test]
fn a_flush_may_fall_anywhere_in_a_line() {
    let log = logs::json(200 * KIB, 1);
    for size in [997, 20_011] {
        for options in at_each_level(&METHODS) {
            assert_decodes_to(&write_pieces(log.chunks(size), true, options), &log, options);
        }
    }
}

#[test]
fn full_dictionaries_make_room_for_a_log_of_a_new_shape() {
    let options = WriterOptions::low_memory().method(Method::Lines);
    let (before, after) = (logs::every_line_new(2 * MIB, 1), logs::app(MIB, 1));
    let alone = round_trip(&after, options).len();
    let added =
        round_trip(&[&before[..], &after].concat(), options).len() - round_trip(&before, options).len();
    assert!(added <= alone + alone / 10, "{added} bytes after the change, {alone} alone");
}

/// The column's old coding is tried and taken back, and a new one is chosen from a part of it.
#[test]
fn a_column_that_is_its_own_neighbour_may_change_its_nature() {
    let mut rng = fastrand::Rng::with_seed(1);
    let line = |number| {
        let values = if number < 3000 { 2 } else { 1500 };
        format!("set the value {} and the value {}\n", rng.u32(..values), rng.u32(..values))
    };
    survives(String::from_iter((0..6000).map(line)).as_bytes());
}
