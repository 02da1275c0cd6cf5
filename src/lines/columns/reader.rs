//! Decodes a column's part of a payload into its cells and entries: which entry each cell of the row holds,
//! and then the text of those entries.

#[cfg(feature = "search")]
pub(super) mod alone;

use std::ops::Range;

use super::entries::EntryCoding;
use super::lists::ListReader;
use super::numbers::{Base, NumberReader, Surroundings};
use super::planes::{Order, Planes};
use super::predict::{Key, Misses, Restorer};
use super::recalls::RecallReader;
use super::references::ReferenceReader;
use super::renderer::NumberRenderer;
use crate::base::buffer::{reserve, sized};
use crate::base::fault::{Decoded, Fault, ensure};
use crate::base::limits::Version;
use crate::base::payload::Payload;
use crate::lines::store::Store;
use crate::lines::{Place, Span};

const TOO_MANY_SHAPES: &str = "there are more shapes than numbers";

/// What a column has added to the dictionary: a range of its strings, or of the block's shapes.
#[derive(Clone, Copy)]
pub(crate) struct Added {
    pub coding: EntryCoding,
    pub items: Span,
}

/// A column whose cells are in the row, and whose entries are still to be read.
pub(crate) struct FilledColumn<'a> {
    entries: Range<usize>,
    places: &'a [Place],
    row: &'a [u32],
}

#[derive(Default)]
pub(crate) struct ColumnReader {
    /// By entry: its text in the store, and its value. Only those below `entry_count` are the block's.
    pub spans: Vec<Span>,
    values: Vec<u64>,
    pub entry_count: usize,
    pub lists: ListReader,
    restorer: Restorer,
    references: ReferenceReader,
    numbers: NumberReader,
    renderer: NumberRenderer,
    recalls: RecallReader,
    pub planes: Planes,
    runs: Vec<u32>,
    misses: Vec<u32>,
    first_places: Vec<Place>,
}

impl ColumnReader {
    /// Starts a block of so many `cells`. Its first entries are the dictionary's templates, and `parts` has
    /// the range of parts of each one that is `used`.
    pub fn start(&mut self, parts: &[Span], used: &[u32], cells: usize) {
        self.entry_count = parts.len();
        reserve(&mut self.spans, self.entry_count + cells);
        reserve(&mut self.values, self.entry_count + cells);
        let (spans, values) =
            (sized(&mut self.spans, self.entry_count), sized(&mut self.values, self.entry_count));
        values[0] = 0;
        // Rendering loads bytes at the start of every span, even an empty one. Each part takes at least a
        // byte of the store, so the index of a part is a valid start.
        for id in used.iter().map(|&id| id as usize) {
            (spans[id], values[id]) = (Span::new(parts[id].start(), 0), 0);
        }
    }

    /// Enters the cells at `places` in `row`. The entries in `known` exist already; returns where
    /// the new ones, which follow them, end.
    pub fn read_cells(
        &mut self,
        payload: &mut Payload<'_>,
        role: &'static str,
        places: &[Place],
        known: Range<usize>,
        row: &mut [u32],
    ) -> Decoded<usize> {
        let known = known.start as u32..known.end as u32;
        let Some(key) = Key::from_byte(payload.byte()?)? else {
            let entries = sized(&mut self.misses, places.len());
            let end = self.references.read(payload, &mut self.lists, role, known, entries)?;
            places.iter().zip(&*entries).for_each(|(place, &entry)| row[place.index()] = entry);
            return Ok(end as usize);
        };
        const TOO_MANY: &str = "a column has more misses than cells";
        let count = payload.count(places.len(), TOO_MANY)?;
        let runs = sized(&mut self.runs, payload.count(count, TOO_MANY)?);
        self.lists.integers(payload, "predictions", runs)?;
        let entries = sized(&mut self.misses, places.len());
        let end =
            self.references.read(payload, &mut self.lists, role, known, &mut entries[..count])? as usize;
        self.restorer.restore(key, places, Misses { runs, entries, count, range: end.max(1) }, row)?;
        Ok(end)
    }

    /// Enters the next column's cells in `row`. Its entries must be read next.
    pub fn read_column_cells<'a>(
        &mut self,
        payload: &mut Payload<'_>,
        places: &'a [Place],
        row: &'a mut [u32],
    ) -> Decoded<FilledColumn<'a>> {
        let first = self.entry_count;
        self.entry_count = self.read_cells(payload, "references", places, first..first, row)?;
        sized(&mut self.spans, self.entry_count);
        sized(&mut self.values, self.entry_count);
        Ok(FilledColumn { entries: first..self.entry_count, places, row })
    }

    /// Reads the entries of `column`. `added` is its range of the dictionary's strings, or of `shapes`.
    pub fn read_entries(
        &mut self,
        payload: &mut Payload<'_>,
        column: FilledColumn<'_>,
        added: Added,
        shapes: &[Span],
        store: &mut Store,
    ) -> Decoded<()> {
        const WRONG_COUNT: &str = "a column has not as many entries as its cells name";
        let entries = column.entries.clone();
        if added.coding != EntryCoding::Numbers {
            let numbers = self.recalls.read(
                payload,
                &mut self.lists,
                added.items,
                store.strings().len(),
                entries.len(),
            )?;
            ensure(numbers.len() == entries.len(), WRONG_COUNT)?;
            self.values[entries.clone()].fill(0);
            self.spans[entries]
                .iter_mut()
                .zip(numbers)
                .for_each(|(span, &at)| *span = store.strings()[at as usize]);
            return Ok(());
        }
        let mut section = payload.counted_bytes()?;
        payload.within(&mut section, |payload| {
            ensure(payload.count(entries.len(), WRONG_COUNT)? == entries.len(), WRONG_COUNT)?;
            let base = Base::read(Version::Two, payload)?;
            self.read_numbers(payload, base, entries.len(), &column, added.items.of(shapes), store)
        })
    }

    /// Reads the rest of a section of `count` numbers, after its base, and renders the first of them as the
    /// entries of `column`.
    fn read_numbers(
        &mut self,
        section: &mut Payload<'_>,
        base: Base,
        count: usize,
        column: &FilledColumn<'_>,
        shapes: &[Span],
        store: &mut Store,
    ) -> Decoded<()> {
        ensure(shapes.len() <= count, TOO_MANY_SHAPES)?;
        let are_short = self.read_values(section, base, count, column)?;
        self.renderer.read_shapes(section, &mut self.lists, store, shapes)?;
        self.renderer.read_changes(section, &mut self.lists, count)?;
        self.render(column.entries.clone(), are_short, store)?;
        section.finish()
    }

    /// Reads a column's entries in format 1, where they follow its cells and none outlives its block. Strings
    /// and shapes are the next lines of the `unread` text.
    pub fn read_format_1_entries(
        &mut self,
        payload: &mut Payload<'_>,
        column: FilledColumn<'_>,
        store: &mut Store,
        unread: &mut Range<usize>,
    ) -> Decoded<()> {
        let entries = column.entries.clone();
        let spans = &mut self.spans[entries.clone()];
        self.values[entries.clone()].fill(0);
        match EntryCoding::read(Version::One, payload)? {
            EntryCoding::Text => {
                spans.iter_mut().try_for_each(|span| next_line(store, unread).map(|line| *span = line))
            }
            EntryCoding::Numbers => {
                let base = Base::read(Version::One, payload)?;
                let are_short = self.read_values(payload, base, entries.len(), &column)?;
                self.renderer.clear_shapes();
                for _ in 0..payload.count(entries.len(), TOO_MANY_SHAPES)? {
                    self.renderer.add_shape(store, next_line(store, unread)?, 0);
                }
                self.renderer.read_changes(payload, &mut self.lists, entries.len())?;
                self.render(entries, are_short, store)
            }
            EntryCoding::Planes | EntryCoding::Row => {
                let longest = self.planes.read_lens(payload, &mut self.lists, spans.len())?;
                self.planes.read(
                    payload,
                    &mut self.lists,
                    Order::Planes,
                    store.room(spans.len(), longest),
                    spans,
                )
            }
        }
    }

    /// Sets the values of the entries of `column`, and returns whether all have at most eight digits.
    fn read_values(
        &mut self,
        payload: &mut Payload<'_>,
        base: Base,
        count: usize,
        column: &FilledColumn<'_>,
    ) -> Decoded<bool> {
        let &FilledColumn { ref entries, mut places, row } = column;
        if base.needs_places() && entries.len() < places.len() {
            // An entry's neighbours are those of the first cell that holds it.
            let (firsts, mut found) = (sized(&mut self.first_places, entries.len() + 1), 0);
            for &place in places {
                firsts[found] = place;
                found += usize::from(row[place.index()] as usize == entries.start + found);
            }
            places = firsts;
        }
        let values = &mut self.values[..entries.end];
        let mut around = Surroundings { row, values, memory: &mut self.restorer.memory };
        self.numbers.read_values(
            payload,
            &mut self.lists,
            (base, count),
            (entries.start, places),
            &mut around,
        )
    }

    fn render(&mut self, entries: Range<usize>, are_short: bool, store: &mut Store) -> Decoded<()> {
        self.renderer.render(&self.values[entries.clone()], are_short, store, &mut self.spans[entries])
    }
}

/// Takes the next line, without its newline, from the `unread` text of `store`.
fn next_line(store: &Store, unread: &mut Range<usize>) -> Decoded<Span> {
    let len = memchr::memchr(b'\n', &store.bytes()[unread.clone()]);
    let span = Span::new(unread.start, len.ok_or(Fault::Corrupt("a block's text ends early"))?);
    unread.start = span.end() + 1;
    Ok(span)
}
