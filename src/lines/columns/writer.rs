//! Chooses a coding for each column, and writes it. The column's cells go in, and its sections of the payload
//! come out. A column keeps its coding from block to block for as long as that does well.

use super::coder::{Choice, Coder, Target};
use super::entries::{self, Entries};
use super::numbers::Base;
use super::planes;
use super::predict::{CellIds, Key, Neighbour};
use super::references::References;
use super::values::{Column, Deduplication, DistinctValues};
use crate::arrays::keep_shorter;
use crate::base::buffer::sized;
use crate::lines::{LineEffort, Place, Tag};

/// A column's coding is chosen anew once a cell costs this many times what it did, plus [`DRIFT_BITS`]. A lower
/// factor follows the data more closely, and spends more time on choosing.
const DRIFT: f32 = 1.6;
const DRIFT_BITS: f32 = 1.0;
/// About what a byte of text takes once it has been through LZ77.
const TEXT_BYTE_BITS: f32 = 2.5;

/// A coding is not worth a trial if its estimate is over this many times the best, plus the extra bits.
const MAX_TRIED_FACTOR: f32 = 16.0;
const MAX_TRIED_EXTRA_BITS: f32 = 512.0;
/// The bases for numbers that get any trials that are left. An estimate misses the cycles that LZ77 finds.
const TRIED_BASES: [Base; 7] = {
    use Neighbour::{Back, Slot};
    [
        Base::Last,
        Base::Least,
        Base::LastWith(Slot(0)),
        Base::LastWith(Back(1)),
        Base::Value(Back(1)),
        Base::LastWith(Back(2)),
        Base::Value(Back(2)),
    ]
};

/// How a column was last chosen to be coded.
#[derive(Clone, Copy)]
struct LastChoice {
    /// Its `bits` are what a cell then cost.
    choice: Choice,
    /// How many cells it was chosen for, and for how many more blocks it holds.
    len: usize,
    blocks_left: u32,
    /// How many distinct values the column had in the last block.
    distinct: usize,
}

pub(crate) struct ColumnWriter {
    values: DistinctValues,
    pub coder: Coder,
    /// By tag.
    last_choices: Vec<Option<LastChoice>>,
    /// The key of the templates, and for how many more blocks it holds.
    template_key: (Option<Key>, u32),
    line_places: Vec<Place>,
}

impl ColumnWriter {
    pub fn new(effort: LineEffort, max_cells: usize) -> Self {
        Self {
            values: DistinctValues::default(),
            coder: Coder::new(effort, max_cells),
            last_choices: Vec::new(),
            template_key: (None, 0),
            line_places: Vec::new(),
        }
    }

    pub fn free_buffers(&mut self, max_cells: usize) {
        (self.coder, self.values, self.line_places) =
            (Coder::new(self.coder.effort, max_cells), DistinctValues::default(), Vec::new());
    }

    pub fn restart(&mut self) {
        self.last_choices.clear();
        self.template_key = (None, 0);
    }

    /// Takes note that `tag` now stands for another column.
    pub fn forget(&mut self, tag: Tag) {
        if let Some(last) = self.last_choices.get_mut(tag.index()) {
            *last = None;
        }
    }

    /// Starts a block with the template of each line. There are `known` old ones among `total`.
    pub fn write_templates(&mut self, list: &[u32], known: usize, total: usize, out: &mut Vec<u8>) {
        let Self { coder, line_places, template_key: (best, blocks_left), .. } = self;
        coder.values.clear();
        coder.values.resize(total, 0);
        // The templates are a row of their own, after one cell that holds 0.
        line_places.extend((line_places.len()..list.len()).map(|line| Place::new(line + 1, 0)));
        sized(&mut coder.row, list.len() + 1)[0] = 0;
        let cells = CellIds {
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
        (*best, *blocks_left) = (None, coder.effort.reuse_blocks);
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

    /// Appends `column` to `target`, and returns about how many bits it takes.
    pub fn write(&mut self, tag: Tag, column: Column<'_>, target: &mut Target<'_>) -> f32 {
        let (len, first_entry, mark) = (column.spans.len(), self.coder.values.len(), target.mark());
        let bits_each = |target: &Target<'_>| {
            let (bits, text) = target.sections.since(mark.0);
            (bits + TEXT_BYTE_BITS * text.len() as f32) / len as f32
        };
        sized(&mut self.last_choices, tag.index() + 1);
        self.coder.values.resize(first_entry + len, 0);
        let fits = |entries| {
            entries != Entries::Ids || column.spans.iter().all(|span| span.len() <= planes::MAX_LEN)
        };
        let last = self.last_choices[tag.index()].take();
        if let Some(last) =
            last.filter(|last| last.blocks_left > 0 && len <= 4 * last.len && fits(last.choice.entries))
        {
            self.values.identify(column, last.choice.deduplication(), last.distinct + last.distinct / 2);
            let count = self.coder.write(last.choice, column, &mut self.values, first_entry, target);
            let (bits, limit) = (bits_each(target), DRIFT * last.choice.bits + DRIFT_BITS);
            if bits <= limit {
                self.last_choices[tag.index()] = Some(LastChoice {
                    blocks_left: last.blocks_left - 1,
                    distinct: self.values.spans().len(),
                    ..last
                });
            }
            if bits <= DRIFT * limit + 1.0 {
                self.coder.values.truncate(first_entry + count);
                return bits * len as f32;
            }
            target.go_back(mark);
            // Only part of the column is judged next, and the predictor's tables cover only that part's entries.
            column.places.iter().for_each(|place| self.coder.row[place.index()] = 0);
        }
        let judged = len.min(self.coder.effort.judged_len);
        // The start of a log is often unlike the rest, and the end of a block is most like the next.
        let part =
            Column { spans: &column.spans[len - judged..], places: &column.places[len - judged..], ..column };
        let mut choice = self.choose(if len > 2 * judged { part } else { column }, first_entry, target);
        if len > 2 * judged {
            if !fits(choice.entries) {
                choice.entries = Entries::Text;
            }
            self.values.identify(column, choice.deduplication(), 2 * self.values.spans().len());
        }
        let count = self.coder.write(choice, column, &mut self.values, first_entry, target);
        self.coder.values.truncate(first_entry + count);
        let choice = Choice { bits: bits_each(target), ..choice };
        self.last_choices[tag.index()] = Some(LastChoice {
            choice,
            len,
            blocks_left: self.coder.effort.reuse_blocks,
            distinct: self.values.spans().len(),
        });
        choice.bits * len as f32
    }

    /// Finds the best way to code `column`. Trials leave `target` as it was.
    fn choose(&mut self, column: Column<'_>, first_entry: usize, target: &mut Target<'_>) -> Choice {
        let Self { values, coder, .. } = self;
        let deduplication = if coder.effort.is_by_estimate() {
            values.worthwhile_deduplication(column, coder.effort.sample_len(column.spans.len()))
        } else {
            Deduplication::All
        };
        values.identify(column, deduplication, column.spans.len());
        values.parse_if_numbers(column.block);
        let mut choices = coder.choices(column.block, values, values.cells(column, first_entry), target);
        if coder.effort.is_by_estimate() {
            return choices[0];
        }
        let ceiling = MAX_TRIED_FACTOR * choices[0].bits + MAX_TRIED_EXTRA_BITS;
        choices.truncate(coder.effort.trials);
        choices.retain(|choice| choice.bits <= ceiling);
        let spare_trials = coder.effort.trials - choices.len();
        coder.lists.is_on_trial = true;
        let mut measure = |choice: Choice| {
            let mark = target.mark();
            coder.write(choice, column, values, first_entry, target);
            // The text is coded later, together with all the rest, so its size stays an estimate.
            let (bits, text) = target.sections.since(mark.0);
            let bits = bits + entries::text_bits_of(text);
            target.go_back(mark);
            Choice { bits, ..choice }
        };
        let smaller = |a: Choice, b: Choice| if b.bits < a.bits { b } else { a };
        let mut best =
            choices[1..].iter().fold(measure(choices[0]), |best, &next| smaller(best, measure(next)));
        if let Entries::Numbers(estimated) = best.entries {
            for base in TRIED_BASES.into_iter().filter(|&base| base != estimated).take(spare_trials) {
                best = smaller(best, measure(Choice { entries: Entries::Numbers(base), ..best }));
            }
        }
        coder.lists.is_on_trial = false;
        best
    }
}
