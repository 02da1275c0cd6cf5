//! Entries as numbers: each value as a difference from a base, and its shape where that is not the
//! shape of the last value with as many digits.

use std::hint::select_unpredictable as select;

use std::ops::Range;

use super::lists::{ListReader, ListWriter};
use super::predict::{CellIds, Memory, Neighbour};
use super::shapes::{Numbers, Renderer, SHORT_LIMIT, Speller, TAIL, VALUE_LIMIT, digit_count};
use super::shift::Shift;
use crate::base::buffer::{filled, sized};
use crate::base::fault::{Decoded, Fault, ensure};
use crate::base::limits::Version;
use crate::base::payload::{Payload, put_count, put_varint};
use crate::base::zigzag::{unzigzag, zigzag};
use crate::cpu::{Cpu, tuned, unchecked};
use crate::lines::store::{Room, TOO_LONG};
use crate::lines::{Place, Span};

/// What a value is compared with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Base {
    /// The least value; differences have no sign.
    Least,
    /// The value of the last entry.
    Last,
    /// The value of a neighbour.
    Value(Neighbour),
    /// The value of the last entry whose neighbour held the same entry; or else as `Last`.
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

/// What the bases of a column's entries are found in.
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
    /// The origin, the scale and the coded differences of `cells` taken as entries, whose values
    /// it also enters.
    pub fn differences(
        &mut self,
        base: Base,
        cells: CellIds<'_>,
        numbers: &Numbers,
        around: &mut Surroundings<'_>,
    ) -> (u64, u64, &[u64]) {
        let value = |id: u32| numbers.values[id as usize];
        let origin = match base {
            Base::Least => cells.ids.iter().map(|&id| value(id)).min().unwrap_or(0),
            Base::Value(_) => 0,
            _ => value(cells.ids[0]),
        };
        let differences = sized(&mut self.differences, cells.ids.len());
        let (first, values) = (cells.first_entry as usize, &numbers.values[..]);
        differences.iter_mut().zip(cells.ids).for_each(|(slot, &id)| *slot = values[id as usize]);
        around.walk(base, origin, first, differences, cells.places, |slot, base| {
            std::mem::replace(slot, slot.wrapping_sub(base))
        });
        let mut scale = 0;
        for difference in differences.iter().map(|&difference| (difference as i64).unsigned_abs()) {
            if difference != 0 && scale != 1 {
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
    runs: Vec<u32>,
    changes: Vec<u32>,
    pub shapes: Vec<Renderer>,
    hidden: Vec<u8>,
    /// Whether all values of the last column are below [`SHORT_LIMIT`].
    are_short: bool,
}

impl NumberReader {
    /// Sets the values of `entries`, whose first cells are at `places` if `base` needs those.
    pub fn read_values(
        &mut self,
        payload: &mut Payload<'_>,
        lists: &mut ListReader,
        base: Base,
        entries: Range<usize>,
        places: &[Place],
        around: &mut Surroundings<'_>,
    ) -> Decoded<()> {
        let (origin, scale) = (payload.varint()?, payload.varint()?);
        let differences = sized(&mut self.differences, entries.len());
        lists.integers(payload, "numbers", differences)?;
        if base != Base::Least {
            tuned!(|_cpu| differences.iter_mut().for_each(|coded| *coded = unzigzag(*coded) as u64));
        }
        let value_of = |difference: &mut u64, base: u64| base.wrapping_add(difference.wrapping_mul(scale));
        around.walk(base, origin, entries.start, differences, places, value_of);
        let values = &around.values[entries];
        // No value is above this, which is quicker to find than the largest.
        let bound = tuned!(|_cpu| values.iter().fold(0, |all, &value| all | value));
        self.are_short = bound < SHORT_LIMIT;
        ensure(
            bound < VALUE_LIMIT || values.iter().all(|&value| value < VALUE_LIMIT),
            "a number has more than 16 digits",
        )
    }

    /// Takes `shapes` of `text` for the column's, and reads how many digits each hides.
    pub fn read_shapes(
        &mut self,
        payload: &mut Payload<'_>,
        lists: &mut ListReader,
        text: &[u8],
        shapes: &[Span],
    ) -> Decoded<()> {
        let hidden = filled(&mut self.hidden, shapes.len(), 0);
        match payload.byte()? {
            0 => {}
            1 => lists.bytes(payload, "shapes", hidden)?,
            _ => return Err(Fault::Unsupported("an unknown coding of shapes")),
        }
        ensure(hidden.iter().all(|&count| usize::from(count) < TAIL), "a shape hides too many digits")?;
        self.shapes.clear();
        self.shapes
            .extend(shapes.iter().zip(hidden).map(|(&shape, hidden)| Renderer::new(text, shape, *hidden)));
        Ok(())
    }

    /// Reads the changes among `self.shapes`, and writes `values` to `text[*end..limit]`, which is
    /// followed by padding.
    #[allow(unsafe_code)]
    pub fn render(
        &mut self,
        payload: &mut Payload<'_>,
        lists: &mut ListReader,
        values: &[u64],
        Room { bytes: text, end, limit }: Room<'_>,
        spans: &mut [Span],
    ) -> Decoded<()> {
        let count = payload.count(values.len(), "there are more changes of shape than numbers")?;
        let (runs, changes) = (sized(&mut self.runs, count + 1), sized(&mut self.changes, count + 1));
        lists.integers(payload, "shapes", &mut runs[..count])?;
        lists.integers(payload, "shapes", &mut changes[..count])?;
        (runs[count], changes[count]) = (u32::MAX, 0);
        ensure(
            changes.iter().all(|&shape| (shape as usize) < self.shapes.len()),
            "a number has a shape that does not exist",
        )?;
        let (shapes, values) = (&self.shapes[..], (values, self.are_short));
        assert!(limit + TAIL <= text.len());
        // SAFETY: each number is checked against `limit` before it is written.
        *end = unsafe {
            unchecked!(|cpu| match shapes {
                [shape] if count == 0 => render_alike(cpu, *shape, values, spans, text, *end..limit),
                _ => render_varied(cpu, shapes, (runs, changes), values, spans, text, *end..limit),
            })
        }?;
        Ok(())
    }
}

/// Writes numbers of one shape to `room` of `text`, and returns where they end.
#[inline(always)]
fn render_alike(
    cpu: impl Cpu,
    shape: Renderer,
    (values, are_short): (&[u64], bool),
    spans: &mut [Span],
    text: &mut [u8],
    room: Range<usize>,
) -> Decoded<usize> {
    ensure(values.len().saturating_mul(shape.text.len()) <= room.len(), TOO_LONG)?;
    let (mut speller, mut at) = (Speller::new(), room.start);
    for (spans, values) in spans.chunks_mut(Speller::BATCH).zip(values.chunks(Speller::BATCH)) {
        for (span, &digits) in spans.iter_mut().zip(speller.spell(cpu, values, are_short)) {
            shape.render(cpu, digits, text, at);
            *span = Span::new(at, shape.text.len());
            at += shape.text.len();
        }
    }
    Ok(at)
}

/// Writes numbers to `room` of `text`, and returns where they end. The last run is endless.
#[inline(always)]
fn render_varied(
    cpu: impl Cpu,
    shapes: &[Renderer],
    (runs, changes): (&[u32], &[u32]),
    (values, are_short): (&[u64], bool),
    spans: &mut [Span],
    text: &mut [u8],
    room: Range<usize>,
) -> Decoded<usize> {
    let (mut speller, mut by_digits) = (Speller::new(), [&shapes[0]; 32]);
    let (mut change, mut run, mut at) = (0, runs[0], room.start);
    for (spans, values) in spans.chunks_mut(Speller::BATCH).zip(values.chunks(Speller::BATCH)) {
        for ((span, &value), &digits) in
            spans.iter_mut().zip(values).zip(speller.spell(cpu, values, are_short))
        {
            let shape = &mut by_digits[digit_count(value) % 32];
            if run == 0 {
                *shape = &shapes[changes[change] as usize];
                change += 1;
                run = runs[change];
            } else {
                run -= 1;
            }
            let len = shape.text.len();
            ensure(at + len <= room.end, TOO_LONG)?;
            shape.render(cpu, digits, text, at);
            *span = Span::new(at, len);
            at += len;
        }
    }
    ensure(change + 1 == runs.len(), "changes of shape go on after the last number").map(|()| at)
}
