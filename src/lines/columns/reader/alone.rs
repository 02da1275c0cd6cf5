//! Reads a column's entries, or passes over its cells, without the row.

use super::{Added, Base, ColumnReader, EntryCoding, FilledColumn, Key, Store};
use crate::base::buffer::sized;
use crate::base::fault::{Decoded, ensure};
use crate::base::limits::Version;
use crate::base::payload::Payload;
use crate::base::zigzag::unzigzag;
use crate::cpu::Portable;
use crate::lines::Span;
use crate::lines::columns::shapes::{Speller, VALUE_LIMIT};
use crate::lines::store::TOO_LONG;

const TOO_MANY: &str = "a column has more entries than cells";

impl ColumnReader {
    /// The numbers of the strings that are a column's entries, of which there may be `most`.
    pub fn read_string_numbers(
        &mut self,
        entries: &mut Payload<'_>,
        added: Added,
        store: &Store,
        most: usize,
    ) -> Decoded<&[u32]> {
        debug_assert_ne!(added.coding, EntryCoding::Numbers);
        self.recalls.read(entries, &mut self.lists, added.items, store.strings().len(), most)
    }

    /// Renders a column's numbers to the store, of which there may be `most`. If their bases are in other
    /// columns, it passes over them and gives `None`.
    pub fn read_numbers_alone(
        &mut self,
        entries: &mut Payload<'_>,
        added: Added,
        shapes: &[Span],
        store: &mut Store,
        most: usize,
    ) -> Decoded<Option<&[Span]>> {
        let mut section = Payload::new(Payload::new(entries.rest()).counted_bytes()?);
        let count = section.count(most, TOO_MANY)?;
        if Base::read(Version::Two, &mut section)?.needs_places() {
            return entries.counted_bytes().map(|_| None);
        }
        sized(&mut self.spans, count);
        sized(&mut self.values, count);
        self.read_entries(
            entries,
            FilledColumn { entries: 0..count, places: &[], row: &[] },
            added,
            shapes,
            store,
        )?;
        Ok(Some(&self.spans[..count]))
    }

    /// Renders the first of a column's numbers to the store, of which there may be `most`, unless its base is
    /// in another column.
    pub fn read_first_number(
        &mut self,
        entries: &mut Payload<'_>,
        added: Added,
        shapes: &[Span],
        store: &mut Store,
        most: usize,
    ) -> Decoded<Option<Span>> {
        let mut section = Payload::new(entries.counted_bytes()?);
        let count = section.count(most, TOO_MANY)?;
        // With any other base, that of the first number is the origin.
        let is_signed = match Base::read(Version::Two, &mut section)? {
            Base::Value(_) => return Ok(None),
            base => base != Base::Least,
        };
        let (origin, scale) = (section.varint()?, section.varint()?);
        let differences = sized(&mut self.values, count);
        self.lists.integers(&mut section, "numbers", differences)?;
        let Some(&coded) = differences.first() else { return Ok(None) };
        let difference = if is_signed { unzigzag(coded) as u64 } else { coded };
        let value = origin.wrapping_add(difference.wrapping_mul(scale));
        ensure(value < VALUE_LIMIT, "a number has more than 16 digits")?;

        self.numbers.read_shapes(&mut section, &mut self.lists, store.bytes(), added.items.of(shapes))?;
        let change_count = section.count(count, TOO_MANY)?;
        let (runs, changes) = sized(&mut self.misses, 2 * change_count).split_at_mut(change_count);
        self.lists.integers(&mut section, "shapes", runs)?;
        self.lists.integers(&mut section, "shapes", changes)?;
        let index = if runs.first() == Some(&0) { changes[0] as usize } else { 0 };
        let Some(shape) = self.numbers.shapes.get(index) else { return Ok(None) };
        let room = store.room(1, shape.text.len());
        let span = Span::new(*room.end, shape.text.len());
        ensure(span.end() <= room.limit, TOO_LONG)?;
        shape.render(Portable, Speller::new().spell(Portable, &[value], false)[0], room.bytes, span.start());
        *room.end = span.end();
        Ok(Some(span))
    }

    /// Passes over the `count` cells of a column that is not that of the templates.
    pub fn pass_cells(&mut self, payload: &mut Payload<'_>, mut count: usize) -> Decoded<()> {
        if Key::from_byte(payload.byte()?)?.is_some() {
            count = payload.count(count, TOO_MANY)?;
            let runs = sized(&mut self.misses, payload.count(count, TOO_MANY)?);
            self.lists.integers(payload, "predictions", runs)?;
        }
        self.references.pass(payload, &mut self.lists, sized(&mut self.misses, count))
    }
}
