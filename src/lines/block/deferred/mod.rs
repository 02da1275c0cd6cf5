//! A long block of which only the additions to the dictionary have been read. A search can look at its
//! templates and entries, and then render the block or pass over it.

mod first_line;

use super::additions::Additions;
use super::reader::BlockReader;
use crate::base::fault::{Decoded, ensure};
use crate::base::payload::Payload;
use crate::lines::Span;
use crate::lines::bounds::Bounds;
use crate::lines::columns::{Added, Wanted};
use crate::lines::store::Store;
use crate::lines::template::Parts;

/// What it takes to render a block later, beside the rest of its payload.
#[derive(Clone, Copy)]
pub(crate) struct Begun {
    pub bounds: Bounds,
    /// Whether the block's flags say that it ends with a newline.
    pub ends_line: bool,
}

impl Begun {
    pub fn len(self) -> usize {
        self.bounds.len
    }
}

pub(crate) struct Opened<'a> {
    reader: &'a mut BlockReader,
    pub begun: Begun,
    pub newlines: usize,
    /// The payload from its entries on.
    pub rest: &'a [u8],
}

impl<'a> Opened<'a> {
    /// Reads `payload`, which is past its flags, to the end of its additions.
    pub fn new(reader: &'a mut BlockReader, mut payload: Payload<'a>, begun: Begun) -> Decoded<Self> {
        let newlines = payload.count(begun.len(), "a block has more newlines than bytes")?;
        reader.read_additions(&mut payload, begun.bounds)?;
        Ok(Self { reader, begun, newlines, rest: payload.rest() })
    }

    /// The dictionary. It has the block's strings, and its templates once they have been numbered.
    pub fn store(&self) -> &Store {
        &self.reader.store
    }

    pub fn additions(&self) -> &Additions {
        &self.reader.additions
    }

    /// The entries of all columns, and the cells that follow them.
    pub fn sections(&self) -> Decoded<(Payload<'a>, Payload<'a>)> {
        let mut rest = Payload::new(self.rest);
        Ok((Payload::new(rest.counted_bytes()?), rest))
    }

    /// Numbers the new templates, as later blocks need, and shows the fixed texts of each to `each`.
    /// Call it once for a block, before anything else is read.
    pub fn number_templates(
        &mut self,
        parts: &mut Parts,
        mut each: impl FnMut(&[u8], &[Span]),
    ) -> Decoded<()> {
        let BlockReader { store, additions, .. } = &mut *self.reader;
        let mut unread = additions.templates.clone();
        while !unread.is_empty() {
            store.add_template(unread.start, self.begun.bounds)?;
            unread.start = parts.parse(store.bytes(), unread.clone())?;
            each(store.bytes(), &parts.texts);
        }
        Ok(())
    }

    /// Reads [`Self::line_ids`], once the new templates have been numbered.
    pub fn read_line_ids(&mut self) -> Decoded<()> {
        let total = self.reader.read_line_ids(&mut self.sections()?.1, self.begun.bounds)?;
        ensure(total == self.store().template_count(), "a block has not as many templates as its lines name")
    }

    /// The number of each line's template.
    pub fn line_ids(&self) -> &[u32] {
        &self.reader.line_ids[1..]
    }

    /// Reads the next column of `entries`, which holds at most `most` strings. Returns their numbers.
    pub fn read_strings(
        &mut self,
        entries: &mut Payload<'_>,
        added: Added,
        most: usize,
    ) -> Decoded<(&Store, &[u32])> {
        let BlockReader { store, columns, .. } = &mut *self.reader;
        Ok((store, columns.read_string_numbers(entries, added, store, most)?))
    }

    /// Renders the next column of `entries`, which holds at most `most` numbers. If their bases are in other
    /// columns, it passes over them and gives `None`.
    pub fn read_numbers(
        &mut self,
        entries: &mut Payload<'_>,
        added: Added,
        most: usize,
    ) -> Decoded<Option<(&Store, &[Span])>> {
        let BlockReader { store, columns, additions, .. } = &mut *self.reader;
        let shapes = added.items.of(&additions.shapes);
        let numbers = columns.read_numbers_alone(entries, shapes, store, most, Wanted::All)?;
        Ok(numbers.map(|numbers| (&*store, numbers)))
    }
}
