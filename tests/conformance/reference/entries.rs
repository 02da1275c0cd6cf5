//! The bytes and values of a column's entries.

use std::collections::HashMap;
use std::rc::Rc;

use super::arrays::{Place, array, list, wide_list};
use super::cells::{Cell, Column, Neighbour};
use super::input::Input;
use super::{Fault, Feature, Result, require};

const VALUES: u64 = 10_u64.pow(16);

#[derive(Clone, Copy)]
pub struct Shape<'text> {
    pub text: &'text [u8],
    pub hidden: u8,
}

impl Shape<'_> {
    /// How many of its last bytes may stand for digits.
    fn tail(self) -> usize {
        16 - usize::from(self.hidden)
    }
}

#[derive(Clone)]
pub enum Entry<'text> {
    Bytes(Rc<[u8]>),
    Number { value: u64, shape: Shape<'text> },
}

impl Default for Entry<'_> {
    fn default() -> Self {
        Self::Bytes(Rc::default())
    }
}

impl Entry<'_> {
    fn value(&self) -> u64 {
        match *self {
            Self::Bytes(_) => 0,
            Self::Number { value, .. } => value,
        }
    }

    pub fn bytes(&self) -> Vec<u8> {
        match *self {
            Self::Bytes(ref bytes) => bytes.to_vec(),
            Self::Number { mut value, shape } => {
                let mut bytes = shape.text.to_vec();
                value /= 10_u64.pow(shape.hidden.into());
                for zero in bytes.iter_mut().rev().take(shape.tail()).filter(|byte| **byte == b'0') {
                    *zero += (value % 10) as u8;
                    value /= 10;
                }
                bytes
            }
        }
    }
}

/// Adds the column's entries to those of the block.
pub fn version_1<'text>(
    input: &mut Input,
    text: &mut &'text [u8],
    row: &[Cell],
    column: &Column,
    entries: &mut Vec<Entry<'text>>,
) -> Result<()> {
    let (coding, e) = (input.byte()?, column.entries);
    match coding {
        0 => entries.extend(text_lines(text, e)?.into_iter().map(|line| Entry::Bytes(line.into()))),
        1 => {
            let values = values(1, input, row, column, entries)?;
            let h = input.count_up_to(e)?;
            let shapes: Vec<_> =
                text_lines(text, h)?.into_iter().map(|text| Shape { text, hidden: 0 }).collect();
            entries.extend(shaped(input, &shapes, &values)?);
        }
        2 => entries.extend(planes(input, e)?.into_iter().map(|bytes| Entry::Bytes(bytes.into()))),
        _ => return Err(Fault::Unsupported),
    }
    input.note(Feature::EntryCoding(coding));
    Ok(())
}

/// The string numbers of `e` entries, in a column that added `a` strings from number `first` on.
pub fn strings(input: &mut Input, first: usize, a: usize, e: usize) -> Result<Vec<usize>> {
    let r = input.count_up_to(e)?;
    require(a + r == e)?;
    let codes = if r == 0 { vec![0; e] } else { list(input, e, Place::Line)? };
    require(codes.iter().filter(|&&code| code == 0).count() == a)?;
    let (mut new, mut expected) = (first.., first);
    let number = |code: usize| {
        if code == 0 {
            return new.next();
        }
        let number = usize::try_from(expected as i128 + signed(code as u64 - 1)).ok()?;
        expected = number + 1;
        Some(number)
    };
    codes.into_iter().map(number).collect::<Option<_>>().ok_or(Fault::Corrupt)
}

/// Adds the entries of a column of numbers in version 2 to those of the block.
pub fn numbers<'text>(
    input: &mut Input,
    shapes: &[&'text [u8]],
    row: &[Cell],
    column: &Column,
    entries: &mut Vec<Entry<'text>>,
) -> Result<()> {
    let size = input.count_up_to(usize::MAX)?;
    let bytes = input.take(size)?;
    input.within(bytes, |input| {
        require(input.count()? == column.entries as u64)?;
        let values = values(2, input, row, column, entries)?;
        let hidden = match input.byte()? {
            0 => vec![0; shapes.len()],
            1 => array(input, shapes.len(), Place::Line)?,
            _ => return Err(Fault::Unsupported),
        };
        require(hidden.iter().all(|&hidden| hidden <= 15))?;
        input.note_if(hidden.contains(&15), Feature::MostHiddenDigits);
        let shapes: Vec<_> = shapes.iter().zip(hidden).map(|(text, hidden)| Shape { text, hidden }).collect();
        entries.extend(shaped(input, &shapes, &values)?);
        Ok(())
    })
}

fn signed(integer: u64) -> i128 {
    let integer = i128::from(integer);
    if integer % 2 == 0 { integer / 2 } else { -(integer + 1) / 2 }
}

pub fn text_lines<'text>(text: &mut &'text [u8], n: usize) -> Result<Vec<&'text [u8]>> {
    let line = |_| {
        let len = text.iter().position(|&byte| byte == b'\n')?;
        Some(&text.split_off(..=len)?[..len])
    };
    (0..n).map(line).collect::<Option<_>>().ok_or(Fault::Corrupt)
}

fn id_lengths(input: &mut Input, e: usize) -> Result<Vec<u8>> {
    let lengths = array(input, e, Place::Line)?;
    require(lengths.iter().all(|&length| length <= 128))?;
    input.note_if(lengths.contains(&128), Feature::LongestPlaneEntry);
    Ok(lengths)
}

pub fn in_a_row(input: &mut Input, e: usize) -> Result<Vec<Vec<u8>>> {
    let lengths = id_lengths(input, e)?;
    let total = lengths.iter().map(|&length| usize::from(length)).sum();
    let mut bytes = array(input, total, Place::Ordinary)?.into_iter();
    Ok(lengths.iter().map(|&length| bytes.by_ref().take(length.into()).collect()).collect())
}

pub fn planes(input: &mut Input, e: usize) -> Result<Vec<Vec<u8>>> {
    let lengths = id_lengths(input, e)?;
    let mut entries = vec![Vec::new(); e];
    for i in 0..lengths.iter().copied().max().unwrap_or(0) {
        let longer: Vec<_> = (0..e).filter(|&entry| lengths[entry] > i).collect();
        for (byte, entry) in array(input, longer.len(), Place::Ordinary)?.into_iter().zip(longer) {
            entries[entry].push(byte);
        }
    }
    Ok(entries)
}

fn values(
    version: u8,
    input: &mut Input,
    row: &[Cell],
    column: &Column,
    earlier: &[Entry],
) -> Result<Vec<u64>> {
    let base = input.byte()?;
    // What the neighbour of each entry holds.
    let mut held = Vec::new();
    match base {
        0 | 1 => {}
        2..=4 if base < 4 || version > 1 => {
            let neighbour = Neighbour::new(input.byte()?)?;
            for &place in &column.places {
                if row[place].holds == column.first_entry + held.len() {
                    held.push(neighbour.holds(input, row, place));
                }
            }
        }
        _ => return Err(Fault::Unsupported),
    }
    input.note(Feature::Base(base));
    let power = if base == 4 { input.byte()? } else { 9 };
    require(power <= 18)?;
    input.note_if(base == 4, Feature::Power(power));
    let converted = |value: u64| match u32::from(power) {
        power @ 0..9 => value / 10_u64.pow(9 - power),
        power => value.wrapping_mul(10_u64.pow(power - 9)),
    };
    let (origin, scale) = (input.count()?, input.count()?);

    let mut values: Vec<u64> = Vec::new();
    let mut latest = HashMap::new();
    for (index, integer) in wide_list(input, column.entries)?.into_iter().enumerate() {
        let before = values.last().copied().unwrap_or(origin);
        let beside = |index: usize| {
            earlier.get(held[index]).map_or_else(|| values[held[index] - earlier.len()], Entry::value)
        };
        let start = match base {
            0 => origin,
            1 => before,
            2 => beside(index),
            3 => latest.insert(held[index], index).map_or(before, |latest| values[latest]),
            _ if index == 0 => origin,
            _ => {
                let moved =
                    before.wrapping_add(converted(beside(index))).wrapping_sub(converted(beside(index - 1)));
                input.note_if(moved != before, Feature::MoveTaken(moved < VALUES));
                if moved < VALUES { moved } else { before }
            }
        };
        let difference = if base == 0 { integer.into() } else { signed(integer) };
        let exact = i128::from(start) + difference * i128::from(scale);
        let value = exact.rem_euclid(1 << 64);
        input.note_if(value != exact, Feature::ValueWraps);
        require(value < VALUES.into())?;
        values.push(value as u64);
    }
    Ok(values)
}

fn shaped<'text>(input: &mut Input, shapes: &[Shape<'text>], values: &[u64]) -> Result<Vec<Entry<'text>>> {
    let (e, h) = (values.len(), shapes.len());
    require((1..=e).contains(&h))?;
    let g = input.count_up_to(e)?;
    input.note_if(g > 0, Feature::ShapeChange);
    let (runs, numbers) = (list(input, g, Place::Line)?, list(input, g, Place::Line)?);
    let mut changes = HashMap::new();
    let mut next = 0;
    for (run, number) in runs.into_iter().zip(numbers) {
        require(next + run < e && number < h)?;
        changes.insert(next + run, shapes[number]);
        next += run + 1;
    }

    let mut kept = [shapes[0]; 17];
    let entry = |(index, &value): (usize, &u64)| {
        let digits = value.to_string().len();
        let shape = changes.get(&index).copied().unwrap_or(kept[digits]);
        kept[digits] = shape;
        let zeros = shape.text.iter().rev().take(shape.tail()).filter(|&&byte| byte == b'0').count();
        input.note_if(zeros < digits, Feature::DroppedDigits);
        input.note_if(shape.text.len() > 16, Feature::LongShape);
        input.note_if(shape.hidden > 0, Feature::HiddenDigits);
        Entry::Number { value, shape }
    };
    Ok(values.iter().enumerate().map(entry).collect())
}
