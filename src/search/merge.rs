//! Interleaves the results of several searches by their times.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::{fmt, io};

use super::found::Line;
use super::time::{Nanos, SECOND};

/// An input counts as out of order if its time goes back by more than this. Threads that share a log often
/// swap lines that are closer together.
const TOLERATED_DISORDER: Nanos = SECOND;

/// An iterator of the lines of several searches in order of time, each with the index of its search.
///
/// Each search needs a [`Filter`](super::Filter) that reads times. One line of each is held at a time, so the
/// lines of one search keep their order even where their times go back. Of lines with the same time, those of
/// the earlier search come first, and lines with no time come before all others. An error is passed on as soon
/// as it is met, and the other searches go on.
///
/// ```
/// use huffstream::search::{Filter, Merge, Pattern, Search};
///
/// let logs = ["2025-02-14T10:00:00Z a\n2025-02-14T10:00:02Z c\n", "2025-02-14T11:00:01+01:00 b\n"];
/// let (all, filter) = (Pattern::new("")?, Filter::new().times(true));
/// let searches = logs.map(|log| Search::plain(&all, log.as_bytes()).with_filter(&filter));
/// let order: Vec<usize> = Merge::new(searches).map(|(index, _line)| index).collect();
/// assert_eq!(order, [0, 1, 0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Merge<I> {
    inputs: Vec<Merged<I>>,
    /// The time and the index of each input that has a line waiting.
    waiting: BinaryHeap<Reverse<(Option<Nanos>, usize)>>,
    /// The inputs whose next line must be fetched before any is yielded, last first.
    due: Vec<usize>,
}

struct Merged<I> {
    lines: I,
    next: Option<Line>,
    latest: Nanos,
    is_in_order: bool,
}

impl<I: Iterator<Item = io::Result<Line>>> Merge<I> {
    /// It takes no line yet.
    pub fn new(searches: impl IntoIterator<Item = I>) -> Self {
        let merged = |lines| Merged { lines, next: None, latest: Nanos::MIN, is_in_order: true };
        let inputs: Vec<_> = searches.into_iter().map(merged).collect();
        Self { due: (0..inputs.len()).rev().collect(), waiting: BinaryHeap::new(), inputs }
    }

    /// Whether the times of the search at `index` have so far never gone back by more than a second. If they
    /// have, the merged lines are out of order too.
    ///
    /// # Panics
    /// If there is no such search.
    pub fn is_in_order(&self, index: usize) -> bool {
        self.inputs[index].is_in_order
    }

    /// The search at `index`, from which its warnings can be taken.
    ///
    /// # Panics
    /// If there is no such search.
    pub fn get_mut(&mut self, index: usize) -> &mut I {
        &mut self.inputs[index].lines
    }
}

impl<I: Iterator<Item = io::Result<Line>>> Iterator for Merge<I> {
    type Item = (usize, io::Result<Line>);

    fn next(&mut self) -> Option<Self::Item> {
        while let Some(&index) = self.due.last() {
            let input = &mut self.inputs[index];
            input.next = match input.lines.next().transpose() {
                Ok(line) => line,
                Err(error) => return Some((index, Err(error))),
            };
            self.due.pop();
            if let Some(Line { time, .. }) = input.next {
                let nanos = time.unwrap_or(Nanos::MIN);
                input.is_in_order &= nanos >= input.latest.saturating_sub(TOLERATED_DISORDER);
                input.latest = input.latest.max(nanos);
                self.waiting.push(Reverse((time, index)));
            }
        }
        let Reverse((_, index)) = self.waiting.pop()?;
        self.due.push(index);
        self.inputs[index].next.take().map(|line| (index, Ok(line)))
    }
}

impl<I> fmt::Debug for Merge<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Merge").field("searches", &self.inputs.len()).finish_non_exhaustive()
    }
}
