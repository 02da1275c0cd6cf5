//! Bytes that mean something to the line model, in every syntax and wrapping.

use fastrand::Rng;
use huffstream::{Method, WriterOptions};

use crate::common::logs;
use crate::common::structured::{self, Keys, Syntax};
use crate::{KIB, LEVELS, assert_decodes_to, write_pieces};

const ODD: &[&[u8]] = &[
    b"\0",
    b"\x01",
    b"\x01\xF0",
    b"\"",
    b"\"\"",
    b"\\",
    b"\\\"",
    b"\\\\",
    b"\\n",
    b",",
    b"\t",
    b" ",
    b"=",
    b":",
    b"\":",
    b"|",
    b";",
    b"\r",
    b"\n",
    b"\r\n",
    b"}{",
    b"},",
    b"],",
    b"{",
    b"[",
    b"0",
    b".0",
    b"\xFF\xFE",
    b"\xD8",
    b"\x80",
    &[0; 17],
];

/// Puts a few kinds of odd bytes in at random places, in place of other bytes or between them.
fn blemished(text: &[u8], rng: &mut Rng) -> Vec<u8> {
    let kinds = Vec::from_iter((0..rng.usize(1..5)).map(|_| ODD[rng.usize(..ODD.len())]));
    let (mut out, longest) = (Vec::new(), 4 << rng.u32(..12));
    let mut rest = text;
    while let Some(kept) = rest.split_off(..rng.usize(..longest)) {
        out.extend([kept, kinds[rng.usize(..kinds.len())]].concat());
        rest = rest.get(rng.usize(..3)..).unwrap_or_default();
    }
    [&out, rest].concat()
}

fn any_log(len: usize, rng: &mut Rng) -> Vec<u8> {
    let (seed, keys) =
        (rng.u64(..), [Keys::Words, Keys::Numbered, Keys::Long, Keys::Shuffled][rng.usize(..4)]);
    match rng.usize(..10) {
        kind @ 0..4 => logs::ALL[kind].1(len, seed),
        kind @ 4..7 => {
            structured::wide(len, seed, [Syntax::Json, Syntax::Logfmt, Syntax::Csv][kind - 4], keys)
        }
        7 => structured::without_newlines(&logs::json(len, seed)),
        8 => structured::times(len, seed, true),
        _ => structured::requests(len, seed),
    }
}

/// Wraps blemished logs, blemishes some again, and writes them in small blocks and segments.
fn survive(wrap: impl Fn(&[u8], &mut Rng) -> Vec<u8>) {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let log = [any_log(rng.usize(..60 * KIB), rng), any_log(rng.usize(..20 * KIB), rng)].concat();
        let mut data = wrap(&blemished(&log, rng), rng);
        if rng.u8(..3) == 0 {
            data = blemished(&data, rng);
        }
        let preset = if rng.bool() { WriterOptions::low_memory() } else { WriterOptions::new() };
        let method = if rng.u8(..4) == 0 { Method::Auto } else { Method::Lines };
        let level = LEVELS[rng.usize(..if seed % 4 == 0 { 3 } else { 2 })];
        let segment_size = if rng.u8(..4) == 0 { rng.u64(5000..50_000) } else { 0 };
        let options = preset.method(method).level(level).segment_size(segment_size);
        let step = KIB + (1 << rng.u32(..18)) + rng.usize(..100);
        println!("seed {seed}");
        assert_decodes_to(&write_pieces(data.chunks(step), true, options), &data, options);
    }
}

#[test]
fn in_plain_lines() {
    survive(|log, _| log.to_vec());
}

#[test]
fn in_records_with_other_ends() {
    survive(|log, rng| structured::ended_by(if rng.bool() { 0 } else { b'\r' }, log));
}

#[test]
fn in_utf16() {
    survive(|log, rng| {
        let order = if rng.bool() { u16::to_le_bytes } else { u16::to_be_bytes };
        // A byte that is not ASCII becomes any unit at all, and most often a lone surrogate.
        let unit = |&byte: &u8| match byte {
            0..0x80 => byte.into(),
            _ if rng.bool() => rng.u16(0xD800..0xE000),
            _ => rng.u16(..),
        };
        log.iter().map(unit).flat_map(order).collect()
    });
}

#[test]
fn among_islands() {
    survive(|log, rng| match rng.bool() {
        true => structured::tar(log, rng.usize(100..20_000)),
        false => structured::among_binary(log, 1),
    });
}
