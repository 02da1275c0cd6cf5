//! Turns a list of integers, or an array of bytes, into a context-mixed code, and back.
//!
//! An integer is written as its length in bits, its sign if it has one, and then its bits below the
//! highest. So integers of about one size share their first bits, and learn from each other.

use super::matches::{Match, Matches, TRUSTS, agreement};
use super::predictor::{Guess, MatchPredictor, SymbolPredictor};
use super::{hash, read_code, table_log, write_code};
use crate::arithmetic::BitCoder;
use crate::base::bits::{MAX_BITS, bit_len};
use crate::base::fault::{Decoded, Fault, ensure};
use crate::base::payload::Payload;
use crate::cpu::tuned;

/// How many symbols must agree for the long, the middling and the short match.
const ORDERS: [usize; 3] = [16, 5, 3];
/// From this length on, a match's guess is coded as one flag, and an integer is coded bit by bit only if the
/// guess is wrong. A lower limit would be faster, and compress less.
const LONG_MATCH: usize = 16;
/// The mixer has a set of weights for each of this many first bits of an integer, and another for each after
/// a wrong guess. Later bits share the last set.
const PLACES: usize = 32;
/// The bits that a list's width is stored in.
const WIDTH_BITS: u32 = 6;
const TOO_LARGE: &str = "an integer is too large";

/// Codes a list by itself: nothing lasts from one to the next. While it works it takes up to 8 times
/// `block_limit` of memory, and 32 MiB at most, and 8 bytes for each integer.
#[derive(Clone, Copy)]
pub(crate) struct ListCoder<'a> {
    pub block_limit: usize,
    /// Empty, or a byte for each integer that both sides know and that may help to predict it.
    pub side: &'a [u8],
}

impl ListCoder<'_> {
    /// Appends the code for `values`, each below 2^[`MAX_BITS`], or nothing if there are none. With
    /// `signed`, the lowest bit of each is taken for a sign.
    pub fn write<T: Copy + Into<u64>>(self, values: &[T], signed: bool, out: &mut Vec<u8>) {
        if !values.is_empty() {
            let any_bits = values.iter().fold(0, |all, &value| all | value.into());
            let spelling = Spelling::new(bit_len(any_bits >> u32::from(signed)), signed.into());
            self.encode(spelling, values.len(), &mut values.iter().map(|&value| value.into()), out);
        }
    }

    /// Fills `out` with integers of at most `max_bits`, which is no more than `T` has.
    pub fn read<T: TryFrom<u64>>(
        self,
        payload: &mut Payload<'_>,
        max_bits: u32,
        out: &mut [T],
    ) -> Decoded<()> {
        if !out.is_empty() {
            let history = self.decode(payload, max_bits.min(MAX_BITS), out.len())?;
            for (slot, &value) in out.iter_mut().zip(&history[1..]) {
                *slot = T::try_from(value).map_err(|_| Fault::Corrupt(TOO_LARGE))?;
            }
        }
        Ok(())
    }

    /// This is not generic, so that the model is compiled once for all types.
    fn encode(
        self,
        spelling: Spelling,
        len: usize,
        values: &mut dyn Iterator<Item = u64>,
        out: &mut Vec<u8>,
    ) {
        write_code(out, |coder| {
            coder.code_bits(spelling.width, WIDTH_BITS);
            coder.code_bits(spelling.sign_bits, 1);
            let mut model = Model::new(spelling, len, self.block_limit);
            tuned!(|_cpu| for (at, value) in (&mut *values).enumerate() {
                let coded = model.code(coder, value, self.side.get(at).copied());
                debug_assert_eq!(coded, Ok(()));
            });
        });
    }

    fn decode(self, payload: &mut Payload<'_>, max_bits: u32, len: usize) -> Decoded<Vec<u64>> {
        read_code(payload, |coder| {
            let spelling = Spelling::new(coder.code_bits(0, WIDTH_BITS), coder.code_bits(0, 1));
            ensure(spelling.width + spelling.sign_bits <= max_bits, TOO_LARGE)?;
            let mut model = Model::new(spelling, len, self.block_limit);
            tuned!(|_cpu| {
                for at in 0..len {
                    model.code(coder, 0, self.side.get(at).copied())?;
                }
                Ok(())
            })?;
            Ok(model.matches.history)
        })
    }
}

/// How a list's integers are written as bits. The *head* of an integer is its length and its sign.
#[derive(Clone, Copy)]
struct Spelling {
    /// The most bits that an integer has, not counting its sign.
    width: u32,
    sign_bits: u32,
    /// The bits of a length and a sign.
    head_bits: u32,
}

impl Spelling {
    fn new(width: u32, sign_bits: u32) -> Self {
        Self { width, sign_bits, head_bits: bit_len(width.into()) + sign_bits }
    }

    /// The length of `value`, and then its sign.
    #[inline(always)]
    fn head(self, value: u64) -> u64 {
        u64::from(bit_len(value >> self.sign_bits)) << self.sign_bits | value & u64::from(self.sign_bits)
    }

    /// All the bits that spell `value`, from the top.
    #[inline(always)]
    fn bits(self, value: u64) -> u64 {
        let size = value >> self.sign_bits;
        let tail = size.unbounded_shl(size.leading_zeros() + 1);
        self.head(value).unbounded_shl(u64::BITS - self.head_bits) | tail >> self.head_bits
    }
}

struct Model {
    spelling: Spelling,
    symbols: SymbolPredictor,
    match_flags: MatchPredictor,
    matches: Matches<u64>,
    /// The last integer, how often it has been repeated, and the one before that run.
    last: u64,
    run: u64,
    before_run: u64,
    /// The heads of the last two integers.
    heads: u16,
    /// The mean length of about the last 4 integers, in 256ths, and of about the last 16, in 1,024ths.
    quick_mean: u64,
    slow_mean: u64,
}

impl Model {
    /// The tables are sized by the list's length, so that a short list is quick to start.
    fn new(spelling: Spelling, len: usize, block_limit: usize) -> Self {
        let (most, len_log) = (table_log(block_limit), bit_len(len as u64));
        let mut matches = Matches::new(ORDERS, (len_log + 1).min(most - 2));
        matches.history.reserve_exact(len);
        Self {
            spelling,
            symbols: SymbolPredictor::new((len_log + 7).min(most), 2 * PLACES),
            match_flags: MatchPredictor::new((len_log + 3).min(most - 2), 16),
            matches,
            last: 0,
            run: 0,
            before_run: 0,
            heads: 0,
            quick_mean: 0,
            slow_mean: 0,
        }
    }

    /// Codes an integer, and adds it to the history.
    #[inline(always)]
    fn code(&mut self, coder: &mut impl BitCoder, value: u64, side: Option<u8>) -> Decoded<()> {
        let (best, expected) = self.matches.best();
        let is_long = best.len >= LONG_MATCH;
        let is_hit = is_long && self.confirm(coder, value == expected, best, expected, side);
        let value = if is_hit { expected } else { self.spell(coder, value, expected, is_long, side)? };
        self.push(value);
        Ok(())
    }

    /// The guesses of the matches, and the last integer.
    #[inline(always)]
    fn guesses(&self) -> [u64; 4] {
        let [long, middling, short, _] = self.matches.guesses();
        [long, middling, short, self.last]
    }

    /// Codes whether the guess of the `best` match is right.
    #[inline(always)]
    fn confirm(
        &mut self,
        coder: &mut impl BitCoder,
        is_hit: bool,
        best: Match,
        expected: u64,
        side: Option<u8>,
    ) -> bool {
        let agreeing = agreement(self.guesses(), expected);
        let contexts = [
            (agreeing << 8 | best.trust()) as u64,
            hash(side.map_or(self.last, u64::from), expected),
            hash(hash(self.before_run, self.run), expected),
            hash(self.matches.hashes[0], expected),
        ];
        self.match_flags.start(contexts, []);
        self.match_flags.code(coder, is_hit, agreeing)
    }

    /// Codes an integer bit by bit. With `has_missed`, it is known not to be `expected`.
    #[inline(always)]
    fn spell(
        &mut self,
        coder: &mut impl BitCoder,
        value: u64,
        expected: u64,
        has_missed: bool,
        side: Option<u8>,
    ) -> Decoded<u64> {
        let Spelling { width, sign_bits, head_bits } = self.spelling;
        let run_class = if self.run < 16 { self.run } else { 12 + u64::from(bit_len(self.run)) };
        let mut guesses = [Guess::default(); 4];
        for (at, symbol) in self.guesses().into_iter().enumerate() {
            let trust = match at {
                3 => (1 + run_class as usize).min(TRUSTS / 2),
                _ => self.matches.current[at].trust_unless(has_missed && symbol == expected),
            };
            guesses[at] = Guess { bits: self.spelling.bits(symbol), trust };
        }
        let [narrow, wide] = match side {
            Some(side) => [side.into(), hash(self.last, side.into())],
            None => [self.heads.into(), hash(hash(self.last, self.before_run), run_class)],
        };
        let means = self.slow_mean >> 11 << 8 | self.quick_mean >> 8;
        self.symbols
            .start([0, self.last, means, 2 * expected + u64::from(has_missed), narrow, wide], guesses);

        // Once the head is whole, it says how many more bits there are.
        let (bits, choice) = (self.spelling.bits(value), PLACES * usize::from(has_missed));
        let (mut spelt, mut place, mut end, mut sign) = (0, 0, head_bits, 0);
        while place < end {
            let bit = bits << place >> 63 == 1;
            let bit = self.symbols.code(coder, bit, choice + (place as usize).min(PLACES - 1));
            (spelt, place) = (spelt << 1 | u64::from(bit), place + 1);
            if place == head_bits {
                let len = (spelt >> sign_bits) as u32;
                ensure(len <= width, TOO_LARGE)?;
                (sign, spelt, end) =
                    (spelt & u64::from(sign_bits), u64::from(len > 0), end + len.saturating_sub(1));
            }
        }
        Ok(spelt << sign_bits | sign)
    }

    /// Updates the contexts and the matches with an integer that has been coded.
    #[inline(always)]
    fn push(&mut self, value: u64) {
        if value == self.last {
            self.run += 1;
        } else {
            (self.before_run, self.last, self.run) = (self.last, value, 0);
        }
        let head = self.spelling.head(value);
        let len = head >> self.spelling.sign_bits;
        self.heads = self.heads << 8 | head as u16;
        self.quick_mean = self.quick_mean - self.quick_mean / 4 + 64 * len;
        self.slow_mean = self.slow_mean - self.slow_mean / 16 + 64 * len;
        self.matches.push(value);
    }
}
