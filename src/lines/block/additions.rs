//! Reads the first part of a long block's payload, and adds its text and strings to the dictionary.
//! Later blocks need nothing else of a block, so a search can stop here.

use std::ops::Range;

use crate::arithmetic::mixing::TextCoder;
use crate::base::buffer::sized;
use crate::base::fault::{Decoded, Fault, ensure};
use crate::base::limits::Version;
use crate::base::payload::Payload;
use crate::cpu::{positions_in_word, tuned};
use crate::lines::bounds::Bounds;
use crate::lines::columns::{Added, ColumnReader, EntryCoding, Order};
use crate::lines::store::{Store, TOO_MUCH_TEXT};
use crate::lines::{Span, TEXT_PIECE, Tag};
use crate::lz::History;

/// What one block has added to the dictionary.
#[derive(Default)]
pub(crate) struct Additions {
    /// What each column has added, in the order of the payload. Format 1 has no such list.
    pub columns: Vec<Added>,
    /// The bytes that each column takes in the directory.
    pub stored: Vec<usize>,
    /// The shapes of all columns.
    pub shapes: Vec<Span>,
    /// The text of the new strings that came as ids.
    pub ids: Range<usize>,
    /// The text of the new templates. In format 1 the columns' text is in here too.
    pub templates: Range<usize>,
    /// How many templates and strings the dictionary had before the block.
    pub old_templates: usize,
    pub old_strings: usize,
}

impl Additions {
    /// `mixer` holds what earlier blocks with context mixing have learnt of the dictionary's text.
    pub fn read(
        &mut self,
        payload: &mut Payload<'_>,
        bounds: Bounds,
        columns: &mut ColumnReader,
        store: &mut Store,
        mixer: &mut Option<Box<TextCoder>>,
    ) -> Decoded<()> {
        columns.lists.may_be_mixed = bounds.is_mixed;
        self.columns.clear();
        self.stored.clear();
        store.begin_block(bounds);
        (self.old_templates, self.old_strings) = (store.template_count(), store.strings().len());
        self.ids.start = store.end();
        if bounds.version != Version::One {
            self.read_directory(payload, bounds, columns, store)?;
        }
        let (start, mut len) = (store.end(), payload.count(store.bytes_left(), TOO_MUCH_TEXT)?);
        (self.ids.end, self.templates) = (start, start..start + len);
        if bounds.version != Version::One {
            len += payload.count(store.bytes_left() - len, TOO_MUCH_TEXT)?;
        }
        let (bytes, end, mut text) = (store.extend(len)?, start + len, Payload::new(payload.rest()));
        if bounds.is_mixed {
            let mixer = mixer.get_or_insert_with(|| Box::new(TextCoder::new(bounds.block_limit)));
            mixer.read(&mut text, &mut bytes[start..end])?;
        } else {
            for start in (start..end).step_by(TEXT_PIECE) {
                let end = end.min(start + TEXT_PIECE);
                let history = History { bytes, start, end, older_end: 0, window: end };
                columns.lists.arrays.sequences.read(&mut text, history)?;
            }
        }
        let stored = payload.bytes(payload.rest().len() - text.rest().len())?.len();
        payload.note("template and entry text", if bounds.is_mixed { "mixed" } else { "lz" }, len, stored);
        store.keep_text();
        store.begin_entries(bounds.len);
        self.deal_lines(store, self.templates.end..end)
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
            let coding = EntryCoding::read(bounds.version, payload)?;
            let count = payload.count(left, TOO_MANY)?;
            left -= count;
            let items = if coding == EntryCoding::Numbers {
                shapes += count;
                Span::new(shapes - count, count)
            } else {
                store.add_strings(count, Span::default(), bounds)?
            };
            if coding.is_ids() {
                let longest = columns.planes.read_lens(payload, &mut columns.lists, count)?;
                let (room, strings) = store.room_for_strings(items, count * longest);
                let order = if coding == EntryCoding::Row { Order::Row } else { Order::Planes };
                columns.planes.read(payload, &mut columns.lists, order, room, strings)?;
            }
            self.columns.push(Added { coding, items });
            self.stored.push(before - payload.rest().len());
        }
        sized(&mut self.shapes, shapes);
        Ok(())
    }

    /// Gives each line of `text` to its column, as a string or a shape.
    fn deal_lines(&mut self, store: &mut Store, text: Range<usize>) -> Decoded<()> {
        let (room, strings) = store.room_for_strings(Span::new(0, store.strings().len()), 0);
        tuned!(|cpu| {
            // `newlines` marks the unused newlines among the 64 bytes before `scanned`.
            let (mut start, mut scanned, mut newlines) = (text.start, text.start, 0u64);
            for Added { coding, items } in &self.columns {
                let spans = match coding {
                    EntryCoding::Text => &mut strings[items.start()..items.end()],
                    EntryCoding::Numbers => &mut self.shapes[items.start()..items.end()],
                    EntryCoding::Planes | EntryCoding::Row => continue,
                };
                for span in spans {
                    while newlines == 0 && scanned < text.end {
                        newlines = positions_in_word(cpu, room.bytes, scanned, b'\n');
                        scanned += 64;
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
