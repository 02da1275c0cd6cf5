//! All that one search asks of its inputs: what to select, and how much it must be told about it.

use super::filter::Filter;
use super::pattern::Pattern;

/// What to select, and what a sink needs to see of it.
#[derive(Clone, Debug)]
pub struct Query {
    /// What to look for.
    pub pattern: Pattern,
    /// Whether to select the lines that do not match the pattern.
    pub invert: bool,
    /// The other conditions.
    pub filter: Filter,
    /// Whether the sink needs only the number of selected lines, and not their text.
    pub only_counts: bool,
    /// Whether the sink needs the time of each selected line.
    pub needs_each_time: bool,
    /// How many selected lines or records the sink wants from one input, at most.
    pub limit: u64,
    /// How many lines the sink needs before each selected line.
    pub before: usize,
    /// How many lines the sink needs after each selected line.
    pub after: usize,
    /// Whether the sink needs to know how many lines are skipped.
    pub numbers: bool,
    /// Whether to look for NULs, which make an input binary.
    pub detects_binary: bool,
    /// Whether a thread should hand over each selected line at once, and not in a batch.
    pub is_eager: bool,
}

impl Query {
    /// Asks for the lines that match `pattern`, with their numbers.
    pub fn new(pattern: &Pattern) -> Self {
        Self {
            pattern: pattern.clone(),
            invert: false,
            filter: Filter::new(),
            only_counts: false,
            needs_each_time: false,
            limit: u64::MAX,
            before: 0,
            after: 0,
            numbers: true,
            detects_binary: false,
            is_eager: false,
        }
    }

    pub(super) fn has_context(&self) -> bool {
        self.before > 0 || self.after > 0
    }

    pub(crate) fn needs_times(&self) -> bool {
        self.needs_each_time || self.filter.needs_times()
    }

    /// Whether the pattern alone decides which lines are selected.
    pub(super) fn is_pattern_only(&self) -> bool {
        !self.needs_times() && self.filter.required.is_empty() && self.filter.excluded.is_empty()
    }
}
