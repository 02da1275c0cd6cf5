//! Turns the entries of the cells that were not predicted into a list of references, and back.
//!
//! Entries are numbered in the order of first use, so a reference to a new entry never needs its number.

use std::hint::{cold_path, select_unpredictable as select};

use super::lists::{ListReader, ListWriter};
use crate::arrays::estimated_bits_each;
use crate::base::buffer::{filled, sized};
use crate::base::fault::{Decoded, Fault, ensure};
use crate::base::payload::{Payload, put_count};
use crate::huffman::histogram::estimated_bits;
use crate::lines::windows;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum References {
    /// Every one is a new entry.
    Fresh = 0,
    /// One symbol each: new, one of a list of common entries, or some other.
    Dictionary = 1,
    /// How many references back the same entry was used, or 0 for a new one.
    Distances = 2,
}

/// The symbol for a new entry.
const NEW: u8 = 0;
/// The symbol for an old entry that is not common. A separate list says how far back it is from the newest
/// entry.
const OTHER: u8 = 1;
const FIRST_COMMON: usize = 2;
const MAX_COMMON: usize = 256 - FIRST_COMMON;
/// The fewest repeats that pay for a place in the list of common entries.
const MIN_REPEATS: u32 = 3;

/// The entries that a list of references names. New entries are numbered in the order of their first use in
/// the list.
#[derive(Clone, Copy)]
pub(crate) struct Ids<'a> {
    pub list: &'a [u32],
    /// How many entries there are from earlier blocks, and how many with the new ones.
    pub known: usize,
    pub total: usize,
}

#[derive(Default)]
pub(crate) struct ReferenceWriter {
    /// By id: how often it is repeated, or where it was last used.
    by_id: Vec<u32>,
    common: Vec<u32>,
    symbol_of: Vec<u8>,
    symbols: Vec<u8>,
    numbers: Vec<u32>,
}

impl ReferenceWriter {
    /// About how many bits the references take in the coding `Dictionary`.
    pub fn dictionary_bits(&mut self, ids: Ids<'_>) -> f32 {
        self.choose_common(ids);
        let mut counts = [0; 256];
        for (count, &id) in counts[FIRST_COMMON..].iter_mut().zip(&self.common) {
            *count = self.by_id[id as usize];
        }
        counts[usize::from(NEW)] = (ids.total - ids.known) as u32;
        let others = ids.list.len() as u32 - counts.iter().sum::<u32>();
        counts[usize::from(OTHER)] = others;
        let other_bits = crate::huffman::histogram::log2((ids.total - self.common.len()).max(2) as f32) - 0.5;
        estimated_bits(&counts) + others as f32 * other_bits + 3.0 * self.common.len() as f32
    }

    /// About how many bits they take in the coding `Distances`, which cannot reach known entries.
    pub fn distance_bits(&mut self, ids: Ids<'_>, sample_len: usize) -> f32 {
        let len = ids.list.len();
        let distances = self.distances(ids);
        if len <= 2 * sample_len {
            return estimated_bits_each(distances, false, len) * len as f32;
        }
        let sample: Vec<u32> =
            windows(len, 2 * sample_len).flat_map(|window| &distances[window]).copied().collect();
        estimated_bits_each(&sample, false, len) * len as f32
    }

    fn distances(&mut self, ids: Ids<'_>) -> &[u32] {
        let last_use = filled(&mut self.by_id, ids.total, u32::MAX);
        let distances = sized(&mut self.numbers, ids.list.len());
        for ((distance, &id), at) in distances.iter_mut().zip(ids.list).zip(0u32..) {
            *distance = at.saturating_sub(std::mem::replace(&mut last_use[id as usize], at));
        }
        distances
    }

    /// Lists the most repeated entries in `common`, in rising order.
    fn choose_common(&mut self, ids: Ids<'_>) {
        let repeats = filled(&mut self.by_id, ids.total, 0);
        ids.list.iter().for_each(|&id| repeats[id as usize] += 1);
        repeats[ids.known..].iter_mut().for_each(|uses| *uses = uses.saturating_sub(1));
        self.common.clear();
        self.common.extend((0..ids.total as u32).filter(|&id| repeats[id as usize] >= MIN_REPEATS));
        if self.common.len() > MAX_COMMON {
            self.common
                .select_nth_unstable_by_key(MAX_COMMON, |&id| (std::cmp::Reverse(repeats[id as usize]), id));
            self.common.truncate(MAX_COMMON);
            self.common.sort_unstable();
        }
    }

    pub fn write(&mut self, coding: References, ids: Ids<'_>, lists: &mut ListWriter, out: &mut Vec<u8>) {
        out.push(coding as u8);
        match coding {
            References::Fresh => {}
            References::Dictionary => self.write_dictionary(ids, lists, out),
            References::Distances => lists.integers(self.distances(ids), false, out),
        }
    }

    fn write_dictionary(&mut self, ids: Ids<'_>, lists: &mut ListWriter, out: &mut Vec<u8>) {
        self.choose_common(ids);
        let symbol_of = filled(&mut self.symbol_of, ids.total, OTHER);
        let mut floor = 0;
        for (id, symbol) in self.common.iter_mut().zip(FIRST_COMMON..) {
            symbol_of[*id as usize] = symbol as u8;
            (*id, floor) = (*id - floor, *id + 1);
        }
        put_count(out, self.common.len());
        lists.integers(&self.common, false, out);

        let (symbols, others) =
            (sized(&mut self.symbols, ids.list.len()), sized(&mut self.numbers, ids.list.len()));
        let (mut next, mut other_count) = (ids.known as u32, 0);
        for (symbol, &id) in symbols.iter_mut().zip(ids.list) {
            *symbol = select(id == next, NEW, symbol_of[id as usize]);
            others[other_count] = next.wrapping_sub(id + 1);
            other_count += usize::from(*symbol == OTHER);
            next += u32::from(id == next);
        }
        lists.bytes(symbols, out);
        lists.integers(&others[..other_count], false, out);
    }
}

#[derive(Default)]
pub(crate) struct ReferenceReader {
    symbols: Vec<u8>,
    others: Vec<u32>,
}

const UNKNOWN_ENTRY: &str = "a cell names an entry that does not exist";

impl ReferenceReader {
    /// Fills `out` with entry numbers. The entries in `known` exist already; returns where the new
    /// ones, which follow them, end.
    pub fn read(
        &mut self,
        payload: &mut Payload<'_>,
        lists: &mut ListReader,
        role: &'static str,
        known: std::ops::Range<u32>,
        out: &mut [u32],
    ) -> Decoded<u32> {
        const FRESH: u8 = References::Fresh as u8;
        const DICTIONARY: u8 = References::Dictionary as u8;
        const DISTANCES: u8 = References::Distances as u8;
        match payload.byte()? {
            FRESH => {
                out.iter_mut().zip(known.end..).for_each(|(slot, entry)| *slot = entry);
                Ok(known.end + out.len() as u32)
            }
            DICTIONARY => self.read_dictionary(payload, lists, role, known, out),
            DISTANCES => {
                lists.integers(payload, role, out)?;
                let mut next = known.end;
                for at in 0..out.len() {
                    let distance = std::mem::replace(&mut out[at], next) as usize;
                    ensure(distance <= at, UNKNOWN_ENTRY)?;
                    out[at] = out[at - distance];
                    next += u32::from(distance == 0);
                }
                Ok(next)
            }
            _ => Err(Fault::Unsupported("an unknown coding of references")),
        }
    }

    /// Passes over a reference for each item of `scratch`.
    #[cfg(feature = "search")]
    pub fn pass(
        &mut self,
        payload: &mut Payload<'_>,
        lists: &mut ListReader,
        scratch: &mut [u32],
    ) -> Decoded<()> {
        if payload.rest().first() != Some(&(References::Dictionary as u8)) {
            return self.read(payload, lists, "references", 0..0, scratch).map(drop);
        }
        payload.byte()?;
        self.read_symbols(payload, lists, "references", scratch.len()).map(drop)
    }

    /// Reads the lists of the coding `Dictionary` for `count` references. Returns the entry of each common
    /// symbol, counted from the column's first, and how many symbols are [`OTHER`].
    fn read_symbols(
        &mut self,
        payload: &mut Payload<'_>,
        lists: &mut ListReader,
        role: &'static str,
        count: usize,
    ) -> Decoded<([u32; 256], usize)> {
        let mut entry_of = [u32::MAX; 256];
        let common = &mut entry_of[FIRST_COMMON..][..payload.count(MAX_COMMON, "too many common entries")?];
        lists.integers(payload, role, common)?;
        let mut floor = 0u32;
        for entry in common {
            *entry = floor.saturating_add(*entry);
            floor = entry.saturating_add(1);
        }
        let symbols = sized(&mut self.symbols, count);
        lists.bytes(payload, role, symbols)?;
        let other_count = memchr::memchr_iter(OTHER, symbols).count();
        lists.integers(payload, role, &mut sized(&mut self.others, other_count + 1)[..other_count])?;
        Ok((entry_of, other_count))
    }

    fn read_dictionary(
        &mut self,
        payload: &mut Payload<'_>,
        lists: &mut ListReader,
        role: &'static str,
        known: std::ops::Range<u32>,
        out: &mut [u32],
    ) -> Decoded<u32> {
        /// With at least this many references for each that is not to a common entry, a branch for those
        /// costs less than a loop with no branches.
        const SPARSE: usize = 16;
        let (entry_of, other_count) = self.read_symbols(payload, lists, role, out.len())?;
        let (symbols, others) = (&self.symbols[..out.len()], &self.others[..]);
        let (mut count, mut other) = (known.len() as u32, 0);
        if SPARSE * (other_count + memchr::memchr_iter(NEW, symbols).count()) <= out.len() {
            for (slot, &symbol) in out.iter_mut().zip(symbols) {
                let mut entry = entry_of[usize::from(symbol)];
                if entry >= count {
                    cold_path();
                    if symbol == NEW {
                        (entry, count) = (count, count + 1);
                    } else if symbol == OTHER {
                        (entry, other) = (count.wrapping_sub(others[other]).wrapping_sub(1), other + 1);
                    }
                    ensure(entry < count, UNKNOWN_ENTRY)?;
                }
                *slot = known.start + entry;
            }
            return Ok(known.start + count);
        }
        for (slot, &symbol) in out.iter_mut().zip(symbols) {
            count += u32::from(symbol == NEW);
            let back = select(symbol == OTHER, others[other], 0);
            other += usize::from(symbol == OTHER);
            let entry = select(
                symbol <= OTHER,
                count.wrapping_sub(back).wrapping_sub(1),
                entry_of[usize::from(symbol)],
            );
            ensure(entry < count, UNKNOWN_ENTRY)?;
            *slot = known.start + entry;
        }
        Ok(known.start + count)
    }
}
