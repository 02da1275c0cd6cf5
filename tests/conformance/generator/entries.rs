//! Entries as text, numbers and planes.

use super::Generator;
use super::arrays::Place::{Line, Ordinary};
use super::cells::{Cell, Column, held_by};
use crate::craft::Payload;

const VALUES: u64 = 10_u64.pow(16);

#[derive(Clone, Default)]
pub struct Entry {
    pub bytes: Vec<u8>,
    value: u64,
}

impl Generator {
    /// Makes up the column's entries, unless the choices lead to a value out of range.
    pub fn entries(
        &mut self,
        out: Payload,
        text: &mut Vec<u8>,
        row: &[Cell],
        column: &Column,
        entries: &mut Vec<Entry>,
    ) -> Option<Payload> {
        let coding = self.pick(&[0, 1, 1, 2]);
        let mut out = out.byte(coding);
        if coding == 1 {
            out = self.values(out, row, column, entries)?;
            return Some(self.shapes(out, text, &mut entries[column.first_entry..]));
        }
        let longest = self.pick(&[0, 3, 3, 20, 20, 128]);
        for _ in 0..column.entries {
            let len = self.size(longest);
            let mut bytes = self.bytes(len);
            if coding == 0 {
                bytes.retain(|&byte| byte != b'\n');
                text.extend(bytes.iter().chain(b"\n"));
            }
            entries.push(Entry { bytes, value: 0 });
        }
        if coding == 2 {
            let new = || entries[column.first_entry..].iter().map(|entry| &entry.bytes);
            out = self.array(out, &new().map(|bytes| bytes.len() as u8).collect::<Vec<_>>(), Line);
            for i in 0..longest {
                out = self.array(
                    out,
                    &new().filter_map(|bytes| bytes.get(i).copied()).collect::<Vec<_>>(),
                    Ordinary,
                );
            }
        }
        Some(out)
    }

    fn magnitude(&mut self, most_bits: u32) -> u64 {
        let bits = self.0.u32(..=most_bits);
        self.0.u64(..1 << bits)
    }

    fn values(
        &mut self,
        out: Payload,
        row: &[Cell],
        column: &Column,
        entries: &mut Vec<Entry>,
    ) -> Option<Payload> {
        let (base, neighbour) = (self.0.u8(..4), self.neighbour());
        let origin = if self.one_in(10) { VALUES - 2 + self.magnitude(3) } else { self.magnitude(53) };
        let scale = [0, 1, 1, 1000, self.magnitude(30), 1 << 62, u64::MAX >> 1][self.0.usize(..7)];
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
                _ => neighbours.iter().rposition(|&other| other == held).map_or(before, |at| own[at].value),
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
        let out = self.count(out.bytes(&[base, neighbour][..if base < 2 { 1 } else { 2 }]), origin);
        let out = self.count(out, scale);
        Some(self.wide_list(out, &integers, Line))
    }

    fn shapes(&mut self, out: Payload, text: &mut Vec<u8>, entries: &mut [Entry]) -> Payload {
        let mut shapes = Vec::new();
        for _ in 0..=self.size((entries.len() - 1).min(8)) {
            let alphabet = self.pick(&[&b"0"[..], b"0000.:9", b"00\0\x01/1\xB0\xFF"]);
            let len = if self.one_in(10) { self.size(300) } else { self.0.usize(..20) };
            let shape: Vec<u8> = (0..len).map(|_| self.pick(alphabet)).collect();
            text.extend(shape.iter().chain(b"\n"));
            shapes.push(shape);
        }
        let (mut runs, mut numbers) = (Vec::new(), Vec::new());
        let (mut kept, mut run, rarity) = ([0; 16], 0, 1 + self.size(30));
        for entry in entries {
            let kept = &mut kept[entry.value.max(1).ilog10() as usize];
            if self.one_in(rarity) {
                *kept = self.0.usize(..shapes.len());
                runs.push(std::mem::take(&mut run));
                numbers.push(*kept);
            } else {
                run += 1;
            }
            entry.bytes = shapes[*kept].clone();
            let zeros = entry.bytes.iter_mut().rev().take(16).filter(|byte| **byte == b'0');
            zeros.zip(entry.value.to_string().bytes().rev()).for_each(|(zero, digit)| *zero = digit);
        }
        let out = self.count(out, shapes.len());
        let out = self.count(out, runs.len());
        let out = self.list(out, &runs, Line);
        self.list(out, &numbers, Line)
    }
}
