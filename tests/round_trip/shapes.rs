//! Data of every shape, under every method.

use huffstream::Method;

use crate::common::{logs, patterns};
use crate::{KIB, at_each_level, every_level, options, round_trip};

#[track_caller]
fn under_every_method(data: &[u8]) {
    for options in at_each_level(Method::ALL) {
        round_trip(data, options);
    }
}

#[test]
fn empty() {
    under_every_method(b"");
}

#[test]
fn one_byte() {
    for byte in [0, b'\n', b'7', b'a', u8::MAX] {
        under_every_method(&[byte]);
    }
}

#[test]
fn one_symbol() {
    for (byte, len) in [(0, 2), (b'a', 255), (b'a', 256), (b'3', 1000), (u8::MAX, 70 * KIB)] {
        under_every_method(&vec![byte; len]);
    }
}

#[test]
fn all_256_values() {
    let values = Vec::from_iter(0..=u8::MAX);
    under_every_method(&values);
    under_every_method(&values.repeat(40));
    under_every_method(&values.iter().flat_map(|&value| vec![value; value.into()]).collect::<Vec<_>>());
}

#[test]
fn random() {
    under_every_method(&patterns::random(70 * KIB, 1));
}

#[test]
fn unicode() {
    under_every_method(
        "naïve café, Ελληνικά, 日本語, עברית, ٣٤٥, e\u{301}, 🦀\u{feff}\n".repeat(300).as_bytes(),
    );
}

#[test]
fn binary() {
    under_every_method(&patterns::records(70 * KIB, 1));
}

#[test]
fn fibonacci_frequencies() {
    under_every_method(&patterns::fibonacci(23, 1));
}

#[test]
fn runs_and_digits_that_look_like_run_lengths() {
    under_every_method(&patterns::runs(70 * KIB, 600, 1));
    under_every_method(&patterns::runs(20 * KIB, 5, 1));
    under_every_method(&b"3a12b1111111122222222223333a4444444444".repeat(50));
}

#[test]
fn matches_that_overlap_themselves() {
    let periods = (1..=40).flat_map(|period| patterns::periodic(500 + period, period, period as u64));
    under_every_method(&periods.collect::<Vec<_>>());
}

#[test]
fn logs_under_every_method() {
    for (_, generate) in logs::ALL {
        under_every_method(&generate(60 * KIB, 1));
    }
}

#[test]
fn logs_at_every_level() {
    let log: Vec<u8> = logs::ALL.iter().flat_map(|(_, generate)| generate(40 * KIB, 2)).collect();
    for level in every_level() {
        for method in [Method::Auto, Method::Lz, Method::Lines] {
            round_trip(&log, options(method, level));
        }
    }
}
