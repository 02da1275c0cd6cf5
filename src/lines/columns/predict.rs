//! Prediction, which turns a column's cells into its misses and the runs of hits between them, and back.
//!
//! A cell is predicted to hold what the last cell of its column with the same *key* held. With the client's
//! address as the key, a user agent is nearly free. A cell whose key is new is always a miss, so the runs
//! count only the other cells.

#![allow(unsafe_code)]

use std::hint::{cold_path, select_unpredictable as select};

use crate::base::buffer::{filled, sized};
use crate::base::fault::{Decoded, Fault, ensure};
use crate::cpu::{Cpu, unchecked};
use crate::lines::Place;

/// An earlier cell of the row, seen from a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Neighbour {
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

    /// The index of this neighbour of `place`.
    #[inline(always)]
    pub fn of(self, place: Place) -> usize {
        match self {
            Self::Back(distance) => place.back(distance),
            Self::Slot(slot) => place.in_slot(slot),
        }
    }
}

/// What a column's cells are predicted by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Key {
    /// One key for all cells, so each is predicted to repeat the last.
    Constant,
    /// The column's last entry.
    Last,
    /// The entry in an earlier cell of the row.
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

/// Evaluates `$body` as [`unchecked!`] does, with `$key_of` a function from the row, a place and the
/// column's last entry to the key. There is a copy of `$body` for each kind of key. Each
/// starts by rebinding what it captures, which the compiler would otherwise reload after each store.
macro_rules! with_key {
    ($key:expr, |$cpu:ident, $key_of:ident| $body:expr) => {
        unchecked!(|$cpu| match $key {
            Key::Constant => {
                let $key_of = |_: &[u32], _: Place, _: u32| 0;
                $body
            }
            Key::Last => {
                let $key_of = |_: &[u32], _: Place, last: u32| last as usize;
                $body
            }
            Key::Entry(Neighbour::Back(distance)) => {
                let $key_of =
                    |row: &[u32], place: Place, _: u32| $cpu.get(row, place.back(distance)) as usize;
                $body
            }
            Key::Entry(Neighbour::Slot(slot)) => {
                let $key_of = |row: &[u32], place: Place, _: u32| $cpu.get(row, place.in_slot(slot)) as usize;
                $body
            }
        })
    };
}

/// A table with a number for each key. It is emptied at no cost, by raising a floor above all that it holds.
#[derive(Default)]
pub(crate) struct Memory {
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

/// The cells of a column, as the encoder sees them.
#[derive(Clone, Copy)]
pub(crate) struct CellIds<'a> {
    /// Each is in the row that the cells are predicted in, and none is that row's first cell. So every
    /// [`Neighbour`] is in the row too.
    pub places: &'a [Place],
    /// The value of each: equal values have equal ids.
    pub ids: &'a [u32],
    /// The number of the column's first entry.
    pub first_entry: u32,
    /// Above every id, and at least the number of cells.
    pub range: usize,
}

/// Finds the cells that a key fails to predict.
#[derive(Default)]
pub(crate) struct Predictor {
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
    pub fn score(&mut self, key: Key, cells: CellIds<'_>, row: &[u32]) -> (usize, usize) {
        let (table, floor) = self.memory.fresh(cells.first_entry as usize + cells.range, cells.range);
        // SAFETY: only neighbours are read unchecked, and `CellIds` says that they are in the row. The table
        // is indexed with checks.
        unsafe {
            with_key!(key, |cpu, key_of| {
                let (table, floor, row, cells) = (&mut *table, floor, row, cells);
                let (mut seen, mut hits, mut last) = (0, 0, 0);
                for (&place, &id) in cells.places.iter().zip(cells.ids) {
                    let key = key_of(row, place, last);
                    let before = std::mem::replace(&mut table[key], floor + id);
                    seen += usize::from(before >= floor);
                    hits += usize::from(before == floor + id);
                    last = cells.first_entry + id;
                }
                (seen, hits)
            })
        }
    }

    /// Sorts `cells` into hits and misses, and enters them in `row`. With `FRESH` each miss is a
    /// new entry; otherwise each id is.
    pub fn run<const FRESH: bool>(&mut self, key: Key, cells: CellIds<'_>, row: &mut [u32]) {
        if key == Key::Constant {
            return self.run_constant::<FRESH>(cells, row);
        }
        let (len, first_entry) = (cells.ids.len(), cells.first_entry);
        let (table, floor) = self.memory.fresh(first_entry as usize + cells.range, cells.range);
        let (ids, misses) = (sized(&mut self.ids, len + 1), sized(&mut self.runs, len + 1));
        // SAFETY: `CellIds` says that the places and their neighbours are in the row, and the table is
        // indexed with checks. `missed` is at most the number of cells, for which `ids` and `misses` have
        // room. With `FRESH`, only this loop has written items at or above the floor, each an earlier value
        // of `missed`.
        self.missed = unsafe {
            with_key!(key, |cpu, key_of| {
                let (table, floor, row, ids, misses, first_entry) =
                    (&mut *table, floor, &mut *row, &mut *ids, &mut *misses, first_entry);
                let (mut missed, mut last) = (0, 0);
                for (index, (&place, &id)) in cells.places.iter().zip(cells.ids).enumerate() {
                    let remembered = &mut table[key_of(row, place, last)];
                    let (predicted, unseen) = remembered.overflowing_sub(floor);
                    let (is_miss, entry) = if FRESH {
                        let is_miss = unseen | (cpu.get(ids, select(unseen, 0, predicted) as usize) != id);
                        cpu.set(ids, missed, id);
                        (is_miss, select(is_miss, missed as u32, predicted))
                    } else {
                        (predicted != id, id)
                    };
                    *remembered = floor + entry;
                    last = first_entry + entry;
                    cpu.set(row, place.index(), last);
                    cpu.set(misses, missed, 2 * index as u32 + u32::from(unseen));
                    missed += usize::from(is_miss);
                }
                missed
            })
        };
        self.list_misses(cells);
    }

    /// [`Self::run`] for [`Key::Constant`], where a miss is a cell unlike the one before.
    fn run_constant<const FRESH: bool>(&mut self, cells: CellIds<'_>, row: &mut [u32]) {
        let misses = sized(&mut self.runs, cells.ids.len() + 1);
        let (mut missed, mut last) = (0, u32::MAX);
        for (index, (&place, &id)) in cells.places.iter().zip(cells.ids).enumerate() {
            misses[missed] = 2 * index as u32;
            missed += usize::from(std::mem::replace(&mut last, id) != id);
            row[place.index()] = cells.first_entry + if FRESH { missed as u32 - 1 } else { id };
        }
        misses[0] |= 1;
        self.missed = missed;
        self.list_misses(cells);
    }

    /// Fills the lists from `runs`, which holds for each miss twice its index, plus 1 if its key was new.
    fn list_misses(&mut self, cells: CellIds<'_>) {
        let runs = &mut self.runs[..self.missed];
        let (ids, places) = (sized(&mut self.ids, runs.len()), sized(&mut self.places, runs.len()));
        let (mut count, mut hits_before) = (0, 0);
        for miss in 0..runs.len() {
            let (index, is_known) = (runs[miss] as usize / 2, runs[miss] & 1 == 0);
            (ids[miss], places[miss]) = (cells.ids[index], cells.places[index]);
            let hits = (index - miss) as u32;
            runs[count] = hits - hits_before;
            hits_before = select(is_known, hits, hits_before);
            count += usize::from(is_known);
        }
        self.run_count = count;
    }

    /// The misses of the last run over `cells`.
    pub fn misses<'a>(&'a self, cells: CellIds<'_>) -> CellIds<'a> {
        CellIds {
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

const RUNS_TOO_LONG: &str = "runs of hits are longer than their column";
const WRONG_COUNT: &str = "a column has not as many misses as it says";
/// With at least this many cells for each miss, a mispredicted branch at each miss costs less than a loop
/// with no branches, which does the work of a hit and of a miss for every cell.
const SPARSE: usize = 8;

/// Undoes [`Predictor::run`].
#[derive(Default)]
pub(crate) struct Restorer {
    pub memory: Memory,
    /// For each cell with a known key, 1 if it is a hit.
    hits: Vec<u8>,
}

/// What a payload says of a predicted column.
pub(crate) struct Misses<'a> {
    /// For each miss with a known key, the hits since the last one.
    pub runs: &'a [u32],
    /// The entry of each of `count` misses, and then room up to one for each cell.
    pub entries: &'a mut [u32],
    pub count: usize,
    /// Above every entry, here and in the row.
    pub range: usize,
}

impl Restorer {
    /// Enters the cells at `places` in `row`. Each place must be in the row, and not its first cell.
    pub fn restore(
        &mut self,
        key: Key,
        places: &[Place],
        mut misses: Misses<'_>,
        row: &mut [u32],
    ) -> Decoded<()> {
        let covered = misses.runs.iter().map(|&run| u64::from(run) + 1).sum::<u64>();
        // The first cell's key is never known.
        ensure(covered < places.len() as u64, RUNS_TOO_LONG)?;
        ensure(key != Key::Constant || misses.count == misses.runs.len() + 1, WRONG_COUNT)?;
        let (missed, known) = match (key, SPARSE * misses.count <= places.len()) {
            (Key::Constant, true) => fill_runs(places, &misses, row),
            (_, true) => self.restore_sparse(key, places, &misses, row),
            (_, false) => self.restore_dense(key, places, &mut misses, row),
        };
        ensure(missed == misses.count, WRONG_COUNT)?;
        ensure(covered <= known as u64, RUNS_TOO_LONG)
    }

    /// Returns how many cells were misses, and how many had a known key.
    fn restore_sparse(
        &mut self,
        key: Key,
        places: &[Place],
        misses: &Misses<'_>,
        row: &mut [u32],
    ) -> (usize, usize) {
        let (table, floor) = self.memory.fresh(misses.range, misses.range);
        let (entries, runs) = (&misses.entries[..misses.count], misses.runs);
        // SAFETY: `restore` requires the places to be in the row, and so their neighbours are. A key is 0, or
        // an entry of the row or of `entries`. `Misses` says that those are below `range`, the table's
        // length.
        unsafe {
            with_key!(key, |cpu, key_of| {
                let (table, floor, row, mut runs) = (&mut *table, floor, &mut *row, runs.iter().copied());
                let (mut hits, mut missed, mut unseen, mut last) = (runs.next().unwrap_or(u32::MAX), 0, 0, 0);
                for &place in places {
                    let key = key_of(row, place, last);
                    let predicted = cpu.get(table, key);
                    if predicted >= floor && hits > 0 {
                        (last, hits) = (predicted - floor, hits - 1);
                    } else {
                        cold_path();
                        if predicted >= floor {
                            hits = runs.next().unwrap_or(u32::MAX);
                        }
                        unseen += usize::from(predicted < floor);
                        (last, missed) = (entries.get(missed).copied().unwrap_or(0), missed + 1);
                        cpu.set(table, key, floor + last);
                    }
                    cpu.set(row, place.index(), last);
                }
                (missed, places.len() - unseen)
            })
        }
    }

    /// Does the same as [`Self::restore_sparse`], with no branch on whether a cell is a hit.
    fn restore_dense(
        &mut self,
        key: Key,
        places: &[Place],
        misses: &mut Misses<'_>,
        row: &mut [u32],
    ) -> (usize, usize) {
        let (hits, mut at) = (filled(&mut self.hits, places.len(), 1), 0);
        for &run in misses.runs {
            hits[at + run as usize] = 0;
            at += run as usize + 1;
        }
        let (hits, entries) = (&*hits, &mut misses.entries[..places.len()]);
        if key == Key::Constant {
            row[places[0].index()] = entries[0];
            let mut miss = 0;
            for (place, &hit) in places[1..].iter().zip(hits) {
                miss += usize::from(hit == 0);
                row[place.index()] = entries[miss];
            }
            return (miss + 1, places.len() - 1);
        }
        entries[misses.count..].fill(0);
        let (table, floor) = self.memory.fresh(misses.range, misses.range);
        // SAFETY: the row and the table are indexed as in `restore_sparse`. `hits` and `entries` have an item
        // for each cell, and neither `known` nor `missed` passes the number of cells before the current one.
        unsafe {
            with_key!(key, |cpu, key_of| {
                let (table, floor, row, hits, entries) = (&mut *table, floor, &mut *row, hits, &*entries);
                let (mut missed, mut known, mut last) = (0, 0, 0);
                for &place in places {
                    let key = key_of(row, place, last);
                    let (predicted, unseen) = cpu.get(table, key).overflowing_sub(floor);
                    let hit = cpu.get(hits, known) & u8::from(!unseen);
                    last = select(hit != 0, predicted, cpu.get(entries, missed));
                    cpu.set(table, key, floor + last);
                    cpu.set(row, place.index(), last);
                    known += usize::from(!unseen);
                    missed += usize::from(hit ^ 1);
                }
                (missed, known)
            })
        }
    }
}

/// Restores a column whose key is [`Key::Constant`], a run at a time.
fn fill_runs(mut places: &[Place], misses: &Misses<'_>, row: &mut [u32]) -> (usize, usize) {
    let known = places.len() - 1;
    for (index, &entry) in misses.entries[..misses.count].iter().enumerate() {
        let run;
        (run, places) =
            places.split_at(misses.runs.get(index).map_or(places.len(), |&hits| hits as usize + 1));
        run.iter().for_each(|place| row[place.index()] = entry);
    }
    (misses.count, known)
}
