use std::collections::HashMap;

use quickcheck::{Gen, QuickCheck};

use super::*;
use crate::base::fault::Fault;

/// Packs codes of the given widths one bit at a time.
fn pack(codes: &[(usize, u32)]) -> Vec<u8> {
    let bits: Vec<u8> =
        codes.iter().flat_map(|&(code, width)| (0..width).map(move |bit| (code >> bit & 1) as u8)).collect();
    bits.chunks(8).map(|byte| byte.iter().rfold(0, |sum, bit| sum << 1 | bit)).collect()
}

fn nine_bit(codes: &[usize]) -> Vec<u8> {
    pack(&codes.iter().map(|&code| (code, 9)).collect::<Vec<_>>())
}

fn decode(payload: &[u8], len: usize) -> Decoded<Vec<u8>> {
    let mut out = vec![0; len];
    LzwDecoder::default().decode(payload, &mut out).map(|()| out)
}

/// The payloads of consecutive blocks, each checked by decoding it.
fn round_trip<'a>(blocks: impl IntoIterator<Item = &'a [u8]>) -> Vec<Vec<u8>> {
    let (mut encoder, mut decoder) = (LzwEncoder::default(), LzwDecoder::default());
    let code = |block: &[u8]| {
        let (mut payload, mut out) = (Vec::new(), vec![0; block.len()]);
        encoder.encode(block, &mut payload);
        decoder.decode(&payload, &mut out).unwrap();
        assert!(out == block);
        payload
    };
    blocks.into_iter().map(code).collect()
}

fn noise(len: usize, alphabet: std::ops::RangeInclusive<u8>) -> Vec<u8> {
    let (mut source, alphabet) = (Gen::from_size_and_seed(1, 7), Vec::from_iter(alphabet));
    (0..len).map(|_| *source.choose(&alphabet).unwrap()).collect()
}

/// Textbook LZW up to a full dictionary: each code with its width, and where its string ends.
fn textbook(text: &[u8]) -> (Vec<(usize, u32)>, Vec<usize>) {
    let mut known = HashMap::new();
    let (mut codes, mut ends, mut code) = (Vec::new(), Vec::new(), usize::from(text[0]));
    for (at, &byte) in text.iter().enumerate().skip(1) {
        if let Some(&longer) = known.get(&(code, byte)) {
            code = longer;
            continue;
        }
        let count = 257 + known.len();
        let Some(width) = (9..=16).find(|width| count <= 1 << width) else { break };
        codes.push((code, width));
        ends.push(at);
        known.insert((code, byte), count);
        code = byte.into();
    }
    (codes, ends)
}

#[test]
fn a_code_may_name_the_entry_being_defined() {
    assert_eq!(round_trip([&b"aaaaaa"[..]]), [nine_bit(&[97, 257, 258])]);
    assert_eq!(round_trip([&b"abababa"[..]]), [nine_bit(&[97, 98, 257, 259])]);
}

#[test]
fn strings_of_many_pieces_end_exactly_with_the_block() {
    for period in [&b"a"[..], b"ab", b"abc"] {
        let text = period.repeat(600);
        for len in 1..=text.len() {
            round_trip([&text[..len]]);
        }
    }
}

#[test]
fn the_width_grows_where_the_textbook_says_and_a_block_may_end_there() {
    let text = noise(300_000, 0..=15);
    let (codes, ends) = textbook(&text);
    let changes: Vec<usize> = (1..codes.len()).filter(|&at| codes[at].1 != codes[at - 1].1).collect();
    assert_eq!(changes, (9..16).map(|width| (1 << width) - 256).collect::<Vec<_>>());
    let near_changes = changes.iter().flat_map(|&at| at - 1..=at + 2);
    for count in near_changes.chain([codes.len() - 1, codes.len()]) {
        let (first, second) = text.split_at(ends[count - 1]);
        assert!(round_trip([first, &second[..1000]])[0] == pack(&codes[..count]), "{count} codes");
    }
}

#[test]
fn the_dictionary_carries_across_blocks() {
    assert_eq!(round_trip([&b"abab"[..], b"abba"])[1], nine_bit(&[257, 258]));
}

#[test]
fn a_restart_forgets_the_dictionary() {
    let (mut encoder, mut decoder, mut payload) = (LzwEncoder::default(), LzwDecoder::default(), Vec::new());
    encoder.encode(b"abab", &mut payload);
    decoder.decode(&payload, &mut [0; 4]).unwrap();
    encoder.restart();
    decoder.restart();
    encoder.encode(b"abab", &mut payload);
    assert_eq!(payload, nine_bit(&[97, 98, 257]).repeat(2));
    let fault = Fault::Corrupt("an LZW code is not yet defined");
    assert_eq!(decoder.decode(&nine_bit(&[257]), &mut [0; 2]), Err(fault));
}

#[test]
fn a_stale_dictionary_is_replaced() {
    let text = b"the quick brown fox jumps over the lazy dog\n".repeat(10_000);
    for earlier in [noise(500_000, b'0'..=b'9'), noise(200_000, 0..=255)] {
        let payloads = round_trip([&earlier[..], &text]);
        assert!(payloads[1].len() < text.len() / 2, "{} bytes", payloads[1].len());
    }
}

#[test]
fn a_reset_is_allowed_before_any_string() {
    assert_eq!(decode(&nine_bit(&[RESET, 97, RESET, RESET, 98, 257]), 4).unwrap(), b"abbb");
}

#[test]
fn bad_payloads_are_refused() {
    let refuses = |payload: &[u8], len, why| assert_eq!(decode(payload, len), Err(Fault::Corrupt(why)));
    refuses(&[], 1, "the LZW codes end early");
    refuses(&nine_bit(&[97, 98]), 3, "the LZW codes end early");
    refuses(&nine_bit(&[257]), 2, "an LZW code is not yet defined");
    refuses(&nine_bit(&[97, 258]), 3, "an LZW code is not yet defined");
    refuses(&nine_bit(&[97, RESET, 257]), 3, "an LZW code is not yet defined");
    refuses(&nine_bit(&[97, 257]), 2, "an LZW string runs past its block");
    refuses(&nine_bit(&[97, RESET]), 1, "data follows the last LZW code");
    refuses(&pack(&[(97, 9), (1, 1)]), 1, "data follows the last LZW code");
    refuses(&[nine_bit(&[97; 8]), vec![0]].concat(), 8, "data follows the last LZW code");
}

#[test]
fn any_blocks_come_back() {
    fn property(mut blocks: Vec<Vec<u8>>, mask: u8) {
        blocks.iter_mut().flatten().for_each(|byte| *byte &= mask);
        round_trip(blocks.iter().map(Vec::as_slice));
    }
    QuickCheck::new().rng(Gen::from_size_and_seed(100, 1)).quickcheck(property as fn(_, _));
}
