//! Lines to templates and cells: the encoder's first stage, which the format knows nothing of.
//!
//! Given a [`syntax`], [`edges`] or [`values`] finds the fields, [`skeletons`] the
//! lines that differ only in those, and [`wildcards`] the words that vary as much. [`templates`] gives
//! each hole its column, by [`names`] and [`tags`].

mod edges;
mod names;
mod skeletons;
mod syntax;
mod tactics;
mod tags;
mod templates;
mod values;
mod wildcards;

pub(crate) use syntax::Syntax;

use crate::cpu::{Cpu, tuned};
use crate::lines::interner::Text;
use crate::lines::{END, Span};
use names::Namer;
pub(super) use skeletons::{Split, field};
pub(super) use syntax::{Cuts, Fields};
pub(super) use tactics::{Divided, Tactics};
pub(super) use tags::ByName;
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
    pub tactics: Tactics,
    wildcards: Wildcards,
    pub templates: Templates,
}

impl Planner {
    pub fn restart(&mut self) {
        self.templates.tags.restart();
    }

    pub fn free_buffers(&mut self) {
        let tags = std::mem::take(&mut self.templates.tags);
        (self.split, self.wildcards, self.templates) = Default::default();
        self.templates.tags = tags;
    }

    pub fn cell_count(&self) -> usize {
        self.split.lines.len() + self.templates.column_lens.iter().sum::<u32>() as usize
    }

    /// Appends the template that has a hole for each field of `skeleton`, and no other.
    #[inline(always)]
    pub fn write_bare_template(&mut self, cpu: impl Cpu, block: &[u8], skeleton: usize, out: &mut Text) {
        let (split, tags) = (&self.split, &mut self.templates.tags);
        let (span, text, first) =
            (split.interner.spans[skeleton], split.text.padded(), split.skeletons[skeleton]);
        let (mut namer, mut start) = (Namer::new(split.syntax, &self.tactics, first.piece), span.start());
        let has_tabs = memchr::memchr(b'\t', span.of(text)).is_some();
        tags.make_room();
        for (index, &hole) in split.holes_of(skeleton).iter().enumerate() {
            let gap = Span::new(start, span.start() + usize::from(hole) - start);
            let value = skeletons::field(cpu, &split.edges, first.first_edges as usize + 2 * index);
            let name = namer.next(cpu, text, gap, has_tabs, block, value);
            out.push_padded(cpu, text, gap);
            tags.get(name).unwrap_or_else(|| tags.assign(name)).write_hole(out);
            start = gap.end() + 1;
        }
        out.push_padded(cpu, text, Span::new(start, span.end() - start));
        if !span.of(text).ends_with(b"\n") {
            out.push(&[END]);
        }
    }

    /// Makes templates of the skeletons that `block` was split into, for at most `max_cells` cells.
    pub fn plan(&mut self, block: &[u8], max_cells: usize) {
        self.templates.tags.make_room();
        if self.split.syntax.fields.allows_wildcards() {
            tuned!(|cpu| self.wildcards.find(cpu, block, &self.split, &self.tactics, max_cells / 4));
        } else {
            self.wildcards.found.clear(self.split.skeletons.len());
        }
        loop {
            tuned!(|cpu| self.templates.plan(cpu, block, &self.split, &self.wildcards.found, &self.tactics));
            if self.cell_count() <= max_cells {
                return;
            }
            // The split kept within the limit, so wildcards broke it.
            self.wildcards.found.clear(self.split.skeletons.len());
        }
    }
}
