//! Any pattern is refused or compiles. Then its requirement, its matches in a line, and its search of a
//! block all agree with its search of each line alone.

#![no_main]

use huffstream::search::{PatternOptions, Search, Syntax};
use huffstream::unstable::search::{Certainty, Spans, requirement};
use huffstream_fuzz::{Dice, KIB};

const TOKENS: &str = "\\( \\) \\| \\{ \\} \\+ \\? ( ) | { } + ? * . ^ $ [ [^ ] - , 1 2 [:alpha:] [:space:] [.a.] [=a=] \
    \\w \\W \\s \\b \\B \\< \\> \\ (?i) a a b k K s _ \u{212A} \u{17F} \u{e9}";
const LONGEST_PATTERN: usize = 16;

/// Mostly whole tokens, which bytes alone would seldom spell.
fn spell(choices: &[u8], tokens: &[&str]) -> Vec<u8> {
    let token =
        |choice: &u8| tokens.get(usize::from(choice.wrapping_sub(128))).map(|it| it.as_bytes().to_vec());
    choices.iter().flat_map(|choice| token(choice).unwrap_or(vec![*choice])).collect()
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let dice = &mut Dice(input);
    let syntax = dice.pick(&[Syntax::Basic, Syntax::Extended, Syntax::Rust, Syntax::Fixed]);
    let options = PatternOptions::new().syntax(syntax).unicode(dice.one_in(2)).ignore_case(dice.one_in(3));
    let options = options.whole_words(dice.one_in(6)).whole_lines(dice.one_in(6));
    let (tokens, len) = (TOKENS.split(' ').collect::<Vec<_>>(), dice.below(LONGEST_PATTERN));
    let source = spell(dice.bytes(len), &tokens);
    // Large counts only make a run slow.
    if source.iter().filter(|byte| byte.is_ascii_digit()).count() > 2 {
        return;
    }
    let Ok(pattern) = options.build([&source]) else {
        return assert_ne!(syntax, Syntax::Fixed);
    };
    let text = [spell(dice.bytes(200), &tokens), b"\n".to_vec()].concat();

    let (spans, required) = (Spans::new(&pattern).unwrap(), requirement(&pattern));
    let mut verdicts = Vec::new();
    for whole in text.split_inclusive(|&byte| byte == b'\n') {
        let (line, matches) = (&whole[..whole.len() - 1], Search::plain(&pattern, whole).count() == 1);
        let is_met = required.clause.is_met(&mut |literal| literal.is_in(line));
        let is_certain = required.certainty == Certainty::Always
            || (required.certainty == Certainty::IfAscii && line.is_ascii());
        assert!(is_met == matches || (is_met && !is_certain), "{pattern:?} needs {required:?}");
        spans.each(line, |_| assert!(matches, "{pattern:?} has a match in a line that does not match"));
        verdicts.push(matches);
    }

    let copies = 3 * KIB / text.len();
    let expected = verdicts.repeat(copies).into_iter().zip(1..).filter(|it| it.0).map(|it| it.1);
    let block = text.repeat(copies);
    assert!(
        Search::plain(&pattern, &block[..]).map(|line| line.unwrap().number()).eq(expected),
        "{pattern:?}"
    );
});
