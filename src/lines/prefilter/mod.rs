//! Tells from a long block's payload, without rendering it, that none of its lines can match a search.
//!
//! The search's strings go in as [`needles`]. The prefilter works out which of them a line of the block may
//! hold, within one piece or across the [`edges`] of several. It looks first at a summary of the whole
//! [`dictionary`], and only if that rules nothing out, at what the [`block`] uses of it. An answer may be a
//! false "perhaps", but never a false "no".

mod block;
mod dictionary;
mod edges;
mod needles;
mod summary;

use block::BlockSummary;
use dictionary::DictionarySummary;
pub(crate) use needles::{Needle, Needles, Places};
use summary::{TemplateSummary, ValueSummary};

use super::Opened;
use super::columns::EntryCoding;
use super::template::Parts;
use crate::base::fault::Decoded;

/// Which lines a search has to see.
#[derive(Clone, Copy)]
pub(crate) struct Criteria<'a> {
    /// Whether a line with these needles may be wanted. More needles never make it false.
    pub is_wanted: &'a dyn Fn(Places) -> bool,
    /// A line with any of these needles matches for certain, and need only be counted. Unless this is empty,
    /// the only other reason to want a line is a needle that no template can hold, such as the NUL.
    pub counted: Places,
}

/// Keeps its summaries up to date through the blocks of one segment.
#[derive(Default)]
pub(crate) struct Prefilter {
    dictionary: DictionarySummary,
    used: BlockSummary,
    parts: Parts,
}

impl Prefilter {
    /// Forgets the dictionary. Call it at each segment, and when the needles change.
    pub fn restart(&mut self) {
        self.dictionary = DictionarySummary::default();
    }

    /// Returns `None` if the block must be rendered, and otherwise how many of its lines are counted. The
    /// answer does not cover a line that began before the block. A block that ends within a line is rendered.
    pub fn screen(
        &mut self,
        block: &mut Opened<'_>,
        needles: &Needles,
        criteria: Criteria<'_>,
    ) -> Decoded<Option<usize>> {
        let Self { dictionary, used, parts } = self;
        dictionary.learn(needles, block, parts)?;
        if dictionary.has_newline_in_string || !block.begun.ends_line {
            return Ok(None);
        }
        let (store, additions) = (block.store(), block.additions());
        let mut values = dictionary.strings.clone();
        used.in_shapes.clear();
        for added in additions.columns.iter().filter(|added| added.coding == EntryCoding::Numbers) {
            let inside = values.note_shapes(
                needles,
                dictionary.cuts,
                store.bytes(),
                added.items.of(&additions.shapes),
            );
            used.in_shapes.push(inside);
            values.inside |= inside;
        }

        let Criteria { is_wanted, counted } = criteria;
        let (mut templates, mut has_line_ids) = (dictionary.templates.clone(), false);
        if is_wanted(templates.found(&ValueSummary::default())) {
            (templates, has_line_ids) = (used.templates(block, needles, dictionary, parts)?, true);
        }
        // Lines that are wanted for their templates alone can still be counted, if no others are.
        let is_counting = has_line_ids && is_wanted(templates.found(&ValueSummary::default()));
        if is_counting && counted == 0 {
            return Ok(None);
        }
        let in_parts = if is_counting { 0 } else { Places::MAX };
        let may_match = |templates: &TemplateSummary, values: &ValueSummary| {
            is_wanted(templates.inside & in_parts | templates.with_values(values))
        };
        if may_match(&templates, &values) {
            values = block::values(block, needles, dictionary, &used.in_shapes)?;
        }
        if may_match(&templates, &values) && !has_line_ids {
            templates = used.templates(block, needles, dictionary, parts)?;
        }
        if may_match(&templates, &values) {
            return Ok(None);
        }
        Ok(Some(if is_counting { used.count(block, counted) } else { 0 }))
    }
}
