//! A payload to its block of lines. The decoder parses no log: it renders columns and copies text.

use super::layout::{Budget, Layout};
use super::render::{Cells, render};
use crate::buffer::{filled, reserve, sized};
use crate::fault::{Decoded, Fault, ensure};
use crate::ledger::Ledger;
use crate::methods::lines::columns::{ColumnReader, Store};
use crate::methods::lines::{FORGET, PADDING, Place, TAGS, TEXT_PIECE, max_cells, max_text};

use crate::methods::lz::History;
use crate::payload::Payload;

#[derive(Default)]
pub(crate) struct LineDecoder {
    store: Store,
    layout: Layout,
    columns: ColumnReader,
    /// A cell that holds 0, then the template of each line.
    line_ids: Vec<u32>,
    row: Vec<u32>,
}

impl LineDecoder {
    pub fn restart(&mut self) {
        self.store.unread = 0..0;
        self.layout.forget();
    }

    /// Fills all of `out` but its last [`PADDING`] bytes.
    pub fn decode(&mut self, payload: &mut Payload<'_>, block_limit: usize, out: &mut [u8]) -> Decoded<()> {
        let len = out.len() - PADDING;
        match payload.byte()? {
            0 => {}
            FORGET => self.restart(),
            _ => return Err(Fault::Unsupported("an unknown flag of the line model")),
        }
        self.read_text(payload, block_limit, len)?;
        let cell_count = self.read_lines(payload, block_limit, len)?;

        let mut waiting: [bool; TAGS] = std::array::from_fn(|tag| self.layout.columns[tag].len > 0);
        for _ in 0..waiting.iter().filter(|&&waits| waits).count() {
            let before = payload.rest().len();
            let tag = payload.byte()?;
            ensure(std::mem::take(&mut waiting[usize::from(tag)]), "a column is repeated, or has no cells")?;
            let places = self.layout.columns[usize::from(tag)].of(&self.layout.places);
            self.columns.read(payload, places, &mut self.row[..cell_count], &mut self.store)?;
            let stored = before - payload.rest().len();
            if let Some(ledger) = &mut payload.ledger {
                ledger.note_column(self.column_name(places[places.len() / 2]), places.len(), stored);
            }
        }
        ensure(self.store.unread.is_empty(), "some of a block's text is not used")?;
        if let Some(ledger) = &mut payload.ledger {
            self.note_templates(ledger);
        }
        let cells = Cells {
            row: &self.row[..cell_count],
            templates: self.layout.parts.len(),
            texts: &self.layout.texts,
            entries: &self.columns.spans,
            store: &self.store.bytes,
        };
        render(cells, out)
    }

    /// Adds the block's new text to the dictionary.
    fn read_text(&mut self, payload: &mut Payload<'_>, block_limit: usize, len: usize) -> Decoded<()> {
        let start = self.store.unread.end;
        // At worst every byte is a line of its own, in a hole of a new template.
        let most = (max_text(block_limit) - start).min(5 * len);
        let end = start + payload.count(most, "a block has too much text")?;
        reserve(&mut self.store.bytes, end + len + PADDING);
        sized(&mut self.store.bytes, end + PADDING);
        let mut text = Payload::new(payload.rest());
        for at in (start..end).step_by(TEXT_PIECE) {
            let history = History::linear(&mut self.store.bytes, at, TEXT_PIECE.min(end - at));
            self.columns.lists.arrays.sequences.read(&mut text, history)?;
        }
        let stored = payload.bytes(payload.rest().len() - text.rest().len())?.len();
        payload.note("template and entry text", "lz", end - start, stored);
        (self.store.unread, self.store.rendered, self.store.limit) = (start..end, end, end + len);
        Ok(())
    }

    /// Reads each line's template, lays out the row, and returns its length.
    fn read_lines(&mut self, payload: &mut Payload<'_>, block_limit: usize, len: usize) -> Decoded<usize> {
        let budget = Budget { cells: max_cells(block_limit).min(2 * len), bytes: len };
        let count = payload.count(budget.cells, "a block has too many cells")?;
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
        ensure(total <= max_cells(block_limit), "the dictionary has too many templates")?;

        let (line_ids, Store { bytes, unread, .. }) = (&line_ids[1..], &mut self.store);
        let cell_count =
            self.layout.read_templates(line_ids, total, bytes, &mut unread.start, unread.end, budget)?;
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
