//! The kinds `bwt`, `arithmetic` and `adaptive-huffman`. The second decoder's models turn bits that are
//! chosen here into a text.

use fastrand::Rng;

use super::Generator;
use crate::craft::{ARITHMETIC, Payload};
use crate::craft_code::Code;
use crate::reference::arithmetic::Bits;
use crate::reference::classic::{self, Models};

/// Mostly the bit that the model expects.
struct Drawn {
    code: Code,
    rng: Rng,
    /// One bit in this many is drawn at even odds.
    rarity: usize,
}

impl Bits for Drawn {
    fn bit(&mut self, probability: i64) -> usize {
        let bit = if self.rng.usize(..self.rarity) == 0 { self.rng.bool() } else { probability >= 32_768 };
        self.code.bit(bit.into(), probability)
    }

    fn even_bits(&mut self, count: u32) -> usize {
        self.code.even_bits(self.rng.u64(..1 << count), count)
    }
}

impl Generator {
    /// The code, perhaps without some of the zeros at its end.
    pub fn end_code<'a>(&mut self, code: &'a Code) -> &'a [u8] {
        let zeros = code.bytes().iter().rev().take_while(|&&byte| byte == 0).count();
        &code.bytes()[..code.bytes().len() - self.size(zeros)]
    }

    /// A payload and its text. Any column and any indexes will do, though few are the transform of a text.
    pub fn transformed(&mut self, n: usize) -> (Payload, Vec<u8>) {
        let starts = Vec::from_iter((0..n).step_by(classic::part_len(n)).map(|_| self.size(n - 1)));
        let mut bits = Drawn { code: Code::new(), rng: self.rng.fork(), rarity: 2 + n / 200 + self.size(50) };
        let text = classic::untransformed(&mut bits, &starts, n);
        let out = starts.iter().fold(Payload::new(), |out, &start| self.count(out, start));
        (out.bytes(self.end_code(&bits.code)), text)
    }

    /// A payload and its text. The bytes come as they are if their code would be no shorter.
    pub fn adaptive(&mut self, kind: u8, models: &mut Models, n: usize) -> (Payload, Vec<u8>) {
        let (payload, text) =
            if kind == ARITHMETIC { self.arithmetic(models, n) } else { self.tree_walks(models, n) };
        (if payload.len() >= n || self.one_in(8) { Payload::new().bytes(&text) } else { payload }, text)
    }

    fn arithmetic(&mut self, models: &mut Models, n: usize) -> (Payload, Vec<u8>) {
        let (text, mut code) = (self.bytes(n), Code::new());
        for byte in &text {
            models
                .arithmetic_byte(|place, probability| code.bit(usize::from(byte >> place & 1), probability));
        }
        (Payload::new().bytes(self.end_code(&code)), text)
    }

    fn tree_walks(&mut self, models: &mut Models, n: usize) -> (Payload, Vec<u8>) {
        let (mut out, rarity) = (Payload::new(), 2 + self.size(20));
        let mut next = || {
            let bit = self.one_in(rarity).into();
            out = std::mem::take(&mut out).bits(bit, 1);
            Ok(bit)
        };
        let text = (0..n).map(|_| models.huffman_byte(&mut next).unwrap()).collect();
        (self.end_bits(out), text)
    }
}
