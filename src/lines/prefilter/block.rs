//! Summaries of only those templates and values that one block uses. They cost more than the dictionary's,
//! because the block's line ids or entries must be decoded, but they rule out more.

use super::dictionary::DictionarySummary;
use super::needles::{Needles, Places};
use super::summary::{TemplateSummary, ValueSummary};
use crate::base::buffer::sized;
use crate::base::fault::{Decoded, Fault};
use crate::lines::columns::EntryCoding;
use crate::lines::template::Parts;
use crate::lines::{Opened, Span};

/// What is known of a template that the block uses.
#[derive(Clone, Copy, Default)]
struct TemplateUse {
    is_used: bool,
    ends_line: bool,
    /// The needles that are within its parts, for certain.
    inside: Places,
}

#[derive(Default)]
pub(super) struct BlockSummary {
    /// For each column of numbers: the needles that its shapes admit.
    pub in_shapes: Vec<Places>,
    /// Indexed by a template's number. Only those listed in `noted` differ from the default.
    uses: Vec<TemplateUse>,
    noted: Vec<u32>,
}

fn ends_line(text: &[u8], parts: &[Span]) -> bool {
    parts.last().is_some_and(|part| part.of(text).ends_with(b"\n"))
}

impl BlockSummary {
    /// Reads the line ids, and sums up their templates.
    pub fn templates(
        &mut self,
        block: &mut Opened<'_>,
        needles: &Needles,
        dictionary: &DictionarySummary,
        scratch: &mut Parts,
    ) -> Decoded<TemplateSummary> {
        block.read_line_ids()?;
        let store = block.store();
        self.noted.drain(..).for_each(|id| self.uses[id as usize] = TemplateUse::default());
        let (uses, text) = (sized(&mut self.uses, store.template_count()), store.bytes());
        let (mut templates, mut left) = (TemplateSummary::default(), block.begun.len());
        for &id in block.line_ids() {
            if uses[id as usize].is_used {
                continue;
            }
            scratch.parse(text, store.template(id as usize))?;
            let parts = &scratch.texts[..];
            left = left
                .checked_sub(parts.iter().map(|part| part.len()).sum())
                .ok_or(Fault::Corrupt("templates are longer than their block"))?;
            let inside = needles.within_any(dictionary.templates.inside, text, parts.iter().copied());
            uses[id as usize] = TemplateUse { is_used: true, ends_line: ends_line(text, parts), inside };
            self.noted.push(id);
            templates.inside |= inside;
            templates.note_edges(needles, text, parts);
        }
        Ok(templates)
    }

    /// How many lines have any of `needles` in their templates, which must have been summed up. A long line
    /// is made of several templates, and counts once.
    pub fn count(&self, block: &Opened<'_>, needles: Places) -> usize {
        let (mut count, mut is_found) = (0, false);
        for &id in block.line_ids() {
            let TemplateUse { ends_line, inside, .. } = self.uses[id as usize];
            is_found |= inside & needles != 0;
            count += usize::from(is_found & ends_line);
            is_found &= !ends_line;
        }
        count
    }
}

/// Sums up the block's entries. Numbers are rendered only where their shapes admit a needle.
pub(super) fn values(
    block: &mut Opened<'_>,
    needles: &Needles,
    dictionary: &DictionarySummary,
    in_shapes: &[Places],
) -> Decoded<ValueSummary> {
    let (mut entries, _) = block.sections()?;
    let (mut values, mut in_shapes) = (ValueSummary::default(), in_shapes.iter());
    let (mut cells_left, mut bytes_left) = (block.begun.bounds.most_cells(), block.begun.len());
    for index in 0..block.additions().columns.len() {
        let added = block.additions().columns[index];
        if added.coding != EntryCoding::Numbers {
            let (store, numbers) = block.read_strings(&mut entries, added, cells_left)?;
            let strings = numbers.iter().map(|&number| store.strings()[number as usize]);
            cells_left -= numbers.len();
            bytes_left = bytes_left
                .checked_sub(strings.clone().map(Span::len).sum())
                .ok_or(Fault::Corrupt("entries are longer than their block"))?;
            values.inside |= needles.within_any(
                dictionary.strings.inside & !values.inside,
                store.bytes(),
                strings.clone(),
            );
            values.note_edges(needles, dictionary.cuts, store.bytes(), strings);
            continue;
        }
        values.note_shapes(
            needles,
            dictionary.cuts,
            block.store().bytes(),
            added.items.of(&block.additions().shapes),
        );
        let admitted = in_shapes.next().map_or(Places::MAX, |&admitted| admitted) & !values.inside;
        if admitted == 0 {
            entries.counted_bytes()?;
        } else if let Some((store, numbers)) = block.read_numbers(&mut entries, added, cells_left)? {
            cells_left -= numbers.len();
            values.inside |= needles.within_any(admitted, store.bytes(), numbers.iter().copied());
        } else {
            values.inside |= admitted;
        }
    }
    Ok(values)
}
