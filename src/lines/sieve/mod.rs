//! Tells from a long block's payload, without rendering it, that none of its lines is wanted.
//!
//! A search names some [`needles`]. The sieve works out which of them a line of the block may hold, within
//! one piece or across their [`edges`]. It asks first of all that is [`known`] in the dictionary, and only if
//! that is not enough, of what the block has [`used`]. Each answer may err towards a match, and never away.

mod edges;
mod known;
mod needles;
mod summary;
mod used;

use known::Known;
pub(crate) use needles::{Needle, Needles, Places};
use summary::ValueSummary;
use used::Used;

use super::columns::EntryCoding;
use super::template::Parts;
pub(crate) use super::{Begun, Opened};
use crate::base::fault::Decoded;

/// Which lines a search has to see.
#[derive(Clone, Copy)]
pub(crate) struct Question<'a> {
    /// Whether a line with these needles may be wanted. More needles never make it false.
    pub is_wanted: &'a dyn Fn(Places) -> bool,
    /// A line with any of these needles need only be counted. If there are some, a line with none is wanted
    /// only for a needle that no template can hold.
    pub counted: Places,
}

/// Follows the blocks of one segment at a time.
#[derive(Default)]
pub(crate) struct Sieve {
    known: Known,
    used: Used,
    parts: Parts,
}

impl Sieve {
    /// Call it at each segment, and when the needles change.
    pub fn restart(&mut self) {
        self.known = Known::default();
    }

    /// If the block ends with a newline and need not be rendered, how many of its lines are counted.
    /// Nothing is known of a line that began before it.
    pub fn sift(
        &mut self,
        block: &mut Opened<'_>,
        needles: &Needles,
        question: Question<'_>,
    ) -> Decoded<Option<usize>> {
        let Self { known, used, parts } = self;
        known.learn(needles, block, parts)?;
        if known.has_newline_in_string || !block.begun.ends_line {
            return Ok(None);
        }
        let (store, additions) = (block.store(), block.additions());
        let mut values = known.strings.clone();
        used.in_shapes.clear();
        for added in additions.columns.iter().filter(|added| added.coding == EntryCoding::Numbers) {
            let inside =
                values.note_shapes(needles, known.cuts, store.bytes(), added.items.of(&additions.shapes));
            used.in_shapes.push(inside);
            values.inside |= inside;
        }

        let Question { is_wanted, counted } = question;
        let (mut templates, mut has_line_ids) = (known.templates.clone(), false);
        if is_wanted(templates.found(&ValueSummary::default())) {
            (templates, has_line_ids) = (used.templates(block, needles, known, parts)?, true);
        }
        // Lines that are wanted for their templates alone can still be counted, if no others are.
        let is_counting = has_line_ids && is_wanted(templates.found(&ValueSummary::default()));
        if is_counting && counted == 0 {
            return Ok(None);
        }
        let in_parts = if is_counting { 0 } else { Places::MAX };
        let is_open = |templates: &summary::Templates, values: &ValueSummary| {
            is_wanted(templates.inside & in_parts | templates.with_values(values))
        };
        if is_open(&templates, &values) {
            values = used::values(block, needles, known, &used.in_shapes)?;
        }
        if is_open(&templates, &values) && !has_line_ids {
            templates = used.templates(block, needles, known, parts)?;
        }
        if is_open(&templates, &values) {
            return Ok(None);
        }
        Ok(Some(if is_counting { used.count(block, counted) } else { 0 }))
    }
}
