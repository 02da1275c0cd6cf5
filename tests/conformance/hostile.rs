//! Arrays, sequences and LZW codes that break a rule, behind right checksums.

use std::io;

use huffstream::HuffmanReader;

use crate::craft::*;
use crate::reference::Fault::{Corrupt, Unsupported};
use crate::support::*;

const HUGE: u64 = u64::MAX >> 1;
const TEXT: [u8; 100] = [b'x'; 100];

fn new() -> Payload {
    Payload::new()
}

fn empty() -> Stream {
    Stream::new(SMALLEST)
}

/// A Huffman array up to its streams, with the steps starting at symbol `first`.
fn code(coding: u8, first: u8, steps: &[u32]) -> Payload {
    let start = new().byte(coding).step(3).golomb(usize::from(first) - 1, 0);
    steps.iter().fold(start, |out, &step| out.step(step)).end_bits(0)
}

#[test]
fn codes_must_be_complete() {
    let array = |first, steps: &[u32]| code(2, first, steps).bytes(&[0; 13]);
    let faulty = [
        ("over-subscribed", array(b'x', &[7, 1, 2]), Corrupt),
        ("under-subscribed", array(254, &[7, 1]), Corrupt),
        ("one symbol", array(255, &[7]), Corrupt),
        ("a symbol past 255", array(255, &[7, 0]), Corrupt),
        ("a length of 0", array(b'x', &[9]), Corrupt),
        ("a length of 12", array(b'x', &[7, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0]), Corrupt),
        ("an endless step", new().byte(2).bytes(&[0; 90]), Corrupt),
        ("a huge skip", new().byte(2).step(3).golomb(1 << 24, 0).step(7).step(0).bytes(&[0; 13]), Corrupt),
        ("an overlong Golomb code", new().byte(2).step(3).golomb(1 << 40, 0).bytes(&[0; 13]), Corrupt),
        ("matched outside lines", new().byte(5).one_match(b"x", 99, 1), Corrupt),
        ("a reserved coding", new().bytes(&[6, b'x']), Unsupported),
    ];
    assert_refused(&empty(), HUFFMAN, &TEXT, array(b'x', &[7, 0]), &faulty);
}

#[test]
fn each_of_six_streams_must_have_its_size() {
    let array = |sizes: [u8; 5], len| code(3, b'x', &[7, 0]).bytes(&sizes).bytes(&vec![0; len]);
    let faulty = [
        ("one too long", array([2, 3, 2, 2, 2], 14), Corrupt),
        ("one too short", array([2, 2, 2, 2, 1], 12), Corrupt),
        ("the right sum", array([1, 3, 2, 2, 2], 13), Corrupt),
        ("past the payload", array([255; 5], 13), Corrupt),
    ];
    assert_refused(&empty(), HUFFMAN, &TEXT, array([2; 5], 13), &faulty);
}

#[test]
fn runs_must_fill_the_block_exactly() {
    let runs = |control: &[u8]| new().count(1).count(control.len()).array(b"x").array(control);
    let faulty = [
        ("too short", runs(&[0, 98]), Corrupt),
        ("too long", runs(&[0, 100]), Corrupt),
        ("a huge run", runs(&new().count(0).count(HUGE)), Corrupt),
        ("a huge span of literals", runs(&new().count(HUGE).count(99)), Corrupt),
        ("too few literals", runs(&[1, 98]), Corrupt),
        ("half a pair", runs(&[0, 99, 0]), Corrupt),
        ("a huge count of literals", new().count(HUGE).count(0).array(b"x"), Corrupt),
        ("a huge count of control bytes", new().count(1).count(HUGE).array(b"x").array(&[0]), Corrupt),
        (
            "a count of ten bytes",
            new().bytes(&[0xE4]).bytes(&[0x80; 8]).byte(0).count(0).array(b"x"),
            Corrupt,
        ),
        ("runs within runs", new().count(100).count(0).byte(4).bytes(&runs(&[0, 99])), Corrupt),
    ];
    for kind in [RLE, RLE_HUFFMAN] {
        assert_refused(&empty(), kind, &TEXT, runs(&[0, 99]), &faulty);
    }
}

#[test]
fn sequences_must_stay_within_the_block() {
    let long_match = |list: &[u8]| new().count(1).array(&[31 << 3 | 1]).bytes(list).array(&[0]).array(b"x");
    let faulty = [
        ("a huge count", new().count(HUGE).array(&[0]).array(&[0]), Corrupt),
        ("one sequence too many", new().count(51).array(&[0]).array(&[0]), Corrupt),
        ("a match past the end", new().one_match(b"x", 100, 1), Corrupt),
        ("a huge match", new().one_match(b"x", (1 << 30) + 32, 1), Corrupt),
        ("too many open bits", long_match(&[0, 1, 31, 0, 0, 0, 0]), Corrupt),
        ("the most open bits", long_match(&[&[0, 1, 255][..], &[0; 32]].concat()), Corrupt),
        ("a reserved bit in a list", long_match(&[16 | 7, 1, 66]), Unsupported),
        ("offset class 95", new().count(1).array(&[1]).array(&[95]).bits(0, 23).array(b"x"), Corrupt),
        (
            "lengths whose sum wraps 32 bits",
            new().count(8).array(&[31 << 3]).list(&[(1 << 29) - 33; 8]).array(&[0]).array(b"x"),
            Corrupt,
        ),
    ];
    assert_refused(empty().stored(b"x"), LZ, &TEXT, long_match(&[7, 1, 66]), &faulty);
}

/// An `lz-compact` payload of one match at a new offset.
fn compact_match(offset: usize, length_code: usize) -> Payload {
    let (start, less) = (new().golomb(0, 1).bits(1, 1), offset as u64 - 1);
    let width = less.max(256).ilog2();
    start.golomb(if less < 256 { 0 } else { width as usize - 7 }, 2).bits(less, width).golomb(length_code, 4)
}

#[test]
fn compact_sequences_must_stay_within_the_block() {
    let faulty = [
        ("a match past the end", compact_match(1, 100), Corrupt),
        ("a huge match", compact_match(1, 1 << 28), Corrupt),
        ("an overlong Golomb code", compact_match(1, 1 << 40), Corrupt),
        ("an offset of 17 steps", compact_match((1 << 24) + 1, 0), Corrupt),
        ("literals past the end", new().golomb(101, 1).bits(1, 1).bytes(&[0; 51]), Corrupt),
    ];
    assert_refused(empty().stored(b"x"), COMPACT, &TEXT, compact_match(1, 99), &faulty);
}

#[test]
fn no_match_starts_before_the_history_the_window_or_the_segment() {
    let kibibyte = [b'x'; 1024];
    let histories = [
        (empty().stored(&TEXT).clone(), 100),
        (empty().stored(&kibibyte).stored(&TEXT).clone(), 1024),
        (Stream::new(Limits { window: 1024, block: 4096 }).stored(&kibibyte.repeat(4)).clone(), 1024),
        (empty().stored(&kibibyte).marker().stored(b"xxx").clone(), 3),
    ];
    for (before, reach) in histories {
        let too_far = [reach + 1, 1 << 24];
        let faulty = too_far.map(|offset| ("lz", new().one_match(b"", 100, offset), Corrupt));
        assert_refused(&before, LZ, &TEXT, new().one_match(b"", 100, reach), &faulty);
        let faulty = too_far.map(|offset| ("lz-compact", compact_match(offset, 0), Corrupt));
        assert_refused(&before, COMPACT, &TEXT, compact_match(reach, 0), &faulty);
    }

    let recent = |class| new().count(1).array(&[31 << 3]).list(&[67]).array(&[class]);
    assert_refused(
        empty().stored(b"xxx"),
        LZ,
        &TEXT,
        recent(1),
        &[("a starting offset", recent(2), Corrupt)],
    );

    let (roomy, text) = (Stream::new(Limits { window: 1024, block: 4096 }), kibibyte.repeat(2));
    let within = |offset| new().one_match(&text[..1500], 548, offset);
    assert_refused(&roomy, LZ, &text, within(1024), &[("within the block", within(1025), Corrupt)]);
}

#[test]
fn lzw_codes_must_exist_and_fit() {
    let codes = |codes: &[u64]| codes.iter().fold(new(), |out, &code| out.bits(code, 9));
    let x = b'x'.into();
    let faulty = [
        ("a first code that is not there", codes(&[257, x, 257, 258, 259]), Corrupt),
        ("a code that is not there yet", codes(&[x, 258, 258, 259, 260]), Corrupt),
        ("a code from before a reset", codes(&[x, 257, 258, 259, 256, 260]), Corrupt),
        ("a string past the end", codes(&[x, 257, 258, 259, x, 260, 259]), Corrupt),
        ("a reset after the end", codes(&[x, 257, 258, 259, 260, 256]), Corrupt),
        ("nothing but resets", codes(&[256; 13]), Corrupt),
        ("unused bits that are set", codes(&[x, 257, 258, 259, 260]).end_bits(4), Corrupt),
    ];
    assert_refused(&empty(), LZW, &TEXT[..15], codes(&[x, 257, 258, 259, 260]), &faulty);
}

#[test]
fn a_million_blocks_that_each_need_a_table_decode() {
    let deepest = code(2, b'x', &[7, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0]).bytes(&[0, 0]);
    let mut stream = Stream::new(Limits { window: 1 << 20, block: 1 << 20 });
    for _ in 0..1_000_000 {
        stream.block(HUFFMAN, &deepest, &TEXT[..16]);
    }
    assert_eq!(io::copy(&mut HuffmanReader::new(&stream.end()[..]), &mut io::sink()).unwrap(), 16_000_000);
}
