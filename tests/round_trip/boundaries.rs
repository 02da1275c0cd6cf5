//! Lengths around the end of a block, of the window and of a segment.

use huffstream::{Level, Method, WriterOptions};

use crate::common::{logs, patterns};
use crate::{KIB, LEVELS, MIB, at_each_level, options, round_trip};

#[track_caller]
fn around(boundary: usize, data: &[u8], options: WriterOptions) {
    for len in boundary - 1..=boundary + 1 {
        round_trip(&data[..len], options);
    }
}

/// A log that is quick to compress at any level, since it soon repeats.
fn repeating_log(len: usize) -> Vec<u8> {
    logs::app(20 * KIB, 1).into_iter().cycle().take(len).collect()
}

#[test]
fn every_short_length() {
    let log = logs::app(300, 1);
    for &method in Method::ALL {
        for len in 0..=log.len() {
            round_trip(&log[..len], options(method, Level::DEFAULT));
        }
    }
}

#[test]
fn the_blocks_and_window_of_the_low_memory_preset() {
    let log = logs::app(128 * KIB + 1, 1);
    for &method in Method::ALL {
        for level in LEVELS {
            for boundary in [32 * KIB, 128 * KIB] {
                around(boundary, &log, WriterOptions::low_memory().method(method).level(level));
            }
        }
    }
}

#[test]
fn blocks_of_128_kib() {
    let log = repeating_log(128 * KIB + 1);
    for options in at_each_level(Method::ALL) {
        around(128 * KIB, &log, options);
    }
}

#[test]
fn the_window_and_largest_block_of_the_fastest_and_the_default_level() {
    const LINES_BLOCK: usize = 1040 * KIB;
    let log = repeating_log(2 * MIB + 1);
    for &method in Method::ALL {
        around(MIB, &log, options(method, Level::FASTEST));
        around(2 * MIB, &log, options(method, Level::DEFAULT));
        around(LINES_BLOCK, &log, options(method, Level::DEFAULT));
    }
}

#[test]
fn the_largest_block_of_the_best_level() {
    round_trip(&repeating_log(8 * MIB + 1), options(Method::Auto, Level::BEST));
}

#[test]
fn segments_with_and_without_a_line_end_to_stop_at() {
    const SEGMENT: usize = 64 * KIB;
    let no_lines: Vec<u8> = patterns::runs(2 * SEGMENT + 1, 9, 1).iter().map(|byte| byte | 0x80).collect();
    for data in [repeating_log(2 * SEGMENT + 1), no_lines] {
        for options in at_each_level(Method::ALL) {
            let options = options.segment_size(SEGMENT as u64);
            around(SEGMENT, &data, options);
            around(2 * SEGMENT, &data, options);
        }
    }
}

#[test]
fn stored_blocks_between_coded_ones() {
    let (log, noise) = (logs::json(80 * KIB, 1), patterns::random(80 * KIB, 1));
    let data = [&log[..], &noise, &log, &noise[..40 * KIB], &log].concat();
    for &method in Method::ALL {
        round_trip(&data, WriterOptions::low_memory().method(method));
    }
}
