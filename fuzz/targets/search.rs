//! A search of a stream finds what a plain search of its text finds, for strings cut from anywhere in it.

#![no_main]

use std::io::{Cursor, Write};

use huffstream::search::{PatternOptions, Search, Syntax};
use huffstream::{HuffmanWriter, Method, WriterOptions};
use huffstream_fuzz::{Dice, KIB, Plan, inputs};

/// One segment, with a flush at the first line end after each `len` bytes.
fn in_blocks(mut text: &[u8], len: usize) -> Vec<u8> {
    let mut writer =
        HuffmanWriter::with_options(Vec::new(), WriterOptions::low_memory().method(Method::Lines));
    while !text.is_empty() {
        let end = text.iter().skip(len).position(|&byte| byte == b'\n').map_or(text.len(), |at| len + at + 1);
        writer.write_all(text.split_off(..end).unwrap()).and_then(|()| writer.flush()).unwrap();
    }
    writer.finish().unwrap()
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let dice = &mut Dice(input);
    let plan = Plan::new(dice, &[Method::Lines, Method::Lines, Method::Auto, Method::Lz]);
    let (ignore_case, invert, parts) = (dice.one_in(3), dice.one_in(8), 1 + dice.below(3) as u64);
    let cuts: Vec<_> = (0..=dice.below(3)).map(|_| (dice.number(3) as usize, 1 + dice.size(60))).collect();
    let change = dice.one_in(4).then(|| dice.byte()).filter(|&byte| byte != b'\n');
    let most = dice.pick(&[2, 4, 4, 8, 20, 40, 100]) * KIB;
    // A search skips whole blocks, and the plan's blocks are often longer than the text. So some texts have
    // streams of their own, in which each piece ends a line and is a block.
    let piece_len = dice.one_in(2).then(|| 2 * KIB + dice.size(8 * KIB));
    let text = inputs::log(dice, most);

    let cut = |&(at, len): &(usize, usize)| {
        let rest = text[at % text.len().max(1)..].iter().copied();
        rest.take(len).take_while(|&byte| byte != b'\n').chain(change).collect()
    };
    let needles: Vec<Vec<u8>> = cuts.iter().map(cut).collect();
    let same = |a: &[u8], b: &[u8]| if ignore_case { a.eq_ignore_ascii_case(b) } else { a == b };
    let (mut expected, mut offset) = (Vec::new(), 0);
    for (whole, number) in text.split_inclusive(|&byte| byte == b'\n').zip(1..) {
        let line = whole.strip_suffix(b"\n").unwrap_or(whole);
        if needles.iter().any(|it| it.is_empty() || line.windows(it.len()).any(|at| same(at, it))) != invert {
            expected.push((number, offset, line.to_vec()));
        }
        offset += whole.len() as u64;
    }

    let options = PatternOptions::new().syntax(Syntax::Fixed).unicode(false).ignore_case(ignore_case);
    let pattern = options.build(&needles).unwrap();
    let file = piece_len.map_or_else(|| plan.compress(&text), |len| in_blocks(&text, len));
    let part = |index| Search::part(&pattern, Cursor::new(&file), index, parts).unwrap().invert(invert);
    let lines = (0..parts).flat_map(part).map(Result::unwrap);
    assert!(lines.map(|line| (line.number(), line.offset(), line.into_bytes())).eq(expected.iter().cloned()));
    let count = Search::new(&pattern, &file[..]).invert(invert).count_lines().unwrap();
    assert_eq!(count, expected.len() as u64);
});
