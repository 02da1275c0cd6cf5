//! Turns a column's values into coded differences and back. Each value is stored as its difference from a
//! *base*. The writer also lists where a number's shape is not that of the last number with as many digits.

use std::hint::select_unpredictable as select;

use super::lists::{ListReader, ListWriter};
use super::predict::{CellIds, Memory, Neighbour};
use super::shapes::{Numbers, SHORT_LIMIT, VALUE_LIMIT, digit_count};
use super::shift::Shift;
use crate::arrays::any_bits;
use crate::base::buffer::sized;
use crate::base::fault::{Decoded, Fault, ensure};
use crate::base::limits::Version;
use crate::base::payload::{Payload, put_count, put_varint};
use crate::base::zigzag::{unzigzag, zigzag};
use crate::cpu::tuned;
use crate::lines::Place;

/// What a value is compared with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Base {
    /// The least value; differences have no sign.
    Least,
    /// The value of the last entry.
    Last,
    /// The value of a neighbour.
    Value(Neighbour),
    /// The value of the last entry whose neighbour held what this one's holds, or `Last` if there is none.
    LastWith(Neighbour),
    /// The value of the last entry, moved as far as the neighbour's has moved since, in other units.
    Follows(Neighbour, Shift),
}

impl Base {
    fn write(self, out: &mut Vec<u8>) {
        match self {
            Self::Least => out.push(0),
            Self::Last => out.push(1),
            Self::Value(neighbour) => out.extend([2, neighbour.to_byte()]),
            Self::LastWith(neighbour) => out.extend([3, neighbour.to_byte()]),
            Self::Follows(neighbour, shift) => out.extend([4, neighbour.to_byte(), shift.to_byte()]),
        }
    }

    pub fn read(version: Version, payload: &mut Payload<'_>) -> Decoded<Self> {
        Ok(match payload.byte()? {
            0 => Self::Least,
            1 => Self::Last,
            2 => Self::Value(Neighbour::from_byte(payload.byte()?)?),
            3 => Self::LastWith(Neighbour::from_byte(payload.byte()?)?),
            4 if version != Version::One => {
                let neighbour = Neighbour::from_byte(payload.byte()?)?;
                Self::Follows(neighbour, Shift::from_byte(payload.byte()?)?)
            }
            _ => return Err(Fault::Unsupported("an unknown base for numbers")),
        })
    }

    pub fn needs_places(self) -> bool {
        matches!(self, Self::Value(_) | Self::LastWith(_) | Self::Follows(..))
    }
}

/// The earlier cells and values of a block, in which bases are looked up.
pub(crate) struct Surroundings<'a> {
    pub row: &'a [u32],
    /// By entry; 0 for one that is no number.
    pub values: &'a mut [u64],
    pub memory: &'a mut Memory,
}

impl Surroundings<'_> {
    /// Sets a value for each of `items`, from entry `first` on, to what `value_of` makes of the item
    /// and its base. `origin` is the least value, or the one before the first.
    #[inline(always)]
    fn walk(
        &mut self,
        base: Base,
        origin: u64,
        first: usize,
        items: &mut [u64],
        places: &[Place],
        mut value_of: impl FnMut(&mut u64, u64) -> u64,
    ) {
        let (row, values) = (self.row, &mut *self.values);
        match base {
            Base::Least => values[first..]
                .iter_mut()
                .zip(items)
                .for_each(|(value, item)| *value = value_of(item, origin)),
            Base::Last => {
                let mut last = origin;
                for (value, item) in values[first..].iter_mut().zip(items) {
                    last = value_of(item, last);
                    *value = last;
                }
            }
            Base::Value(neighbour) => {
                for (entry, (item, &place)) in (first..).zip(items.iter_mut().zip(places)) {
                    values[entry] = value_of(item, values[row[neighbour.of(place)] as usize]);
                }
            }
            Base::Follows(neighbour, shift) => {
                let (mut last, mut before) = (origin, None);
                for (entry, (item, &place)) in (first..).zip(items.iter_mut().zip(places)) {
                    let now = shift.apply(values[row[neighbour.of(place)] as usize]);
                    last = value_of(item, Shift::follow(last, before.replace(now).unwrap_or(now), now));
                    values[entry] = last;
                }
            }
            Base::LastWith(neighbour) => {
                let mut last = origin;
                let (table, floor) = self.memory.fresh(values.len(), items.len());
                for (index, (item, &place)) in items.iter_mut().zip(places).enumerate() {
                    let before = std::mem::replace(
                        &mut table[row[neighbour.of(place)] as usize],
                        floor + index as u32,
                    );
                    let (earlier, unseen) = before.overflowing_sub(floor);
                    let base = select(unseen, last, values[first + select(unseen, 0, earlier) as usize]);
                    last = value_of(item, base);
                    values[first + index] = last;
                }
            }
        }
    }
}

fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

#[derive(Default)]
pub(crate) struct NumberWriter {
    differences: Vec<u64>,
    /// For each change of shape: the entries since the last change, and the new shape.
    runs: Vec<u32>,
    changes: Vec<u32>,
}

impl NumberWriter {
    /// Takes each of `cells` as a new entry, and enters its value in `around`. Returns the origin, the
    /// greatest common divisor of the differences, and the differences divided by that and zigzag-coded.
    pub fn differences(
        &mut self,
        base: Base,
        cells: CellIds<'_>,
        numbers: &Numbers,
        around: &mut Surroundings<'_>,
    ) -> (u64, u64, &[u64]) {
        let differences = sized(&mut self.differences, cells.ids.len());
        let (first, values) = (cells.first_entry as usize, &numbers.values[..]);
        differences.iter_mut().zip(cells.ids).for_each(|(slot, &id)| *slot = values[id as usize]);
        let origin = match base {
            Base::Least => differences.iter().copied().min().unwrap_or(0),
            Base::Value(_) => 0,
            _ => differences[0],
        };
        around.walk(base, origin, first, differences, cells.places, |slot, base| {
            std::mem::replace(slot, slot.wrapping_sub(base))
        });
        let mut scale = 0;
        for difference in differences.iter().map(|&difference| (difference as i64).unsigned_abs()) {
            if difference != 0 {
                scale = gcd(difference, scale);
            }
            if scale == 1 {
                break;
            }
        }
        if scale > 1 {
            differences
                .iter_mut()
                .for_each(|difference| *difference = (*difference as i64 / scale as i64) as u64);
        }
        if base != Base::Least {
            tuned!(|_cpu| differences
                .iter_mut()
                .for_each(|difference| *difference = zigzag(*difference as i64)));
        }
        (origin, scale.max(1), differences)
    }

    /// Finds where the shape of `ids` is not the predicted one, and returns the runs and changes.
    pub fn shape_changes(&mut self, ids: &[u32], numbers: &Numbers) -> (&[u32], &[u32]) {
        if numbers.shapes.len() == 1 {
            return (&[], &[]);
        }
        let (runs, changes) = (sized(&mut self.runs, ids.len()), sized(&mut self.changes, ids.len()));
        let count = tuned!(|_cpu| {
            let (mut by_digits, mut count, mut run) = ([0; 32], 0, 0);
            for &id in ids {
                let shape = numbers.shape_ids[id as usize];
                let changed =
                    std::mem::replace(&mut by_digits[digit_count(numbers.values[id as usize]) % 32], shape)
                        != shape;
                (runs[count], changes[count]) = (run, shape);
                count += usize::from(changed);
                run = select(changed, 0, run + 1);
            }
            count
        });
        (&runs[..count], &changes[..count])
    }

    /// Writes all of `cells` but the text of their shapes.
    pub fn write(
        &mut self,
        base: Base,
        cells: CellIds<'_>,
        numbers: &Numbers,
        around: &mut Surroundings<'_>,
        lists: &mut ListWriter,
        out: &mut Vec<u8>,
    ) {
        base.write(out);
        let (origin, scale, differences) = self.differences(base, cells, numbers, around);
        put_varint(out, origin);
        put_varint(out, scale);
        lists.integers(differences, base != Base::Least, out);
        let hides = numbers.hidden.iter().any(|&count| count > 0);
        out.push(hides.into());
        if hides {
            lists.bytes(&numbers.hidden, out);
        }
        let (runs, changes) = self.shape_changes(cells.ids, numbers);
        put_count(out, runs.len());
        lists.integers(runs, false, out);
        lists.integers(changes, false, out);
    }
}

#[derive(Default)]
pub(crate) struct NumberReader {
    differences: Vec<u64>,
}

impl NumberReader {
    /// Reads `count` differences, and from the first of them sets the values of the entries from `first` to
    /// the end of `around`. Their first cells are at `places`, if `base` needs those. Returns whether all
    /// the values are below [`SHORT_LIMIT`].
    pub fn read_values(
        &mut self,
        payload: &mut Payload<'_>,
        lists: &mut ListReader,
        (base, count): (Base, usize),
        (first, places): (usize, &[Place]),
        around: &mut Surroundings<'_>,
    ) -> Decoded<bool> {
        let (origin, scale) = (payload.varint()?, payload.varint()?);
        let differences = sized(&mut self.differences, count);
        lists.integers(payload, "numbers", differences)?;
        let differences = &mut differences[..around.values.len() - first];
        if base != Base::Least {
            tuned!(|_cpu| differences.iter_mut().for_each(|coded| *coded = unzigzag(*coded) as u64));
        }
        let value_of = |difference: &mut u64, base: u64| base.wrapping_add(difference.wrapping_mul(scale));
        around.walk(base, origin, first, differences, places, value_of);
        let values = &around.values[first..];
        // No value is above this, which is quicker to find than the largest.
        let bound = any_bits(values);
        let are_valid = bound < VALUE_LIMIT || values.iter().all(|&value| value < VALUE_LIMIT);
        ensure(are_valid, "a number has more than 16 digits").map(|()| bound < SHORT_LIMIT)
    }
}
