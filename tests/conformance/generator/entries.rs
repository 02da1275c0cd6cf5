//! Entries as text, numbers and planes.

use super::Generator;
use super::arrays::Place::{Line, Ordinary};
use super::cells::{Cell, Column, held_by};
use super::lines::Dictionary;
use crate::craft::Payload;
use crate::craft_lines::{NUMBERS, PLANES, TEXT};

const VALUES: u64 = 10_u64.pow(16);

#[derive(Clone, Default)]
pub struct Entry {
    pub bytes: Vec<u8>,
    value: u64,
}

pub struct Shape {
    text: Vec<u8>,
    hidden: u8,
}

impl Generator {
    /// Makes up the column's entries in version 1, unless the choices lead to a value out of range.
    pub fn entries(
        &mut self,
        out: Payload,
        dictionary: &Dictionary,
        text: &mut Vec<u8>,
        row: &[Cell],
        column: &Column,
        entries: &mut Vec<Entry>,
    ) -> Option<Payload> {
        let coding = self.pick(&[TEXT, NUMBERS, NUMBERS, PLANES]);
        let mut out = out.byte(coding);
        if coding == NUMBERS {
            out = self.values(1, out, row, column, entries)?;
            let shapes = self.shapes(dictionary, text, column.entries);
            out = self.count(out, shapes.len());
            return Some(self.changes(out, &shapes, &mut entries[column.first_entry..]));
        }
        let strings = self.strings(dictionary, coding, column.entries, text);
        if coding == PLANES {
            out = self.planes(out, &strings);
        }
        entries.extend(strings.into_iter().map(|bytes| Entry { bytes, value: 0 }));
        Some(out)
    }

    /// Makes up strings, and adds them to `text` unless they are for planes or a row.
    pub fn strings(
        &mut self,
        dictionary: &Dictionary,
        coding: u8,
        count: usize,
        text: &mut Vec<u8>,
    ) -> Vec<Vec<u8>> {
        let longest = self.pick(&[0, 3, 3, 20, 20, 128]);
        let string = |_| {
            let len = self.size(longest);
            let mut bytes = self.bytes(len);
            if dictionary.has_units {
                bytes = self.as_units(&bytes[..len.min(128 / 3)]);
            }
            if coding == TEXT {
                bytes.retain(|&byte| byte != b'\n');
                text.extend(bytes.iter().chain(b"\n"));
            }
            bytes
        };
        (0..count).map(string).collect()
    }

    pub fn planes(&mut self, out: Payload, strings: &[Vec<u8>]) -> Payload {
        let out = self.array(out, &Vec::from_iter(strings.iter().map(|bytes| bytes.len() as u8)), Line);
        let plane = |i: usize| Vec::from_iter(strings.iter().filter_map(|bytes| bytes.get(i).copied()));
        (0..128).fold(out, |out, i| self.array(out, &plane(i), Ordinary))
    }

    pub fn row(&mut self, out: Payload, strings: &[Vec<u8>]) -> Payload {
        let out = self.array(out, &Vec::from_iter(strings.iter().map(|bytes| bytes.len() as u8)), Line);
        self.array(out, &strings.concat(), Ordinary)
    }

    fn magnitude(&mut self, most_bits: u32) -> u64 {
        let bits = self.rng.u32(..=most_bits);
        self.rng.u64(..1 << bits)
    }

    pub fn values(
        &mut self,
        version: u8,
        out: Payload,
        row: &[Cell],
        column: &Column,
        entries: &mut Vec<Entry>,
    ) -> Option<Payload> {
        let (base, neighbour) = (self.rng.u8(..if version == 1 { 4 } else { 6 }).min(4), self.neighbour());
        let power = self.rng.u8(..=18);
        let convert = |value: u64| (u128::from(value) * 10_u128.pow(power.into()) / 1_000_000_000) as u64;
        let origin = if self.one_in(10) { VALUES - 2 + self.magnitude(3) } else { self.magnitude(53) };
        let scale = [0, 1, 1, 1000, self.magnitude(30), 1 << 62, u64::MAX >> 1][self.rng.usize(..7)];
        let most_bits = self.pick(&[3, 12, 56]);
        let (mut integers, mut neighbours) = (Vec::new(), Vec::new());
        for &place in &column.places {
            if row[place].holds < entries.len() {
                continue;
            }
            let (held, own) = (held_by(neighbour, row, place), &entries[column.first_entry..]);
            let before = own.last().map_or(origin, |entry| entry.value);
            let start = match base {
                0 => origin,
                1 => before,
                2 => entries[held].value,
                3 => neighbours.iter().rposition(|&other| other == held).map_or(before, |at| own[at].value),
                _ => {
                    let [then, now] =
                        [*neighbours.last().unwrap_or(&held), held].map(|held| convert(entries[held].value));
                    Some(before.wrapping_add(now.wrapping_sub(then)))
                        .filter(|&moved| moved < VALUES)
                        .unwrap_or(before)
                }
            };
            let value = |integer: u64| {
                let signed = if integer % 2 == 1 { !(integer / 2) } else { integer / 2 };
                start.wrapping_add(scale.wrapping_mul(if base == 0 { integer } else { signed }))
            };
            let mut tries = (0..8).map(|_| self.magnitude(most_bits)).chain([0]);
            let integer = tries.find(|&integer| value(integer) < VALUES)?;
            integers.push(integer);
            neighbours.push(held);
            entries.push(Entry { bytes: Vec::new(), value: value(integer) });
        }
        let out =
            self.count(out.bytes(&[base, neighbour, power][..[1, 1, 2, 2, 3][usize::from(base)]]), origin);
        let out = self.count(out, scale);
        Some(self.wide_list(out, &integers, Line))
    }

    /// Makes up shapes for `e` entries, and adds them to `text`.
    pub fn shapes(&mut self, dictionary: &Dictionary, text: &mut Vec<u8>, e: usize) -> Vec<Shape> {
        let most_hidden = if dictionary.version > 1 && self.rng.bool() { 15 } else { 0 };
        let mut shapes = Vec::new();
        for _ in 0..=self.size((e - 1).min(8)) {
            let alphabet = self.pick(&[&b"0"[..], b"0000.:9", b"00\0\x01/1\xB0\xFF"]);
            let len = if self.one_in(10) { self.size(300) } else { self.rng.usize(..20) };
            let mut shape: Vec<u8> = (0..len).map(|_| self.pick(alphabet)).collect();
            if dictionary.has_units {
                shape = self.as_units(&shape);
            }
            text.extend(shape.iter().chain(b"\n"));
            shapes.push(Shape { text: shape, hidden: self.size(most_hidden) as u8 });
        }
        shapes
    }

    pub fn hidden_digits(&mut self, out: Payload, shapes: &[Shape]) -> Payload {
        let hidden = Vec::from_iter(shapes.iter().map(|shape| shape.hidden));
        let is_left_out = hidden.iter().all(|&count| count == 0) && !self.one_in(8);
        if is_left_out { out.byte(0) } else { self.array(out.byte(1), &hidden, Line) }
    }

    /// Gives each of `entries` a shape, and so its bytes.
    pub fn changes(&mut self, out: Payload, shapes: &[Shape], entries: &mut [Entry]) -> Payload {
        let (mut runs, mut numbers) = (Vec::new(), Vec::new());
        let (mut kept, mut run, rarity) = ([0; 16], 0, 1 + self.size(30));
        for entry in entries {
            let kept = &mut kept[entry.value.max(1).ilog10() as usize];
            if self.one_in(rarity) {
                *kept = self.rng.usize(..shapes.len());
                runs.push(std::mem::take(&mut run));
                numbers.push(*kept);
            } else {
                run += 1;
            }
            let hidden = usize::from(shapes[*kept].hidden);
            entry.bytes = shapes[*kept].text.clone();
            let zeros = entry.bytes.iter_mut().rev().take(16 - hidden).filter(|byte| **byte == b'0');
            zeros
                .zip(entry.value.to_string().bytes().rev().skip(hidden))
                .for_each(|(zero, digit)| *zero = digit);
        }
        let out = self.count(out, runs.len());
        let out = self.list(out, &runs, Line);
        self.list(out, &numbers, Line)
    }
}
