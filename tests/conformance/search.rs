//! A search of streams that no encoder would write, whose holes fall anywhere in a word.

use std::io;

use fastrand::Rng;
use huffstream::search::{Pattern, PatternOptions, Search, Syntax};
use huffstream::unstable::search::{Blocks, Piece, SkipPolicy, Source, requirement};
use huffstream::{HuffmanReader, ReaderOptions};

use crate::craft::Limits;
use crate::generator::{Sample, mixed_sample, sample_within};
use crate::support::drain;
use crate::{fixtures, reference};

fn sample(seed: u64) -> Sample {
    match seed % 60 {
        59 => mixed_sample(seed, 6),
        _ => sample_within(2, Limits { window: 2048, block: 1024 << (seed % 4) }, seed, 30),
    }
}

fn pattern(text: &[u8], rng: &mut Rng) -> Pattern {
    let cut = |rng: &mut Rng| {
        let rest = text[rng.usize(..=text.len())..].iter().take(rng.usize(2..40));
        rest.copied().take_while(|&byte| byte != b'\n').collect::<Vec<_>>()
    };
    let options = PatternOptions::new().syntax(Syntax::Fixed).unicode(false).ignore_case(rng.bool());
    options.build((0..rng.usize(1..3)).map(|_| cut(rng))).unwrap()
}

#[test]
fn generated_streams_are_searched_as_their_text_is() {
    let mut skips = 0;
    for seed in 0..300 {
        let (Sample { file, text }, rng) = (sample(seed), &mut Rng::with_seed(seed));
        for _ in 0..20 {
            let pattern = pattern(&text, rng);
            let expected: Vec<_> = Search::plain(&pattern, &text[..]).map(Result::unwrap).collect();
            let search = || Search::new(&pattern, &file[..]);
            assert!(search().map(Result::unwrap).eq(expected.iter().cloned()), "seed {seed}, {pattern:?}");
            assert_eq!(search().count_lines().unwrap(), expected.len() as u64, "seed {seed}, {pattern:?}");

            let (policy, mut blocks) =
                (SkipPolicy::new(requirement(&pattern)), Blocks::new(&file[..], ReaderOptions::new(), false));
            while let Some(piece) = blocks.next(Some(&policy)).unwrap() {
                skips += usize::from(matches!(piece, Piece::Skipped(_)));
            }
        }
    }
    assert!(skips > 500, "{skips}");
}

#[test]
fn finished_fixtures_are_searched_as_their_text_is() {
    let (rng, mut found) = (&mut Rng::with_seed(1), 0);
    for (name, file) in fixtures::all() {
        let (text, None) = drain(HuffmanReader::new(&file[..])) else { continue };
        for _ in 0..5 {
            let pattern = pattern(&text, rng);
            if huffstream::is_compressed(&text) {
                let refusal = Search::new(&pattern, &file[..]).next().unwrap().unwrap_err();
                assert!(refusal.to_string().contains("holds huff data"), "{name}: {refusal}");
                continue;
            }
            let expected: Vec<_> = Search::plain(&pattern, &text[..]).map(Result::unwrap).collect();
            found += expected.len();
            assert!(Search::new(&pattern, &file[..]).map(Result::unwrap).eq(expected), "{name}, {pattern:?}");
        }
    }
    assert!(found > 1000, "{found}");
}

#[test]
fn broken_payloads_under_sound_seals_end_in_an_error_or_in_lines() {
    let mut refused = 0;
    for seed in 0..100 {
        let (Sample { file, text }, rng) = (sample(seed), &mut Rng::with_seed(seed));
        for block in reference::decode(&file).blocks.iter().filter(|block| !block.payload.is_empty()) {
            let mut mutant = file.clone();
            mutant[rng.usize(block.payload.clone())] ^= 1 << rng.u32(..8);
            reference::reseal(&mut mutant);
            let found: io::Result<Vec<_>> = Search::new(&pattern(&text, rng), &mutant[..]).collect();
            refused += usize::from(found.is_err_and(|error| huffstream::Error::from_io(&error).is_some()));
        }
    }
    assert!(refused > 200, "{refused}");
}
