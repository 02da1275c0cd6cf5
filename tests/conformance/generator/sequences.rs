//! LZ77 parses, and both of their layouts.

use super::Generator;
use super::arrays::Place::Ordinary;
use crate::craft::{Payload, offset_class};

#[derive(Clone, Copy)]
pub struct Sequence {
    pub literals: usize,
    pub length: usize,
    pub offset: usize,
}

impl Generator {
    /// Makes up `n` bytes to follow `history`, and their parse.
    pub fn invent(&mut self, history: &[u8], n: usize, window: usize) -> (Vec<u8>, Vec<Sequence>) {
        let mut all = history[history.len().saturating_sub(window)..].to_vec();
        let (start, end) = (all.len(), all.len() + n);
        let (longest_run, longest_match) = (self.size(n), self.size(n));
        let (mut sequences, mut offsets) = (Vec::new(), vec![4, 2, 1]);
        loop {
            let literals = self.size(longest_run).max(usize::from(all.is_empty())).min(end - all.len());
            all.extend(self.bytes(literals));
            if end - all.len() < 2 {
                all.extend(self.bytes(end - all.len()));
                return (all.split_off(start), sequences);
            }
            let reach = all.len().min(window);
            let offset = match self.rng.u8(..3) {
                0 => self.pick(&offsets[offsets.len() - 3..]).min(reach),
                1 => 1 + self.size(reach - 1),
                _ => reach - self.size(reach - 1),
            };
            let length = (2 + self.size(longest_match)).min(end - all.len());
            (0..length).for_each(|_| all.push(all[all.len() - offset]));
            offsets.push(offset);
            sequences.push(Sequence { literals, length, offset });
        }
    }

    /// Finds some of the matches in `all[start..]`.
    pub fn parse(&mut self, all: &[u8], start: usize) -> Vec<Sequence> {
        let mut sequences = Vec::new();
        let (mut anchor, mut at) = (start, start.max(1));
        while at < all.len() {
            let offset = 1 + self.size(at - 1);
            let same = all[at..].iter().zip(&all[at - offset..]).take_while(|(a, b)| a == b).count();
            if same < 2 {
                at += 1;
                continue;
            }
            let length = if self.one_in(4) { 2 + self.size(same - 2) } else { same };
            sequences.push(Sequence { literals: at - anchor, length, offset });
            at += length;
            anchor = at;
        }
        sequences
    }

    /// Updates the recent offsets, and says which of them stands for `offset`, if one is to.
    fn recent(&mut self, recent: &mut [usize; 3], offset: usize) -> Option<usize> {
        let class = (0..3).find(|&class| recent[class] == offset && !self.one_in(5));
        recent[..=class.unwrap_or(2)].rotate_right(1);
        recent[0] = offset;
        class
    }

    pub fn sequences(&mut self, out: Payload, mut text: &[u8], sequences: &[Sequence]) -> Payload {
        let (mut tokens, mut classes, mut literals) = (Vec::new(), Vec::new(), Vec::new());
        let (mut long_runs, mut long_matches) = (Vec::new(), Vec::new());
        let (mut recent, mut open) = ([1, 2, 4], Payload::new());
        for sequence in sequences {
            tokens.push((sequence.literals.min(7) | (sequence.length - 2).min(31) << 3) as u8);
            long_runs.extend(sequence.literals.checked_sub(7));
            long_matches.extend(sequence.length.checked_sub(33));
            let (class, bits, width) = match self.recent(&mut recent, sequence.offset) {
                Some(class) => (class as u8, 0, 0),
                None => offset_class(sequence.offset),
            };
            classes.push(class);
            open = open.bits(bits, width);
            literals.extend(&text[..sequence.literals]);
            text = &text[sequence.literals + sequence.length..];
        }
        literals.extend(text);
        let out = self.count(out, sequences.len());
        let out = self.array(out, &tokens, Ordinary);
        let out = self.list(out, &long_runs, Ordinary);
        let out = self.list(out, &long_matches, Ordinary);
        let out = self.array(out, &classes, Ordinary).bytes(&self.end_bits(open));
        self.array(out, &literals, Ordinary)
    }

    fn compact_literals(&mut self, out: Payload, literals: &[u8]) -> Payload {
        let out = out.golomb(literals.len(), 1);
        if literals.is_empty() {
            return out;
        }
        loop {
            let number = self.rng.usize(..4);
            let alphabet = alphabet(number);
            let index = |literal| alphabet.iter().position(|byte| byte == literal);
            if let Some(indexes) = literals.iter().map(index).collect::<Option<Vec<_>>>() {
                let write = |out: Payload, index| out.bits(index as u64, alphabet.len().ilog2());
                return indexes.into_iter().fold(choice(out, number), write);
            }
        }
    }

    pub fn compact(&mut self, mut out: Payload, mut text: &[u8], sequences: &[Sequence]) -> Payload {
        let mut recent = [1, 2, 4];
        for &Sequence { literals, length, offset } in sequences {
            out = self.compact_literals(out, &text[..literals]);
            out = match (self.recent(&mut recent, offset), offset as u64 - 1) {
                (Some(class), _) => choice(out, class + 1),
                (None, less @ 0..256) => choice(out, 0).golomb(0, 2).bits(less, 8),
                (None, less) => choice(out, 0).golomb(less.ilog2() as usize - 7, 2).bits(less, less.ilog2()),
            };
            text = &text[literals + length..];
            out = out.golomb(if text.is_empty() && self.rng.bool() { 0 } else { length - 1 }, 4);
        }
        if !text.is_empty() {
            out = self.compact_literals(out, text);
        }
        self.end_bits(out)
    }
}

fn choice(out: Payload, choice: usize) -> Payload {
    out.bits(1 << choice, (choice as u32 + 1).min(3))
}

/// The alphabets of `lz-compact`.
pub fn alphabet(number: usize) -> Vec<u8> {
    match number {
        0 => b"0123456789.:-, \t".to_vec(),
        1 => (b'0'..=b'9').chain(b'A'..=b'Z').chain(b'a'..=b'z').chain(*b"-.").collect(),
        2 => (0..128).collect(),
        _ => (0..=255).collect(),
    }
}
