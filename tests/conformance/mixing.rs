//! Mixed text and mixed lists, with no block around them.

use fastrand::Rng;
use huffstream::unstable::mixing::{decode_list, decode_text, encode_list, encode_text};
use huffstream::{Level, Method, WriterOptions};

use crate::common::{logs, patterns};
use crate::reference::mixing::{bare_list, bare_text};
use crate::support::pack;

const LIMITS: [usize; 3] = [1 << 10, 1 << 16, 1 << 24];

/// What both decoders make of `coded`.
#[track_caller]
fn agreed_text(coded: &[u8], lens: &[usize], limit: usize) -> Option<Vec<u8>> {
    let text = decode_text(coded, lens, limit);
    assert!(text == bare_text(coded, lens, limit).ok(), "{lens:?} with a limit of {limit}");
    text
}

#[track_caller]
fn agreed_list(coded: &[u8], n: usize, max_bits: u32, side: &[u8], limit: usize) -> Option<Vec<u64>> {
    let values = decode_list(coded, n, max_bits, side, limit);
    assert!(values == bare_list(coded, n, max_bits.into(), side, limit).ok(), "{n} with a limit of {limit}");
    values
}

/// Integers of up to `bits`, with runs and with copies of earlier stretches.
fn integers(rng: &mut Rng, n: usize, bits: u32) -> Vec<u64> {
    let mut values: Vec<u64> = Vec::new();
    while values.len() < n {
        values.push(rng.u64(..1 << bits) >> rng.u32(..=bits));
        if rng.u8(..8) == 0 {
            let back = if rng.bool() { 1 } else { rng.usize(1..=values.len()) };
            (0..rng.usize(..50)).for_each(|_| values.push(values[values.len() - back]));
        }
    }
    values.truncate(n);
    values
}

/// Each way to cut `coded` short, and each way to flip one of its bits.
fn damaged(coded: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let flipped = (0..8 * coded.len()).map(|bit| {
        let mut coded = coded.to_vec();
        coded[bit / 8] ^= 1 << (bit % 8);
        coded
    });
    (0..coded.len()).map(|len| coded[..len].to_vec()).chain(flipped)
}

#[test]
fn text_comes_back_in_pieces() {
    let [app, access, json, tsv] = logs::ALL.map(|(_, generate)| generate(2500, 1));
    let pieces =
        [&app[..], &[], &access, &patterns::runs(3000, 900, 1), &json, &patterns::random(500, 1), &tsv, &app];
    for limit in LIMITS {
        let coded = encode_text(&pieces, limit);
        assert!(agreed_text(&coded, &pieces.map(<[u8]>::len), limit) == Some(pieces.concat()));
    }
}

#[test]
fn lists_of_every_width_come_back() {
    let mut rng = Rng::with_seed(1);
    for (bits, signed) in (0..=56).flat_map(|bits| [(bits, false), (bits, true)]) {
        let (n, limit) = (rng.usize(..4000 / (1 + bits as usize)), LIMITS[rng.usize(..3)]);
        let values = integers(&mut rng, n, bits);
        let side = if rng.bool() { patterns::runs(n, 5, 1) } else { Vec::new() };
        let coded = encode_list(&values, signed, &side, limit);
        assert!(agreed_list(&coded, n, 56, &side, limit) == Some(values));
    }
}

#[test]
fn an_integer_that_is_too_large_for_its_place_is_refused() {
    for (bits, signed) in [(8, false), (8, true), (30, false), (30, true)] {
        for (value, fits) in [((1 << bits) - 1, true), (1 << bits, false)] {
            let coded = encode_list(&[value], signed, &[], 1024);
            assert_eq!(agreed_list(&coded, 1, bits, &[], 1024).is_some(), fits);
        }
    }
    // The width is 4, and zeros after it spell a length of 7.
    assert_eq!(agreed_list(&[1, 4 << 2], 1, 56, &[], 1024), None);
}

#[test]
fn every_cut_and_every_flipped_bit_decodes_alike() {
    let text = b"GET /a/b 200\nGET /a/b 200\nGET /a/c 404\n";
    let coded = encode_text(&[text], 1024);
    let refused = damaged(&coded).filter(|coded| agreed_text(coded, &[text.len()], 1024).is_none());
    assert!(refused.count() >= coded.len());

    let coded = encode_list(&integers(&mut Rng::with_seed(1), 60, 9), true, &[], 1024);
    let refused = damaged(&coded).filter(|coded| agreed_list(coded, 60, 56, &[], 1024).is_none());
    assert!(refused.count() >= coded.len());
}

#[test]
fn random_codes_decode_alike() {
    let (mut rng, mut accepted) = (Rng::with_seed(1), 0);
    for seed in 0..100 {
        let (len, n) = (rng.u8(..40), rng.usize(1..200));
        let coded = [vec![len], patterns::random(len.into(), seed)].concat();
        accepted += usize::from(agreed_text(&coded, &[n], 1024).is_some());
        accepted += usize::from(agreed_list(&coded, n, 56, &[], 1024).is_some());
    }
    assert!(accepted > 50, "{accepted}");
}

#[test]
fn text_is_a_fifth_smaller_than_under_lz77() {
    for (name, generate) in logs::ALL {
        let text = generate(60_000, 1);
        let matched = pack(&text, WriterOptions::new().method(Method::Lz).level(Level::BEST)).len();
        let mixed = encode_text(&[&text], 1 << 24).len();
        assert!(5 * mixed < 4 * matched, "{name}: {mixed} against {matched}");
    }
}

#[test]
fn a_list_costs_little_more_than_what_is_new_in_it() {
    let side = patterns::digits(20_000, 1);
    let values: Vec<u64> = side.iter().map(|&digit| u64::from(digit) * 1_000_003).collect();
    let size = |values: &[u64], side| encode_list(values, false, side, 1 << 24).len();
    // The digits hold 8,305 bytes.
    assert!(size(&values, &[]) < 8900, "{}", size(&values, &[]));
    assert!(size(&values.repeat(3), &[]) < 9000);
    assert!(size(&values, &side) < 300);
}
