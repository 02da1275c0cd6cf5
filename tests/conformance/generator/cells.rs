//! Keys, misses and references.

use std::collections::HashMap;

use super::Generator;
use super::arrays::Place::Line;
use crate::craft::Payload;

#[derive(Clone, Copy, Default)]
pub struct Cell {
    pub slot: usize,
    pub holds: usize,
}

pub struct Column {
    pub places: Vec<usize>,
    pub first_entry: usize,
    pub entries: usize,
}

/// What the neighbour of the cell at `place` holds.
pub fn held_by(neighbour: u8, row: &[Cell], place: usize) -> usize {
    let back = match usize::from(neighbour) {
        byte @ ..128 => byte - 63,
        byte => row[place].slot.saturating_sub(byte - 128).max(1),
    };
    row[place.saturating_sub(back)].holds
}

/// References in the making.
#[derive(Default)]
struct References {
    coding: u8,
    /// One reference in this many is new.
    novelty: usize,
    common: Vec<usize>,
    symbols: Vec<u8>,
    /// The numbers of coding 1, or the distances of coding 2.
    numbers: Vec<usize>,
    indexes: Vec<usize>,
}

impl Generator {
    pub fn neighbour(&mut self) -> u8 {
        (if self.rng.bool() { 64 + self.size(63) } else { 128 + self.size(127) }) as u8
    }

    pub fn cells(&mut self, out: Payload, row: &mut [Cell], column: &mut Column) -> Payload {
        let key_byte = if self.rng.bool() { self.rng.u8(..3) } else { self.neighbour() };
        let (coding, novelty) = (self.rng.u8(..3), 1 + self.size(30));
        let mut references = References { coding, novelty, ..References::default() };
        let most_common = if self.one_in(10) { 254 } else { 6 };
        let gaps: Vec<_> = (0..self.size(most_common)).map(|_| self.size(3)).collect();
        for gap in &gaps {
            references.common.push(references.common.last().map_or(0, |before| before + 1) + gap);
        }

        let (mut known, mut runs) = (HashMap::new(), Vec::new());
        let (mut hits, mut last, rarity) = (0, 0, 1 + self.size(40));
        for &place in &column.places {
            let key = match key_byte {
                0 => place,
                1 => 0,
                2 => last,
                neighbour => held_by(neighbour, row, place),
            };
            last = match known.get(&key) {
                Some(&entry) if !self.one_in(rarity) => {
                    hits += 1;
                    entry
                }
                prediction => {
                    runs.extend(prediction.map(|_| std::mem::take(&mut hits)));
                    column.first_entry + self.refer(&mut references, &mut column.entries)
                }
            };
            row[place].holds = last;
            known.insert(key, last);
        }

        let mut out = out.byte(key_byte);
        if key_byte != 0 {
            out = self.count(out, references.indexes.len());
            out = self.count(out, runs.len());
            out = self.list(out, &runs, Line);
        }
        out = out.byte(coding);
        if coding == 1 {
            out = self.count(out, gaps.len());
            out = self.list(out, &gaps, Line);
            out = self.array(out, &references.symbols, Line);
        }
        self.list(out, &references.numbers, Line)
    }

    /// Makes up a reference, and gives its entry's index.
    fn refer(&mut self, references: &mut References, entries: &mut usize) -> usize {
        let References { coding, novelty, common, symbols, numbers, indexes } = references;
        let (new, existing) = (self.one_in(*novelty), common.partition_point(|index| index < entries));
        let index = match coding {
            1 if !new && existing > 0 && self.rng.bool() => {
                let i = self.rng.usize(..existing);
                symbols.push(2 + i as u8);
                common[i]
            }
            1 if !new && *entries > 0 => {
                let below = self.size(*entries - 1);
                symbols.push(1);
                numbers.push(below);
                *entries - 1 - below
            }
            2 if !new && !indexes.is_empty() => {
                let distance = 1 + self.size(indexes.len() - 1);
                numbers.push(distance);
                indexes[indexes.len() - distance]
            }
            _ => {
                symbols.push(0);
                numbers.extend((*coding == 2).then_some(0));
                *entries += 1;
                *entries - 1
            }
        };
        indexes.push(index);
        index
    }
}
