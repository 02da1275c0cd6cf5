//! Chooses how to code a column, and codes it: a key to predict cells by, references for the cells
//! that it misses, and the entries that those name.

use super::entries::{self, Entries, Estimate};
use super::interner::{Interner, Text};
use super::lists::ListWriter;
use super::numbers::{NumberWriter, Surroundings};
use super::planes::Planes;
use super::predict::{Cells, Key, Neighbour, Predictor};
use super::references::{Ids, ReferenceWriter, References};
use super::shapes::Numbers;
use super::{LineEffort, Place, Span, sample};
use crate::arrays::{estimated_bits_each, keep_shorter};
use crate::buffer::sized;
use crate::cpu::{Cpu, tuned};
use crate::huffman::histogram::log2;
use crate::payload::put_count;

/// The neighbours that may hold a key or a base, the likeliest first.
const NEIGHBOURS: [Neighbour; 24] = {
    use Neighbour::{Back, Slot};
    [
        Back(1),
        Slot(0),
        Back(2),
        Slot(1),
        Slot(2),
        Slot(3),
        Back(3),
        Slot(4),
        Back(4),
        Slot(5),
        Back(5),
        Slot(6),
        Back(6),
        Slot(7),
        Back(7),
        Slot(8),
        Back(8),
        Slot(9),
        Back(9),
        Slot(10),
        Back(10),
        Back(11),
        Back(12),
        Back(13),
    ]
};
/// About what the two counts and the list of a predicted column cost.
const PREDICTION_BITS: f32 = 48.0;

#[derive(Clone, Copy, Debug)]
struct Choice {
    key: Option<Key>,
    references: References,
    entries: Entries,
    bits: f32,
}

/// The distinct values of a column.
#[derive(Default)]
struct Values {
    interner: Interner,
    /// By cell.
    ids: Vec<u32>,
    /// By id: itself, and its first cell.
    firsts: Vec<u32>,
    first_places: Vec<Place>,
    numbers: Numbers,
    are_numbers: bool,
}

/// What has been coded of a block, and the tools to code more.
pub(super) struct Coder {
    effort: LineEffort,
    /// The entry in each cell, or 0 while its column is still to come.
    pub row: Vec<u32>,
    /// The value of each entry so far.
    values: Vec<u64>,
    predictor: Predictor,
    references: ReferenceWriter,
    numbers: NumberWriter,
    memory: super::predict::Memory,
    planes: Planes,
    lists: ListWriter,
    scratch: Vec<u8>,
}

pub(super) struct ColumnWriter {
    values: Values,
    pub coder: Coder,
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
            memory: Default::default(),
            planes: Planes::default(),
            lists: ListWriter::new(effort.arrays, max_cells),
            scratch: Vec::new(),
        };
        Self { values: Values::default(), coder }
    }

    /// Starts a block with the template of each line. There are `known` old ones among `total`.
    pub fn write_templates(&mut self, list: &[u32], known: usize, total: usize, out: &mut Vec<u8>) {
        let coder = &mut self.coder;
        coder.values.clear();
        coder.values.resize(total, 0);
        // The templates are a row of their own, after one cell that holds 0.
        let places = sized(&mut self.values.first_places, list.len());
        places.iter_mut().zip(1..).for_each(|(place, index)| *place = Place::new(index, 0));
        sized(&mut coder.row, list.len() + 1)[0] = 0;
        let cells = Cells { places, ids: list, first_entry: 0, range: total.max(list.len()) };

        let start = out.len();
        coder.write_cells(None, References::Dictionary, cells, known, total, out);
        for key in [Key::Last, Key::Constant] {
            let part = cells.part(sample(list.len(), coder.effort.sample_len(list.len())));
            let (_, hits) = coder.predictor.score(key, part, &coder.row);
            // LZ77 on the symbols catches much the same, and only a trial tells which does better.
            let bits_each = 8.0 * (out.len() - start) as f32 / list.len() as f32;
            if 2 * hits > part.ids.len() && (coder.effort.trials > 1 || bits_each > 0.25) {
                let middle = out.len();
                coder.write_cells(Some(key), References::Dictionary, cells, known, total, out);
                keep_shorter(out, start, middle);
                if coder.effort.trials == 1 {
                    break;
                }
            }
        }
    }

    /// Appends the column whose cells are at `places` and hold `spans` of `block`.
    pub fn write(
        &mut self,
        block: &[u8],
        spans: &[Span],
        places: &[Place],
        text: &mut Text,
        out: &mut Vec<u8>,
    ) {
        let (values, coder) = (&mut self.values, &mut self.coder);
        values.intern(block, spans, places);
        let first_entry = coder.values.len();
        coder.values.resize(first_entry + spans.len(), 0);
        let cells = Cells {
            places,
            ids: &values.ids[..spans.len()],
            first_entry: first_entry as u32,
            range: spans.len(),
        };

        let mut choices = coder.estimate(block, values, cells);
        choices.sort_by(|a, b| a.bits.total_cmp(&b.bits));
        choices.truncate(coder.effort.trials);
        let ceiling = 2.0 * choices[0].bits;
        choices.retain(|choice| choice.bits <= ceiling);
        if choices.len() > 1 {
            for choice in &mut choices {
                let (out_len, text_len) = (out.len(), text.len());
                coder.write(*choice, block, values, cells, text, out);
                // The text is coded later, together with all the rest, so its size stays a guess.
                let text_bits = entries::text_bits_of(text.since(text_len).of(text.padded()));
                choice.bits = 8.0 * (out.len() - out_len) as f32 + text_bits;
                out.truncate(out_len);
                text.truncate(text_len);
            }
            choices.sort_by(|a, b| a.bits.total_cmp(&b.bits));
        }
        let count = coder.write(choices[0], block, values, cells, text, out);
        coder.values.truncate(first_entry + count);
    }
}

impl Values {
    fn intern(&mut self, block: &[u8], spans: &[Span], places: &[Place]) {
        /// How many cells ahead the block is fetched into the cache.
        const AHEAD: usize = 16;
        let Self { interner, ids, firsts, first_places, .. } = self;
        interner.clear(spans.len());
        let (ids, first_places) = (sized(ids, spans.len()), sized(first_places, spans.len()));
        tuned!(
            |cpu| for (index, ((id, &span), &place)) in ids.iter_mut().zip(spans).zip(places).enumerate() {
                cpu.prefetch(block, spans.get(index + AHEAD).map_or(0, |ahead| ahead.start()));
                first_places[interner.len()] = place;
                *id = interner.intern(cpu, block, span);
            }
        );
        firsts.extend(firsts.len() as u32..interner.len() as u32);
        self.are_numbers = entries::may_be_numbers(block, &interner.spans, &mut self.numbers);
        if self.are_numbers {
            self.numbers.parse(block, &interner.spans);
        }
    }

    /// The first cell with each value.
    fn distinct<'a>(&'a self, cells: Cells<'_>) -> Cells<'a> {
        let count = self.interner.len();
        Cells {
            places: &self.first_places[..count],
            ids: &self.firsts[..count],
            first_entry: cells.first_entry,
            range: cells.range,
        }
    }
}

impl Coder {
    fn neighbours(&self, len: usize) -> &'static [Neighbour] {
        &NEIGHBOURS[..self.effort.neighbours.min(len / 16)]
    }

    fn as_numbers(&mut self, values: &Values, cells: Cells<'_>) -> Option<Estimate> {
        let len = cells.ids.len();
        let (neighbours, sample_len) = (self.neighbours(len / 4), self.effort.sample_len(len / 4));
        let mut around = Surroundings { row: &self.row, values: &mut self.values, memory: &mut self.memory };
        values.are_numbers.then(|| {
            entries::as_numbers(
                cells,
                &values.numbers,
                neighbours,
                sample_len,
                &mut self.numbers,
                &mut around,
            )
        })
    }

    /// The codings that are worth a thought, with about how many bits each takes.
    fn estimate(&mut self, block: &[u8], values: &Values, cells: Cells<'_>) -> Vec<Choice> {
        let (len, distinct) = (cells.ids.len(), values.interner.len());
        let as_numbers = self.as_numbers(values, values.distinct(cells));
        let is_settled = as_numbers.is_some_and(|numbers| numbers.bits < 20.0 * distinct as f32);
        let as_bytes = (!is_settled)
            .then(|| entries::as_bytes(block, &values.interner.spans, len < 4 * distinct, &mut self.scratch));
        let once = as_numbers
            .into_iter()
            .chain(as_bytes)
            .reduce(Estimate::min)
            .unwrap_or(Estimate { coding: Entries::Text, bits: 0.0 });
        let choice = |key, references, entries: Estimate, bits: f32| Choice {
            key,
            references,
            entries: entries.coding,
            bits: entries.bits + bits,
        };
        if distinct == len {
            return vec![choice(None, References::Fresh, once, 0.0)];
        }
        // Every miss as an entry of its own.
        let afresh = |this: &mut Self, cells: Cells<'_>| match once.coding {
            _ if cells.ids.len() == distinct => once,
            Entries::Planes => {
                Estimate { bits: once.bits * cells.ids.len() as f32 / distinct as f32, ..once }
            }
            _ => this.as_numbers(values, cells).unwrap_or(Estimate { bits: f32::INFINITY, ..once }),
        };
        let ids = |list| Ids { list, known: 0, total: distinct };

        let mut choices = vec![
            choice(None, References::Fresh, afresh(self, cells), 0.0),
            choice(None, References::Dictionary, once, self.references.dictionary_bits(ids(cells.ids))),
            choice(None, References::Distances, once, self.references.distance_bits(ids(cells.ids))),
        ];
        let repeat_bits =
            (choices[0].bits / len as f32).min(choices[1].bits.min(choices[2].bits) / len as f32).max(1.0);
        for key in self.rank_keys(cells, repeat_bits) {
            self.predictor.run::<false>(key, cells, &mut self.row);
            let predictor = std::mem::take(&mut self.predictor);
            let (misses, runs) = (predictor.misses(cells), predictor.runs());
            let run_bits = estimated_bits_each(&runs[sample(runs.len(), 1024)], false, runs.len())
                * runs.len() as f32
                + PREDICTION_BITS;
            // A key that needs the column's own dictionary is worthless without it.
            if key != Key::Last {
                choices.push(choice(Some(key), References::Fresh, afresh(self, misses), run_bits));
            }
            let ids = Ids { list: misses.ids, known: 0, total: distinct };
            choices.push(choice(
                Some(key),
                References::Dictionary,
                once,
                run_bits + self.references.dictionary_bits(ids),
            ));
            choices.push(choice(
                Some(key),
                References::Distances,
                once,
                run_bits + self.references.distance_bits(ids),
            ));
            self.predictor = predictor;
        }
        choices
    }

    /// The keys that promise most, if any do, when a miss costs `miss_bits`.
    fn rank_keys(&mut self, cells: Cells<'_>, miss_bits: f32) -> Vec<Key> {
        let part = cells.part(sample(cells.ids.len(), self.effort.sample_len(cells.ids.len())));
        let neighbours = self.neighbours(cells.ids.len()).iter().map(|&neighbour| Key::Entry(neighbour));
        let mut ranked = Vec::new();
        for key in [Key::Constant, Key::Last].into_iter().chain(neighbours) {
            let (seen, hits) = self.predictor.score(key, part, &self.row);
            let information = |count: usize| count as f32 * (log2(seen as f32) - log2(count as f32));
            let flag_bits = (information(hits) + information(seen - hits)).max((seen - hits) as f32);
            // The sample starts cold, so it understates how many keys the column has seen.
            let warmed = seen as f32 + 0.3 * (part.ids.len() - seen).min(seen) as f32;
            let saved = (hits as f32 * miss_bits - flag_bits) * warmed / seen.max(1) as f32;
            if saved > 0.0 {
                ranked.push((saved, key));
            }
        }
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked.into_iter().take(self.effort.keys).map(|(_, key)| key).collect()
    }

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
            for ((place, &id), index) in cells.places.iter().zip(cells.ids).zip(0..) {
                self.row[place.index()] = cells.first_entry + if is_fresh { index } else { id };
            }
        }
        self.references.write(references, Ids { list, known, total }, &mut self.lists, out);
    }

    /// Writes a whole column, and returns how many entries it has.
    fn write(
        &mut self,
        choice: Choice,
        block: &[u8],
        values: &Values,
        cells: Cells<'_>,
        text: &mut Text,
        out: &mut Vec<u8>,
    ) -> usize {
        self.write_cells(choice.key, choice.references, cells, 0, values.interner.len(), out);
        let entries = match (choice.references, choice.key) {
            (References::Fresh, None) => cells,
            (References::Fresh, Some(_)) => self.predictor.misses(cells),
            _ => values.distinct(cells),
        };
        let spans = entries.ids.iter().map(|&id| values.interner.spans[id as usize]);
        self.values[cells.first_entry as usize..].fill(0);
        match choice.entries {
            Entries::Text => {
                out.push(entries::TEXT);
                for span in spans {
                    text.push(span.of(block));
                    text.push(b"\n");
                }
            }
            Entries::Numbers(base) => {
                out.push(entries::NUMBERS);
                let mut around =
                    Surroundings { row: &self.row, values: &mut self.values, memory: &mut self.memory };
                self.numbers.write(base, entries, &values.numbers, &mut around, &mut self.lists, text, out);
            }
            Entries::Planes => {
                out.push(entries::PLANES);
                self.planes.write(block, spans, &mut self.lists, out);
            }
        }
        entries.ids.len()
    }
}
