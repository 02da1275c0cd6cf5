//! Turns a column's entries into their numbers among the dictionary's strings, and back. A string that any
//! column of this block or an earlier one has added is *recalled* by its number, and the others are added in
//! turn.
//!
//! Each entry has a code, which is 0 for a new string. Otherwise it holds the distance from the string after
//! the last one recalled, because values often come back in the order that they first came in.

use super::lists::{ListReader, ListWriter};
use crate::arrays::estimated_bits_each;
use crate::base::buffer::sized;
use crate::base::fault::{Decoded, Fault, ensure};
use crate::base::payload::{Payload, put_count};
use crate::base::zigzag::{unzigzag, zigzag};
use crate::cpu::tuned;
use crate::lines::Span;
use crate::lines::catalog::{Catalog, Sources};

/// How many entries ahead the catalog is fetched into the cache.
const LOOK_AHEAD: usize = 8;

/// The code for recalling string `number` when `expected` was expected. It then expects the string after
/// that.
#[inline(always)]
fn code_of(number: u32, expected: &mut u32) -> u32 {
    let distance = number.wrapping_sub(std::mem::replace(expected, number + 1)) as i32;
    1 + zigzag(distance.into()) as u32
}

#[derive(Default)]
pub(crate) struct RecallWriter {
    hashes: Vec<u32>,
    codes: Vec<u32>,
    /// The entries that the last search did not find.
    pub unknown: Vec<Span>,
}

impl RecallWriter {
    /// Looks for `entries` among `strings`. With `ADD`, those that it lacks are added.
    fn search<const ADD: bool>(&mut self, strings: &mut Catalog, sources: Sources<'_>, entries: &[Span]) {
        strings.reserve(entries.len());
        let Self { hashes, codes, unknown } = self;
        codes.clear();
        unknown.clear();
        let mut expected = strings.len() as u32;
        tuned!(|cpu| {
            let hashes = sized(hashes, entries.len() + LOOK_AHEAD);
            for (hash, &entry) in hashes.iter_mut().zip(entries) {
                *hash = Catalog::hash(cpu, sources.recent, entry);
            }
            for (index, &entry) in entries.iter().enumerate() {
                strings.prefetch(cpu, hashes[index + LOOK_AHEAD]);
                let found = strings.find(cpu, sources, hashes[index], entry);
                codes.push(found.map_or(0, |number| code_of(number, &mut expected)));
                if found.is_none() {
                    unknown.push(entry);
                    if ADD {
                        strings.push(hashes[index], entry);
                    }
                }
            }
        });
    }

    /// About how many bits the code of each entry takes, judged by a `sample` of a column's `len` entries.
    pub fn bits_each(
        &mut self,
        strings: &mut Catalog,
        sources: Sources<'_>,
        sample: &[Span],
        len: usize,
    ) -> f32 {
        self.search::<false>(strings, sources, sample);
        if self.unknown.len() == sample.len() { 0.0 } else { estimated_bits_each(&self.codes, false, len) }
    }

    /// Writes the codes of `entries`, and adds the unknown ones to `strings`.
    pub fn write(
        &mut self,
        strings: &mut Catalog,
        sources: Sources<'_>,
        entries: &[Span],
        lists: &mut ListWriter,
        out: &mut Vec<u8>,
    ) {
        self.search::<true>(strings, sources, entries);
        put_count(out, entries.len() - self.unknown.len());
        if self.unknown.len() < entries.len() {
            lists.integers(&self.codes, false, out);
        }
    }
}

#[derive(Default)]
pub(crate) struct RecallReader {
    numbers: Vec<u32>,
}

impl RecallReader {
    /// The string number of each entry of a column that adds the strings `added`, and has at most
    /// `most` entries. Every number is below `total`.
    pub fn read(
        &mut self,
        payload: &mut Payload<'_>,
        lists: &mut ListReader,
        added: Span,
        total: usize,
        most: usize,
    ) -> Decoded<&[u32]> {
        const TOO_MANY: &str = "a column has more entries than cells";
        let recalled =
            payload.count(most.checked_sub(added.len()).ok_or(Fault::Corrupt(TOO_MANY))?, TOO_MANY)?;
        let numbers = sized(&mut self.numbers, added.len() + recalled);
        if recalled == 0 {
            numbers.iter_mut().zip(added.start..).for_each(|(number, next)| *number = next);
            return Ok(numbers);
        }
        lists.integers(payload, "recalled strings", numbers)?;
        let (mut next, mut expected, mut highest) = (added.start, added.start, 0);
        for number in numbers.iter_mut() {
            let (distance, is_new) = (number.wrapping_sub(1), *number == 0);
            let known = expected.wrapping_add(unzigzag(distance.into()) as u32);
            (*number, expected) = if is_new { (next, expected) } else { (known, known.wrapping_add(1)) };
            next += u32::from(is_new);
            highest = highest.max(*number);
        }
        ensure(next as usize == added.end(), "a column has not as many new strings as it says")?;
        ensure((highest as usize) < total, "a column recalls a string that does not exist")?;
        Ok(numbers)
    }
}
