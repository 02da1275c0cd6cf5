//! Lines to templates and cells: the encoder's first stage, which the format knows nothing of.
//!
//! A [`survey`] chooses the [`syntax`]. Then [`edges`] or [`values`] finds the fields, [`skeletons`] the
//! lines that differ only in those, and [`wildcards`] the words that vary as much. [`templates`] gives
//! each hole its column, by [`names`] and [`tags`].

mod edges;
mod names;
mod skeletons;
mod survey;
mod syntax;
mod tags;
mod templates;
mod values;
mod wildcards;

pub(super) use edges::positions_in_word;
pub(super) use survey::{choose_syntax, looks_like_a_log};
pub(super) use syntax::Syntax;

use crate::cpu::tuned;
use skeletons::Split;
use syntax::Fields;
use templates::Templates;
use wildcards::Wildcards;

/// For each byte, whether it is one of `members`.
const fn byte_set(members: &[u8]) -> [bool; 256] {
    let (mut set, mut index) = ([false; 256], 0);
    while index < members.len() {
        set[members[index] as usize] = true;
        index += 1;
    }
    set
}

/// All the steps, with what each has found in one block.
#[derive(Default)]
pub(super) struct Planner {
    pub split: Split,
    wildcards: Wildcards,
    pub templates: Templates,
}

impl Planner {
    pub fn restart(&mut self) {
        self.templates.tags.restart();
    }

    pub fn cell_count(&self) -> usize {
        self.split.lines.len() + self.templates.column_lens.iter().sum::<u32>() as usize
    }

    /// Makes templates of the skeletons that `block` was split into, for at most `max_cells` cells.
    pub fn plan(&mut self, block: &[u8], max_cells: usize) {
        self.templates.tags.start_block();
        if matches!(self.split.syntax.fields, Fields::Words | Fields::Strings) {
            tuned!(|cpu| self.wildcards.find(cpu, block, &self.split));
        } else {
            self.wildcards.found.clear(self.split.skeletons.len());
        }
        loop {
            tuned!(|cpu| self.templates.plan(cpu, block, &self.split, &self.wildcards.found));
            if self.cell_count() <= max_cells {
                return;
            }
            // The split kept within the limit, so wildcards broke it.
            self.wildcards.found.clear(self.split.skeletons.len());
        }
    }
}
