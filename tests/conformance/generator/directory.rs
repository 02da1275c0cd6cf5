//! The columns of version 2: what they add to the dictionary, and what they recall from it.

use std::ops::Range;

use super::Generator;
use super::arrays::Place::Line;
use super::cells::{Cell, Column};
use super::entries::Entry;
use super::lines::Dictionary;
use crate::craft::Payload;
use crate::craft_lines::{NUMBERS, PLANES, ROW, TEXT};

/// A column's entries. Those that are strings are chosen last, so that they can be a later column's.
enum Entries {
    Numbers(Payload),
    Strings { added: Range<usize>, entries: Range<usize> },
}

/// A block's directory in the making.
#[derive(Default)]
pub struct Directory {
    pub listings: Payload,
    /// The strings that are in planes or in a row, as they go into the dictionary's text.
    pub ids: Vec<u8>,
    pub text_lines: Vec<u8>,
    columns: Vec<Entries>,
}

impl Generator {
    /// Lists a column, unless the choices lead to a value out of range.
    pub fn listing(
        &mut self,
        directory: &mut Directory,
        dictionary: &mut Dictionary,
        row: &[Cell],
        column: &Column,
        entries: &mut Vec<Entry>,
    ) -> Option<()> {
        let coding = self.pick(&[TEXT, NUMBERS, NUMBERS, NUMBERS, PLANES, ROW]);
        let out = std::mem::take(&mut directory.listings).byte(coding);
        if coding == NUMBERS {
            let items = self.count(Payload::new(), column.entries);
            let items = self.values(2, items, row, column, entries)?;
            let shapes = self.shapes(dictionary, &mut directory.text_lines, column.entries);
            let items = self.hidden_digits(items, &shapes);
            let items = self.changes(items, &shapes, &mut entries[column.first_entry..]);
            directory.listings = self.count(out, shapes.len());
            directory.columns.push(Entries::Numbers(items));
            return Some(());
        }
        let first = dictionary.strings.len();
        let count = self.size(column.entries).max(usize::from(first == 0));
        let strings = self.strings(dictionary, coding, count, &mut directory.text_lines);
        directory.listings = self.count(out, count);
        if coding != TEXT {
            let write = if coding == PLANES { Self::planes } else { Self::row };
            directory.listings = write(self, std::mem::take(&mut directory.listings), &strings);
            directory.ids.extend(strings.concat());
        }
        dictionary.strings.extend(strings);
        entries.resize(entries.len() + column.entries, Entry::default());
        let (added, entries) = (first..first + count, column.first_entry..entries.len());
        directory.columns.push(Entries::Strings { added, entries });
        Some(())
    }

    /// Chooses the string of each entry that is one, and gives the section of entries.
    pub fn entry_section(
        &mut self,
        directory: &Directory,
        strings: &[Vec<u8>],
        all: &mut [Entry],
    ) -> Payload {
        let mut out = Payload::new();
        for column in &directory.columns {
            out = match column {
                Entries::Numbers(items) => self.section(out, items),
                Entries::Strings { added, entries } => {
                    self.recalls(out, added.clone(), strings, &mut all[entries.clone()])
                }
            };
        }
        self.section(Payload::new(), &out)
    }

    fn section(&mut self, out: Payload, items: &[u8]) -> Payload {
        self.count(out, items.len()).bytes(items)
    }

    fn recalls(
        &mut self,
        out: Payload,
        mut added: Range<usize>,
        strings: &[Vec<u8>],
        entries: &mut [Entry],
    ) -> Payload {
        let (recalls, mut expected, mut codes) = (entries.len() - added.len(), added.start, Vec::new());
        for (left, entry) in (1..=entries.len()).rev().zip(entries) {
            let number = if self.rng.usize(..left) < added.len() {
                codes.push(0);
                added.next().unwrap()
            } else {
                let number =
                    if self.rng.bool() { expected % strings.len() } else { self.rng.usize(..strings.len()) };
                codes.push(2 * number.abs_diff(expected) + usize::from(number >= expected));
                expected = number + 1;
                number
            };
            entry.bytes = strings[number].clone();
        }
        let out = self.count(out, recalls);
        if recalls == 0 { out } else { self.list(out, &codes, Line) }
    }
}
