//! The selector's choices, with no encoder behind it.

use super::*;
use crate::methods::{Level, Settings};

const MIB: usize = 1 << 20;

fn selector_at(level: u32) -> Selector {
    let settings = Settings { level: Level::new(level).unwrap(), ..Settings::default() };
    Selector::new(Method::Auto, Tuning::new(settings))
}

/// The end of a segment that has had no flush, with the bytes from `start` on pending.
fn last(bytes: &[u8], start: usize) -> Input<'_> {
    Input { bytes, start, is_draining: true, is_bulk: true }
}

fn lines(len: usize, mut line: impl FnMut(&mut fastrand::Rng, usize) -> String) -> Vec<u8> {
    let (mut rng, mut text) = (fastrand::Rng::with_seed(1), Vec::new());
    while text.len() < len {
        text.extend(line(&mut rng, text.len()).bytes());
    }
    text
}

fn log(len: usize) -> Vec<u8> {
    lines(len, |rng, at| {
        format!("{} worker {} answered a request in {} ms\n", at / 9, rng.u8(..8), rng.u16(..))
    })
}

#[test]
fn a_log_is_gathered_into_a_long_block_and_prose_is_not() {
    let prose = lines(MIB, |rng, _| ["the cat ", "sat on ", "a mat.\n"][rng.usize(..3)].into());
    for (text, expected) in [(log(MIB), Choice::Gather), (prose, Choice::Bytes { len: 128 << 10 })] {
        let mut selector = selector_at(3);
        let bytes = &text[..selector.wanted()];
        assert_eq!(selector.choose(Input { is_draining: false, ..last(bytes, 0) }), expected);
    }
}

#[test]
fn a_block_of_lines_ends_where_a_long_repeat_begins() {
    let (once, mut selector) = (log(MIB), selector_at(3));
    let (twice, len) = (once.repeat(2), once.len());
    assert_eq!(selector.choose(last(&twice, 0)), Choice::Lines { len, syntax: Syntax::default() });
    assert!(selector.expects_repeat());
    assert_eq!(selector.choose(last(&twice, len)), Choice::Repeat { len, distance: len });
}

#[test]
fn a_repeat_that_columns_predict_is_cut_out_only_for_speed() {
    let text = [log(MIB / 2), b"the queue is empty after 5 tries\n".repeat(MIB / 32)].concat();
    let whole = Choice::Lines { len: text.len(), syntax: Syntax::default() };
    assert_eq!(selector_at(3).choose(last(&text, 0)), whole);
    assert!(matches!(selector_at(2).choose(last(&text, 0)), Choice::Lines { len, .. } if len < MIB));
}

#[test]
fn a_block_that_lz77_would_beat_is_rejected_and_each_rejection_backs_off_further() {
    let (text, mut selector) = (log(MIB / 4), selector_at(3));
    for backoff in [2 * MIB, 8 * MIB, 16 * MIB, 16 * MIB] {
        assert!(matches!(selector.choose(last(&text, 0)), Choice::Lines { .. }));
        assert!(!selector.review_lines(last(&text, 0), text.len(), text.len() / 2));
        selector.note_block(BlockKind::Lz, backoff - 1);
        assert!(matches!(selector.choose(last(&text, 0)), Choice::Bytes { .. }));
        selector.note_block(BlockKind::Lz, 1);
    }
}

#[test]
fn a_syntax_stands_until_the_size_drifts() {
    let words = ["alpha", "bravo", "delta", "echo", "golf", "hotel"];
    let table = lines(MIB / 4, |rng, _| {
        let cells = Vec::from_iter((0..30).map(|_| words[if rng.u8(..8) == 0 { rng.usize(..6) } else { 0 }]));
        format!("{},{}\n", rng.u32(..), cells.join(","))
    });
    let (text, mut selector) = (log(MIB / 4), selector_at(3));
    let mut code = |text: &[u8], ratio: usize| {
        let Choice::Lines { len, syntax } = selector.choose(last(text, 0)) else { panic!("not lines") };
        assert!(selector.review_lines(last(text, 0), len, len / ratio));
        syntax
    };
    let first = code(&text, 100);
    assert_eq!(code(&table, 90), first);
    assert_eq!(code(&table, 50), first);
    assert_ne!(code(&table, 50), first);
}

#[test]
fn level_2_leaves_to_lz77_what_the_line_model_is_slow_on() {
    let rows = "7 0 0 0.0 0.0 1 2 3 4 5 6 7 8 9\n".repeat(20);
    let screens = lines(MIB / 8, |rng, _| format!("screen {}\n{rows}", rng.u32(..)));
    assert!(matches!(selector_at(2).choose(last(&screens, 0)), Choice::Bytes { .. }));
    assert!(matches!(selector_at(3).choose(last(&screens, 0)), Choice::Lines { .. }));
    assert!(matches!(selector_at(2).choose(last(&log(MIB / 8), 0)), Choice::Lines { .. }));
}
