//! Turns new text for the dictionary into arithmetic-coded tokens, and back. A token is a literal or a copy.
//!
//! A new line is mostly an old one with a word changed. So the recent offsets start out pointing at likely
//! sources, an offset can be coded as near to a recent one, and a copy can run to the end of its source's
//! line.

use super::ids::is_alphanumeric;
use super::integers::{Bit, Integers, code_symbol};
use crate::arithmetic::BitCoder;
use crate::base::fault::{Decoded, Fault, ensure};
use crate::base::zigzag::{unzigzag, zigzag};
use crate::lines::END;

pub(super) const MIN_COPY_LEN: usize = 2;
pub(super) const RECENT_OFFSETS: usize = 3;
/// How far from a recent offset the encoder takes another to be near it.
pub(super) const NEAR: usize = 96;

#[derive(Clone, Copy, Debug)]
pub(super) enum Token {
    Literal(u8),
    /// With no length, the copy ends with the first newline in its source.
    Copy {
        offset: usize,
        len: Option<usize>,
    },
}

/// What came before a token.
#[derive(Clone, Copy, PartialEq, Eq)]
enum After {
    Start,
    Copy,
    FirstLiteral,
    Literal,
}

/// Where the coding of one text has got to.
#[derive(Clone, Copy)]
pub(super) struct Cursor {
    pub offsets: [usize; RECENT_OFFSETS],
    after: After,
    is_template: bool,
}

impl Cursor {
    /// For a text at `start`, which may be like those at `sources`.
    pub fn new(start: usize, sources: [Option<usize>; RECENT_OFFSETS], is_template: bool) -> Self {
        Self {
            offsets: sources.map(|source| source.map_or(1, |at| (start - at).max(1))),
            after: After::Start,
            is_template,
        }
    }

    /// Which recent offset `offset` is, or else is near to.
    pub fn place_of(&self, offset: usize) -> Option<usize> {
        let within = |distance| self.offsets.iter().position(|recent| recent.abs_diff(offset) <= distance);
        within(0).or_else(|| within(NEAR))
    }
}

pub(super) struct TextModel {
    is_copy: [[[Bit; 2]; 4]; 2],
    /// A bit tree for each ASCII byte that may come before, and then one that learns from all literals.
    literals: Vec<[Bit; 256]>,
    is_recent: [[Bit; 4]; 2],
    places: [[Bit; 4]; 4],
    is_exact: [Bit; 4],
    distances: Integers<16>,
    offsets: Integers<32, 2>,
    runs_to_end: [[Bit; 3]; 2],
    lens: Integers<32, 6>,
    ends: [Bit; 2],
}

impl Default for TextModel {
    fn default() -> Self {
        Self {
            is_copy: Default::default(),
            literals: vec![[Bit::default(); 256]; 129],
            is_recent: Default::default(),
            places: Default::default(),
            is_exact: Default::default(),
            distances: Integers::default(),
            offsets: Integers::default(),
            runs_to_end: Default::default(),
            lens: Integers::default(),
            ends: Default::default(),
        }
    }
}

impl TextModel {
    /// Codes the token that follows `text`.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl BitCoder,
        cursor: &mut Cursor,
        text: &[u8],
        token: Token,
    ) -> Decoded<Token> {
        let (after, kind) = (cursor.after as usize, usize::from(cursor.is_template));
        let before = text.last().copied().unwrap_or(0);
        let (byte, offset, len) = match token {
            Token::Literal(byte) => (byte, 0, None),
            Token::Copy { offset, len } => (0, offset, len),
        };
        if !self.is_copy[kind][after][usize::from(is_alphanumeric(before))].code_branch(coder, offset > 0) {
            cursor.after = if after <= After::Copy as usize { After::FirstLiteral } else { After::Literal };
            return Ok(Token::Literal(self.code_literal(coder, before, byte)));
        }
        let place = cursor.place_of(offset);
        let (offset, class) = if self.is_recent[kind][after].code(coder, place.is_some()) {
            let place = code_symbol(coder, &mut self.places[after], place.unwrap_or(0) as u32, 2) as usize;
            let recent =
                *cursor.offsets.get(place).ok_or(Fault::Corrupt("there is no fourth recent offset"))?;
            let [first, second, third] = cursor.offsets;
            cursor.offsets =
                [recent, if place > 0 { first } else { second }, if place > 1 { second } else { third }];
            if self.is_exact[after].code(coder, offset == recent) {
                (recent, 0)
            } else {
                let folded = zigzag(offset as i64 - recent as i64).wrapping_sub(1) as usize;
                (
                    recent.wrapping_add_signed(
                        unzigzag(self.distances.code(coder, folded) as u64 + 1) as isize
                    ),
                    1,
                )
            }
        } else {
            cursor.offsets = [0, cursor.offsets[0], cursor.offsets[1]];
            (
                self.offsets.code_in(coder, usize::from(cursor.after == After::Start), offset as u64)
                    as usize,
                2,
            )
        };
        ensure((1..=text.len()).contains(&offset), "a match reaches back before the history")?;
        let len = (!self.runs_to_end[kind][class].code(coder, len.is_none())).then(|| {
            let context = class + 3 * usize::from(cursor.after == After::Start);
            MIN_COPY_LEN
                + self.lens.code_in(coder, context, len.map_or(0, |len| len - MIN_COPY_LEN) as u64) as usize
        });
        (cursor.offsets[0], cursor.after) = (offset, After::Copy);
        Ok(Token::Copy { offset, len })
    }

    /// Codes whether the text ends after a token whose last byte is `last`.
    #[inline(always)]
    pub fn code_end(&mut self, coder: &mut impl BitCoder, last: u8, ends: bool) -> bool {
        matches!(last, b'\n' | END) && self.ends[usize::from(last == END)].code(coder, ends)
    }

    /// Codes a literal. Each bit's probability is a mix of two: that after the byte `before`, and that after
    /// any byte. The first gains weight as it sees more bits.
    #[inline(never)]
    fn code_literal(&mut self, coder: &mut impl BitCoder, before: u8, byte: u8) -> u8 {
        /// The probability after any byte keeps one less than this many sixteenths of the weight.
        const PRIOR_WEIGHT: u32 = 2;
        let (after_each, after_any) = self.literals.split_at_mut(128);
        let (own, general) = (&mut after_each[usize::from(before.min(127))], &mut after_any[0]);
        let mut node = 1;
        for place in (0..u8::BITS).rev() {
            let (own, general) = (&mut own[node], &mut general[node]);
            let weight = own.count().min(16 - PRIOR_WEIGHT + 1);
            let mixed =
                weight * u32::from(own.probability()) + (16 - weight) * u32::from(general.probability());
            let bit = coder.code(byte >> place & 1 != 0, (mixed / 16) as u16);
            own.update(bit);
            general.update(bit);
            node = 2 * node + usize::from(bit);
        }
        node as u8
    }
}
