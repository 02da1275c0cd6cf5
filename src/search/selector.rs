//! Applies a query's patterns. Whole lines go in, and runs of them come out as selected or not.

use std::mem;
use std::ops::ControlFlow::{self, Break, Continue};

use super::pattern::Pattern;
use super::pattern::matcher::{Matcher, line_start};
use super::query::Query;
use super::run::{self, count_lines};

/// One thread's copy of the matchers of a query.
#[derive(Debug)]
pub(super) struct Selector {
    main: Matcher,
    conditions: Conditions,
    invert: bool,
}

/// The further patterns, each with whether it must match or must not.
#[derive(Debug)]
struct Conditions(Vec<(Matcher, bool)>);

impl Conditions {
    fn allow(&mut self, lines: &[u8]) -> bool {
        self.0.iter_mut().all(|(matcher, must_match)| matcher.matches_any(lines) == *must_match)
    }
}

impl Selector {
    pub fn new(query: &Query) -> Self {
        let with = |must_match| move |pattern: &Pattern| (pattern.matcher().clone(), must_match);
        let (required, excluded) = (query.filter.required.iter(), query.filter.excluded.iter());
        let conditions = Conditions(required.map(with(true)).chain(excluded.map(with(false))).collect());
        Self { main: query.pattern.matcher().clone(), conditions, invert: query.invert }
    }

    /// Whether the main pattern matches any of `lines`.
    pub fn finds(&mut self, lines: &[u8]) -> bool {
        self.main.matches_any(lines)
    }

    /// Whether a record, taken as a whole, is selected.
    pub fn selects(&mut self, record: &[u8]) -> bool {
        self.finds(record) != self.invert && self.conditions.allow(record)
    }

    /// How many of `lines` the main pattern selects. It may stop counting at `most`.
    pub fn count(&mut self, lines: &[u8], most: u64) -> u64 {
        let (mut found, invert) = (0, self.invert);
        let _ = self.main.each_line(lines, |_, _| {
            found += 1;
            if found < most || invert { Continue(()) } else { Break(()) }
        });
        if invert { count_lines(lines) - found } else { found }
    }

    /// Gives all of `lines` to `take` in runs that are not empty, each with whether its lines are selected.
    #[inline]
    pub fn sort<'t, B>(
        &mut self,
        lines: &'t [u8],
        mut take: impl FnMut(&'t [u8], bool) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let Self { main, conditions, invert } = self;
        let mut give = |text: &'t [u8], matches: bool| match matches != *invert {
            _ if text.is_empty() => Continue(()),
            true if !conditions.0.is_empty() => {
                run::lines(text).try_for_each(|line| take(line, conditions.allow(line)))
            }
            is_selected => take(text, is_selected),
        };
        if main.matches_all || lines.is_empty() {
            return give(lines, true);
        }
        let mut done = 0;
        main.each_line(lines, |inside, end| {
            let start = line_start(lines, inside);
            give(&lines[mem::replace(&mut done, end)..start], false)?;
            give(&lines[start..end], true)
        })?;
        give(&lines[done..], false)
    }
}
