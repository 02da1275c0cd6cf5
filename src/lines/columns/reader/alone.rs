//! Reads a column's entries, or passes over its cells, without the row. A search uses this to look into a
//! block that it may not have to render.

use super::{Added, Base, ColumnReader, FilledColumn, Key, Store};
use crate::base::buffer::sized;
use crate::base::fault::Decoded;
use crate::base::limits::Version;
use crate::base::payload::Payload;
use crate::lines::Span;

const TOO_MANY: &str = "a column has more entries than cells";

/// Which of a column's numbers to render.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    First,
    All,
}

impl ColumnReader {
    /// Reads a column of at most `most` strings, and returns their numbers in the dictionary.
    pub fn read_string_numbers(
        &mut self,
        entries: &mut Payload<'_>,
        added: Added,
        store: &Store,
        most: usize,
    ) -> Decoded<&[u32]> {
        self.recalls.read(entries, &mut self.lists, added.items, store.strings().len(), most)
    }

    /// Renders the `wanted` numbers of a column to the store. The column has `shapes`, and at most `most`
    /// numbers. If their bases are in other columns, it passes over them and gives `None`.
    pub fn read_numbers_alone(
        &mut self,
        entries: &mut Payload<'_>,
        shapes: &[Span],
        store: &mut Store,
        most: usize,
        wanted: Wanted,
    ) -> Decoded<Option<&[Span]>> {
        let mut section = Payload::new(entries.counted_bytes()?);
        let count = section.count(most, TOO_MANY)?;
        let base = match Base::read(Version::Two, &mut section)? {
            // These bases differ from `Last` only from the second number on.
            Base::LastWith(_) | Base::Follows(..) if wanted == Wanted::First => Base::Last,
            base if base.needs_places() => return Ok(None),
            base => base,
        };
        let len = if wanted == Wanted::First { count.min(1) } else { count };
        sized(&mut self.spans, len);
        sized(&mut self.values, len);
        let column = FilledColumn { entries: 0..len, places: &[], row: &[] };
        self.read_numbers(&mut section, base, count, &column, shapes, store)?;
        Ok(Some(&self.spans[..len]))
    }

    /// Passes over the `count` cells of a column other than that of the templates.
    pub fn pass_cells(&mut self, payload: &mut Payload<'_>, mut count: usize) -> Decoded<()> {
        if Key::from_byte(payload.byte()?)?.is_some() {
            count = payload.count(count, TOO_MANY)?;
            let runs = sized(&mut self.misses, payload.count(count, TOO_MANY)?);
            self.lists.integers(payload, "predictions", runs)?;
        }
        self.references.pass(payload, &mut self.lists, sized(&mut self.misses, count))
    }
}
