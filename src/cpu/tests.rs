//! The vector kernels against their portable twins. A processor that lacks a kind skips its tests.

use std::array::from_fn;

use fastrand::Rng;

use crate::cpu::{
    Avx2, Avx512, ByteClasses, CodePlanes, Cpu, DigitReader, DigitWriter, Kernels, Portable, WORD_ENDS,
    word_ends,
};

const ROUNDS: usize = 20_000;

fn avx2() -> Option<Avx2<true>> {
    Kernels::Avx2.at_most(Avx2::detect)
}

fn avx512() -> Option<Avx512> {
    Kernels::Avx512.at_most(Avx512::detect)
}

/// Any byte, but often one at the edge of a signed or an unsigned range.
fn byte(rng: &mut Rng) -> u8 {
    if rng.bool() { rng.u8(..) } else { [0, 1, 127, 128, 254, 255][rng.usize(..6)] }
}

/// Every byte in every place, and then random vectors.
fn vectors<const N: usize>() -> impl Iterator<Item = [u8; N]> {
    let mut rng = Rng::with_seed(1);
    let ramps = (0..256).map(|first| from_fn(|index| (first + index) as u8));
    ramps.chain((0..ROUNDS).map(move |_| from_fn(|_| byte(&mut rng))))
}

/// Words of no bits, of all, and of few to many.
fn mask(rng: &mut Rng) -> u64 {
    let sparse = (0..rng.usize(..8)).fold(u64::MAX, |word, _| word & rng.u64(..));
    if rng.bool() { sparse } else { !sparse }
}

#[test]
fn comparisons_agree() {
    let Some(cpu) = avx2() else { return };
    let mut rng = Rng::with_seed(2);
    for a in vectors() {
        let flips = mask(&mut rng) as u32;
        let b = from_fn(|index| a[index] ^ ((flips >> index & 1) as u8) << rng.u8(..8));
        assert_eq!([cpu.differences(a, b), Portable.differences(a, b)], [flips; 2]);
        assert_eq!(cpu.positions_of(a, b[0]), Portable.positions_of(a, b[0]));
    }
}

#[test]
fn classes_and_masks_agree() {
    let Some(cpu) = avx2() else { return };
    for bytes in vectors() {
        assert_eq!(cpu.classify(bytes), Portable.classify(bytes), "{bytes:?}");
    }
    for bytes in vectors() {
        let zeroed = bytes.map(|byte| if byte.is_ascii_digit() { b'0' } else { byte });
        assert_eq!(Portable.zero_digits(bytes), zeroed);
    }
}

#[test]
fn words_end_at_the_listed_bytes() {
    for bytes in vectors() {
        let expected =
            bytes.iter().rev().fold(0, |ends, byte| ends << 1 | u16::from(WORD_ENDS.contains(byte)));
        assert_eq!(word_ends(bytes), expected, "{bytes:?}");
    }
}

#[test]
fn a_splice_changes_sides_at_any_length() {
    for len in 0..=32 {
        let (head, tail) = (from_fn(|at| at as u8), from_fn(|at| 200 + at as u8));
        let expected = [&head[..len], &tail[len..]].concat();
        assert_eq!(Portable.splice(head, tail, len)[..], expected);
        assert!(avx2().is_none_or(|cpu| cpu.splice(head, tail, len)[..] == expected));
    }
}

#[test]
fn ranges_agree_at_both_ends() {
    let Some(cpu) = avx2() else { return };
    let mut rng = Rng::with_seed(3);
    for least in vectors::<32>() {
        let slack = from_fn(|_| byte(&mut rng));
        let mut bytes = from_fn(|index| least[index].wrapping_add(rng.u8(..=slack[index])));
        let at = rng.usize(..32);
        for excess in [0, slack[at], slack[at].wrapping_add(1), u8::MAX] {
            bytes[at] = least[at].wrapping_add(excess);
            let found = [cpu.all_within(bytes, least, slack), Portable.all_within(bytes, least, slack)];
            assert_eq!(found, [excess <= slack[at]; 2]);
        }
    }
}

#[test]
fn digits_agree() {
    let Some(cpu) = avx2() else { return };
    let mut rng = Rng::with_seed(4);
    let powers = (0..16).flat_map(|exponent| [10u64.pow(exponent), 10u64.pow(exponent + 1) - 1]);
    // Every group of four digits, with the least and the most below it for a reciprocal to round.
    let groups = (0..10_000).flat_map(|group| [group * 10_000, group * 10_000 + 9999]);
    let halves = groups.map(|half| half * 100_000_001);
    let random: Vec<u64> = (0..ROUNDS).map(|_| rng.u64(..10u64.pow(16)) >> rng.u32(..54)).collect();
    for value in powers.chain(halves).chain(random) {
        let text: [u8; 16] = format!("{value:016}").as_bytes().try_into().unwrap();
        let mut halves = [[99_999_999; 2]; 4];
        let lane = rng.usize(..4);
        halves[lane] = [value / 100_000_000, value % 100_000_000].map(|half| half as u32);
        assert_eq!(cpu.spell(halves), Portable.spell(halves));
        assert_eq!(cpu.spell(halves)[lane].map(|digit| b'0' + digit), text);
    }
}

#[test]
fn digits_go_to_any_set_of_places_and_come_back() {
    let mut rng = Rng::with_seed(5);
    for places in 0..=u16::MAX {
        let hidden = rng.usize(..=places.leading_zeros().min(15) as usize);
        let digits: [u8; 16] = from_fn(|_| rng.u8(..10));
        let shown = &digits[16 - hidden - places.count_ones() as usize..16 - hidden];
        let is_digit = |at: usize| places >> at & 1 == 1;
        let (pattern, mut rest) =
            (from_fn(|at| if is_digit(at) { b'0' } else { byte(&mut rng) }), shown.iter());
        let text = from_fn(|at| pattern[at] + if is_digit(at) { *rest.next().unwrap() } else { 0 });

        let writer = DigitWriter::new(places, hidden);
        assert_eq!(Portable.place_digits(digits, &writer, pattern), text, "{places:b}");
        assert!(avx2().is_none_or(|cpu| cpu.place_digits(digits, &writer, pattern) == text), "{places:b}");
        let value = shown.iter().fold(0, |value, &digit| 10 * value + u64::from(digit));
        assert_eq!(DigitReader::new(places, hidden).read(text), value * 10u64.pow(hidden as u32));
    }
}

#[test]
fn pairs_are_packed_alike() {
    let entries = [0x0002_0109, 0x8004_0309, 0x7f06_0509, 0xff08_0709, 0, 0, 0, 0x800a_0900];
    assert_eq!(Portable.pack_pairs(entries), ([1, 3, 4, 5, 7, 8, 0, 0, 0, 9, 10, 0, 0, 0, 0, 0], 11));
    let Some(cpu) = avx2() else { return };
    let mut rng = Rng::with_seed(6);
    for _ in 0..ROUNDS {
        let entries = from_fn(|_| rng.u32(..));
        assert_eq!(cpu.pack_pairs(entries), Portable.pack_pairs(entries));
    }
}

#[test]
fn matches_end_at_the_first_difference_or_the_last_byte() {
    let Some(cpu) = avx2() else { return };
    for (len, tail) in (0..100).flat_map(|len| [0, 1, 31, 32, 33].map(|tail| (len, tail))) {
        let bytes = [vec![7; 3 + len], vec![135; tail]].concat();
        assert_eq!([cpu.match_len(&bytes, 0, 3), Portable.match_len(&bytes, 0, 3)], [len; 2]);
    }
}

#[test]
fn a_copy_past_the_cache_is_whole_at_any_alignment() {
    let Some(cpu) = avx2() else { return };
    let source: Vec<u8> = (1..=200).collect();
    for (at, len) in (0..32).flat_map(|at| [0, 1, 31, 32, 63, 64, 200].map(|len| (at, len))) {
        let mut targets = [[0; 240]; 2];
        cpu.copy_past_cache(&source[..len], &mut targets[0][at..at + len]);
        Portable.copy_past_cache(&source[..len], &mut targets[1][at..at + len]);
        assert_eq!(targets[0], targets[1]);
    }
}

#[test]
fn joined_codes_are_the_codes_in_order() {
    let Some(cpu) = avx512() else { return };
    let mut rng = Rng::with_seed(6);
    let bits_of = |word: u64, len: u64| (0..len).map(move |bit| word >> bit & 1);
    for longest in 1..=12 {
        let lengths: [u32; 256] = from_fn(|_| rng.u32(longest / 2..=longest));
        let codes = lengths.map(|len| rng.u64(..1 << len));
        let chunks: Vec<[u8; 64]> = vectors().take(23).collect();
        let joined =
            cpu.join_codes(&chunks, &CodePlanes::new(&codes, &lengths), Vec::new(), |bits, words, lens| {
                for (&word, &len) in words.iter().zip(lens) {
                    assert!(len <= 56 && word >> len == 0);
                    bits.extend(bits_of(word, len));
                }
            });
        let symbols = chunks.as_flattened().iter().map(|&symbol| usize::from(symbol));
        assert!(symbols.flat_map(|symbol| bits_of(codes[symbol], lengths[symbol].into())).eq(joined));
    }
}

#[test]
fn wide_classes_agree() {
    let Some(cpu) = avx512() else { return };
    let (chunks, mut found) = (vectors().collect::<Vec<[u8; 64]>>(), Vec::new());
    cpu.classify(&chunks, |index, classes| found.push((index, classes)));
    let expected = chunks.iter().map(|chunk| {
        let [low, high] = [0, 32].map(|at| Portable.classify(Portable.load(chunk, at)));
        let join = |class: fn(ByteClasses) -> u32| u64::from(class(low)) | u64::from(class(high)) << 32;
        ByteClasses {
            digits: join(|half| half.digits),
            words: join(|half| half.words),
            dots_and_dashes: join(|half| half.dots_and_dashes),
            colons: join(|half| half.colons),
            commas: join(|half| half.commas),
        }
    });
    assert!(found.into_iter().eq(expected.enumerate()));
}

#[test]
fn wide_passes_pick_what_their_masks_say() {
    let Some(cpu) = avx512() else { return };
    let mut rng = Rng::with_seed(5);
    for chunks in vectors().collect::<Vec<[u8; 64]>>().chunks(4) {
        let words: Vec<_> = chunks.iter().map(|_| mask(&mut rng).to_le_bytes()).collect();
        let (bytes, base) = (chunks.as_flattened(), rng.u32(..1 << 24));
        let is_set = |at: usize| words.as_flattened()[at / 8] >> (at % 8) & 1 == 1;

        let places: Vec<_> = (0..bytes.len()).filter(|&at| is_set(at)).map(|at| base + at as u32).collect();
        let mut out = vec![0; places.len() + 16];
        let count = cpu.list_bits(&words, base, &mut out);
        assert_eq!(out[..count], places);

        let kept = (0..bytes.len()).filter(|&at| at == 0 || !(is_set(at) && is_set(at - 1)));
        let replaced: Vec<_> = kept.map(|at| if is_set(at) { b'#' } else { bytes[at] }).collect();
        let mut out = vec![0; replaced.len() + 64];
        let len = cpu.replace_runs(chunks, &words, b'#', &mut out);
        assert_eq!(out[..len], replaced);
    }
}
