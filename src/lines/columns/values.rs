//! Takes the text of a column's cells, and gives each cell an id. Cells with the same id hold equal text.

use super::predict::CellIds;
use super::shapes::Numbers;
use crate::base::buffer::{filled, sized};
use crate::cpu::{Cpu, unchecked};
use crate::lines::interner::{Interner, same_text};
use crate::lines::{Place, Span, fetch_ahead, windows};
use crate::lz::hash;

/// The cells of a column: where their text is in the padded block, and where they are in the row.
#[derive(Clone, Copy)]
pub(crate) struct Column<'a> {
    pub block: &'a [u8],
    pub spans: &'a [Span],
    pub places: &'a [Place],
}

/// Which equal cells get the same id: none, those next to each other, or all. Each takes longer than the one
/// before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Deduplication {
    None,
    Adjacent,
    All,
}

/// A short value and its id. The key holds the value's bytes and its length. Most cells are found in a cache
/// of these, which is quicker than the interner.
#[derive(Clone, Copy, Default)]
struct Cached {
    key: [u64; 2],
    id: u32,
}

/// Values shorter than this fit in a key.
const KEY_LEN: usize = 16;
/// The most items in the cache. More would miss less often, but would not fit in the processor's cache.
const MAX_CACHE: usize = 2048;

#[derive(Default)]
pub(crate) struct DistinctValues {
    /// Finds equal values. Its spans are the text of each id.
    interner: Interner,
    /// The id of each cell.
    ids: Vec<u32>,
    cache: Vec<Cached>,
    /// The numbers from 0 up, which are the ids of the distinct values.
    counting: Vec<u32>,
    /// The place of the first cell with each id.
    first_places: Vec<Place>,
    /// The value and the shape of each id, if `are_parsed`.
    pub numbers: Numbers,
    pub are_parsed: bool,
}

impl DistinctValues {
    /// The deduplication that is worth its cost, judged by a sample. Counters, times and random ids
    /// repeat only in runs, if at all, and are spared the hash table.
    pub fn worthwhile_deduplication(&mut self, column: Column<'_>, sample_len: usize) -> Deduplication {
        if column.spans.len() < 2 * sample_len {
            return Deduplication::All;
        }
        self.interner.clear(sample_len);
        let (mut runs, mut last) = (0, u32::MAX);
        crate::cpu::tuned!(|cpu| for window in windows(column.spans.len(), sample_len) {
            for &span in &column.spans[window] {
                let id = self.interner.intern(cpu, column.block, span);
                runs += usize::from(std::mem::replace(&mut last, id) != id);
            }
        });
        // Hashing is skipped if the sample has many values, and nearly each of its runs is a new one.
        let distinct = self.interner.len();
        if distinct >= sample_len / 8 && runs - distinct <= distinct / 32 {
            Deduplication::Adjacent
        } else {
            Deduplication::All
        }
    }

    /// Gives each cell its id. Ids rise in the order of first use. Tables are cleared for about
    /// `expected` distinct values.
    #[allow(unsafe_code)]
    pub fn identify(&mut self, column: Column<'_>, deduplication: Deduplication, expected: usize) {
        let Column { spans, places, .. } = column;
        let Self { interner, ids, counting, first_places, .. } = self;
        let (ids, first_places) = (sized(ids, spans.len()), sized(first_places, spans.len() + 1));
        counting.extend(counting.len() as u32..spans.len() as u32);
        interner.clear(if deduplication == Deduplication::All { expected } else { 0 });
        match deduplication {
            Deduplication::None => {
                interner.spans.extend_from_slice(spans);
                ids.copy_from_slice(&counting[..spans.len()]);
                first_places[..places.len()].copy_from_slice(places);
            }
            Deduplication::Adjacent => {
                interner.spans.resize(spans.len() + 1, Span::default());
                // SAFETY: `Column` says that the spans are in the block, which is padded. The count of runs
                // is at most the index of the cell, and both lists that it indexes are longer than the
                // column.
                let count = unsafe {
                    unchecked!(|cpu| find_runs(cpu, column, ids, &mut interner.spans, first_places))
                };
                interner.spans.truncate(count);
            }
            Deduplication::All => {
                let cache = filled(
                    &mut self.cache,
                    (spans.len() / 8).min(8 * expected).next_power_of_two().clamp(2, MAX_CACHE),
                    Cached::default(),
                );
                // SAFETY: the spans are in the padded block, and `ids` has an item for each. The cache and
                // the interner have sizes that are powers of two, and hashes are cut down to those.
                unsafe { unchecked!(|cpu| find_equals(cpu, column, cache, interner, ids, first_places)) }
            }
        }
        self.are_parsed = false;
    }

    pub fn parse(&mut self, block: &[u8]) {
        if !std::mem::replace(&mut self.are_parsed, true) {
            self.numbers.parse(block, &self.interner.spans);
        }
    }

    /// Parses the values, unless a sample shows nearly as many shapes as values.
    pub fn parse_if_numbers(&mut self, block: &[u8]) {
        /// How many values are parsed to judge the rest by.
        const SAMPLE: usize = 48;
        let spans = &self.interner.spans;
        if spans.len() > SAMPLE {
            self.numbers.parse(block, &spans[crate::lines::middle(spans.len(), SAMPLE)]);
        }
        if spans.len() > 2 && (spans.len() <= SAMPLE || self.numbers.shapes.len() < SAMPLE * 7 / 8) {
            self.parse(block);
        }
    }

    /// The text of each id.
    pub fn spans(&self) -> &[Span] {
        &self.interner.spans
    }

    /// The cells of `column`, which was identified last.
    pub fn cells<'a>(&'a self, column: Column<'a>, first_entry: usize) -> CellIds<'a> {
        let len = column.places.len();
        CellIds { places: column.places, ids: &self.ids[..len], first_entry: first_entry as u32, range: len }
    }

    /// The first of `cells` with each id.
    pub fn distinct<'a>(&'a self, cells: CellIds<'a>) -> CellIds<'a> {
        let count = self.interner.len();
        CellIds { places: &self.first_places[..count], ids: &self.counting[..count], ..cells }
    }
}

/// Gives an id to each run of equal cells, and returns their number.
#[inline(always)]
fn find_runs(
    cpu: impl Cpu,
    column: Column<'_>,
    ids: &mut [u32],
    firsts: &mut [Span],
    first_places: &mut [Place],
) -> usize {
    let Column { block, spans, places } = column;
    // No cell is as long as this.
    let (mut count, mut last) = (0, Span { start: 0, len: u32::MAX });
    for (index, ((id, &span), &place)) in ids.iter_mut().zip(spans).zip(places).enumerate() {
        fetch_ahead(cpu, block, spans, index);
        cpu.set(firsts, count, span);
        cpu.set(first_places, count, place);
        count += usize::from(!same_text(cpu, block, last, block, span));
        (*id, last) = (count as u32 - 1, span);
    }
    count
}

/// Gives an id to each distinct value.
#[inline(always)]
fn find_equals(
    cpu: impl Cpu,
    column: Column<'_>,
    cache: &mut [Cached],
    interner: &mut Interner,
    ids: &mut [u32],
    first_places: &mut [Place],
) {
    let Column { block, spans, places } = column;
    let mut index = 0;
    loop {
        let mut missed;
        (index, missed) = find_cached(cpu, block, spans, index, cache, ids);
        let Some(&(mut span)) = spans.get(index) else { return };
        // Long values, which are not cached, tend to come together.
        loop {
            let id = match interner.find(cpu, block, block, span) {
                Ok(id) => id,
                Err(vacancy) => {
                    first_places[interner.len()] = places[index];
                    interner.insert(vacancy, span)
                }
            };
            if let Some((slot, key)) = missed.take() {
                cpu.set(cache, slot, Cached { key, id });
            }
            cpu.set(ids, index, id);
            index += 1;
            match spans.get(index) {
                Some(&next) if next.len() >= KEY_LEN => span = next,
                _ => break,
            }
            fetch_ahead(cpu, block, spans, index);
        }
    }
}

/// Gives ids to the cells from `index` on for as long as the cache has them. Returns the first that
/// it lacks, and the slot and the key for that if it is short enough.
#[inline(always)]
fn find_cached(
    cpu: impl Cpu,
    block: &[u8],
    spans: &[Span],
    mut index: usize,
    cache: &[Cached],
    ids: &mut [u32],
) -> (usize, Option<(usize, [u64; 2])>) {
    /// For each length: which bits of two words are the value's, and the length in the rest.
    static KEYS: [[u64; 16]; 3] = {
        let (mut keys, mut len) = ([[0; 16]; 3], 0);
        while len < 16 {
            let mask = (1u128 << (8 * len)) - 1;
            (keys[0][len], keys[1][len], keys[2][len]) =
                (mask as u64, (mask >> 64) as u64, (len as u64 + 1) << 56);
            len += 1;
        }
        keys
    };
    let shift = 64 - cache.len().ilog2();
    while let Some(&span) = spans.get(index) {
        fetch_ahead(cpu, block, spans, index);
        if span.len() >= KEY_LEN {
            break;
        }
        let [low, high, len] = [0, 1, 2].map(|part| KEYS[part][span.len()]);
        let key =
            [cpu.load_u64(block, span.start()) & low, cpu.load_u64(block, span.start() + 8) & high | len];
        let slot = (hash::<8>(key[0] ^ key[1].rotate_left(29)) >> shift) as usize;
        let found = cpu.get(cache, slot);
        if (found.key[0] ^ key[0]) | (found.key[1] ^ key[1]) != 0 {
            return (index, Some((slot, key)));
        }
        cpu.set(ids, index, found.id);
        index += 1;
    }
    (index, None)
}
