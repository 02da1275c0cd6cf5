//! Where the bytes of a stream went, as noted by a decoder that was asked to keep count.

use std::collections::BTreeMap;

/// The most templates, and the most columns, that a ledger tells apart.
const MAX_NAMES: usize = 1 << 14;
/// The most bytes of a name that a ledger keeps.
const MAX_NAME_LEN: usize = 400;

/// A running total for one kind of thing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    /// How many blocks, symbols, values or lines there were.
    pub count: u64,
    /// The bytes that they take in the stream.
    pub stored: u64,
}

impl Tally {
    fn add(&mut self, count: usize, stored: usize) {
        self.count += count as u64;
        self.stored += stored as u64;
    }
}

/// Totals over every block decoded so far. Memory is bounded for any stream.
#[derive(Debug, Default)]
pub(crate) struct Ledger {
    /// By the name of the block's method: decoded bytes and payload bytes.
    pub methods: BTreeMap<&'static str, Tally>,
    /// By the array's role and its coding: symbols and bytes.
    pub arrays: BTreeMap<(&'static str, &'static str), Tally>,
    /// Lines by template. A hole is shown as `{}`.
    pub templates: BTreeMap<Vec<u8>, u64>,
    /// Values and bytes by column, which is named by template text that leads up to it.
    pub columns: BTreeMap<Vec<u8>, Tally>,
}

impl Ledger {
    pub fn note_block(&mut self, method: &'static str, decoded: usize, stored: usize) {
        self.methods.entry(method).or_default().add(decoded, stored);
    }

    pub fn note_array(&mut self, role: &'static str, coding: &'static str, len: usize, stored: usize) {
        self.arrays.entry((role, coding)).or_default().add(len, stored);
    }

    pub fn note_template(&mut self, mut text: Vec<u8>, lines: usize) {
        text.truncate(MAX_NAME_LEN);
        make_room(&mut self.templates, |&lines| lines);
        *self.templates.entry(text).or_default() += lines as u64;
    }

    pub fn note_column(&mut self, mut name: Vec<u8>, values: usize, stored: usize) {
        name.truncate(MAX_NAME_LEN);
        make_room(&mut self.columns, |tally| tally.stored);
        self.columns.entry(name).or_default().add(values, stored);
    }
}

/// Forgets the lighter half of a full table.
fn make_room<V>(table: &mut BTreeMap<Vec<u8>, V>, weight: impl Fn(&V) -> u64) {
    if table.len() >= MAX_NAMES {
        let mut weights: Vec<u64> = table.values().map(&weight).collect();
        let median = *weights.select_nth_unstable(MAX_NAMES / 2).1;
        table.retain(|_, value| weight(value) > median);
    }
}
