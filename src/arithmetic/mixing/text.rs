//! Turns the text of templates and entries into a context-mixed code, and back. Its lines resemble earlier
//! lines.

use super::matches::{Match, Matches, agreement};
use super::predictor::{Guess, MatchPredictor, SymbolPredictor};
use super::{hash, read_code, table_log, write_code};
use crate::arithmetic::BitCoder;
use crate::base::fault::Decoded;
use crate::base::payload::Payload;
use crate::cpu::tuned;

/// How many symbols must agree for the long, the middling and the short match.
const ORDERS: [usize; 3] = [22, 6, 4];
/// From this length on, a match's guess is coded as one flag, and a byte is coded bit by bit only if the
/// guess is wrong. A lower limit would be faster, and compress less.
const LONG_MATCH: usize = 12;
/// The index of the match that follows the line before, from its start.
const LINE_ABOVE: usize = 3;
/// The mixer has a set of weights for each bit of a byte in each of this many contexts, which come from the
/// classes of the last bytes. One more context, with this number, is for a byte after a wrong guess.
const AFTER_MISS: usize = 16;

/// Codes one piece of text after another, and learns from each. Both sides must see the same pieces,
/// so after a piece that is not sent, both start again with a new coder.
pub(crate) struct TextCoder {
    symbols: SymbolPredictor,
    match_flags: MatchPredictor,
    matches: Matches<u8>,
    block_limit: usize,
    line_start: usize,
    /// The last bytes, and their classes in three bits each. The latest is lowest.
    last: u64,
    classes: usize,
    /// A hash of the word so far, and one of the line so far in which all letters and digits are alike.
    word: u64,
    outline: u64,
}

fn new_matches(block_limit: usize) -> Matches<u8> {
    Matches::new(ORDERS, table_log(block_limit) - 2)
}

impl TextCoder {
    /// Takes up to 10 times `block_limit` of memory, and 64 MiB at most, as it comes to need it.
    pub fn new(block_limit: usize) -> Self {
        Self {
            symbols: SymbolPredictor::new(table_log(block_limit), 8 * (AFTER_MISS + 1)),
            match_flags: MatchPredictor::new(table_log(block_limit) - 2, 16),
            matches: new_matches(block_limit),
            block_limit,
            line_start: 1,
            last: 0,
            classes: 0,
            word: 0,
            outline: 0,
        }
    }

    /// Appends the code for `text`, or nothing if it is empty.
    pub fn write(&mut self, text: &[u8], out: &mut Vec<u8>) {
        if !text.is_empty() {
            write_code(out, |coder| {
                tuned!(|_cpu| for &byte in text {
                    self.code(coder, byte);
                })
            });
        }
    }

    /// Fills `out`.
    pub fn read(&mut self, payload: &mut Payload<'_>, out: &mut [u8]) -> Decoded<()> {
        if out.is_empty() {
            return Ok(());
        }
        read_code(payload, |coder| {
            tuned!(|_cpu| for byte in out.iter_mut() {
                *byte = self.code(coder, 0);
            });
            Ok(())
        })
    }

    #[inline(always)]
    fn code(&mut self, coder: &mut impl BitCoder, byte: u8) -> u8 {
        let (best, expected) = self.matches.best();
        let is_long = best.len >= LONG_MATCH;
        let is_hit = is_long && self.confirm(coder, u64::from(byte) == expected, best, expected);
        let byte = if is_hit { expected as u8 } else { self.spell(coder, byte, expected, is_long) };
        self.push(byte);
        byte
    }

    /// Codes whether the guess of the `best` match is right.
    #[inline(always)]
    fn confirm(&mut self, coder: &mut impl BitCoder, is_hit: bool, best: Match, expected: u64) -> bool {
        let agreeing = agreement(self.matches.guesses(), expected);
        let [_, middling, _] = self.matches.hashes;
        let evidence = (agreeing << 8 | best.trust()) as u64;
        let contexts = [
            evidence,
            hash(self.last & 0xffff, expected),
            hash(middling, expected),
            hash(self.outline, expected),
        ];
        self.match_flags.start(contexts, []);
        self.match_flags.code(coder, is_hit, agreeing)
    }

    /// Codes a byte bit by bit. With `has_missed`, it is known not to be `expected`.
    #[inline(always)]
    fn spell(&mut self, coder: &mut impl BitCoder, byte: u8, expected: u64, has_missed: bool) -> u8 {
        let (symbols, mut guesses) = (self.matches.guesses(), [Guess::default(); 4]);
        for (at, symbol) in symbols.into_iter().enumerate() {
            let trust = self.matches.current[at].trust_unless(has_missed && symbol == expected);
            guesses[at] = Guess { bits: symbol << 56, trust };
        }
        let before = self.last & 0xff;
        let guessed = u64::from(has_missed) << 16 | before << 8 | expected;
        let contexts = [0, before, self.last & 0xff_ffff, hash(self.word, before), guessed, self.outline];
        self.symbols.start(contexts, guesses);
        let choice = 8 * if has_missed { AFTER_MISS } else { self.classes % AFTER_MISS };
        let mut spelt = 0;
        for place in 0..8 {
            spelt = spelt << 1 | u8::from(self.symbols.code(coder, byte << place >= 0x80, choice + place));
        }
        spelt
    }

    /// Updates the contexts and the matches with a byte that has been coded.
    #[inline(always)]
    fn push(&mut self, byte: u8) {
        let class = match byte {
            b'0'..=b'9' => 1,
            b'a'..=b'f' => 2,
            b'g'..=b'z' => 3,
            b'A'..=b'Z' | 0x80.. => 4,
            b' ' => 5,
            b'\n' => 6,
            1 => 7,
            _ => 0,
        };
        let is_in_word = (1..=4).contains(&class);
        (self.last, self.classes) = (self.last << 8 | u64::from(byte), self.classes << 3 | class);
        self.word = if is_in_word { hash(self.word, u64::from(byte | 0x20)) } else { 0 };
        self.outline = hash(self.outline, if is_in_word { b'a' } else { byte }.into());
        self.matches.push(byte);
        if byte == b'\n' {
            self.matches.current[LINE_ABOVE] = Match::at(self.line_start);
            (self.line_start, self.outline) = (self.matches.history.len(), 0);
        }
        if self.matches.history.len() == self.block_limit {
            (self.matches, self.line_start) = (new_matches(self.block_limit), 1);
        }
    }
}
