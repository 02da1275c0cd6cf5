//! Each method shrinks what it is meant for, so that no round trip passes by storing alone.

use huffstream::{Level, Method};

use crate::common::{listings, logs, patterns};
use crate::{KIB, at_each_level, options, round_trip};

fn size(data: &[u8], method: Method) -> usize {
    round_trip(data, options(method, Level::DEFAULT)).len()
}

#[test]
fn run_length_coding_shrinks_runs() {
    let runs = patterns::runs(100 * KIB, 200, 1);
    for method in [Method::Rle, Method::RleHuffman] {
        assert!(size(&runs, method) < runs.len() / 20, "{method}");
    }
}

#[test]
fn huffman_coding_takes_digits_to_3_4_bits() {
    let digits = patterns::digits(100 * KIB, 1);
    assert!(size(&digits, Method::Huffman) * 8 <= digits.len() * 342 / 100);
}

#[test]
fn chance_matches_among_digits_are_dropped_and_a_long_repeat_is_not() {
    let digits = patterns::digits(384 * KIB, 1);
    let (least, twice) = (size(&digits, Method::Huffman), digits.repeat(2));
    for level in (Level::DEFAULT.get()..=6).filter_map(Level::new) {
        let len = round_trip(&twice, options(Method::Lz, level)).len();
        assert!(len <= least + least / 20, "{len} against {least} at level {level}");
    }
}

#[test]
fn words_that_no_two_lines_share_go_to_columns() {
    let log = logs::every_line_new(500 * KIB, 1);
    assert!(size(&log, Method::Auto) * 48 < log.len() * 10);
}

#[test]
fn on_logs_each_stronger_method_is_smaller() {
    for (name, generate) in logs::ALL {
        let log = generate(500 * KIB, 1);
        let sizes =
            [Method::Stored, Method::Huffman, Method::Lz, Method::Lines].map(|method| size(&log, method));
        assert!(sizes.is_sorted_by(|weaker, stronger| weaker > stronger), "{name}: {sizes:?}");
        assert!(size(&log, Method::Lzw) < sizes[1], "{name}");
    }
}

#[test]
fn auto_is_within_one_percent_of_lz_or_better() {
    let len = 300 * KIB;
    for data in [logs::access(len, 1), logs::every_line_new(len, 1), patterns::records(len, 1)] {
        let (auto, lz) = (size(&data, Method::Auto), size(&data, Method::Lz));
        assert!(auto <= lz + lz / 100, "{auto} against {lz}");
    }
}

#[test]
fn sorted_paths_are_not_taken_for_random_ids() {
    let log = listings::sorted_paths(1);
    let (lines, lz) = (size(&log, Method::Lines), size(&log, Method::Lz));
    assert!(lines <= lz + lz / 20, "{lines} against {lz}");
}

#[test]
fn auto_takes_the_line_model_where_a_slow_parser_gains_little() {
    let log = listings::checksums(1);
    for level in [4, 7].into_iter().filter_map(Level::new) {
        let [auto, lines, lz] = [Method::Auto, Method::Lines, Method::Lz]
            .map(|method| round_trip(&log, options(method, level)).len());
        assert!(auto <= lines && lines < lz, "{auto}, {lines} and {lz} at level {level}");
    }
}

#[test]
fn no_method_enlarges_noise_by_more_than_the_framing() {
    let noise = patterns::random(600 * KIB, 1);
    for options in at_each_level(Method::ALL) {
        let overhead = round_trip(&noise, options).len() - noise.len();
        assert!(overhead <= noise.len() / 10_000 + 48, "{overhead} bytes with {options:?}");
    }
}
