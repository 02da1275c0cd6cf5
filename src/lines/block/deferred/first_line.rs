//! Renders only the first line of a block.
//!
//! A column's first cell always holds its first entry. So a line in which no column comes twice needs no
//! cell to be decoded, only passed over on the way to the next column's tag.

use super::Opened;
use crate::base::fault::{Decoded, ensure};
use crate::lines::block::reader::BlockReader;
use crate::lines::columns::{EntryCoding, Wanted};
use crate::lines::{Span, Tag};

impl Opened<'_> {
    /// The first line with its newline, or `None` if only decoding the cells can tell it. The block can still
    /// be rendered afterwards.
    pub fn first_line(&mut self) -> Decoded<Option<Vec<u8>>> {
        let ((mut entries, mut cells), bounds) = (self.sections()?, self.begun.bounds);
        self.reader.store.begin_entries(bounds.len);
        let (_, unread) = self.reader.read_templates(&mut cells, bounds)?;
        let BlockReader { store, layout, additions, columns, line_ids, .. } = &mut *self.reader;
        ensure(unread.is_empty(), "some of a block's text is not used")?;
        let parts = layout.templates[line_ids[1] as usize];
        let (texts, tags) = (parts.of(&layout.parts.texts), &parts.of(&layout.parts.tags)[1..]);
        let has_repeats = tags.iter().enumerate().any(|(index, tag)| tags[..index].contains(tag));
        if has_repeats || !texts[tags.len()].of(store.bytes()).ends_with(b"\n") {
            return Ok(None);
        }

        let (mut holes, mut missing) = (vec![Span::default(); tags.len()], tags.len());
        for &added in &additions.columns {
            if missing == 0 {
                break;
            }
            let tag = Tag::read(bounds.version, &mut cells)?;
            let len = layout.columns.get_mut(tag.index()).map(std::mem::take).unwrap_or_default().len();
            ensure(len > 0, "a column is repeated, or has no cells")?;
            let hole = tags.iter().position(|&it| it == tag);
            let first = if added.coding != EntryCoding::Numbers {
                let numbers = columns.read_string_numbers(&mut entries, added, store, len)?;
                numbers.first().map(|&number| store.strings()[number as usize])
            } else if hole.is_some() {
                let shapes = added.items.of(&additions.shapes);
                let numbers = columns.read_numbers_alone(&mut entries, shapes, store, len, Wanted::First)?;
                numbers.and_then(|numbers| numbers.first().copied())
            } else {
                entries.counted_bytes().map(|_| None)?
            };
            if let Some(hole) = hole {
                let Some(first) = first else { return Ok(None) };
                (holes[hole], missing) = (first, missing - 1);
            }
            if missing > 0 {
                columns.pass_cells(&mut cells, len)?;
            }
        }
        ensure(missing == 0, "a block has not as many columns as it says")?;
        let rest = holes.iter().zip(&texts[1..]).flat_map(|(&hole, &text)| [hole, text]);
        let pieces: Vec<_> =
            [texts[0]].into_iter().chain(rest).map(|piece| piece.of(store.bytes())).collect();
        let len: usize = pieces.iter().map(|piece| piece.len()).sum();
        ensure(len <= bounds.len, "lines are not as long as their block").map(|()| Some(pieces.concat()))
    }
}
