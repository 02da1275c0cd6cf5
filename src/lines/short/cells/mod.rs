//! What each hole holds. Up to three guesses are put to it: what it held last, what its column held when
//! the column's key was last as it is now, and what its column held last. After those come a list of
//! the column's recent values, and then a difference for a number or an age for a string.

mod coding;
mod unforeseen;

use super::hash_pair;
use super::integers::{Bit, Integers};
use super::recent::Recent;
use super::sequence::Slot;
use super::value::{MAX_SHAPES, Value};
use crate::arithmetic::BitCoder;
use crate::base::bits::bit_len;
use crate::base::buffer::sized;
use crate::base::fault::Decoded;
use crate::lines::Tag;
use crate::lines::columns::Shift;
use coding::code_tag;
pub(super) use coding::{Base, Coding};

/// A slot that has repeated itself this often is asked about that alone, before anything is looked up.
pub(super) const STEADY: u8 = 24;
/// A column shares the first set of statistics until it has had this many cells that were not steady.
const YOUTH: u8 = 12;
/// Later columns share the sets of earlier ones.
const MAX_STATISTICS: usize = 160;
const KEYED_BITS: u32 = 15;
const MAGNITUDES: usize = 6;

#[derive(Clone, Copy, Default)]
pub(super) struct ColumnState {
    pub last: Value,
    /// The other column's number, shifted, at this one's last cell that did not just stay.
    followed: u64,
    pub coding: Coding,
    statistics: u8,
    age: u8,
}

#[derive(Clone, Default)]
struct Statistics {
    stays: [Bit; 3],
    /// By how often the slot has repeated, how the other guesses agree, and whether the cell before was guessed.
    is_slots: [[[Bit; 2]; 8]; 6],
    is_keyed: [[[Bit; 2]; 4]; 2],
    is_columns: [[Bit; 2]; 4],
    is_recent: [Bit; 2],
    recent: Recent<Value>,
    ranks: Integers<16>,
    is_number: [Bit; 2],
    is_round: Bit,
    is_negative: [Bit; 2],
    differences: Integers<64, MAGNITUDES>,
    has_shape: [Bit; 2],
    /// By number of digits.
    shapes: [u16; 17],
    is_new_string: Bit,
}

/// What a column held under some key, and how many times in a row it did so again, up to 3.
#[derive(Clone, Copy, Default)]
struct Keyed {
    value: Value,
    check: u16,
    repeats: u8,
}

/// A cell. If it is new, its string or its shape is the next, whose text follows.
#[derive(Clone, Copy, Default)]
pub(super) struct Cell {
    pub value: Value,
    pub is_new: bool,
}

pub(super) struct CellModel {
    /// By tag.
    pub columns: Vec<ColumnState>,
    statistics: Vec<Statistics>,
    /// How many columns have come of age.
    grown: usize,
    keyed: Vec<Keyed>,
    /// Whether the last cell that was not steady was guessed.
    was_guessed: bool,
    /// The last shape that was added.
    pub newest_shape: u16,
    is_new_shape: Bit,
    is_recent_shape: Bit,
    recent_shapes: Recent<u16>,
    shape_ranks: Integers<16>,
    string_ages: Integers<32>,
}

impl Default for CellModel {
    fn default() -> Self {
        Self {
            columns: Vec::new(),
            statistics: vec![Statistics::default()],
            grown: 0,
            keyed: vec![Keyed::default(); 1 << KEYED_BITS],
            was_guessed: false,
            newest_shape: 0,
            is_new_shape: Bit::default(),
            is_recent_shape: Bit::default(),
            recent_shapes: Recent::default(),
            shape_ranks: Integers::default(),
            string_ages: Integers::default(),
        }
    }
}

impl CellModel {
    #[inline(always)]
    pub fn last_of(&self, tag: Tag) -> Value {
        self.columns.get(tag.index()).map_or(Value::NONE, |column| column.last)
    }

    pub fn next_shape(&self) -> u16 {
        self.newest_shape % MAX_SHAPES + 1
    }

    /// Codes a column's new coding.
    #[inline(never)]
    pub fn code_coding(&mut self, coder: &mut impl BitCoder, tag: Tag, coding: Coding) -> Decoded<()> {
        let tag = code_tag(coder, tag)?;
        sized(&mut self.columns, tag.index() + 1)[tag.index()].coding = coding.code(coder)?;
        Ok(())
    }

    /// Codes whether a steady slot holds the same again, and tells if it does. If not, [`Self::code`] follows.
    #[inline(always)]
    pub fn code_stay(&mut self, coder: &mut impl BitCoder, slot: &mut Slot, is_same: bool) -> bool {
        if slot.repeats < STEADY {
            return false;
        }
        let column = &mut self.columns[slot.tag.index()];
        let context = usize::from(slot.repeats >= 80) + usize::from(slot.repeats == u8::MAX);
        let stays =
            self.statistics[usize::from(column.statistics)].stays[context].code_branch(coder, is_same);
        if stays {
            (column.last, slot.repeats) = (slot.last, slot.repeats.saturating_add(1));
        }
        stays
    }

    /// Codes the cell in `slot`, when the dictionary has so many `strings`.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl BitCoder,
        slot: &mut Slot,
        cell: Cell,
        strings: usize,
    ) -> Decoded<Cell> {
        if self.columns.get(slot.tag.index()).is_none_or(|column| column.age <= YOUTH) {
            self.age(slot.tag);
        }
        let column = self.columns[slot.tag.index()];
        let place = column.coding.key.map(|key| {
            let hash = hash_pair(self.last_of(key).0, slot.tag.index() as u64, KEYED_BITS + u16::BITS);
            ((hash >> u16::BITS) as usize, hash as u16)
        });
        let keyed = place
            .map(|(index, check)| (self.keyed[index], check))
            .filter(|(keyed, check)| keyed.check == *check);
        let keyed = keyed.map_or(Keyed::default(), |(keyed, _)| keyed);

        let guess = self.code_guesses(coder, slot, &column, keyed, cell);
        let followed = match column.coding.base {
            Base::Follows(other, shift) => shift.apply(self.last_of(other).number().unwrap_or(0)),
            _ => 0,
        };
        let cell = if guess == Value::NONE {
            let base = self.base(slot, &column, keyed, followed);
            self.code_unforeseen(coder, slot, &column, base, cell, strings)?
        } else {
            slot.magnitude = 0;
            Cell { value: guess, is_new: false }
        };

        if let Some((index, check)) = place {
            let repeats = if keyed.value == cell.value { (keyed.repeats + 1).min(3) } else { 0 };
            self.keyed[index] = Keyed { value: cell.value, check, repeats };
        }
        let column = &mut self.columns[slot.tag.index()];
        (column.last, column.followed, self.was_guessed) = (cell.value, followed, guess != Value::NONE);
        slot.repeats = if guess == slot.last && guess != Value::NONE { slot.repeats + 1 } else { 0 };
        slot.last = cell.value;
        Ok(cell)
    }

    /// Puts each distinct guess to the cell, and returns the right one, or [`Value::NONE`].
    #[inline(always)]
    fn code_guesses(
        &mut self,
        coder: &mut impl BitCoder,
        slot: &Slot,
        column: &ColumnState,
        keyed: Keyed,
        cell: Cell,
    ) -> Value {
        let statistics = &mut self.statistics[usize::from(column.statistics)];
        let (before, is_right) = (usize::from(self.was_guessed), |guess| guess == cell.value && !cell.is_new);
        if slot.last != Value::NONE && slot.repeats < STEADY {
            let agreement = match keyed.value {
                Value::NONE => 0,
                value if value == slot.last => 1,
                _ => 2 + usize::from(keyed.repeats > 0),
            };
            let by_agreement = &mut statistics.is_slots[bit_len(slot.repeats.into()) as usize];
            let bits = &mut by_agreement[2 * agreement + usize::from(column.last == slot.last)];
            if bits[before].code_branch(coder, is_right(slot.last)) {
                return slot.last;
            }
        }
        let is_fresh = |guess: Value| guess != Value::NONE && guess != slot.last;
        if is_fresh(keyed.value) {
            let by_repeats = &mut statistics.is_keyed[usize::from(keyed.value == column.last)];
            if by_repeats[usize::from(keyed.repeats)][before].code_branch(coder, is_right(keyed.value)) {
                return keyed.value;
            }
        }
        if is_fresh(column.last) && column.last != keyed.value {
            let magnitude = if slot.last == Value::NONE { 3 } else { usize::from(slot.magnitude).min(2) };
            if statistics.is_columns[magnitude][before].code_branch(coder, is_right(column.last)) {
                return column.last;
            }
        }
        Value::NONE
    }

    /// The number that the cell's would be a difference from.
    #[inline(always)]
    fn base(&self, slot: &Slot, column: &ColumnState, keyed: Keyed, followed: u64) -> u64 {
        let last = column.last.number().unwrap_or(0);
        match column.coding.base {
            Base::Column => last,
            Base::Slot => slot.last.number().unwrap_or(last),
            Base::Keyed => keyed.value.number().unwrap_or(last),
            Base::Zero => 0,
            Base::Other(other) => self.last_of(other).number().unwrap_or(last),
            Base::Follows(..) => Shift::follow(last, column.followed, followed),
        }
    }

    #[inline(never)]
    fn age(&mut self, tag: Tag) {
        let column = &mut sized(&mut self.columns, tag.index() + 1)[tag.index()];
        column.age += 1;
        if column.age > YOUTH {
            column.statistics = (1 + self.grown % (MAX_STATISTICS - 1)) as u8;
            self.grown += 1;
            if self.grown < MAX_STATISTICS {
                self.statistics
                    .reserve_exact(usize::from(self.statistics.len() == self.statistics.capacity()) * 16);
                self.statistics.push(Statistics::default());
            }
        }
    }
}
