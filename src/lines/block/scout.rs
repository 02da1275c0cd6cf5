//! Finds the syntax and the tactics that suit a block, by coding it quickly in several ways.

use super::writer::BlockWriter;
use crate::lines::dictionary::Dictionary;
use crate::lines::split::{ByName, Divided, Fields, Syntax, Tactics};

/// Each is tried in turn, and kept if it makes the block smaller.
const CHANGES: [fn(&mut Tactics); 5] = [
    |tactics| tactics.min_naming_value_len = 8,
    |tactics| tactics.min_word_values = 4,
    |tactics| tactics.min_word_values = 32,
    |tactics| tactics.min_column_len = 24,
    |tactics| tactics.min_naming_gap = 2,
];
/// What a column must save by being divided: its tags make the templates less alike.
const DIVIDING_BITS: f32 = 200.0;

/// The size of one way to code a block, and the bits of its columns by their undivided names.
struct Outcome {
    size: usize,
    columns: ByName<f32>,
}

/// Sets the writer's tactics for `block`, and returns the best syntax, which may be `surveyed`.
pub(crate) fn scout(
    writer: &mut BlockWriter,
    dictionary: &mut Dictionary,
    block: &[u8],
    surveyed: Syntax,
) -> Syntax {
    writer.planner.tactics = Tactics::default();
    let (mut syntax, len) = (surveyed, writer.split(block, surveyed));
    let mut best = attempt(writer, dictionary, block, len);
    if !matches!(surveyed.fields, Fields::Cells(_)) {
        for fields in [Fields::Words, Fields::Paths, Fields::Strings, Fields::Values]
            .into_iter()
            .filter(|&fields| fields != surveyed.fields)
        {
            let other = Syntax { fields, ..surveyed };
            let other_len = writer.split(block, other);
            // A block with too many cells for one syntax is cut short, and says nothing of the rest.
            if let Some(outcome) = (other_len == len)
                .then(|| attempt(writer, dictionary, block, len))
                .filter(|outcome| outcome.size < best.size)
            {
                (syntax, best) = (other, outcome);
            }
        }
        writer.split(block, syntax);
    }
    let mut try_change = |writer: &mut BlockWriter, best: &mut Outcome, change: &dyn Fn(&mut Tactics)| {
        let before = writer.planner.tactics.clone();
        change(&mut writer.planner.tactics);
        let outcome = attempt(writer, dictionary, block, len);
        if outcome.size < best.size - best.size / 512 {
            return std::mem::replace(best, outcome).columns;
        }
        writer.planner.tactics = before;
        outcome.columns
    };
    for change in CHANGES {
        try_change(writer, &mut best, &change);
    }
    let (whole, mut unbeaten) = (best.columns.clone(), Outcome { size: 0, columns: ByName::default() });
    let divided = try_change(writer, &mut unbeaten, &|tactics| tactics.divided = Divided::All);
    let gains = whole
        .iter()
        .filter(|&(name, bits)| divided.get(name).is_some_and(|divided| divided + DIVIDING_BITS < *bits));
    let names: ByName<()> = gains.map(|(&name, _)| (name, ())).collect();
    if !names.is_empty() {
        try_change(writer, &mut best, &|tactics| tactics.divided = Divided::Named(names.clone()));
    }
    syntax
}

/// Codes the `len` bytes that were last split, and leaves the dictionary and the tags as they were.
fn attempt(writer: &mut BlockWriter, dictionary: &mut Dictionary, block: &[u8], len: usize) -> Outcome {
    let tags = writer.planner.templates.tags.clone();
    let amounts = writer.plan(block, len);
    let mut payload = Vec::new();
    dictionary.try_out(amounts, |dictionary| writer.write_quickly(block, dictionary, &mut payload));
    let mut columns = ByName::default();
    for (tag, name) in writer.planner.templates.undivided_names() {
        *columns.entry(name).or_default() += writer.column_bits.get(tag.index()).unwrap_or(&0.0);
    }
    writer.planner.templates.tags = tags;
    Outcome { size: payload.len(), columns }
}
