//! A payload to its block of lines. The decoder parses no log: it renders columns and copies text.

use super::additions::{Additions, Bounds};
use super::layout::{Budget, Layout};
use super::render::{Rendering, render};
use crate::base::buffer::{filled, sized};
use crate::base::fault::{Decoded, ensure};
use crate::base::ledger::Ledger;
use crate::base::limits::Version;
use crate::base::payload::Payload;
use crate::lines::columns::{ColumnReader, Store};
use crate::lines::{Place, Tag, max_templates};

#[derive(Default)]
pub(crate) struct BlockReader {
    pub store: Store,
    pub layout: Layout,
    pub additions: Additions,
    pub columns: ColumnReader,
    /// A cell that holds 0, then the template of each line.
    pub line_ids: Vec<u32>,
    row: Vec<u32>,
    /// How often the dictionary has been emptied.
    #[cfg(feature = "search")]
    pub era: u64,
}

impl BlockReader {
    /// Empties the dictionary.
    pub fn forget(&mut self) {
        self.store.forget();
        self.layout.forget();
        #[cfg(feature = "search")]
        (self.era += 1);
    }

    /// Reads a payload from what it adds to the dictionary on, and fills all of `out` but its padding.
    pub fn read(&mut self, payload: &mut Payload<'_>, bounds: Bounds, out: &mut [u8]) -> Decoded<()> {
        self.additions.read(payload, bounds, &mut self.columns, &mut self.store)?;
        self.read_rest(payload, bounds, out)
    }

    /// [`Self::read`], once the additions have been read.
    pub fn read_rest(&mut self, payload: &mut Payload<'_>, bounds: Bounds, out: &mut [u8]) -> Decoded<()> {
        self.store.unread = self.additions.templates.clone();
        let mut entries = if bounds.version == Version::One { &[] } else { payload.counted_bytes()? };
        let cell_count = self.read_lines(payload, bounds)?;
        let column_count = self.layout.columns.iter().filter(|cells| cells.len > 0).count();
        ensure(
            bounds.version == Version::One || column_count == self.additions.columns.len(),
            "a block has not as many columns as it says",
        )?;
        for index in 0..column_count {
            let before = payload.rest().len() + entries.len();
            let tag = Tag::read(bounds.version, payload)?;
            let cells = self.layout.columns.get_mut(tag.index()).map(std::mem::take).unwrap_or_default();
            ensure(cells.len > 0, "a column is repeated, or has no cells")?;
            let (places, row) = (cells.of(&self.layout.places), &mut self.row[..cell_count]);
            let (Additions { columns, stored, shapes, .. }, store) = (&self.additions, &mut self.store);
            let column = self.columns.read_column_cells(payload, places, row)?;
            match columns.get(index) {
                Some(&added) => payload.within(&mut entries, |payload| {
                    self.columns.read_entries(payload, column, added, shapes, store)
                })?,
                None => self.columns.read_format_1_entries(payload, column, store)?,
            }
            let stored = stored.get(index).unwrap_or(&0) + before - payload.rest().len() - entries.len();
            if let Some(ledger) = &mut payload.ledger {
                ledger.note_column(self.column_name(places[places.len() / 2]), places.len(), stored);
            }
        }
        ensure(self.store.unread.is_empty(), "some of a block's text is not used")?;
        ensure(entries.is_empty(), "bytes are left over after a block's entries")?;
        if let Some(ledger) = &mut payload.ledger {
            self.note_templates(ledger);
        }
        let cells = Rendering {
            row: &self.row[..cell_count],
            templates: self.layout.parts.len(),
            texts: &self.layout.texts,
            entries: &self.columns.spans,
            store: &self.store.bytes,
        };
        render(cells, out)
    }

    /// Reads each line's template. Returns how many lines there are, and how many templates in all.
    pub fn read_line_ids(&mut self, payload: &mut Payload<'_>, bounds: Bounds) -> Decoded<(usize, usize)> {
        let count = payload.count(bounds.most_cells(), "a block has too many cells")?;
        ensure(count > 0, "a block has no lines")?;
        let places = sized(&mut self.layout.places, count);
        places.iter_mut().zip(1..).for_each(|(place, index)| *place = Place::new(index, 0));
        let line_ids = filled(&mut self.line_ids, count + 1, 0);
        let total = self.columns.read_cells(
            payload,
            "template ids",
            places,
            0..self.layout.starts.len(),
            line_ids,
        )?;
        ensure(total <= max_templates(bounds.block_limit), "the dictionary has too many templates")?;
        Ok((count, total))
    }

    /// Reads each line's template, lays out the row, and returns its length.
    fn read_lines(&mut self, payload: &mut Payload<'_>, bounds: Bounds) -> Decoded<usize> {
        let (count, total) = self.read_line_ids(payload, bounds)?;
        let budget = Budget { cells: bounds.most_cells(), bytes: bounds.len };
        let (line_ids, Store { bytes, unread, .. }) = (&self.line_ids[1..=count], &mut self.store);
        let cell_count =
            self.layout.read_templates(bounds.version, line_ids, total, bytes, unread, budget)?;
        self.layout.place_cells(line_ids, cell_count, &mut self.row);
        let Layout { parts, used, .. } = &self.layout;
        self.columns.start(parts, used, cell_count);
        Ok(cell_count)
    }

    /// The first `count` parts of a template, with `{}` for each hole.
    fn shown(&self, template: u32, count: usize) -> Vec<u8> {
        let texts = &self.layout.parts[template as usize].of(&self.layout.texts)[..count];
        texts.iter().map(|text| text.of(&self.store.bytes)).collect::<Vec<_>>().join(&b"{}"[..])
    }

    /// The end of the template text that leads up to `place`.
    fn column_name(&self, place: Place) -> Vec<u8> {
        const NAME_LEN: usize = 24;
        let slot = usize::from(place.slot());
        let mut name = self.shown(self.row[place.index() - slot], slot);
        name.drain(..name.len().saturating_sub(NAME_LEN));
        name.extend_from_slice(b"{}");
        name
    }

    fn note_templates(&self, ledger: &mut Ledger) {
        for &id in &self.layout.used {
            let mut text = self.shown(id, self.layout.parts[id as usize].len());
            text.pop_if(|last| *last == b'\n');
            ledger.note_template(text, self.layout.lines[id as usize] as usize);
        }
    }
}
