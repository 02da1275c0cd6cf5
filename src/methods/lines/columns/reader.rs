//! Decodes one column: which entry each of its cells holds, then the text of those entries.

use std::ops::Range;

use super::entries;
use super::lists::ListReader;
use super::numbers::{Base, NumberReader, Surroundings};
use super::planes::Planes;
use super::predict::{Key, Restorer};
use super::references::ReferenceReader;
use super::shapes::Renderer;
use super::store::Store;
use crate::buffer::{reserve, sized};
use crate::fault::{Decoded, Fault};
use crate::methods::lines::{Place, Span};
use crate::payload::Payload;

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
    planes: Planes,
    misses: Vec<u32>,
    first_places: Vec<Place>,
}

impl ColumnReader {
    /// Starts a block, whose first entries are the templates, of which it has the `used` ones.
    pub fn start(&mut self, parts: &[Span], used: &[u32], cells: usize) {
        self.entry_count = parts.len();
        reserve(&mut self.spans, self.entry_count + cells);
        reserve(&mut self.values, self.entry_count + cells);
        let (spans, values) =
            (sized(&mut self.spans, self.entry_count), sized(&mut self.values, self.entry_count));
        values[0] = 0;
        // Each part takes at least a byte of the store, so its index is a place in the store too.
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
        let miss_count = payload.count(places.len(), TOO_MANY)?;
        let runs = sized(&mut self.misses, payload.count(miss_count, TOO_MANY)?);
        self.lists.integers(payload, "predictions", runs)?;
        self.restorer.set_runs(runs, places.len())?;
        let misses = sized(&mut self.misses, places.len());
        misses[miss_count..].fill(0);
        let end =
            self.references.read(payload, &mut self.lists, role, known, &mut misses[..miss_count])? as usize;
        self.restorer.restore(key, places, (misses, miss_count), end.max(1), row)?;

        Ok(end)
    }

    pub fn read(
        &mut self,
        payload: &mut Payload<'_>,
        places: &[Place],
        row: &mut [u32],
        store: &mut Store,
    ) -> Decoded<()> {
        let first = self.entry_count;
        self.entry_count = self.read_cells(payload, "references", places, first..first, row)?;
        let spans = &mut sized(&mut self.spans, self.entry_count)[first..];
        let values = &mut sized(&mut self.values, self.entry_count)[first..];
        match payload.byte()? {
            entries::TEXT => {
                values.fill(0);
                spans.iter_mut().try_for_each(|span| store.next_line().map(|line| *span = line))
            }
            entries::NUMBERS => self.read_numbers(payload, first..self.entry_count, places, row, store),
            entries::PLANES => {
                values.fill(0);
                let longest = self.planes.read_lens(payload, &mut self.lists, spans.len())?;
                let limit = store.make_room(spans.len(), longest);
                self.planes.read(payload, &mut store.bytes, &mut store.rendered, limit, spans)
            }
            _ => Err(Fault::Unsupported("an unknown coding of entries")),
        }
    }

    fn read_numbers(
        &mut self,
        payload: &mut Payload<'_>,
        entries: Range<usize>,
        places: &[Place],
        row: &[u32],
        store: &mut Store,
    ) -> Decoded<()> {
        let base = Base::read(payload)?;
        let mut places = places;
        if base.needs_places() && entries.len() < places.len() {
            let (firsts, mut count) = (sized(&mut self.first_places, entries.len() + 1), 0);
            for &place in places {
                firsts[count] = place;
                count += usize::from(row[place.index()] as usize == entries.start + count);
            }
            places = firsts;
        }
        let values = &mut self.values[..entries.end];
        let mut around = Surroundings { row, values, memory: &mut self.restorer.memory };
        self.numbers.read_values(payload, &mut self.lists, base, entries.clone(), places, &mut around)?;

        self.numbers.shapes.clear();
        let mut longest = 0;
        for _ in 0..payload.count(entries.len(), "there are more shapes than numbers")? {
            let shape = store.next_line()?;
            longest = longest.max(shape.len());
            self.numbers.shapes.push(Renderer::new(&store.bytes, shape));
        }
        let limit = store.make_room(entries.len(), longest);
        let (values, spans) = (&self.values[entries.clone()], &mut self.spans[entries]);
        self.numbers.render(
            payload,
            &mut self.lists,
            values,
            &mut store.bytes,
            &mut store.rendered,
            limit,
            spans,
        )
    }
}
