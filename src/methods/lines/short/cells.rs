//! What each hole holds. Up to three guesses are put to it: what it held last, what its column held when
//! the column's key was last as it is now, and what its column held last. After those come a list of
//! the column's recent values, and then a difference for a number or an age for a string.

use super::hash_pair;
use super::integers::{Bit, Integers, code_raw};
use super::recent::Recent;
use super::sequence::Slot;
use super::value::{MAX_SHAPES, Value};
use crate::arithmetic::BitCoder;
use crate::bits::bit_len;
use crate::fault::{Decoded, Fault, ensure};
use crate::methods::lines::Tag;
use crate::methods::lines::columns::{Shift, VALUE_LIMIT, digit_count};

/// A slot that has repeated itself this often is asked about that alone, before anything is looked up.
pub(super) const STEADY: u8 = 24;
/// A column shares the first set of statistics until it has had this many cells that were not steady.
const YOUTH: u8 = 12;
/// Later columns share the sets of earlier ones.
const MAX_STATISTICS: usize = 160;
const KEYED_BITS: u32 = 15;
const MAGNITUDES: usize = 6;

/// What a number is compared with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Base {
    #[default]
    Column,
    Slot,
    Keyed,
    Zero,
    /// The last number of another column.
    Other(Tag),
    /// The column's last number, moved as far as that of another column has moved since.
    Follows(Tag, Shift),
}

/// What the encoder chooses for a column, and sends when it changes its mind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Coding {
    /// The column whose last value is the key.
    pub key: Option<Tag>,
    pub base: Base,
    /// Most differences end in this many decimal zeros, up to 7.
    pub zeros: u8,
}

impl Coding {
    fn code(self, coder: &mut impl BitCoder) -> Decoded<Self> {
        let has_key = code_raw(coder, self.key.is_some().into(), 1) != 0;
        let key = if has_key { Some(code_tag(coder, self.key.unwrap_or_default())?) } else { None };
        let (number, other, shift) = match self.base {
            Base::Column => (0, None, None),
            Base::Slot => (1, None, None),
            Base::Keyed => (2, None, None),
            Base::Zero => (3, None, None),
            Base::Other(tag) => (4, Some(tag), None),
            Base::Follows(tag, shift) => (5, Some(tag), Some(shift.to_byte())),
        };
        let base = match code_raw(coder, number, 3) {
            0 => Base::Column,
            1 => Base::Slot,
            2 => Base::Keyed,
            3 => Base::Zero,
            4 => Base::Other(code_tag(coder, other.unwrap_or_default())?),
            5 => Base::Follows(
                code_tag(coder, other.unwrap_or_default())?,
                Shift::from_byte(code_raw(coder, shift.unwrap_or(0).into(), 5) as u8)?,
            ),
            _ => return Err(Fault::Unsupported("an unknown base for numbers")),
        };
        Ok(Self { key, base, zeros: code_raw(coder, self.zeros.into(), 3) as u8 })
    }
}

/// A tag as its length in bits, and then those below the top one.
fn code_tag(coder: &mut impl BitCoder, tag: Tag) -> Decoded<Tag> {
    let index = tag.index() as u64;
    let len = code_raw(coder, bit_len(index).into(), 4) as u32;
    let index = (1 << len >> 1 | code_raw(coder, index, len.saturating_sub(1))) as usize;
    ensure(index < Tag::COUNT, "a tag is out of range").map(|()| Tag::new(index))
}

#[derive(Clone, Copy, Default)]
pub(super) struct Column {
    pub last: Value,
    /// The other column's number, shifted, when this one last held a number.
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

pub(super) struct Cells {
    /// By tag.
    pub columns: Vec<Column>,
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

impl Default for Cells {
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

impl Cells {
    #[inline(always)]
    pub fn column(&mut self, tag: Tag) -> &mut Column {
        &mut crate::buffer::sized(&mut self.columns, tag.index() + 1)[tag.index()]
    }

    #[inline(always)]
    pub fn last_of(&self, tag: Tag) -> Value {
        self.columns.get(tag.index()).map_or(Value::NONE, |column| column.last)
    }

    pub fn next_shape(&self) -> u16 {
        self.newest_shape % MAX_SHAPES + 1
    }

    /// Codes a column's new coding.
    pub fn code_coding(&mut self, coder: &mut impl BitCoder, tag: Tag, coding: Coding) -> Decoded<()> {
        let tag = code_tag(coder, tag)?;
        self.column(tag).coding = coding.code(coder)?;
        Ok(())
    }

    /// Codes whether a steady slot holds the same again, and tells if it does. If not, [`Self::code`] follows.
    #[inline(always)]
    pub fn stays(&mut self, coder: &mut impl BitCoder, slot: &mut Slot, is_same: bool) -> bool {
        if slot.repeats < STEADY {
            return false;
        }
        let column = &mut self.columns[slot.tag.index()];
        let context = usize::from(slot.repeats >= 80) + usize::from(slot.repeats == u8::MAX);
        let stays = self.statistics[usize::from(column.statistics)].stays[context].code(coder, is_same);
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
        if self.column(slot.tag).age <= YOUTH {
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

        let (statistics, before) =
            (&mut self.statistics[usize::from(column.statistics)], usize::from(self.was_guessed));
        let mut holds = |bit: &mut Bit, guess: Value| bit.code(coder, guess == cell.value && !cell.is_new);
        let agreement = match keyed.value {
            Value::NONE => 0,
            value if value == slot.last => 1,
            _ => 2 + usize::from(keyed.repeats > 0),
        };
        let (repeats, is_alike) =
            (bit_len(slot.repeats.into()) as usize, usize::from(column.last == slot.last));
        let is_fresh = |guess: Value| guess != Value::NONE && guess != slot.last;
        let guess = if slot.last != Value::NONE
            && slot.repeats < STEADY
            && holds(&mut statistics.is_slots[repeats][2 * agreement + is_alike][before], slot.last)
        {
            slot.last
        } else if is_fresh(keyed.value)
            && holds(
                &mut statistics.is_keyed[usize::from(keyed.value == column.last)][usize::from(keyed.repeats)]
                    [before],
                keyed.value,
            )
        {
            keyed.value
        } else if is_fresh(column.last)
            && column.last != keyed.value
            && holds(
                &mut statistics.is_columns
                    [if slot.last == Value::NONE { 3 } else { usize::from(slot.magnitude).min(2) }][before],
                column.last,
            )
        {
            column.last
        } else {
            Value::NONE
        };
        let followed = match column.coding.base {
            Base::Follows(other, shift) => shift.apply(self.last_of(other).number().unwrap_or(0)),
            _ => 0,
        };
        let cell = if guess == Value::NONE {
            let last = column.last.number().unwrap_or(0);
            let base = match column.coding.base {
                Base::Column => last,
                Base::Slot => slot.last.number().unwrap_or(last),
                Base::Keyed => keyed.value.number().unwrap_or(last),
                Base::Zero => 0,
                Base::Other(other) => self.last_of(other).number().unwrap_or(last),
                Base::Follows(..) => Shift::follow(last, column.followed, followed),
            };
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

    #[inline(never)]
    fn age(&mut self, tag: Tag) {
        let column = &mut self.columns[tag.index()];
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

    #[inline(always)]
    fn code_unforeseen<C: BitCoder>(
        &mut self,
        coder: &mut C,
        slot: &mut Slot,
        column: &Column,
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
        // The encoder takes a number from the list only where that is likely to be the shorter way.
        let reach = if cell.value.shape() == 0 {
            usize::MAX
        } else {
            (difference.unsigned_abs() / 8).min(1 << 16) as usize
        };
        let rank =
            if C::ENCODES && !cell.is_new { statistics.recent.rank_of(cell.value, reach) } else { None };
        if !statistics.recent.is_empty() && statistics.is_recent[before].code(coder, rank.is_some()) {
            let value = statistics.recent.take(statistics.ranks.code(coder, rank.unwrap_or(0)))?;
            return Ok(Cell { value, is_new: false });
        }

        let was_number = usize::from(column.last.shape() != 0);
        let cell = if statistics.is_number[was_number].code(coder, cell.value.shape() != 0) {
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
        } else if statistics.is_new_string.code(coder, cell.is_new) {
            Cell { value: Value::of_string(strings), is_new: true }
        } else {
            let age = self.string_ages.code(coder, strings.wrapping_sub(cell.value.0 as usize));
            ensure(age < strings, "a cell names a string that does not exist")?;
            Cell { value: Value::of_string(strings - 1 - age), is_new: false }
        };
        self.statistics[usize::from(column.statistics)].recent.push(cell.value);
        Ok(cell)
    }

    /// The guesses are the shape of the slot's or else the column's last number if that had as many
    /// digits, and the last shape that the statistics saw with so many.
    #[inline(always)]
    fn code_shape<C: BitCoder>(
        &mut self,
        coder: &mut C,
        slot: &Slot,
        column: &Column,
        number: u64,
        cell: Cell,
    ) -> Decoded<Cell> {
        let (digits, wanted) = (digit_count(number), if cell.is_new { 0 } else { cell.value.shape() });
        let next = self.next_shape();
        let statistics = &mut self.statistics[usize::from(column.statistics)];
        let last = if column.last.shape() == 0 { slot.last } else { column.last };
        let first =
            if last.number().is_some_and(|last| digit_count(last) == digits) { last.shape() } else { 0 };
        let (second, mut is_new) = (statistics.shapes[digits], false);
        let shape = if first != 0 && statistics.has_shape[0].code(coder, wanted == first) {
            return Ok(Cell { value: Value::of_number(first, number), is_new });
        } else if second != 0 && second != first && statistics.has_shape[1].code(coder, wanted == second) {
            second
        } else if self.is_new_shape.code(coder, cell.is_new) {
            (self.newest_shape, is_new) = (next, true);
            self.recent_shapes.push(next);
            next
        } else {
            let rank = if C::ENCODES { self.recent_shapes.rank_of(wanted, usize::MAX) } else { None };
            if self.is_recent_shape.code(coder, rank.is_some()) {
                self.recent_shapes.take(self.shape_ranks.code(coder, rank.unwrap_or(0)))?
            } else {
                let shape = code_raw(coder, wanted.into(), MAX_SHAPES.count_ones()) as u16;
                self.recent_shapes.push(shape);
                shape
            }
        };
        ensure(shape != 0, "a number has a shape that does not exist")?;
        // The guess that has just failed is the likeliest to come back.
        statistics.shapes[digits] = if first != 0 { first } else { shape };
        Ok(Cell { value: Value::of_number(shape, number), is_new })
    }
}
