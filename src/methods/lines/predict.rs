//! Prediction: a cell holds what the last cell of its column with the same *key* held.
//!
//! With the client's address as the key, a user agent is nearly free. A cell whose key is new is a
//! miss without saying so; for the others, the lengths of the runs of hits are stored.

use std::hint::select_unpredictable as select;

use super::Place;
use crate::buffer::{filled, sized};
use crate::cpu::{Cpu, tuned};
use crate::fault::{Decoded, Fault, ensure};

/// An earlier cell of the row, seen from a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Neighbour {
    /// The cell this many back, from 1 to 64.
    Back(u8),
    /// The cell in this slot of the same line, below 128; or the cell just before, if that is earlier.
    Slot(u8),
}

impl Neighbour {
    pub fn to_byte(self) -> u8 {
        match self {
            Self::Back(distance) => 63 + distance,
            Self::Slot(slot) => 128 + slot,
        }
    }

    pub fn from_byte(byte: u8) -> Decoded<Self> {
        match byte {
            ..64 => Err(Fault::Unsupported("an unknown key")),
            64..128 => Ok(Self::Back(byte - 63)),
            128.. => Ok(Self::Slot(byte - 128)),
        }
    }

    /// Finds the neighbour's index without a branch on its kind.
    #[inline(always)]
    pub fn locator(self) -> impl Fn(Place) -> usize {
        let (slot, least) = match self {
            Self::Back(distance) => (u8::MAX, distance),
            Self::Slot(slot) => (slot, 1),
        };
        move |place| place.index().saturating_sub(place.slot().saturating_sub(slot).max(least).into())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Key {
    /// One key for all cells, so each is predicted to repeat the last.
    Constant,
    /// The column's last entry.
    Last,
    Entry(Neighbour),
}

impl Key {
    pub fn to_byte(key: Option<Self>) -> u8 {
        match key {
            None => 0,
            Some(Self::Constant) => 1,
            Some(Self::Last) => 2,
            Some(Self::Entry(neighbour)) => neighbour.to_byte(),
        }
    }

    pub fn from_byte(byte: u8) -> Decoded<Option<Self>> {
        Ok(match byte {
            0 => None,
            1 => Some(Self::Constant),
            2 => Some(Self::Last),
            _ => Some(Self::Entry(Neighbour::from_byte(byte)?)),
        })
    }
}

/// Evaluates `$body` with `$key_of` a function from the row, a place and the column's last entry
/// to the key, in a copy of its own for each kind of key.
macro_rules! with_key {
    ($key:expr, |$cpu:ident, $key_of:ident| $body:expr) => {
        match $key {
            Key::Constant => {
                let $key_of = |_: &[u32], _: Place, _: u32| 0;
                tuned!(|$cpu| $body)
            }
            Key::Last => {
                let $key_of = |_: &[u32], _: Place, last: u32| last as usize;
                tuned!(|$cpu| $body)
            }
            Key::Entry(neighbour) => {
                let locate = neighbour.locator();
                let $key_of = |row: &[u32], place: Place, _: u32| row[locate(place)] as usize;
                tuned!(|$cpu| $body)
            }
        }
    };
}

/// A number for each key, which is forgotten at no cost: each use counts from above the last one.
#[derive(Default)]
pub(super) struct Memory {
    table: Vec<u32>,
    floor: u32,
}

impl Memory {
    /// A table for `keys` keys, and a floor. A key is unseen while its item is below the floor; it
    /// remembers `n`, which is below `range`, as `floor + n`.
    pub fn fresh(&mut self, keys: usize, range: usize) -> (&mut [u32], u32) {
        if self.floor == 0 || self.floor > u32::MAX / 2 {
            self.table.fill(0);
            self.floor = 1;
        }
        let floor = self.floor;
        self.floor += range as u32;
        (sized(&mut self.table, keys), floor)
    }
}

/// The cells of a column, for the encoder.
#[derive(Clone, Copy)]
pub(super) struct Cells<'a> {
    pub places: &'a [Place],
    /// The value of each: equal values have equal ids.
    pub ids: &'a [u32],
    /// The number of the column's first entry.
    pub first_entry: u32,
    /// Above every id, and at least the number of cells.
    pub range: usize,
}

impl Cells<'_> {
    pub fn part(self, range: std::ops::Range<usize>) -> Self {
        Self { places: &self.places[range.clone()], ids: &self.ids[range], ..self }
    }
}

/// Finds the cells that a key fails to predict.
#[derive(Default)]
pub(super) struct Predictor {
    pub memory: Memory,
    ids: Vec<u32>,
    places: Vec<Place>,
    /// For each miss with a known key, the hits since the last one.
    runs: Vec<u32>,
    missed: usize,
    run_count: usize,
}

impl Predictor {
    /// How many of `cells` have a key that was seen before, and how many of those it predicts.
    pub fn score(&mut self, key: Key, cells: Cells<'_>, row: &[u32]) -> (usize, usize) {
        let (table, floor) = self.memory.fresh(cells.first_entry as usize + cells.range, cells.range);
        with_key!(key, |_cpu, key_of| {
            let (mut seen, mut hits, mut last) = (0, 0, 0);
            for (&place, &id) in cells.places.iter().zip(cells.ids) {
                let before = std::mem::replace(&mut table[key_of(row, place, last)], floor + id);
                seen += usize::from(before >= floor);
                hits += usize::from(before == floor + id);
                last = cells.first_entry + id;
            }
            (seen, hits)
        })
    }

    /// Sorts `cells` into hits and misses, and enters them in `row`. With `FRESH` each miss is a
    /// new entry; otherwise each id is.
    pub fn run<const FRESH: bool>(&mut self, key: Key, cells: Cells<'_>, row: &mut [u32]) {
        let room = cells.ids.len() + 1;
        let (table, floor) = self.memory.fresh(cells.first_entry as usize + cells.range, cells.range);
        let (ids, places, runs) =
            (sized(&mut self.ids, room), sized(&mut self.places, room), sized(&mut self.runs, room));
        (self.missed, self.run_count) = with_key!(key, |cpu, key_of| {
            let (mut missed, mut run_count, mut run, mut last) = (0, 0, 0, 0);
            for (&place, &id) in cells.places.iter().zip(cells.ids) {
                let key = key_of(row, place, last);
                let (predicted, unseen) = cpu.get(table, key).overflowing_sub(floor);
                let predicted_id =
                    if FRESH { cpu.get(ids, select(unseen, 0, predicted) as usize) } else { predicted };
                let hit = !unseen & (predicted_id == id);
                let entry = if FRESH { select(hit, predicted, missed as u32) } else { id };
                cpu.set(table, key, floor + entry);
                last = cells.first_entry + entry;
                cpu.set(row, place.index(), last);

                cpu.set(ids, missed, id);
                cpu.set(places, missed, place);
                missed += usize::from(!hit);
                let ends_run = !hit & !unseen;
                cpu.set(runs, run_count, run);
                run_count += usize::from(ends_run);
                run = select(ends_run, 0, run + u32::from(hit));
            }
            (missed, run_count)
        });
    }

    /// The misses of the last run over `cells`.
    pub fn misses<'a>(&'a self, cells: Cells<'_>) -> Cells<'a> {
        Cells {
            places: &self.places[..self.missed],
            ids: &self.ids[..self.missed],
            first_entry: cells.first_entry,
            range: cells.range,
        }
    }

    pub fn runs(&self) -> &[u32] {
        &self.runs[..self.run_count]
    }
}

pub(super) const RUNS_TOO_LONG: &str = "runs of hits are longer than their column";

/// Undoes [`Predictor::run`].
#[derive(Default)]
pub(super) struct Restorer {
    pub memory: Memory,
    /// For each cell with a known key, 1 if it is a hit.
    hits: Vec<u8>,
}

impl Restorer {
    /// Takes the runs of hits of a column of `len` cells, and returns how many cells they cover.
    pub fn set_runs(&mut self, runs: &[u32], len: usize) -> Decoded<usize> {
        let hits = filled(&mut self.hits, len, 1);
        let mut at = 0;
        for &run in runs {
            at += run as usize;
            *hits.get_mut(at).ok_or(Fault::Corrupt(RUNS_TOO_LONG))? = 0;
            at += 1;
        }
        Ok(at)
    }

    /// Enters the cells at `places` in `row`. `misses` holds the entry of each miss, and then one
    /// spare item; `entries` is above every entry there and in the row. Returns how many keys were known.
    pub fn restore(
        &mut self,
        key: Key,
        places: &[Place],
        misses: &[u32],
        entries: usize,
        row: &mut [u32],
    ) -> Decoded<usize> {
        let (table, floor) = self.memory.fresh(entries, entries);
        let hits = &self.hits[..places.len()];
        let spare = misses.len() - 1;
        let (missed, known) = with_key!(key, |cpu, key_of| {
            let (mut missed, mut known, mut last) = (0, 0, 0);
            for &place in places {
                let key = key_of(row, place, last);
                let (predicted, unseen) = cpu.get(table, key).overflowing_sub(floor);
                let hit = !unseen & (cpu.get(hits, known) != 0);
                last = select(hit, predicted, cpu.get(misses, missed.min(spare)));
                cpu.set(table, key, floor + last);
                cpu.set(row, place.index(), last);
                known += usize::from(!unseen);
                missed += usize::from(!hit);
            }
            (missed, known)
        });
        ensure(missed == spare, "a column has not as many misses as it says")?;
        Ok(known)
    }
}
