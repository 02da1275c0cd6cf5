//! Whatever is cut off or flipped, `huffgrep` prints only true lines, and says so if there are more.

use std::collections::HashMap;

use crate::codings;
use crate::craft::whole_before;
use crate::support::Sandbox;

/// A file with a damaged magic is searched as plain text.
const MAGIC_LEN: usize = 4;

/// What one search printed for a file.
#[derive(Clone, Debug, Default, PartialEq)]
struct Answer {
    lines: Vec<u8>,
    has_message: bool,
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split_inclusive(|&byte| byte == b'\n')
}

fn matching(text: &[u8], word: &str) -> Vec<u8> {
    let converted = text.strip_prefix(b"\xFF\xFE").map(|units| {
        let units: Vec<_> = units.as_chunks().0.iter().map(|&unit| u16::from_le_bytes(unit)).collect();
        String::from_utf16_lossy(&units)
    });
    let text = converted.as_ref().map_or(text, String::as_bytes);
    let found = lines(text).filter(|line| line.windows(word.len()).any(|at| at == word.as_bytes()));
    found.flat_map(|line| [line.strip_suffix(b"\n").unwrap_or(line), b"\n"].concat()).collect()
}

/// A directory with each of the `files` under its number.
fn holding(files: impl Iterator<Item = (usize, Vec<u8>)>) -> Sandbox {
    let sandbox = Sandbox::new();
    files.for_each(|(number, file)| std::fs::write(sandbox.path(&number.to_string()), file).unwrap());
    sandbox
}

/// Searches all files in one run, since a run for each would be slow.
fn search(sandbox: &Sandbox, word: &str) -> impl Fn(usize) -> Answer + use<> {
    let (outcome, mut answers) =
        (sandbox.sh(&format!("huffgrep -ar {word}")), HashMap::<usize, Answer>::new());
    assert!(matches!(outcome.status, Some(0..=2)), "{outcome:?}");
    for line in lines(&outcome.stdout) {
        let colon = line.iter().position(|&byte| byte == b':').unwrap();
        let number = str::from_utf8(&line[..colon]).unwrap().parse().unwrap();
        answers.entry(number).or_default().lines.extend(&line[colon + 1..]);
    }
    for message in outcome.stderr.lines() {
        let number = message.split(": ").nth(1).and_then(|name| name.parse().ok()).expect(message);
        answers.entry(number).or_default().has_message = true;
    }
    move |number| answers.get(&number).cloned().unwrap_or_default()
}

/// One that is in a few lines, and one that is in none and so lets blocks be skipped.
fn words(name: &str) -> [&'static str; 2] {
    [if name == "UTF-16" { "f" } else { "refused" }, "absent"]
}

#[test]
fn every_truncation() {
    for (name, text, packed) in codings::samples() {
        let cuts = MAGIC_LEN..=packed.len();
        let sandbox = holding(cuts.clone().map(|cut| (cut, packed[..cut].to_vec())));
        for word in words(name) {
            let answer = search(&sandbox, word);
            for cut in cuts.clone() {
                // A file that stops between two records may still be growing, which is no fault.
                let (kept, decoded) = whole_before(&packed, cut);
                let due = Answer { lines: matching(&text[..decoded], word), has_message: kept < cut };
                assert_eq!(answer(cut), due, "{word} in {name}, cut at {cut}");
            }
        }
    }
}

#[test]
fn every_single_bit_flip() {
    for (name, text, packed) in codings::samples() {
        let bits = 8 * MAGIC_LEN..8 * packed.len();
        let flipped = |bit: usize| {
            let mut file = packed.clone();
            file[bit / 8] ^= 1 << (bit % 8);
            (bit, file)
        };
        let sandbox = holding(bits.clone().map(flipped));
        for word in words(name) {
            let (answer, all) = (search(&sandbox, word), matching(&text, word));
            let mut noticed = 0;
            for bit in bits.clone() {
                let Answer { lines, has_message } = answer(bit);
                // The last line before a fault may be unfinished.
                let is_sound = all.starts_with(lines.strip_suffix(b"\n").unwrap_or(&lines));
                assert!(if has_message { is_sound } else { lines == all }, "{word} in {name}, bit {bit}");
                noticed += usize::from(has_message);
            }
            // A payload may have a few bits that its decoding does not depend on.
            assert!(noticed + 64 >= bits.len(), "{word} in {name}: {noticed} of {}", bits.len());
        }
    }
}
