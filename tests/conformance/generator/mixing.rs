//! Mixed text and mixed lists. The second decoder's models run as if they were decoding, and are fed the
//! bits that spell each symbol.

use std::collections::VecDeque;

use fastrand::Rng;

use super::{Generator, MIXING_LIMIT};
use crate::craft::Payload;
use crate::craft_code::Code;
use crate::craft_lines::MIXED;
use crate::reference::arithmetic::Bits;
use crate::reference::mixing::{self, Text};

struct Speller {
    code: Code,
    rng: Rng,
    /// The values that come as even bits.
    fields: VecDeque<u64>,
    /// Each symbol that is still to come, with its spelling.
    symbols: VecDeque<(u64, Vec<usize>)>,
    bits: VecDeque<usize>,
}

impl Bits for Speller {
    fn bit(&mut self, probability: i64) -> usize {
        self.code.bit(self.bits.pop_front().unwrap(), probability)
    }

    fn even_bits(&mut self, count: u32) -> usize {
        self.code.even_bits(self.fields.pop_front().unwrap(), count)
    }

    fn begin_symbol(&mut self, guess: Option<u64>) {
        let (symbol, spelling) = self.symbols.pop_front().unwrap();
        // A right guess may be denied, and then spelt out after all.
        let is_confirmed = guess == Some(symbol) && self.rng.u8(..16) > 0;
        self.bits.extend(guess.map(|_| usize::from(is_confirmed)));
        if !is_confirmed {
            self.bits.extend(spelling);
        }
    }
}

fn length(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}

fn low_bits(value: u64, count: u32) -> impl Iterator<Item = usize> {
    (0..count).rev().map(move |place| (value >> place & 1) as usize)
}

impl Generator {
    fn speller(&mut self, fields: &[u32], symbols: impl Iterator<Item = (u64, Vec<usize>)>) -> Speller {
        let fields = fields.iter().map(|&field| field.into()).collect();
        Speller {
            code: Code::new(),
            rng: self.rng.fork(),
            fields,
            symbols: symbols.collect(),
            bits: VecDeque::new(),
        }
    }

    fn counted_code(&mut self, out: Payload, code: &Code) -> Payload {
        let bytes = self.end_code(code);
        self.count(out, bytes.len()).bytes(bytes)
    }

    pub fn mixed_text(&mut self, out: Payload, model: &mut Option<Text>, text: &[u8]) -> Payload {
        if text.is_empty() {
            return out;
        }
        let symbols = text.iter().map(|&byte| (byte.into(), low_bits(byte.into(), 8).collect()));
        let mut speller = self.speller(&[], symbols);
        assert_eq!(
            model.get_or_insert_with(|| Text::new(MIXING_LIMIT)).bytes(&mut speller, text.len()),
            text
        );
        self.counted_code(out, &speller.code)
    }

    /// Its width may be more than the integers need.
    pub fn mixed_list(&mut self, out: Payload, integers: &[u64], most_bits: u32) -> Payload {
        let s = self.rng.u32(..2);
        let least = integers.iter().map(|integer| length(integer >> s)).max().unwrap();
        let width = least + self.size((most_bits - s - least) as usize) as u32;
        let spelt = |&integer: &u64| {
            let len = length(integer >> s);
            let head = low_bits(len.into(), length(width.into())).chain(low_bits(integer, s));
            (integer, head.chain(low_bits(integer >> s, len.saturating_sub(1))).collect())
        };
        let mut speller = self.speller(&[width, s], integers.iter().map(spelt));
        let read = mixing::integers(&mut speller, integers.len(), most_bits.into(), &[], MIXING_LIMIT);
        assert_eq!(read.as_deref(), Ok(integers));
        self.counted_code(out.byte(MIXED), &speller.code)
    }
}
