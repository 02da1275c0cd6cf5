//! A cell that no guess has foreseen: a recent value, a number and its shape, or a string.

use super::{Cell, CellModel, ColumnState, MAGNITUDES};
use crate::arithmetic::BitCoder;
use crate::base::bits::bit_len;
use crate::base::fault::{Decoded, Fault, ensure};
use crate::lines::columns::{VALUE_LIMIT, digit_count};
use crate::lines::short::integers::code_raw;
use crate::lines::short::sequence::Slot;
use crate::lines::short::value::{MAX_SHAPES, Value};

impl CellModel {
    #[inline(always)]
    pub(super) fn code_unforeseen<C: BitCoder>(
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
        // The encoder takes a number from the list only where that is likely to be the shorter way,
        // and does not search far for one.
        let reach = if cell.value.shape() == 0 {
            usize::MAX
        } else {
            (difference.unsigned_abs() / 32).min(96) as usize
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

    /// The guesses are the shape of the slot's or else the column's last number if that had as many
    /// digits, and the last shape that the statistics saw with so many.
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
        // The guess that has just failed is the likeliest to come back.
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
