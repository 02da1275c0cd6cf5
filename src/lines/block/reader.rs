//! Decodes a long block's payload into its lines. It reads the additions to the dictionary, each line's
//! template and each column, and then renders the row.

use std::ops::Range;

use super::additions::Additions;
use super::layout::Layout;
use super::render::{Rendering, render};
use crate::arithmetic::mixing::TextCoder;
use crate::base::buffer::sized;
use crate::base::fault::{Decoded, ensure};
use crate::base::ledger::Ledger;
use crate::base::limits::Version;
use crate::base::payload::Payload;
use crate::lines::bounds::Bounds;
use crate::lines::columns::ColumnReader;
use crate::lines::store::{Store, TOO_MANY_TEMPLATES};
use crate::lines::{Place, Tag, max_templates};

#[derive(Default)]
pub(crate) struct BlockReader {
    pub(super) store: Store,
    /// What blocks with the flag for context mixing have learnt of the dictionary's text.
    mixer: Option<Box<TextCoder>>,
    pub(super) layout: Layout,
    pub(super) additions: Additions,
    pub(super) columns: ColumnReader,
    /// A cell that holds 0, then the template of each line.
    pub(super) line_ids: Vec<u32>,
    row: Vec<u32>,
}

impl BlockReader {
    /// Empties the dictionary.
    pub fn forget(&mut self) {
        self.store.forget();
        self.mixer = None;
    }

    /// The dictionary, which short blocks share.
    pub fn store(&mut self) -> &mut Store {
        &mut self.store
    }

    /// Reads what a block adds to the dictionary.
    pub fn read_additions(&mut self, payload: &mut Payload<'_>, bounds: Bounds) -> Decoded<()> {
        self.additions.read(payload, bounds, &mut self.columns, &mut self.store, &mut self.mixer)
    }

    /// Reads what follows the additions, and fills all of `out` but its padding.
    pub fn read_rest(&mut self, payload: &mut Payload<'_>, bounds: Bounds, out: &mut [u8]) -> Decoded<()> {
        self.store.begin_entries(bounds.len);
        let mut entries = if bounds.version == Version::One { &[] } else { payload.counted_bytes()? };
        let (cell_count, mut unread) = self.read_templates(payload, bounds)?;
        self.layout.place_cells(&self.line_ids[1..], cell_count, &mut self.row);
        self.columns.start(&self.layout.templates, &self.layout.used, cell_count);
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
                None => self.columns.read_format_1_entries(payload, column, store, &mut unread)?,
            }
            let stored = stored.get(index).unwrap_or(&0) + before - payload.rest().len() - entries.len();
            if let Some(ledger) = &mut payload.ledger {
                ledger.note_column(self.column_name(places[places.len() / 2]), places.len(), stored);
            }
        }
        ensure(unread.is_empty(), "some of a block's text is not used")?;
        ensure(entries.is_empty(), "bytes are left over after a block's entries")?;
        if let Some(ledger) = &mut payload.ledger {
            self.note_templates(ledger);
        }
        let cells = Rendering {
            row: &self.row[..cell_count],
            templates: self.layout.templates.len(),
            texts: &self.layout.parts.texts,
            entries: &self.columns.spans,
            store: self.store.bytes(),
        };
        render(cells, out)
    }

    /// Reads each line's template, and returns how many templates the dictionary has with the new ones.
    pub(super) fn read_line_ids(&mut self, payload: &mut Payload<'_>, bounds: Bounds) -> Decoded<usize> {
        let count = payload.count(bounds.most_cells(), "a block has too many cells")?;
        ensure(count > 0, "a block has no lines")?;
        let places = sized(&mut self.layout.places, count);
        places.iter_mut().zip(1..).for_each(|(place, index)| *place = Place::new(index, 0));
        self.line_ids.clear();
        self.line_ids.reserve_exact(count + 1);
        self.line_ids.resize(count + 1, 0);
        let known = 0..self.additions.old_templates;
        let total = self.columns.read_cells(payload, "template ids", places, known, &mut self.line_ids)?;
        ensure(total <= max_templates(bounds.block_limit), TOO_MANY_TEMPLATES).map(|()| total)
    }

    /// Reads each line's template, and parses those that are used. Returns the number of cells, and the new
    /// text that is left after the templates.
    pub(super) fn read_templates(
        &mut self,
        payload: &mut Payload<'_>,
        bounds: Bounds,
    ) -> Decoded<(usize, Range<usize>)> {
        let total = self.read_line_ids(payload, bounds)?;
        self.layout.count_lines(&self.line_ids[1..], total);
        self.layout.parse_templates(bounds, &self.additions, &mut self.store)
    }

    /// The first `count` parts of a template, with `{}` for each hole.
    fn shown(&self, template: u32, count: usize) -> Vec<u8> {
        let texts = &self.layout.templates[template as usize].of(&self.layout.parts.texts)[..count];
        texts.iter().map(|text| text.of(self.store.bytes())).collect::<Vec<_>>().join(&b"{}"[..])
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
            let mut text = self.shown(id, self.layout.templates[id as usize].len());
            text.pop_if(|last| *last == b'\n');
            ledger.note_template(text, self.layout.lines[id as usize] as usize);
        }
    }
}
