//! Reads what a block adds to the dictionary. That is all that later blocks need of it.

use std::ops::Range;

use crate::arithmetic::mixing::TextCoder;
use crate::base::buffer::{reserve, sized};
use crate::base::fault::{Decoded, Fault, ensure};
use crate::base::limits::Version;
use crate::base::payload::Payload;
use crate::cpu::{positions_in_word, tuned};
use crate::lines::columns::{Added, ColumnReader, EntryCoding, Order, Store};
use crate::lines::{PADDING, Span, TEXT_PIECE, Tag, max_cells, max_strings, max_text};
use crate::lz::History;

const TOO_MUCH_TEXT: &str = "a block has too much text";
/// At worst every byte is a line of its own, in a hole of a new template.
const MAX_TEXT_PER_BYTE: usize = 6;
const FORMAT_1_TEXT_PER_BYTE: usize = 5;

/// The sizes that bound a block.
#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    pub version: Version,
    pub block_limit: usize,
    /// The length of the block's text.
    pub len: usize,
    /// Whether the block has the flag for context mixing.
    pub is_mixed: bool,
}

impl Bounds {
    pub fn most_cells(self) -> usize {
        max_cells(self.block_limit).min(2 * self.len)
    }

    /// Where the dictionary's text must end by, if it ends at `start` before the block.
    pub fn text_limit(self, start: usize) -> usize {
        let per_byte = if self.version == Version::One { FORMAT_1_TEXT_PER_BYTE } else { MAX_TEXT_PER_BYTE };
        max_text(self.version, self.block_limit).min(start + per_byte * self.len)
    }
}

/// What one block has added.
#[derive(Default)]
pub(crate) struct Additions {
    /// By column, in the order of the payload. Format 1 has none.
    pub columns: Vec<Added>,
    /// The bytes that each column takes in the directory.
    pub stored: Vec<usize>,
    /// The shapes of all columns.
    pub shapes: Vec<Span>,
    /// The new templates, in the dictionary's text. In format 1 the columns' text is in here too.
    pub templates: Range<usize>,
}

impl Additions {
    pub fn read(
        &mut self,
        payload: &mut Payload<'_>,
        bounds: Bounds,
        columns: &mut ColumnReader,
        store: &mut Store,
    ) -> Decoded<()> {
        columns.lists.may_be_mixed = bounds.is_mixed;
        self.columns.clear();
        self.stored.clear();
        (store.rendered, store.limit) = (store.text_len, bounds.text_limit(store.text_len));
        if bounds.version != Version::One {
            self.read_directory(payload, bounds, columns, store)?;
        }
        let start = store.rendered;
        self.templates = start..start + payload.count(store.limit - start, TOO_MUCH_TEXT)?;
        let mut end = self.templates.end;
        if bounds.version != Version::One {
            end += payload.count(store.limit - end, TOO_MUCH_TEXT)?;
        }
        reserve(&mut store.bytes, end + bounds.len + PADDING);
        sized(&mut store.bytes, end + PADDING);
        let mut text = Payload::new(payload.rest());
        if bounds.is_mixed {
            let mixer = store.mixer.get_or_insert_with(|| Box::new(TextCoder::new(bounds.block_limit)));
            mixer.read(&mut text, &mut store.bytes[start..end])?;
        } else {
            for at in (start..end).step_by(TEXT_PIECE) {
                let history = History::linear(&mut store.bytes, at, TEXT_PIECE.min(end - at));
                columns.lists.arrays.sequences.read(&mut text, history)?;
            }
        }
        let stored = payload.bytes(payload.rest().len() - text.rest().len())?.len();
        payload.note(
            "template and entry text",
            if bounds.is_mixed { "mixed" } else { "lz" },
            end - start,
            stored,
        );
        (store.text_len, store.rendered, store.limit) = (end, end, end + bounds.len);
        self.number_lines(store, self.templates.end..end)
    }

    /// Reads each column's coding and count, and the strings that are ids.
    fn read_directory(
        &mut self,
        payload: &mut Payload<'_>,
        bounds: Bounds,
        columns: &mut ColumnReader,
        store: &mut Store,
    ) -> Decoded<()> {
        const TOO_MANY: &str = "a block adds more strings and shapes than it can have cells";
        let (mut left, mut shapes) = (bounds.most_cells(), 0);
        for _ in 0..payload.count(Tag::COUNT.min(left), "a block has too many columns")? {
            let before = payload.rest().len();
            let (coding, count) =
                (EntryCoding::read(bounds.version, payload)?, payload.count(left, TOO_MANY)?);
            left -= count;
            let first = if coding == EntryCoding::Numbers { shapes } else { store.strings.len() };
            if coding == EntryCoding::Numbers {
                shapes += count;
            } else {
                ensure(
                    first + count <= max_strings(bounds.block_limit),
                    "the dictionary has too many strings",
                )?;
                reserve(&mut store.strings, first + count);
                store.strings.resize(first + count, Span::default());
            }
            if coding.is_ids() {
                let longest = columns.planes.read_lens(payload, &mut columns.lists, count)?;
                let limit = store.make_room(count, longest);
                let Store { bytes, rendered, strings, .. } = store;
                let order = if coding == EntryCoding::Row { Order::Row } else { Order::Planes };
                columns.planes.read(
                    payload,
                    &mut columns.lists,
                    order,
                    bytes,
                    (rendered, limit),
                    &mut strings[first..],
                )?;
            }
            self.columns.push(Added { coding, items: Span::new(first, count) });
            self.stored.push(before - payload.rest().len());
        }
        sized(&mut self.shapes, shapes);
        Ok(())
    }

    /// Gives each line of `text` to its column, as a string or a shape.
    fn number_lines(&mut self, store: &mut Store, text: Range<usize>) -> Decoded<()> {
        let Store { bytes, strings, .. } = store;
        tuned!(|cpu| {
            // `newlines` has those of the 64 bytes before `scanned` that have not been used.
            let (mut start, mut scanned, mut newlines) = (text.start, text.start, 0u64);
            for Added { coding, items } in &self.columns {
                let spans = match coding {
                    EntryCoding::Text => &mut strings[items.start()..items.end()],
                    EntryCoding::Numbers => &mut self.shapes[items.start()..items.end()],
                    EntryCoding::Planes | EntryCoding::Row => continue,
                };
                for span in spans {
                    while newlines == 0 && scanned < text.end {
                        (newlines, scanned) = (positions_in_word(cpu, bytes, scanned, b'\n'), scanned + 64);
                    }
                    let end = scanned + newlines.trailing_zeros() as usize - 64;
                    if end >= text.end {
                        return Err(Fault::Corrupt("a block's text ends early"));
                    }
                    (*span, start, newlines) =
                        (Span::new(start, end - start), end + 1, newlines & (newlines - 1));
                }
            }
            ensure(start == text.end, "some of a block's text is not used")
        })
    }
}
