//! The value that each hole holds.

use std::collections::HashMap;

use super::super::{Fault, Feature, Result, require};
use super::symbols::{List, Symbols, hash, length};

const NUMBERS: u64 = 10_u64.pow(16);

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Value {
    #[default]
    None,
    String(usize),
    Number {
        shape: usize,
        number: u64,
    },
}

impl Value {
    fn word(self) -> u64 {
        match self {
            Self::None => 0,
            Self::String(string) => string as u64 + 1,
            Self::Number { shape, number } => (shape as u64) << 54 | number,
        }
    }

    fn number(self) -> Option<u64> {
        if let Self::Number { number, .. } = self { Some(number) } else { None }
    }

    pub fn string(self) -> Option<usize> {
        if let Self::String(string) = self { Some(string) } else { None }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Slot {
    pub last: Value,
    repeats: u64,
    magnitude: usize,
}

#[derive(Clone, Copy, Default)]
struct Coding {
    key: Option<usize>,
    base: u64,
    other: usize,
    power: u32,
    zeros: u32,
}

#[derive(Clone, Copy, Default)]
struct Column {
    last: Value,
    followed: u64,
    coding: Coding,
    age: usize,
    set: usize,
}

#[derive(Clone, Copy, Default)]
struct Keyed {
    value: Value,
    check: u64,
    repeats: usize,
}

/// What a set of statistics has besides its estimates.
#[derive(Clone, Default)]
struct Set {
    recent: List<Value>,
    shapes: [usize; 17],
}

#[derive(Clone, Default)]
pub struct Cells {
    columns: HashMap<usize, Column>,
    sets: HashMap<usize, Set>,
    grown: usize,
    keyed: HashMap<u64, Keyed>,
    was_guessed: usize,
    newest_shape: usize,
    recent_shapes: List<usize>,
}

/// A value, and whether its string or its shape is new.
type Cell = (Value, bool);

fn tag(symbols: &mut Symbols) -> Result<usize> {
    let tag = match symbols.raw("tag length", 4) as u32 {
        0 => 0,
        length => (1 << (length - 1)) + symbols.raw("tag", length - 1) as usize,
    };
    require(tag < 4336).map(|()| tag)
}

fn digits(number: u64) -> usize {
    number.to_string().len()
}

impl Cells {
    pub fn last(&self, tag: usize) -> Value {
        self.columns.get(&tag).map_or(Value::None, |column| column.last)
    }

    pub fn coding(&mut self, symbols: &mut Symbols) -> Result<()> {
        let (column, mut coding) = (tag(symbols)?, Coding::default());
        if symbols.raw("has key", 1) == 1 {
            coding.key = Some(tag(symbols)?);
        }
        coding.base = symbols.raw("base", 3);
        if coding.base > 5 {
            return Err(Fault::Unsupported);
        }
        if coding.base >= 4 {
            coding.other = tag(symbols)?;
        }
        if coding.base == 5 {
            coding.power = symbols.raw("power", 5) as u32;
            require(coding.power <= 18)?;
        }
        coding.zeros = symbols.raw("zeros", 3) as u32;
        self.columns.entry(column).or_default().coding = coding;
        Ok(())
    }

    /// Leaves the cell's value in `slot`, and tells whether its string or its shape is new.
    pub fn cell(
        &mut self,
        symbols: &mut Symbols,
        tag: usize,
        slot: &mut Slot,
        strings: usize,
    ) -> Result<bool> {
        let column = self.columns.entry(tag).or_default();
        let steadiness = usize::from(slot.repeats >= 80) + usize::from(slot.repeats == 255);
        if slot.repeats >= 24 && symbols.flag("stays", &[column.set, steadiness]) {
            (column.last, slot.repeats) = (slot.last, (slot.repeats + 1).min(255));
            return Ok(false);
        }

        column.age += 1;
        if column.age == 13 {
            symbols.notes.note_if(self.grown >= 159, Feature::SetShared);
            column.set = 1 + self.grown % 159;
            self.grown += 1;
        }
        let column = *column;
        let h = column.coding.key.map(|key| hash(self.last(key).word(), tag as u64, 31));
        let keyed = h.and_then(|h| self.keyed.get(&(h / 65536)).filter(|keyed| keyed.check == h % 65536));
        let keyed = keyed.copied().unwrap_or_default();
        let followed = match (column.coding, self.last(column.coding.other).number().unwrap_or(0)) {
            (Coding { base: 5, power: power @ 0..9, .. }, number) => number / 10_u64.pow(9 - power),
            (Coding { base: 5, power, .. }, number) => number.wrapping_mul(10_u64.pow(power - 9)),
            _ => 0,
        };

        let guess = self.guess(symbols, slot, &column, keyed);
        let (value, is_new) = match guess {
            Some(value) => {
                slot.magnitude = 0;
                (value, false)
            }
            None => {
                let base = self.base(slot, &column, keyed, followed);
                self.unforeseen(symbols, slot, &column, base, strings)?
            }
        };

        if let Some(h) = h {
            let repeats = if keyed.value == value { (keyed.repeats + 1).min(3) } else { 0 };
            self.keyed.insert(h / 65536, Keyed { value, check: h % 65536, repeats });
        }
        self.columns.insert(tag, Column { last: value, followed, ..column });
        self.was_guessed = guess.is_some().into();
        slot.repeats = if guess == Some(slot.last) { slot.repeats + 1 } else { 0 };
        slot.last = value;
        Ok(is_new)
    }

    fn guess(&self, symbols: &mut Symbols, slot: &Slot, column: &Column, keyed: Keyed) -> Option<Value> {
        let (s, k, c, set, g) = (slot.last, keyed.value, column.last, column.set, self.was_guessed);
        let agreement = match k {
            Value::None => 0,
            _ if k == s => 1,
            _ if keyed.repeats == 0 => 2,
            _ => 3,
        };
        let magnitude = if s == Value::None { 3 } else { slot.magnitude.min(2) };
        if s != Value::None
            && slot.repeats < 24
            && symbols.flag("as slot", &[set, length(slot.repeats), 2 * agreement + usize::from(c == s), g])
        {
            Some(s)
        } else if ![Value::None, s].contains(&k)
            && symbols.flag("as keyed", &[set, (k == c).into(), keyed.repeats, g])
        {
            Some(k)
        } else if ![Value::None, s, k].contains(&c) && symbols.flag("as column", &[set, magnitude, g]) {
            Some(c)
        } else {
            None
        }
    }

    fn base(&self, slot: &Slot, column: &Column, keyed: Keyed, followed: u64) -> u64 {
        let last = column.last.number().unwrap_or(0);
        let base = match column.coding.base {
            0 => None,
            1 => slot.last.number(),
            2 => keyed.value.number(),
            3 => Some(0),
            4 => self.last(column.coding.other).number(),
            _ => Some(last.wrapping_add(followed).wrapping_sub(column.followed)).filter(|&to| to < NUMBERS),
        };
        base.unwrap_or(last)
    }

    fn unforeseen(
        &mut self,
        symbols: &mut Symbols,
        slot: &mut Slot,
        column: &Column,
        base: u64,
        strings: usize,
    ) -> Result<Cell> {
        let set = column.set;
        let recent = &mut self.sets.entry(set).or_default().recent;
        if !recent.0.is_empty() && symbols.flag("recent value", &[set, self.was_guessed]) {
            return Ok((recent.take(symbols.integer("value rank", set, 0, 4))?, false));
        }
        let cell = if symbols.flag("number", &[set, column.last.number().is_some().into()]) {
            let number = number(symbols, slot, column, base)?;
            let (shape, is_new) = self.shape(symbols, slot, column, digits(number))?;
            (Value::Number { shape, number }, is_new)
        } else if symbols.flag("new string", &[set]) {
            (Value::String(strings), true)
        } else {
            let age = symbols.integer("string age", 0, 0, 5) as usize;
            require(age < strings)?;
            (Value::String(strings - 1 - age), false)
        };
        self.sets.entry(set).or_default().recent.add(symbols.notes, cell.0);
        Ok(cell)
    }

    fn shape(
        &mut self,
        symbols: &mut Symbols,
        slot: &Slot,
        column: &Column,
        d: usize,
    ) -> Result<(usize, bool)> {
        let first = match if column.last.number().is_some() { column.last } else { slot.last } {
            Value::Number { shape, number } if digits(number) == d => shape,
            _ => 0,
        };
        let second = &mut self.sets.entry(column.set).or_default().shapes[d];
        if first != 0 && symbols.flag("first shape", &[column.set]) {
            return Ok((first, false));
        }
        let (shape, is_new) = if ![0, first].contains(second) && symbols.flag("second shape", &[column.set]) {
            (*second, false)
        } else if symbols.flag("new shape", &[]) {
            self.newest_shape = self.newest_shape % 1023 + 1;
            self.recent_shapes.add(symbols.notes, self.newest_shape);
            (self.newest_shape, true)
        } else if symbols.flag("recent shape", &[]) {
            (self.recent_shapes.take(symbols.integer("shape rank", 0, 0, 4))?, false)
        } else {
            let shape = symbols.raw("shape", 10) as usize;
            self.recent_shapes.add(symbols.notes, shape);
            (shape, false)
        };
        *second = if first != 0 { first } else { shape };
        Ok((shape, is_new))
    }
}

fn number(symbols: &mut Symbols, slot: &mut Slot, column: &Column, base: u64) -> Result<u64> {
    let Column { set, coding, .. } = *column;
    let unit = if coding.zeros > 0 && symbols.flag("round", &[set]) { 10_i128.pow(coding.zeros) } else { 1 };
    let size = symbols.integer("size", set, slot.magnitude, 6);
    let is_negative = size > 0 && base > 0 && symbols.flag("negative", &[set, (size >= 16).into()]);
    slot.magnitude = (1 + length(size) / 4).min(5);
    let number = i128::from(base) + i128::from(size) * if is_negative { -unit } else { unit };
    require((0..NUMBERS.into()).contains(&number))?;
    symbols.notes.note(Feature::ShortBase(coding.base as u8));
    Ok(number as u64)
}
