//! The adaptive model of short blocks. The encoder and the decoder each have one, and update them alike.

use super::cells::CellModel;
use super::ids::IdModel;
use super::integers::{Bit, code_symbol};
use super::sequence::Sequence;
use super::text::TextModel;
use super::value::Shape;
use crate::arithmetic::BitCoder;

/// The probability that a block empties the dictionary. It cannot adapt, because such a block empties the
/// model too.
const FORGET_CHANCE: u16 = 16;

pub(super) fn code_forget(coder: &mut impl BitCoder, forgets: bool) -> bool {
    coder.code(forgets, FORGET_CHANCE)
}

#[derive(Default)]
pub(super) struct Model {
    /// Whether a block's first line began before it.
    pub resumes: Bit,
    /// Whether a column's coding comes before a line.
    pub has_coding: Bit,
    pub sequence: Sequence,
    pub cells: CellModel,
    pub text: TextModel,
    pub ids: IdModel,
    /// The shapes of numbers. Shape 1 is first, since 0 stands for a string.
    pub shapes: Vec<Shape>,
    hidden: [Bit; 16],
}

impl Model {
    #[inline(always)]
    pub fn shape(&self, number: u16) -> Option<&Shape> {
        self.shapes.get(usize::from(number).wrapping_sub(1))
    }

    /// Codes how many digits the newest shape hides, and gives it its `text`.
    pub fn code_shape(&mut self, coder: &mut impl BitCoder, text: &[u8], hidden: usize) {
        let shape = Shape::new(text, code_symbol(coder, &mut self.hidden, hidden as u32, 4) as usize);
        match self.shapes.get_mut(usize::from(self.cells.newest_shape) - 1) {
            None => self.shapes.push(shape),
            Some(old) => {
                *old = shape;
                // What the slots hold in the old shape now reads differently.
                self.sequence.drop_cached_texts();
            }
        }
    }
}
