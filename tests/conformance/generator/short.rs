//! Short blocks of lines in which every symbol is chosen at random, among blocks of other kinds.

use fastrand::Rng;

use super::Generator;
use crate::craft::*;
use crate::craft_lines::Lines;
use crate::craft_short::{Author, ROOMY};
use crate::reference::short::Name;

/// No draft is longer.
const MOST_BYTES: usize = 4000;

/// A stream of up to so many blocks. Its last may break a rule.
pub fn stream(seed: u64, blocks: usize) -> Vec<u8> {
    let mut generator = Generator::new(Rng::with_seed(seed));
    let mut author = generator.after_long_blocks();
    author.key = if seed % 16 == 15 { seed as u8 } else { 0 };
    let is_steady = generator.one_in(4);
    for _ in 0..blocks {
        let len = 1 + generator.size(20);
        let is_sound = match generator.rng.u8(..16) {
            0 | 1 => {
                let bytes = generator.bytes(len);
                author.add(STORED, &bytes, &bytes)
            }
            2 => {
                let payload = Lines::plain(generator.one_in(4).into(), b"xxxxxxxxxx", 9 + len).payload();
                author.add(LINES, &payload, &vec![b'x'; 10 * (9 + len)])
            }
            _ => generator.short_block(&mut author, is_steady),
        };
        if !is_sound {
            break;
        }
    }
    author.stream.end()
}

impl Generator {
    /// A stream whose dictionary may have templates and strings of every coding in it.
    fn after_long_blocks(&mut self) -> Author {
        let (mut author, mut dictionary) = (Author::new(ROOMY), self.dictionary(2, false));
        for _ in 0..self.size(8) {
            let mut after = dictionary.clone();
            if let Some((payload, text)) = self.lines(&mut after, 2048)
                && payload.len() + 4 <= text.len()
            {
                assert!(author.add(LINES, &payload, &text));
                dictionary = after;
            }
        }
        author
    }

    /// Tells whether the block is sound.
    fn short_block(&mut self, author: &mut Author, is_steady: bool) -> bool {
        let (lines, is_careless) = (1 + self.size(if is_steady { 60 } else { 8 }), self.one_in(24));
        let mut draft = author.draft(MOST_BYTES, &mut |name| self.symbol(name, is_steady));
        let mut count = 0;
        for _ in 0..1000 {
            let mut longer = draft.clone();
            longer.line(&mut |name| self.symbol(name, is_steady));
            if longer.block.is_some() {
                (draft, count) = (longer, count + 1);
            } else if is_careless && self.one_in(3) {
                return author.add(SHORT_LINES, longer.payload(), &[0; MOST_BYTES]);
            }
            let text = draft.text().unwrap_or_default();
            if count >= lines && (draft.may_end() || is_careless && !text.is_empty()) {
                let fits = draft.payload().len() <= 2 * text.len() + 256;
                return !fits || author.add(SHORT_LINES, draft.payload(), text);
            }
        }
        true
    }

    /// Mostly values that are likely to be in range. A steady stream mostly repeats itself.
    fn symbol(&mut self, name: Name, is_steady: bool) -> u64 {
        let is_wild = self.one_in(30);
        let value = match name {
            "guessed" | "follows" | "as slot" | "stays" if is_steady => usize::from(!is_wild),
            "empties" => usize::from(is_wild),
            "coding" | "new template" | "copy" => usize::from(self.one_in(4)),
            "ends" => usize::from(!is_wild),
            _ if is_wild => self.rng.usize(..),
            "literal" => self.pick(b"00000a-. \xE9\x01\x01\x01\x01\x02\x03\n\n\0").into(),
            "tag length" => self.rng.usize(..3),
            "base" => self.rng.usize(..6),
            "power" => self.rng.usize(..19),
            "place" => self.rng.usize(..3),
            "size" => self.rng.usize(..24),
            "shape" => self.rng.usize(..5),
            "offset" | "copy length" | "id length" => self.rng.usize(..5),
            "template rank" | "template age" | "value rank" | "string age" | "shape rank" | "distance"
            | "shared" => self.rng.usize(..3),
            _ => self.rng.usize(..),
        };
        value as u64
    }
}
