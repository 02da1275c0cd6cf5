//! The public `huffman` module.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use huffstream::huffman::{Code, CodeError, Frequencies};
use quickcheck::{Gen, QuickCheck, Testable};

fn check(property: impl Testable) {
    QuickCheck::new().tests(300).rng(Gen::from_size_and_seed(256, 1)).quickcheck(property);
}

/// `start`, then zeros.
fn padded<T: Copy + Default>(start: &[T]) -> [T; 256] {
    std::array::from_fn(|symbol| start.get(symbol).copied().unwrap_or_default())
}

fn code_for(text: &[u8]) -> Code {
    Code::optimal(&Frequencies::of(text), Code::MAX_LENGTH).unwrap()
}

fn longest(code: &Code) -> u8 {
    *code.lengths().iter().max().unwrap()
}

#[track_caller]
fn round_trip(code: &Code, text: &[u8]) -> u64 {
    let (packed, bits) = code.encode(text).unwrap();
    assert_eq!(packed.len() as u64, bits.div_ceil(8));
    assert_eq!(Code::from_lengths(code.lengths()).unwrap().decode(&packed, bits).unwrap(), text);
    bits
}

/// The bits that the textbook's tree takes: each merge adds one bit to everything under it.
fn heap_built_bits(frequencies: &Frequencies) -> u64 {
    let mut heap: BinaryHeap<_> = frequencies.iter().map(|(_, count)| Reverse(count)).collect();
    let mut bits = 0;
    while let (Some(Reverse(lightest)), Some(Reverse(next))) = (heap.pop(), heap.pop()) {
        bits += lightest + next;
        heap.push(Reverse(lightest + next));
    }
    bits.max(frequencies.total())
}

#[test]
fn known_answers() {
    let answers = [("ABRACADABRA", 23), ("AAAAAABBBBCCD", 23), ("AAAABBBCC", 14), ("this_is_a_string", 49)];
    for (text, bits) in answers.into_iter().chain([("", 0), ("aaaaa", 5)]) {
        assert_eq!(round_trip(&code_for(text.as_bytes()), text.as_bytes()), bits, "{text}");
    }
}

#[test]
fn codewords_are_canonical_and_fill_bytes_from_the_lowest_bit() {
    let code = Code::from_lengths(&padded(&[2, 1, 0, 3, 3])).unwrap();
    assert_eq!(format!("{code:?}"), "{0: 10, 1: 0, 3: 110, 4: 111}");
    assert_eq!(code.codeword(3).map(|word| (word.value(), word.length())), Some((0b110, 3)));
    assert_eq!(code.encode(&[0, 3, 1, 4]), Ok((vec![0b1100_1101, 0b1], 9)));
}

#[test]
fn lengths_are_as_good_as_a_heap_built_tree() {
    fn property(weights: Vec<(u16, u8)>) {
        let counts: Vec<u32> =
            weights.iter().map(|&(count, shift)| u32::from(count >> (shift % 16))).collect();
        let frequencies = Frequencies::from(padded(&counts));
        let bits = Code::optimal(&frequencies, Code::MAX_LENGTH).unwrap().payload_bits(&frequencies).unwrap();
        assert_eq!(bits, heap_built_bits(&frequencies));
        assert!(bits as f64 + 1e-3 >= frequencies.entropy() * frequencies.total() as f64);
    }
    check(property as fn(_));
}

#[test]
fn any_text_comes_back_under_any_limit() {
    fn property(text: Vec<u8>, limit: u8) {
        let limit = 8 + limit % 25;
        let code = Code::optimal(&Frequencies::of(&text), limit).unwrap();
        assert!(longest(&code) <= limit);
        round_trip(&code, &text);
    }
    check(property as fn(_, _));
}

#[test]
fn a_deep_tree_keeps_to_each_limit_and_gains_from_each_bit() {
    let fibonacci = std::iter::successors(Some((1, 1)), |&(count, next)| Some((next, count + next)));
    let frequencies = Frequencies::from(padded(&Vec::from_iter(fibonacci.map(|pair| pair.0).take(40))));
    let bits_within = |limit| {
        let code = Code::optimal(&frequencies, limit).unwrap();
        assert_eq!(longest(&code), limit);
        round_trip(&code, &Vec::from_iter(0..40));
        code.payload_bits(&frequencies).unwrap()
    };
    assert!((6..=Code::MAX_LENGTH).map(bits_within).is_sorted_by(|tighter, looser| tighter > looser));
}

#[test]
fn impossible_limits_are_refused() {
    for limit in [0, 2, 33, u8::MAX] {
        assert_eq!(Code::optimal(&Frequencies::of(b"abcde"), limit), Err(CodeError::Limit));
    }
    assert_eq!(Code::optimal(&Frequencies::of(b"aaaabbcd"), 2).map(|code| longest(&code)), Ok(2));
}

#[test]
fn invalid_lengths_are_refused() {
    let refusal = |lengths: &[u8]| Code::from_lengths(&padded(lengths)).unwrap_err();
    assert_eq!(refusal(&[1, 33]), CodeError::TooLong);
    assert_eq!(refusal(&[1, 1, 32]), CodeError::Oversubscribed);
    assert_eq!(refusal(&[7; 256]), CodeError::Oversubscribed);
    assert_eq!(refusal(&[1, 2]), CodeError::Incomplete);
    assert_eq!(refusal(&[2, 2]), CodeError::Incomplete);
    assert_eq!(refusal(&[2]), CodeError::Incomplete);
}

#[test]
fn bytes_and_bits_outside_the_code_are_refused() {
    let code = code_for(b"aabc");
    assert_eq!(code.encode(b"abz"), Err(CodeError::NoCodeword(b'z')));
    assert_eq!(code.decode(&[0b10], 2), Err(CodeError::Truncated));
    assert_eq!(code.decode(&[0], 9), Err(CodeError::Truncated));
    assert_eq!(code.decode(&[0], u64::MAX), Err(CodeError::Truncated));
    assert_eq!(code_for(b"a").decode(&[0b10], 2), Err(CodeError::UnknownBits));
    assert_eq!(code_for(b"").decode(&[0], 1), Err(CodeError::UnknownBits));
}
