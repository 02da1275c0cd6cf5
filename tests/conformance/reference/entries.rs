//! The bytes and values of a column's entries.

use std::collections::HashMap;

use super::arrays::{Place, array, list, wide_list};
use super::cells::{Cell, Column, Neighbour};
use super::input::Input;
use super::{Fault, Feature, Result, require};

#[derive(Clone)]
pub enum Entry<'text> {
    Bytes(Vec<u8>),
    Number { value: u64, shape: &'text [u8] },
}

impl Default for Entry<'_> {
    fn default() -> Self {
        Self::Bytes(Vec::new())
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
            Self::Bytes(ref bytes) => bytes.clone(),
            Self::Number { mut value, shape } => {
                let mut bytes = shape.to_vec();
                for zero in bytes.iter_mut().rev().take(16).filter(|byte| **byte == b'0') {
                    *zero += (value % 10) as u8;
                    value /= 10;
                }
                bytes
            }
        }
    }
}

/// Adds the column's entries to those of the block.
pub fn read<'text>(
    input: &mut Input,
    text: &mut &'text [u8],
    row: &[Cell],
    column: &Column,
    entries: &mut Vec<Entry<'text>>,
) -> Result<()> {
    let (coding, e) = (input.byte()?, column.entries);
    match coding {
        0 => entries.extend(text_lines(text, e)?.into_iter().map(|line| Entry::Bytes(line.to_vec()))),
        1 => {
            let values = values(input, row, column, entries)?;
            entries.extend(shaped(input, text, &values)?);
        }
        2 => entries.extend(planes(input, e)?.into_iter().map(Entry::Bytes)),
        _ => return Err(Fault::Unsupported),
    }
    input.note(Feature::EntryCoding(coding));
    Ok(())
}

fn text_lines<'text>(text: &mut &'text [u8], n: usize) -> Result<Vec<&'text [u8]>> {
    let line = |_| {
        let len = text.iter().position(|&byte| byte == b'\n')?;
        Some(&text.split_off(..=len)?[..len])
    };
    (0..n).map(line).collect::<Option<_>>().ok_or(Fault::Corrupt)
}

fn planes(input: &mut Input, e: usize) -> Result<Vec<Vec<u8>>> {
    let lengths = array(input, e, Place::Line)?;
    require(lengths.iter().all(|&length| length <= 128))?;
    input.note_if(lengths.contains(&128), Feature::LongestPlaneEntry);
    let mut entries = vec![Vec::new(); e];
    for i in 0..lengths.iter().copied().max().unwrap_or(0) {
        let longer: Vec<_> = (0..e).filter(|&entry| lengths[entry] > i).collect();
        for (byte, entry) in array(input, longer.len(), Place::Ordinary)?.into_iter().zip(longer) {
            entries[entry].push(byte);
        }
    }
    Ok(entries)
}

fn values(input: &mut Input, row: &[Cell], column: &Column, earlier: &[Entry]) -> Result<Vec<u64>> {
    let base = input.byte()?;
    // What the neighbour of each entry holds.
    let mut held = Vec::new();
    match base {
        0 | 1 => {}
        2 | 3 => {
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
    let (origin, scale) = (input.count()?, input.count()?);

    let mut values: Vec<u64> = Vec::new();
    let mut latest = HashMap::new();
    for (index, integer) in wide_list(input, column.entries)?.into_iter().enumerate() {
        let before = values.last().copied().unwrap_or(origin);
        let start = match base {
            0 => origin,
            1 => before,
            2 => earlier.get(held[index]).map_or_else(|| values[held[index] - earlier.len()], Entry::value),
            _ => latest.insert(held[index], index).map_or(before, |latest| values[latest]),
        };
        let difference = match i128::from(integer) {
            integer if base == 0 => integer,
            integer if integer % 2 == 0 => integer / 2,
            integer => -(integer + 1) / 2,
        };
        let exact = i128::from(start) + difference * i128::from(scale);
        let value = exact.rem_euclid(1 << 64);
        input.note_if(value != exact, Feature::ValueWraps);
        require(value < 10_i128.pow(16))?;
        values.push(value as u64);
    }
    Ok(values)
}

fn shaped<'text>(input: &mut Input, text: &mut &'text [u8], values: &[u64]) -> Result<Vec<Entry<'text>>> {
    let e = values.len();
    let h = input.count_up_to(e)?;
    require(h >= 1)?;
    let shapes = text_lines(text, h)?;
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
        let zeros = shape.iter().rev().take(16).filter(|&&byte| byte == b'0').count();
        input.note_if(zeros < digits, Feature::DroppedDigits);
        input.note_if(shape.len() > 16, Feature::LongShape);
        Entry::Number { value, shape }
    };
    Ok(values.iter().enumerate().map(entry).collect())
}
