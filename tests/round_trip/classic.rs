//! The classic methods, and the archive setting on data that is not a log.

use fastrand::Rng;
use huffstream::{Level, Method, WriterOptions};

use crate::common::{logs, patterns};
use crate::{KIB, MIB, assert_decodes_to, lines_of, options, round_trip, write_pieces};

fn size(data: &[u8], method: Method) -> usize {
    round_trip(data, options(method, Level::DEFAULT)).len()
}

fn archive() -> WriterOptions {
    WriterOptions::new().archive(true)
}

/// Made-up words, of which some are much commoner than others.
fn prose(len: usize, seed: u64) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let words: Vec<String> = (0..1024).map(|at| (0..2 + at % 7).map(|_| rng.lowercase()).collect()).collect();
    let word = || {
        let common = 1 << rng.u32(..=10);
        words[rng.usize(..common)].bytes().chain([b' '])
    };
    std::iter::repeat_with(word).flatten().take(len).collect()
}

#[test]
fn on_prose_each_is_as_small_as_it_promises() {
    let text = prose(200 * KIB, 1);
    let huffman = size(&text, Method::Huffman);
    assert!(size(&text, Method::Arithmetic) < huffman);
    assert!(size(&text, Method::AdaptiveHuffman) < huffman + huffman / 100);
    assert!(size(&text, Method::Bwt) < round_trip(&text, options(Method::Lz, Level::BEST)).len());
}

#[test]
fn arithmetic_coding_spends_less_than_a_bit_on_a_likely_byte() {
    let mut rng = Rng::with_seed(1);
    // One in 64 has an entropy of 0.116 bits.
    let flags: Vec<u8> = (0..100_000).map(|_| u8::from(rng.u8(..64) == 0)).collect();
    assert!(8 * size(&flags, Method::Arithmetic) < 13_000);
}

#[test]
fn flushes_too_short_to_shrink_still_teach_the_model() {
    let text = patterns::digits(8000, 1);
    for method in [Method::Arithmetic, Method::AdaptiveHuffman] {
        let options = options(method, Level::DEFAULT);
        let stream = write_pieces(text.chunks(4), true, options);
        assert_decodes_to(&stream, &text, options);
        // Each flush has 7 bytes of framing, and four digits take about two.
        assert!(stream.len() < 2000 * 7 + 4800, "{method}: {}", stream.len());
    }
}

#[test]
fn the_deepest_adaptive_tree_comes_back() {
    let mut data = patterns::fibonacci(24, 1);
    data.sort_unstable();
    data.extend(0..=u8::MAX);
    assert!(size(&data, Method::AdaptiveHuffman) < data.len() / 2);
}

#[test]
fn the_transform_takes_periodic_input() {
    let (mut word, mut before) = (b"ab".to_vec(), b"a".to_vec());
    while word.len() < MIB {
        (before, word) = (word.clone(), [word, before].concat());
    }
    for data in [1, 2, 3, 1000].map(|period| patterns::periodic(MIB, period, 1)).into_iter().chain([word]) {
        assert!(size(&data, Method::Bwt) < data.len() / 100);
    }
}

#[test]
fn the_parts_of_the_transform_end_anywhere() {
    let text = prose(128 * KIB + 1, 1);
    for len in [64 * KIB, 64 * KIB + 1, 128 * KIB - 1, 128 * KIB + 1] {
        size(&text[..len], Method::Bwt);
    }
}

#[test]
fn the_largest_block_of_the_transform() {
    let data = patterns::runs(16 * MIB + 1, 3000, 1);
    assert!(round_trip(&data, archive().method(Method::Bwt)).len() < data.len() / 100);
}

#[test]
fn an_archive_is_the_smaller_of_the_transform_and_the_best_level() {
    let inputs =
        [prose(200 * KIB, 1), patterns::random(50 * KIB, 1).repeat(6), patterns::random(150 * KIB, 1)];
    let winners = inputs.map(|data| {
        let [sorted, matched] =
            [Method::Bwt, Method::Auto].map(|method| round_trip(&data, options(method, Level::BEST)).len());
        assert!(round_trip(&data, archive()).len() <= sorted.min(matched));
        if sorted < matched { Method::Bwt } else { Method::Lz }
    });
    assert_eq!(winners[..2], [Method::Bwt, Method::Lz]);
}

#[test]
fn an_archive_keeps_its_history_right_between_logs_and_other_data() {
    let (text, noise, log) = (prose(40 * KIB, 1), patterns::random(20 * KIB, 1), logs::app(40 * KIB, 1));
    let pieces = [&noise[..], &text, &noise, &log, &noise, &noise[..100], &text, &log, &log[..200]];
    let data = pieces.concat();
    for options in [archive(), archive().segment_size(50_000), WriterOptions::low_memory().archive(true)] {
        assert_decodes_to(&write_pieces(pieces, true, options), &data, options);
        assert!(write_pieces(lines_of(&data), false, options) == round_trip(&data, options));
    }
}

#[test]
fn an_archived_log_is_smaller_than_at_the_best_level_and_its_text_model_outlasts_a_block() {
    let best = WriterOptions::new().level(Level::BEST);
    for (name, generate) in logs::ALL {
        let log = generate(150 * KIB, 1);
        assert!(round_trip(&log, archive()).len() < round_trip(&log, best).len(), "{name}");
    }
    let log = logs::app(600 * KIB, 1);
    assert_decodes_to(&write_pieces(log.chunks(300 * KIB), true, archive()), &log, archive());
}
