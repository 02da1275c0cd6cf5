//! A summary of the whole dictionary. Each block's additions go in, so no text is searched twice.

use memchr::memchr;

use super::edges::CutPlaces;
use super::needles::{Needles, Places};
use super::summary::{TemplateSummary, ValueSummary};
use crate::base::fault::Decoded;
use crate::lines::columns::EntryCoding;
use crate::lines::template::Parts;
use crate::lines::{Opened, Span};

#[derive(Default)]
pub(super) struct DictionarySummary {
    /// The dictionary's era when the summary began. The era changes when the dictionary is emptied.
    era: u64,
    pub templates: TemplateSummary,
    pub strings: ValueSummary,
    /// How many templates and strings have been noted.
    template_count: usize,
    string_count: usize,
    /// The cuts at which the edges of the strings have been tried.
    pub cuts: CutPlaces,
    /// Whether a string holds a newline, which rules out skipping. The format allows it, but no encoder does it.
    pub has_newline_in_string: bool,
}

impl DictionarySummary {
    /// Numbers the block's new templates, and notes all that is new in the dictionary.
    pub fn learn(&mut self, needles: &Needles, block: &mut Opened<'_>, scratch: &mut Parts) -> Decoded<()> {
        if self.era != block.store().era() {
            *self = Self { era: block.store().era(), ..Self::default() };
        }
        self.catch_up(needles, block, scratch)?;
        block.number_templates(scratch, |text, parts| self.templates.note_edges(needles, text, parts))?;

        // Each stretch of new text is searched whole. A needle that seems to lie across two pieces does no harm.
        let (store, additions) = (block.store(), block.additions());
        let text = store.bytes();
        self.templates.inside |= needles.within(needles.literal, text, additions.templates.clone());
        self.has_newline_in_string |= memchr(b'\n', &text[additions.ids.clone()]).is_some();
        let columns = additions.columns.iter().filter(|added| added.coding != EntryCoding::Numbers);
        let stretches = columns.filter_map(|added| {
            let strings = added.items.of(store.strings());
            let (start, end) = (strings.first()?.start(), strings.last()?.end());
            Some(Span::new(start, end - start))
        });
        self.strings.inside |= needles.within_any(Places::MAX, text, stretches);

        // The old strings need another look only at cuts that no template had before.
        let cuts = self.templates.edges.cuts_at_holes(needles);
        let new_cuts =
            CutPlaces { before: cuts.before & !self.cuts.before, after: cuts.after & !self.cuts.after };
        let (old, new) = store.strings().split_at(self.string_count);
        self.strings.note_edges(needles, new_cuts, text, old.iter().copied());
        self.strings.note_edges(needles, cuts, text, new.iter().copied());
        (self.cuts, self.template_count, self.string_count) =
            (cuts, store.template_count(), store.strings().len());
        Ok(())
    }

    /// Notes the additions of blocks that were rendered without a screening. `learn` notes the edges of strings.
    fn catch_up(&mut self, needles: &Needles, block: &Opened<'_>, scratch: &mut Parts) -> Decoded<()> {
        let store = block.store();
        let text = store.bytes();
        for number in self.template_count..store.template_count() {
            scratch.parse(text, store.template(number))?;
            let parts = &scratch.texts[..];
            self.templates.note_edges(needles, text, parts);
            self.templates.inside |= needles.within_any(needles.literal, text, parts.iter().copied());
        }
        let strings = &store.strings()[self.string_count..block.additions().old_strings];
        self.strings.inside |= needles.within_any(Places::MAX, text, strings.iter().copied());
        self.has_newline_in_string |= strings.iter().any(|string| string.of(text).contains(&b'\n'));
        Ok(())
    }
}
