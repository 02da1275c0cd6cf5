//! Where writes begin and end has no effect, and a flush forgets nothing.

use huffstream::{Level, Method, WriterOptions};

use crate::common::{logs, patterns};
use crate::{
    KIB, LEVELS, assert_decodes_to, at_each_level, every_level, lines_of, options, round_trip, write_pieces,
};

fn repeated_noise() -> Vec<u8> {
    patterns::random(100 * KIB, 1).repeat(100)
}

#[test]
fn repeated_noise_is_stored_once_however_the_writes_are_cut() {
    let data = repeated_noise();
    let size_at = |level| {
        let options = options(Method::Auto, level);
        let stream = round_trip(&data, options);
        assert!(write_pieces(data.chunks(777), false, options) == stream, "level {level}");
        stream.len()
    };
    let sizes: Vec<usize> = every_level().map(size_at).collect();
    assert!(sizes.iter().all(|&size| size <= 110 * KIB), "by level: {sizes:?}");
}

#[test]
fn repeated_noise_is_found_across_flushes() {
    let data = repeated_noise();
    for level in LEVELS {
        let options = options(Method::Auto, level);
        let stream = write_pieces(data.chunks(1000), true, options);
        assert!(stream.len() <= 300 * KIB, "{} bytes at level {level}", stream.len());
        assert_decodes_to(&stream, &data, options);
    }
}

#[test]
fn the_stream_is_the_same_for_any_write_size() {
    let data = [logs::app(250 * KIB, 1), patterns::records(20 * KIB, 1)].concat();
    let by_method = Method::ALL.iter().map(|&method| options(method, Level::DEFAULT));
    let others = [
        options(Method::Auto, Level::FASTEST),
        options(Method::Auto, Level::BEST),
        WriterOptions::low_memory(),
        WriterOptions::new().segment_size(64 * KIB as u64),
    ];
    for options in by_method.chain(others) {
        let stream = round_trip(&data, options);
        assert!(write_pieces(lines_of(&data), false, options) == stream, "lines with {options:?}");
        for size in [1, 4097, 64 * KIB] {
            assert!(write_pieces(data.chunks(size), false, options) == stream, "{size} with {options:?}");
        }
    }
}

#[test]
fn logs_come_back_with_a_flush_after_every_line() {
    let log: Vec<u8> = logs::ALL.iter().flat_map(|(_, generate)| generate(12 * KIB, 1)).collect();
    for options in at_each_level(Method::ALL) {
        assert_decodes_to(&write_pieces(lines_of(&log), true, options), &log, options);
    }
}
