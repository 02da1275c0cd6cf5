//! Finds the syntax and the tactics that suit a block, by coding it quickly in several ways. The high levels
//! do this after the survey, whose estimates are too rough to tell small gains.

use super::writer::BlockWriter;
use crate::lines::dictionary::Dictionary;
use crate::lines::split::{ByName, Cuts, Divided, Fields, Syntax, Tactics};

const FIELDS: [Fields; 5] = [Fields::Words, Fields::Paths, Fields::Strings, Fields::Tokens, Fields::Values];
const CUTS: [Cuts; 3] = [Cuts::Never, Cuts::Brackets, Cuts::Keys];
/// Each of these changes to the tactics is tried in turn, and kept if it makes the block smaller.
const CHANGES: [fn(&mut Tactics); 8] = [
    |tactics| tactics.min_naming_value_len = 8,
    |tactics| tactics.min_word_values = 4,
    |tactics| tactics.min_word_values = 32,
    |tactics| tactics.min_word_values = 128,
    |tactics| tactics.max_wildcard_lines = 32,
    |tactics| tactics.max_wildcard_lines = u32::MAX,
    |tactics| tactics.min_column_len = 24,
    |tactics| tactics.min_naming_gap = 2,
];
/// A change is kept only if it saves one byte in this many, because it also makes the templates unlike those
/// of other blocks.
const MIN_SAVING: usize = 512;
/// What a column must save by being divided, because its new tags make the templates less alike.
const DIVIDING_BITS: f32 = 200.0;

/// The result of one way to code a block.
struct Outcome {
    size: usize,
    /// The bits of each column, by the name that it has when it is not divided.
    columns: ByName<f32>,
}

/// The best way to code a block that has been found so far.
struct Search<'a> {
    writer: &'a mut BlockWriter,
    dictionary: &'a mut Dictionary,
    block: &'a [u8],
    /// How much of the block each attempt covers.
    len: usize,
    syntax: Syntax,
    best: Outcome,
}

/// Sets the writer's tactics for `block`, and returns the best syntax, which may be `surveyed`.
pub(crate) fn scout(
    writer: &mut BlockWriter,
    dictionary: &mut Dictionary,
    block: &[u8],
    surveyed: Syntax,
    tries_tactics: bool,
) -> Syntax {
    writer.planner.tactics = Tactics::default();
    let len = writer.split(block, surveyed);
    let best = Outcome { size: usize::MAX, columns: ByName::default() };
    let mut search = Search { writer, dictionary, block, len, syntax: surveyed, best };
    search.best = search.attempt();
    if !matches!(surveyed.fields, Fields::Cells(_)) {
        for fields in FIELDS.into_iter().filter(|&fields| fields != surveyed.fields) {
            search.try_syntax(Syntax { fields, ..surveyed });
        }
        for cuts in CUTS.into_iter().filter(|&cuts| cuts != surveyed.cuts) {
            search.try_syntax(Syntax { cuts, ..search.syntax });
        }
    }
    if tries_tactics {
        search.writer.split(block, search.syntax);
        CHANGES.into_iter().for_each(|change| search.try_tactics(change));
        search.try_dividing();
    }
    search.syntax
}

impl Search<'_> {
    fn try_syntax(&mut self, syntax: Syntax) {
        // A block with too many cells for a syntax is cut short, and then its size says nothing of the rest.
        if self.writer.split(self.block, syntax) == self.len && self.attempt_and_keep_if_smaller() {
            self.syntax = syntax;
        }
    }

    fn try_tactics(&mut self, change: impl FnOnce(&mut Tactics)) {
        let before = self.writer.planner.tactics.clone();
        change(&mut self.writer.planner.tactics);
        if !self.attempt_and_keep_if_smaller() {
            self.writer.planner.tactics = before;
        }
    }

    /// Divides every column once to see which of them gain, and then tries dividing only those.
    fn try_dividing(&mut self) {
        let before = std::mem::replace(&mut self.writer.planner.tactics.divided, Divided::All);
        let divided = self.attempt().columns;
        self.writer.planner.tactics.divided = before;
        let gains =
            |name: &u64, whole: f32| divided.get(name).is_some_and(|bits| bits + DIVIDING_BITS < whole);
        let names: ByName<()> = self
            .best
            .columns
            .iter()
            .filter(|&(name, &bits)| gains(name, bits))
            .map(|(&name, _)| (name, ()))
            .collect();
        if !names.is_empty() {
            self.try_tactics(|tactics| tactics.divided = Divided::Named(names));
        }
    }

    fn attempt_and_keep_if_smaller(&mut self) -> bool {
        let outcome = self.attempt();
        let is_smaller = outcome.size < self.best.size - self.best.size / MIN_SAVING;
        if is_smaller {
            self.best = outcome;
        }
        is_smaller
    }

    /// Codes what was last split, and leaves the dictionary and the tags as they were.
    fn attempt(&mut self) -> Outcome {
        let Self { writer, dictionary, block, len, .. } = self;
        let tags = writer.planner.templates.tags.clone();
        let amounts = writer.plan(block, *len);
        let mut payload = Vec::new();
        dictionary.try_out(amounts, |dictionary| writer.write_quickly(block, dictionary, &mut payload));
        let mut columns = ByName::default();
        for (tag, name) in writer.planner.templates.undivided_names() {
            *columns.entry(name).or_default() += writer.column_bits.get(tag.index()).unwrap_or(&0.0);
        }
        writer.planner.templates.tags = tags;
        Outcome { size: payload.len(), columns }
    }
}
