//! Codes columns. A column keeps its coding from block to block for as long as that does well.

use super::chooser::{Choice, Sample};
use super::entries::{self, Entries};
use super::interner::Text;
use super::lists::ListWriter;
use super::numbers::{NumberWriter, Surroundings};
use super::planes::{self, Planes};
use super::predict::{Cells, Key, Memory, Predictor};
use super::references::{Ids, ReferenceWriter, References};
use super::values::{Column, Sameness, Values};
use super::{LineEffort, Place, TAGS};
use crate::arrays::keep_shorter;
use crate::buffer::sized;
use crate::cpu::Portable;
use crate::payload::put_count;

/// A coding is chosen anew when a cell comes to cost this many times as much, and some more bits.
const DRIFT: f32 = 1.6;
const DRIFT_BITS: f32 = 1.0;
/// About what a byte of text takes once it has been through LZ77.
const TEXT_BYTE_BITS: f32 = 2.5;

/// What has been coded of a block, and the tools to code more.
pub(super) struct Coder {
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
    planes: Planes,
    lists: ListWriter,
}

/// How a column was last chosen to be coded.
#[derive(Clone, Copy)]
struct Habit {
    /// Its `bits` are what a cell then cost.
    choice: Choice,
    /// How many cells it was chosen for, and for how many more blocks it holds.
    len: usize,
    blocks_left: u32,
    /// How many distinct values the column had in the last block.
    distinct: usize,
}

pub(super) struct ColumnWriter {
    values: Values,
    pub coder: Coder,
    /// By tag.
    habits: Vec<Option<Habit>>,
    /// The key of the templates, and for how many more blocks it holds.
    template_habit: (Option<Key>, u32),
    line_places: Vec<Place>,
}

impl ColumnWriter {
    pub fn new(effort: LineEffort, max_cells: usize) -> Self {
        let coder = Coder {
            effort,
            row: Vec::new(),
            values: Vec::new(),
            predictor: Predictor::default(),
            references: ReferenceWriter::default(),
            numbers: NumberWriter::default(),
            memory: Memory::default(),
            sample: Sample::default(),
            scratch: Vec::new(),
            planes: Planes::default(),
            lists: ListWriter::new(effort, max_cells),
        };
        Self {
            values: Values::default(),
            coder,
            habits: vec![None; TAGS],
            template_habit: (None, 0),
            line_places: Vec::new(),
        }
    }

    pub fn restart(&mut self) {
        self.habits.fill(None);
        self.template_habit = (None, 0);
    }

    /// Takes note that `tag` now stands for another column.
    pub fn forget(&mut self, tag: u8) {
        self.habits[usize::from(tag)] = None;
    }

    /// Starts a block with the template of each line. There are `known` old ones among `total`.
    pub fn write_templates(&mut self, list: &[u32], known: usize, total: usize, out: &mut Vec<u8>) {
        let Self { coder, line_places, template_habit: (best, blocks_left), .. } = self;
        coder.values.clear();
        coder.values.resize(total, 0);
        // The templates are a row of their own, after one cell that holds 0.
        line_places.extend((line_places.len()..list.len()).map(|line| Place::new(line + 1, 0)));
        sized(&mut coder.row, list.len() + 1)[0] = 0;
        let cells = Cells {
            places: &line_places[..list.len()],
            ids: list,
            first_entry: 0,
            range: total.max(list.len()),
        };
        if *blocks_left > 0 {
            *blocks_left -= 1;
            return coder.write_cells(*best, References::Dictionary, cells, known, total, out);
        }
        // LZ77 on the symbols catches much the same as a key, and only a trial tells which does better.
        (*best, *blocks_left) = (None, coder.effort.habit_blocks);
        let start = out.len();
        coder.write_cells(None, References::Dictionary, cells, known, total, out);
        for key in [Key::Last, Key::Constant].into_iter().take(coder.effort.keys) {
            let middle = out.len();
            coder.write_cells(Some(key), References::Dictionary, cells, known, total, out);
            keep_shorter(out, start, middle);
            if out.len() < middle {
                *best = Some(key);
            }
        }
    }

    /// Appends `column` to `out`, and any text that it has to `text`.
    pub fn write(&mut self, tag: u8, column: Column<'_>, text: &mut Text, out: &mut Vec<u8>) {
        let (len, first_entry) = (column.spans.len(), self.coder.values.len());
        let (out_len, text_len) = (out.len(), text.len());
        let bits_each = |text: &Text, out: &[u8]| {
            (8.0 * (out.len() - out_len) as f32 + TEXT_BYTE_BITS * (text.len() - text_len) as f32)
                / len as f32
        };
        self.coder.values.resize(first_entry + len, 0);
        let fits = |entries| {
            entries != Entries::Planes || column.spans.iter().all(|span| span.len() <= planes::MAX_LEN)
        };
        let habit = self.habits[usize::from(tag)].take();
        if let Some(habit) =
            habit.filter(|habit| habit.blocks_left > 0 && len <= 4 * habit.len && fits(habit.choice.entries))
        {
            self.values.identify(column, habit.choice.sameness(), habit.distinct + habit.distinct / 2);
            let count = self.coder.write(habit.choice, column, &mut self.values, first_entry, text, out);
            let (bits, limit) = (bits_each(text, out), DRIFT * habit.choice.bits + DRIFT_BITS);
            if bits <= limit {
                self.habits[usize::from(tag)] = Some(Habit {
                    blocks_left: habit.blocks_left - 1,
                    distinct: self.values.spans().len(),
                    ..habit
                });
            }
            if bits <= DRIFT * limit + 1.0 {
                return self.coder.values.truncate(first_entry + count);
            }
            out.truncate(out_len);
            text.truncate(text_len);
        }
        let choice = self.choose(column, first_entry, text, out);
        let count = self.coder.write(choice, column, &mut self.values, first_entry, text, out);
        self.coder.values.truncate(first_entry + count);
        let choice = Choice { bits: bits_each(text, out), ..choice };
        self.habits[usize::from(tag)] = Some(Habit {
            choice,
            len,
            blocks_left: self.coder.effort.habit_blocks,
            distinct: self.values.spans().len(),
        });
    }

    /// Finds the best way to code `column`. Trials leave `text` and `out` as they were.
    fn choose(
        &mut self,
        column: Column<'_>,
        first_entry: usize,
        text: &mut Text,
        out: &mut Vec<u8>,
    ) -> Choice {
        let Self { values, coder, .. } = self;
        let sameness = match coder.effort.trials {
            1 => values.worthwhile_sameness(column, coder.effort.sample_len(column.spans.len())),
            _ => Sameness::All,
        };
        values.identify(column, sameness, column.spans.len());
        values.parse_if_numbers(column.block);
        let mut choices = coder.choices(column.block, values, values.cells(column, first_entry));
        let ceiling = 4.0 * choices[0].bits + 512.0;
        choices.truncate(coder.effort.trials);
        choices.retain(|choice| choice.bits <= ceiling);
        if choices.len() > 1 {
            for choice in &mut choices {
                let (out_len, text_len) = (out.len(), text.len());
                coder.write(*choice, column, values, first_entry, text, out);
                // The text is coded later, together with all the rest, so its size stays a guess.
                let text_bits = entries::text_bits_of(text.since(text_len).of(text.padded()));
                choice.bits = 8.0 * (out.len() - out_len) as f32 + text_bits;
                out.truncate(out_len);
                text.truncate(text_len);
            }
            choices.sort_by(|a, b| a.bits.total_cmp(&b.bits));
        }
        choices[0]
    }
}

impl Coder {
    /// Writes which entry each cell holds, and enters that in the row.
    fn write_cells(
        &mut self,
        key: Option<Key>,
        references: References,
        cells: Cells<'_>,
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
    fn write(
        &mut self,
        choice: Choice,
        column: Column<'_>,
        values: &mut Values,
        first_entry: usize,
        text: &mut Text,
        out: &mut Vec<u8>,
    ) -> usize {
        if matches!(choice.entries, Entries::Numbers(_)) {
            values.parse(column.block);
        }
        let cells = values.cells(column, first_entry);
        self.write_cells(choice.key, choice.references, cells, 0, values.spans().len(), out);
        let entries = match (choice.references, choice.key) {
            (References::Fresh, None) => cells,
            (References::Fresh, Some(_)) => self.predictor.misses(cells),
            _ => values.distinct(cells),
        };
        let spans = entries.ids.iter().map(|&id| values.spans()[id as usize]);
        match choice.entries {
            Entries::Text => {
                out.push(entries::TEXT);
                spans.for_each(|span| text.push_ended(Portable, column.block, span, b'\n'));
            }
            Entries::Numbers(base) => {
                out.push(entries::NUMBERS);
                let mut around =
                    Surroundings { row: &self.row, values: &mut self.values, memory: &mut self.memory };
                self.numbers.write(base, entries, &values.numbers, &mut around, &mut self.lists, text, out);
                return entries.ids.len();
            }
            Entries::Planes => {
                out.push(entries::PLANES);
                self.planes.write(column.block, spans, &mut self.lists, out);
            }
        }
        self.values[first_entry..][..entries.ids.len()].fill(0);
        entries.ids.len()
    }
}
