//! Which entry each cell of a column holds.

use std::collections::HashMap;

use super::arrays::Place::Line;
use super::arrays::{array, list};
use super::input::Input;
use super::{Fault, Feature, Result, require};

#[derive(Clone, Copy)]
pub struct Cell {
    pub slot: usize,
    pub holds: usize,
}

pub struct Column {
    /// Where its cells are in the row.
    pub places: Vec<usize>,
    pub first_entry: usize,
    pub entries: usize,
}

impl Column {
    /// Gives the index of a new entry.
    fn add_entry(&mut self) -> usize {
        self.entries += 1;
        self.entries - 1
    }
}

#[derive(Clone, Copy)]
pub enum Neighbour {
    Back(usize),
    Slot(usize),
}

impl Neighbour {
    pub fn new(byte: u8) -> Result<Self> {
        match usize::from(byte) {
            0..64 => Err(Fault::Unsupported),
            b @ 64..128 => Ok(Self::Back(b - 63)),
            b => Ok(Self::Slot(b - 128)),
        }
    }

    /// What this neighbour of the cell at `place` holds.
    pub fn holds(self, input: &mut Input, row: &[Cell], place: usize) -> usize {
        let (back, feature) = match self {
            Self::Back(back) if back > place => (place, Feature::NeighbourBeforeRow),
            Self::Back(back) => (back, Feature::NeighbourBack),
            Self::Slot(slot) if slot < row[place].slot => (row[place].slot - slot, Feature::NeighbourSlot),
            Self::Slot(_) => (1, Feature::NeighbourSlotNotBelow),
        };
        input.note(feature);
        row[place - back].holds
    }
}

enum Key {
    Same,
    LastCell,
    Neighbour(Neighbour),
}

pub fn fill(input: &mut Input, row: &mut [Cell], column: &mut Column) -> Result<()> {
    let first = input.byte()?;
    input.note(if first < 3 { Feature::Key(first) } else { Feature::KeyFromNeighbour });
    let key = match first {
        0 => {
            let held = references(input, column.places.len(), column)?;
            column.places.iter().zip(held).for_each(|(&place, entry)| row[place].holds = entry);
            return Ok(());
        }
        1 => Key::Same,
        2 => Key::LastCell,
        _ => Key::Neighbour(Neighbour::new(first)?),
    };
    let m = input.count_up_to(column.places.len())?;
    let r = input.count_up_to(m)?;
    let mut runs = list(input, r, Line)?.into_iter();
    let mut misses = references(input, m, column)?.into_iter();

    let mut known = HashMap::new();
    let (mut run, mut last) = (runs.next(), 0);
    for &place in &column.places {
        let key = match key {
            Key::Same => 0,
            Key::LastCell => last,
            Key::Neighbour(neighbour) => neighbour.holds(input, row, place),
        };
        last = match known.get(&key) {
            None => misses.next().ok_or(Fault::Corrupt)?,
            Some(_) if run == Some(0) => {
                input.note(Feature::MissWithKnownKey);
                run = runs.next();
                misses.next().ok_or(Fault::Corrupt)?
            }
            Some(&entry) => {
                run = run.map(|hits| hits - 1);
                entry
            }
        };
        row[place].holds = last;
        known.insert(key, last);
    }
    require(run.is_none() && misses.next().is_none())
}

/// Gives the numbers of `n` entries, and adds the new ones to the column.
fn references(input: &mut Input, n: usize, column: &mut Column) -> Result<Vec<usize>> {
    let coding = input.byte()?;
    let indexes = match coding {
        0 => (0..n).map(|_| column.add_entry()).collect(),
        1 => by_symbol(input, n, column)?,
        2 => by_distance(input, n, column)?,
        _ => return Err(Fault::Unsupported),
    };
    input.note(Feature::ReferenceCoding(coding));
    Ok(indexes.into_iter().map(|index| column.first_entry + index).collect())
}

fn by_symbol(input: &mut Input, n: usize, column: &mut Column) -> Result<Vec<usize>> {
    let c = input.count_up_to(254)?;
    let mut common: Vec<usize> = Vec::new();
    for gap in list(input, c, Line)? {
        common.push(common.last().map_or(gap, |before| before.saturating_add(gap + 1)));
    }
    let symbols = array(input, n, Line)?;
    let numbered = symbols.iter().filter(|&&symbol| symbol == 1).count();
    let mut numbers = list(input, numbered, Line)?.into_iter();
    input.note_if(numbered > 0, Feature::NumberedEntry);
    input.note_if(symbols.iter().any(|&symbol| symbol > 1), Feature::CommonEntry);
    let index = |symbol: u8| match usize::from(symbol) {
        0 => Some(column.add_entry()),
        1 => column.entries.checked_sub(numbers.next()? + 1),
        symbol => common.get(symbol - 2).copied().filter(|&index| index < column.entries),
    };
    symbols.into_iter().map(index).collect::<Option<_>>().ok_or(Fault::Corrupt)
}

fn by_distance(input: &mut Input, n: usize, column: &mut Column) -> Result<Vec<usize>> {
    let mut indexes = Vec::new();
    for distance in list(input, n, Line)? {
        require(distance <= indexes.len())?;
        indexes.push(if distance == 0 { column.add_entry() } else { indexes[indexes.len() - distance] });
    }
    Ok(indexes)
}
