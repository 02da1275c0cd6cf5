//! Turns the text of a field into its value, for the encoder: a number in a shape or a string, and whether
//! that is new.

use super::cells::Cell;
use super::model::Model;
use super::sequence::Slot;
use super::value::{MAX_SHAPE_LEN, Shape, Value};
use crate::base::buffer::sized;
use crate::cpu::{Cpu, Portable, tuned};
use crate::lines::catalog::{Catalog, Sources};
use crate::lines::columns::{TAIL, fraction_len};
use crate::lines::dictionary::Dictionary;
use crate::lines::interner::{hash_text, same_text};
use crate::lines::{Span, Tag};

/// The size of each cache of shape numbers.
const CACHE_LEN: usize = 4096;

/// Finds shapes through two caches. Shape numbers are used again, so a cached one is only a hint, and is
/// checked.
pub(super) struct Recognizer {
    /// Shape numbers by a hash of the shape's text, and by a hash of a column and a length.
    shapes_by_text: [u16; CACHE_LEN],
    shapes_by_len: [u16; CACHE_LEN],
    /// By tag: the longest fraction of a second that it has held.
    fraction_lens: Vec<u8>,
    /// How many digits are hidden by the shape of the last number that missed the first cache.
    pub hidden: usize,
}

impl Default for Recognizer {
    fn default() -> Self {
        Self { shapes_by_text: [0; _], shapes_by_len: [0; _], fraction_lens: Vec::new(), hidden: 0 }
    }
}

impl Recognizer {
    /// What `field` of `block`, which is padded, is as a value.
    #[inline(always)]
    pub fn cell_of(
        &mut self,
        cpu: impl Cpu,
        model: &Model,
        dictionary: &Dictionary,
        slot: &Slot,
        block: &[u8],
        field: Span,
    ) -> Cell {
        let text = dictionary.text.padded();
        let known = |value| Cell { value, is_new: false };
        let place = (slot.tag.index() * 37 + field.len()) % CACHE_LEN;
        let number = self.shapes_by_len[place];
        if let Some(shape) = model.shape(number).filter(|shape| shape.fits(cpu, block, field)) {
            return known(Value::of_number(number, shape.parse(cpu, block, field)));
        }
        let strings = &dictionary.strings;
        if slot
            .last
            .string()
            .is_some_and(|number| same_text(cpu, text, strings.span(number as u32), block, field))
        {
            return known(slot.last);
        }
        if is_number(field.of(block)) {
            let cell = self.number_of(model, slot.tag, block, field);
            self.shapes_by_len[place] = cell.value.shape();
            return cell;
        }
        let found = strings.find(
            cpu,
            Sources { settled: text, recent: block },
            Catalog::hash(cpu, block, field),
            field,
        );
        Cell {
            value: Value::of_string(found.map_or(strings.len(), |number| number as usize)),
            is_new: found.is_none(),
        }
    }

    #[inline(never)]
    fn number_of(&mut self, model: &Model, tag: Tag, block: &[u8], field: Span) -> Cell {
        let longest = &mut sized(&mut self.fraction_lens, tag.index() + 1)[tag.index()];
        self.hidden = fraction_len(field.of(block)).map_or(0, |len| {
            *longest = (*longest).max(len as u8);
            usize::from(*longest) - len
        });
        let text = shape_text(field.of(block), self.hidden);
        let hash = hash_text(Portable, &text, Span::new(0, field.len())) as usize ^ self.hidden;
        let number = &mut self.shapes_by_text[hash % CACHE_LEN];
        let text = &text[..field.len()];
        if let Some(shape) = model.shape(*number).filter(|shape| shape.is(text, self.hidden)) {
            return Cell {
                value: Value::of_number(*number, tuned!(|cpu| shape.parse(cpu, block, field))),
                is_new: false,
            };
        }
        *number = model.cells.next_shape();
        let parsed = Shape::new(text, self.hidden).parse(Portable, block, field);
        Cell { value: Value::of_number(*number, parsed), is_new: true }
    }
}

/// Whether a field is better coded as a shape and digits than as a string. A field with several words in its
/// tail, a long one with few digits, and a long hexadecimal id are strings.
#[inline(always)]
fn is_number(field: &[u8]) -> bool {
    let tail = &field[field.len().saturating_sub(TAIL)..];
    let (mut words, mut digits, mut in_word) = (0, 0, false);
    for byte in tail {
        words += usize::from(byte.is_ascii_alphabetic() & !in_word);
        (digits, in_word) = (digits + usize::from(byte.is_ascii_digit()), byte.is_ascii_alphabetic());
    }
    let is_plain = || {
        field.len() <= TAIL
            || !field.iter().all(u8::is_ascii_hexdigit)
            || field.iter().all(u8::is_ascii_digit)
    };
    field.len() <= MAX_SHAPE_LEN
        && digits > 0
        && words <= 1
        && (field.len() <= TAIL || digits >= 6)
        && is_plain()
}

/// The shape of `number`, and then zeros.
pub(super) fn shape_text(number: &[u8], hidden: usize) -> [u8; MAX_SHAPE_LEN + 32] {
    let mut text = [0; _];
    text[..number.len()].copy_from_slice(number);
    let tail = &mut text[number.len().saturating_sub(TAIL - hidden)..number.len()];
    tail.iter_mut().filter(|byte| byte.is_ascii_digit()).for_each(|byte| *byte = b'0');
    text
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arithmetic::BitEncoder;
    use crate::lines::PADDING;

    #[test]
    fn a_cached_number_that_now_has_a_shape_with_other_hidden_digits_is_not_taken() {
        const TIME: &[u8] = b"2001-02-03T04:05:06.7";
        let block = [TIME, &[0; PADDING]].concat();
        for hidden in [0, 4] {
            let (mut model, mut payload) = (Model::default(), Vec::new());
            model.cells.newest_shape = 1;
            model.code_shape(&mut BitEncoder::new(&mut payload), b"2001-00-00T00:00:00.0", hidden);
            let mut recognizer = Recognizer { shapes_by_text: [1; _], ..Recognizer::default() };
            let cell = recognizer.number_of(&model, Tag::default(), &block, Span::new(0, TIME.len()));
            assert_eq!((cell.value.number(), cell.is_new), (Some(2_030_405_067), hidden > 0));
        }
    }
}
