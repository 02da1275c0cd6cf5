//! One column and a [`Choice`] of coding to the column's part of each section of the payload.

use super::entries::{Entries, EntryCoding, Estimate};
use super::lists::ListWriter;
use super::numbers::{NumberWriter, Surroundings};
use super::planes::{self, Order, Planes};
use super::predict::{CellIds, Key, Memory, Predictor};
use super::recalls::RecallWriter;
use super::references::{Ids, ReferenceWriter, References};
use super::sections::{Batch, Mark, Sections};
use super::values::{Column, Deduplication, DistinctValues};
use crate::base::payload::put_count;
use crate::cpu::{Portable, tuned};
use crate::lines::catalog::{Catalog, Sources};
use crate::lines::{LineEffort, Place, Span, windows};

/// How to code a column: a key to predict cells by, references for the cells that it misses, and
/// the entries that those name.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Choice {
    pub key: Option<Key>,
    pub references: References,
    pub entries: Entries,
    pub bits: f32,
}

impl Choice {
    pub fn new(key: Option<Key>, references: References, entries: Estimate, other_bits: f32) -> Self {
        Self { key, references, entries: entries.coding, bits: entries.bits + other_bits }
    }

    /// The least that must be known of equal cells to code a column this way.
    pub fn deduplication(self) -> Deduplication {
        match (self.references, self.key) {
            (References::Fresh, None) => Deduplication::None,
            (References::Fresh, Some(Key::Constant)) => Deduplication::Adjacent,
            _ => Deduplication::All,
        }
    }
}

/// A buffer for a sample of a column's cells.
#[derive(Default)]
pub(crate) struct Sample {
    ids: Vec<u32>,
    places: Vec<Place>,
}

impl Sample {
    /// About `len` of `cells`, from several parts of the column.
    pub fn take<'a>(&'a mut self, cells: CellIds<'a>, len: usize) -> CellIds<'a> {
        if cells.ids.len() <= len {
            return cells;
        }
        self.ids.clear();
        self.places.clear();
        for window in windows(cells.ids.len(), len) {
            self.ids.extend_from_slice(&cells.ids[window.clone()]);
            self.places.extend_from_slice(&cells.places[window]);
        }
        CellIds { ids: &self.ids, places: &self.places, ..cells }
    }
}

/// The payload and the dictionary that columns are written to.
pub(crate) struct Target<'a> {
    pub sections: &'a mut Sections,
    pub strings: &'a mut Catalog,
    /// The dictionary's text before this block.
    pub settled: &'a [u8],
}

impl<'a> Target<'a> {
    pub fn sources<'b>(&self, block: &'b [u8]) -> Sources<'b>
    where
        'a: 'b,
    {
        Sources { settled: self.settled, recent: block }
    }

    pub fn mark(&self) -> (Mark, usize) {
        (self.sections.mark(), self.strings.len())
    }

    /// Takes back all that was written since `mark`.
    pub fn go_back(&mut self, (sections, strings): (Mark, usize)) {
        self.sections.go_back(sections);
        self.strings.truncate(strings);
    }
}

/// What has been coded of a block, and the tools to code more.
pub(crate) struct Coder {
    pub effort: LineEffort,
    /// The entry in each cell, or 0 while its column is still to come.
    pub row: Vec<u32>,
    /// The value of each entry so far.
    pub values: Vec<u64>,
    pub predictor: Predictor,
    pub references: ReferenceWriter,
    pub numbers: NumberWriter,
    pub memory: Memory,
    pub sample: Sample,
    pub scratch: Vec<u8>,
    pub recalls: RecallWriter,
    spans: Vec<Span>,
    planes: Planes,
    pub lists: ListWriter,
}

impl Coder {
    pub fn new(effort: LineEffort, max_cells: usize) -> Self {
        Self {
            effort,
            row: Vec::new(),
            values: Vec::new(),
            predictor: Predictor::default(),
            references: ReferenceWriter::default(),
            numbers: NumberWriter::default(),
            memory: Memory::default(),
            sample: Sample::default(),
            scratch: Vec::new(),
            recalls: RecallWriter::default(),
            spans: Vec::new(),
            planes: Planes::default(),
            lists: ListWriter::new(effort, max_cells),
        }
    }

    /// Writes which entry each cell holds, and enters that in the row. There are `total` ids, of which the
    /// first `known` are entries from earlier blocks.
    pub fn write_cells(
        &mut self,
        key: Option<Key>,
        references: References,
        cells: CellIds<'_>,
        known: usize,
        total: usize,
        out: &mut Vec<u8>,
    ) {
        out.push(Key::to_byte(key));
        let is_fresh = references == References::Fresh;
        let mut list = cells.ids;
        if let Some(key) = key {
            if is_fresh {
                self.predictor.run::<true>(key, cells, &mut self.row);
            } else {
                self.predictor.run::<false>(key, cells, &mut self.row);
            }
            list = self.predictor.misses(cells).ids;
            put_count(out, list.len());
            put_count(out, self.predictor.runs().len());
            self.lists.integers(self.predictor.runs(), false, out);
        } else {
            let row = &mut self.row[..];
            for ((place, &id), index) in cells.places.iter().zip(cells.ids).zip(0..) {
                row[place.index()] = cells.first_entry + if is_fresh { index } else { id };
            }
        }
        self.references.write(references, Ids { list, known, total }, &mut self.lists, out);
    }

    /// Writes a whole column, and returns how many entries it has.
    pub fn write(
        &mut self,
        choice: Choice,
        column: Column<'_>,
        values: &mut DistinctValues,
        first_entry: usize,
        target: &mut Target<'_>,
    ) -> usize {
        if matches!(choice.entries, Entries::Numbers(_)) {
            values.parse(column.block);
        }
        let (cells, sources) = (values.cells(column, first_entry), target.sources(column.block));
        let Target { sections, strings, .. } = target;
        self.write_cells(choice.key, choice.references, cells, 0, values.spans().len(), &mut sections.cells);
        let entries = match (choice.references, choice.key) {
            (References::Fresh, None) => cells,
            (References::Fresh, Some(_)) => self.predictor.misses(cells),
            _ => values.distinct(cells),
        };
        let text_start = sections.text.len();
        let (coding, count) = if let Entries::Numbers(base) = choice.entries {
            let (numbers, coded) = (&values.numbers, &mut self.scratch);
            let mut around =
                Surroundings { row: &self.row, values: &mut self.values, memory: &mut self.memory };
            coded.clear();
            put_count(coded, entries.ids.len());
            self.numbers.write(base, entries, numbers, &mut around, &mut self.lists, coded);
            put_count(&mut sections.entries, coded.len());
            sections.entries.extend_from_slice(coded);
            for &shape in &numbers.shapes.spans {
                sections.text.push_ended(Portable, numbers.text.padded(), shape, b'\n');
            }
            (EntryCoding::Numbers, numbers.shapes.len())
        } else {
            self.values[first_entry..][..entries.ids.len()].fill(0);
            self.spans.clear();
            self.spans.extend(entries.ids.iter().map(|&id| values.spans()[id as usize]));
            self.recalls.write(strings, sources, &self.spans, &mut self.lists, &mut sections.entries);
            let count = self.recalls.unknown.len();
            let unknown = &self.recalls.unknown;
            let coding = match choice.entries {
                Entries::Ids if count >= planes::MIN_COUNT => {
                    match planes::best_order(column.block, unknown, count as f32).0 {
                        Order::Planes => EntryCoding::Planes,
                        Order::Row => EntryCoding::Row,
                    }
                }
                _ => EntryCoding::Text,
            };
            (coding, count)
        };
        sections.directory.push(coding as u8);
        put_count(&mut sections.directory, count);
        let unknown = self.recalls.unknown.iter().copied();
        match coding {
            EntryCoding::Text => {
                tuned!(|cpu| unknown.clone().for_each(|span| sections.text.push_ended(
                    cpu,
                    column.block,
                    span,
                    b'\n'
                )))
            }
            EntryCoding::Planes => {
                self.planes.write(column.block, unknown, &mut self.lists, &mut sections.directory)
            }
            EntryCoding::Row => {
                self.planes.write_row(column.block, unknown, &mut self.lists, &mut sections.directory)
            }
            EntryCoding::Numbers => {}
        }
        sections.batches.push(Batch { coding, count, text_start });
        entries.ids.len()
    }
}
