//! Estimates, mostly from samples, how many bits each way to code a column would take.

use super::coder::{Choice, Coder, Target};
use super::entries::{self, Entries, Estimate};
use super::numbers::Surroundings;
use super::predict::{CellIds, Key, Neighbour};
use super::references::{Ids, References};
use super::values::DistinctValues;
use crate::arrays::estimated_bits_each;
use crate::huffman::histogram::log2;
use crate::lines::middle;

/// The neighbours that may hold a key or a base, the likeliest first.
#[rustfmt::skip]
const NEIGHBOURS: [Neighbour; 24] = {
    use Neighbour::{Back, Slot};
    [
        Back(1), Slot(0), Back(2), Slot(1), Slot(2), Slot(3), Back(3), Slot(4), Back(4), Slot(5), Back(5), Slot(6),
        Back(6), Slot(7), Back(7), Slot(8), Back(8), Slot(9), Back(9), Slot(10), Back(10), Back(11), Back(12), Back(13),
    ]
};
/// About what the two counts and the list of a predicted column cost.
const PREDICTION_BITS: f32 = 48.0;
/// How many entries are looked for in the dictionary, to judge them all.
const STRING_SAMPLE: usize = 128;
/// Numbers that cost less than this each leave text and planes no chance.
const CHEAP_NUMBER_BITS: f32 = 20.0;
/// Where there are no trials, a column whose values are each used this often is not estimated as a list of
/// numbers, because references to its values nearly always win.
const MANY_USES: usize = 10;
/// Where there are no trials, a column with so few distinct values stores them as text, at about so many bits
/// each. Their coding then matters too little to pay for an estimate.
const FEW_ENTRIES: usize = 32;
const FEW_ENTRIES_BITS: f32 = 24.0;

impl Coder {
    /// The ways to code `cells` that are worth a thought, the best first.
    pub(crate) fn choices(
        &mut self,
        block: &[u8],
        values: &DistinctValues,
        cells: CellIds<'_>,
        target: &mut Target<'_>,
    ) -> Vec<Choice> {
        let (len, distinct) = (cells.ids.len(), values.spans().len());
        let once = self.entries_once(block, values, cells, target);
        if distinct == len {
            return vec![Choice::new(None, References::Fresh, once, 0.0)];
        }
        let is_runs = cells.ids.is_sorted();
        let mut choices = Vec::new();
        self.add_choices(None, 0.0, values, cells, once, is_runs, &mut choices);
        let miss_bits =
            choices.iter().fold(f32::INFINITY, |least, choice| least.min(choice.bits)) / len as f32;
        let keys = if is_runs { vec![Key::Constant] } else { self.rank_keys(cells, miss_bits.max(1.0)) };
        for key in keys {
            self.predictor.run::<false>(key, cells, &mut self.row);
            let predictor = std::mem::take(&mut self.predictor);
            let runs = predictor.runs();
            let time_bits = if key == Key::Constant { 0.0 } else { self.effort.key_bits * len as f32 };
            let run_bits =
                estimated_bits_each(&runs[middle(runs.len(), 512)], false, runs.len()) * runs.len() as f32;
            self.add_choices(
                Some(key),
                run_bits + PREDICTION_BITS + time_bits,
                values,
                predictor.misses(cells),
                once,
                is_runs,
                &mut choices,
            );
            self.predictor = predictor;
        }
        choices.sort_by(|a, b| a.bits.total_cmp(&b.bits));
        choices
    }

    /// The best coding of each distinct value once.
    fn entries_once(
        &mut self,
        block: &[u8],
        values: &DistinctValues,
        cells: CellIds<'_>,
        target: &mut Target<'_>,
    ) -> Estimate {
        let distinct = values.spans().len();
        if self.effort.is_by_estimate() && distinct <= FEW_ENTRIES && 8 * distinct < cells.ids.len() {
            return Estimate { coding: Entries::Text, bits: FEW_ENTRIES_BITS * distinct as f32 };
        }
        let as_numbers = self.as_numbers(values, values.distinct(cells));
        if as_numbers.bits < CHEAP_NUMBER_BITS * distinct as f32 {
            return as_numbers;
        }
        let (spans, sources) = (values.spans(), target.sources(block));
        let sample = &spans[middle(distinct, STRING_SAMPLE)];
        let recall_bits = self.recalls.bits_each(target.strings, sources, sample, distinct) * distinct as f32;
        let unknown = &self.recalls.unknown;
        let new_count = distinct as f32 * unknown.len() as f32 / sample.len() as f32;
        let mut as_strings = entries::as_bytes(block, spans, unknown, new_count, &mut self.scratch);
        as_strings.bits += recall_bits;
        as_strings.min(as_numbers)
    }

    /// Adds the ways to code `misses`, which `key` leaves at a cost of `key_bits`.
    #[expect(clippy::too_many_arguments, reason = "what is known of the column so far")]
    fn add_choices(
        &mut self,
        key: Option<Key>,
        key_bits: f32,
        values: &DistinctValues,
        misses: CellIds<'_>,
        once: Estimate,
        is_runs: bool,
        choices: &mut Vec<Choice>,
    ) {
        let (len, distinct) = (misses.ids.len(), values.spans().len());
        if len == distinct && key != Some(Key::Last) {
            return choices.push(Choice::new(key, References::Fresh, once, key_bits));
        }
        // The last entry is a key only while entries recur.
        if key != Some(Key::Last)
            && !(self.effort.is_by_estimate() && !is_runs && len >= MANY_USES * distinct)
        {
            let afresh = match once.coding {
                Entries::Ids => Estimate { bits: once.bits * len as f32 / distinct as f32, ..once },
                _ => self.as_numbers(values, misses),
            };
            choices.push(Choice::new(key, References::Fresh, afresh, key_bits));
        }
        if !is_runs {
            let ids = Ids { list: misses.ids, known: 0, total: distinct };
            let sample_len = self.effort.sample_len(len);
            choices.push(Choice::new(
                key,
                References::Dictionary,
                once,
                key_bits + self.references.dictionary_bits(ids),
            ));
            choices.push(Choice::new(
                key,
                References::Distances,
                once,
                key_bits + self.references.distance_bits(ids, sample_len),
            ));
        }
    }

    /// The best coding of each of `cells` as a number; endlessly dear if they are not numbers.
    fn as_numbers(&mut self, values: &DistinctValues, cells: CellIds<'_>) -> Estimate {
        if !values.are_parsed {
            return Estimate { coding: Entries::Text, bits: f32::INFINITY };
        }
        let len = cells.ids.len();
        let neighbours = &NEIGHBOURS[..self.effort.bases.min(len / 128)];
        let related = &NEIGHBOURS[..self.effort.neighbours.min(len / 16)];
        let part = self.sample.take(cells, self.effort.sample_len(len / 4));
        let mut around = Surroundings { row: &self.row, values: &mut self.values, memory: &mut self.memory };
        entries::as_numbers(part, len, &values.numbers, (related, neighbours), &mut self.numbers, &mut around)
    }

    /// The keys that promise most, if any do, when a miss costs `miss_bits`.
    fn rank_keys(&mut self, cells: CellIds<'_>, miss_bits: f32) -> Vec<Key> {
        let part = self.sample.take(cells, self.effort.sample_len(2 * cells.ids.len()));
        let neighbours = NEIGHBOURS[..self.effort.neighbours.min(cells.ids.len() / 24)].iter().copied();
        let mut ranked = Vec::new();
        for key in [Key::Constant, Key::Last].into_iter().chain(neighbours.map(Key::Entry)) {
            let (seen, hits) = self.predictor.score(key, part, &self.row);
            let information = |count: usize| count as f32 * (log2(seen as f32) - log2(count as f32));
            let flag_bits = (information(hits) + information(seen - hits)).max((seen - hits) as f32);
            // The sample starts cold, so it understates how many keys the column has seen.
            let warmed = seen as f32 + 0.3 * (part.ids.len() - seen).min(seen) as f32;
            let saved = (hits as f32 * miss_bits - flag_bits) * warmed / seen.max(1) as f32;
            if saved > 0.0 && (key == Key::Constant || saved > self.effort.key_bits * part.ids.len() as f32) {
                ranked.push((saved, key));
            }
        }
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked.into_iter().take(self.effort.keys).map(|(_, key)| key).collect()
    }
}
