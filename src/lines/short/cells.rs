//! Turns the value in each hole of a short block into arithmetic-coded bits, and back.
//!
//! Up to three guesses are tried in turn, with a flag for each: the last value of the same slot, the value
//! that the column had when its key was last as it is now, and the last value of the column. If all are
//! wrong, an *escape* codes the value by its rank among the column's recent values, or else as a number's
//! difference and shape, or as a string's age.

use super::coding::{Base, Coding, code_tag};
use super::hash_pair;
use super::integers::{Bit, Integers, code_raw};
use super::recent::Recent;
use super::sequence::Slot;
use super::value::{MAX_SHAPES, Value};
use crate::arithmetic::BitCoder;
use crate::base::bits::bit_len;
use crate::base::buffer::sized;
use crate::base::fault::{Decoded, Fault, ensure};
use crate::lines::Tag;
use crate::lines::columns::{Shift, VALUE_LIMIT, digit_count};

/// A slot that has repeated its value this many times in a row is *steady*. One flag then says whether it
/// does so again, and nothing else is looked up if it does.
pub(super) const STEADY: u8 = 24;
/// A column shares the first set of statistics for this many cells that are not steady. Then it gets a set of
/// its own, so rare columns need not each learn from nothing.
const WARM_UP_CELLS: u8 = 12;
/// The most sets of statistics. Later columns share the sets of earlier ones.
const MAX_STATISTICS: usize = 160;
/// The table of values by key has two to the power of this many items.
const KEYED_BITS: u32 = 15;
/// How many classes of size a slot's last difference has. The class is the context of the next one.
const MAGNITUDES: usize = 6;
/// From this many repeats on, a steady slot's flag has a context of its own.
const VERY_STEADY: u8 = 80;
/// The encoder looks for a number among one more recent value for each step of this size in its difference,
/// up to the greatest rank. Looking farther would be slower, and a high rank costs as much as a difference.
const DIFFERENCE_PER_RANK: u64 = 32;
const MAX_NUMBER_RANK: u64 = 96;

#[derive(Clone, Copy, Default)]
pub(super) struct ColumnState {
    pub last: Value,
    /// For [`Base::Follows`]: the other column's number, shifted, at the last cell of this column that was
    /// coded in full.
    followed: u64,
    pub coding: Coding,
    /// The index of the column's set of statistics.
    statistics: u8,
    /// How many cells have been coded in full, up to one more than [`WARM_UP_CELLS`].
    cells_seen: u8,
}

/// The adaptive probabilities of one column, or of several that share them.
#[derive(Clone, Default)]
struct Statistics {
    stays: [Bit; 3],
    /// By how often the slot has repeated, how the other guesses agree, and whether the cell before was
    /// guessed.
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
    /// For each number of digits: the second guess at a number's shape.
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

/// A cell's value. With `is_new`, it is the next string, or has the next shape, and the text of that follows.
#[derive(Clone, Copy, Default)]
pub(super) struct Cell {
    pub value: Value,
    pub is_new: bool,
}

pub(super) struct CellModel {
    /// By tag.
    pub columns: Vec<ColumnState>,
    statistics: Vec<Statistics>,
    /// How many columns have been given a set of statistics.
    warmed_up: usize,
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
            warmed_up: 0,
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

    /// If `slot` is steady, codes whether it holds the same value again. Unless this returns true,
    /// [`Self::code`] must follow.
    #[inline(always)]
    pub fn code_stay(&mut self, coder: &mut impl BitCoder, slot: &mut Slot, is_same: bool) -> bool {
        if slot.repeats < STEADY {
            return false;
        }
        let column = &mut self.columns[slot.tag.index()];
        let context = usize::from(slot.repeats >= VERY_STEADY) + usize::from(slot.repeats == u8::MAX);
        let stays =
            self.statistics[usize::from(column.statistics)].stays[context].code_branch(coder, is_same);
        if stays {
            (column.last, slot.repeats) = (slot.last, slot.repeats.saturating_add(1));
        }
        stays
    }

    /// Codes the cell in `slot`. `strings` is how many strings the dictionary has.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl BitCoder,
        slot: &mut Slot,
        cell: Cell,
        strings: usize,
    ) -> Decoded<Cell> {
        if self.columns.get(slot.tag.index()).is_none_or(|column| column.cells_seen <= WARM_UP_CELLS) {
            self.warm_up(slot.tag);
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
            self.code_escape(coder, slot, &column, base, cell, strings)?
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

    /// Codes a flag for each distinct guess until one is right. Returns that, or [`Value::NONE`] if all are
    /// wrong.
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

    /// The number from which the cell's number is coded as a difference.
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

    /// Counts a cell of a column that still shares the first set of statistics, and gives it its own in time.
    #[inline(never)]
    fn warm_up(&mut self, tag: Tag) {
        let column = &mut sized(&mut self.columns, tag.index() + 1)[tag.index()];
        column.cells_seen += 1;
        if column.cells_seen > WARM_UP_CELLS {
            column.statistics = (1 + self.warmed_up % (MAX_STATISTICS - 1)) as u8;
            self.warmed_up += 1;
            if self.warmed_up < MAX_STATISTICS {
                self.statistics
                    .reserve_exact(usize::from(self.statistics.len() == self.statistics.capacity()) * 16);
                self.statistics.push(Statistics::default());
            }
        }
    }

    /// Codes a cell for which every guess was wrong.
    #[inline(always)]
    fn code_escape<C: BitCoder>(
        &mut self,
        coder: &mut C,
        slot: &mut Slot,
        column: &ColumnState,
        base: u64,
        cell: Cell,
        strings: usize,
    ) -> Decoded<Cell> {
        static POWERS: [i64; 8] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000];
        let (statistics, before) =
            (&mut self.statistics[usize::from(column.statistics)], usize::from(self.was_guessed));
        let unit = POWERS[usize::from(column.coding.zeros)];
        let mut difference = cell.value.number().map_or(0, |number| number as i64 - base as i64);
        let is_round = unit > 1 && difference % unit == 0;
        if is_round {
            difference /= unit;
        }
        // A rank beats a difference only if the difference is much the larger, so the encoder searches the
        // recent values no farther than that.
        let reach = if cell.value.shape() == 0 {
            usize::MAX
        } else {
            (difference.unsigned_abs() / DIFFERENCE_PER_RANK).min(MAX_NUMBER_RANK) as usize
        };
        let rank =
            if C::ENCODES && !cell.is_new { statistics.recent.rank_of(cell.value, reach) } else { None };
        if !statistics.recent.is_empty() && statistics.is_recent[before].code_branch(coder, rank.is_some()) {
            let value = statistics.recent.take(statistics.ranks.code(coder, rank.unwrap_or(0)))?;
            return Ok(Cell { value, is_new: false });
        }

        let was_number = usize::from(column.last.shape() != 0);
        let cell = if statistics.is_number[was_number].code_branch(coder, cell.value.shape() != 0) {
            let unit = if unit > 1 && statistics.is_round.code(coder, is_round) { unit } else { 1 };
            let size =
                statistics.differences.code_in(coder, slot.magnitude.into(), difference.unsigned_abs());
            let is_negative = size > 0
                && base > 0
                && statistics.is_negative[usize::from(size >= 16)].code(coder, difference < 0);
            slot.magnitude = (1 + bit_len(size) as usize / 4).min(MAGNITUDES - 1) as u8;
            let number = size
                .checked_mul(unit as u64)
                .and_then(|size| if is_negative { base.checked_sub(size) } else { base.checked_add(size) });
            let number = number
                .filter(|&number| number < VALUE_LIMIT)
                .ok_or(Fault::Corrupt("a number is out of range"))?;
            self.code_shape(coder, slot, column, number, cell)?
        } else if statistics.is_new_string.code_branch(coder, cell.is_new) {
            Cell { value: Value::of_string(strings), is_new: true }
        } else {
            let age = strings.wrapping_sub(cell.value.0 as usize);
            let age = self.string_ages.code(coder, age);
            ensure(age < strings, "a cell names a string that does not exist")?;
            Cell { value: Value::of_string(strings - 1 - age), is_new: false }
        };
        self.statistics[usize::from(column.statistics)].recent.push(cell.value);
        Ok(cell)
    }

    /// Codes the shape of `number`. The first guess is the shape of the column's last number, or else the
    /// slot's, if that had as many digits. The second is the one that the statistics hold for so many digits.
    #[inline(always)]
    fn code_shape<C: BitCoder>(
        &mut self,
        coder: &mut C,
        slot: &Slot,
        column: &ColumnState,
        number: u64,
        cell: Cell,
    ) -> Decoded<Cell> {
        let (digits, wanted) = (digit_count(number), if cell.is_new { 0 } else { cell.value.shape() });
        let statistics = &mut self.statistics[usize::from(column.statistics)];
        let last = if column.last.shape() == 0 { slot.last } else { column.last };
        let first =
            if last.number().is_some_and(|last| digit_count(last) == digits) { last.shape() } else { 0 };
        let (second, mut is_new) = (statistics.shapes[digits], false);
        let shape = if first != 0 && statistics.has_shape[0].code_branch(coder, wanted == first) {
            return Ok(Cell { value: Value::of_number(first, number), is_new });
        } else if second != 0
            && second != first
            && statistics.has_shape[1].code_branch(coder, wanted == second)
        {
            second
        } else {
            is_new = self.is_new_shape.code(coder, cell.is_new);
            if is_new { self.add_shape() } else { self.code_old_shape(coder, wanted)? }
        };
        // The shape that was just replaced is the likeliest to come back, so it becomes the second guess.
        self.statistics[usize::from(column.statistics)].shapes[digits] =
            if first != 0 { first } else { shape };
        Ok(Cell { value: Value::of_number(shape, number), is_new })
    }

    /// Takes the next shape number into use, and returns it.
    #[cold]
    fn add_shape(&mut self) -> u16 {
        self.newest_shape = self.next_shape();
        self.recent_shapes.push(self.newest_shape);
        self.newest_shape
    }

    /// Codes a shape that exists, by its rank among the recent ones or else by its number.
    #[inline(never)]
    fn code_old_shape<C: BitCoder>(&mut self, coder: &mut C, wanted: u16) -> Decoded<u16> {
        let rank = if C::ENCODES { self.recent_shapes.rank_of(wanted, usize::MAX) } else { None };
        if self.is_recent_shape.code(coder, rank.is_some()) {
            return self.recent_shapes.take(self.shape_ranks.code(coder, rank.unwrap_or(0)));
        }
        let shape = code_raw(coder, wanted.into(), MAX_SHAPES.count_ones()) as u16;
        self.recent_shapes.push(shape);
        ensure(shape != 0, "a number has a shape that does not exist").map(|()| shape)
    }
}
