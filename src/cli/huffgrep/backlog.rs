//! The lines that wait to be printed as context before a selected one.

use std::collections::VecDeque;

/// Where a line is in its file.
#[derive(Clone, Copy, Debug, Default)]
pub struct Place {
    /// How many lines come before it.
    pub lines: u64,
    pub offset: u64,
    /// Its time in nanoseconds since 1970, if that was asked for and it is selected.
    pub time: Option<i64>,
}

/// The lines since the last that was printed, or the last few of them.
#[derive(Debug, Default)]
pub struct Backlog {
    lines: VecDeque<(Place, Vec<u8>)>,
    /// Whether the first of them follows a printed line.
    is_adjacent: bool,
}

impl Backlog {
    /// Adds a line, and drops the oldest if there are `most` already. `most` is not zero.
    pub fn push(&mut self, place: Place, line: &[u8], most: usize) {
        let oldest = if self.lines.len() == most { self.lines.pop_front() } else { None };
        self.is_adjacent &= oldest.is_none();
        let mut copy = oldest.map_or_else(Vec::new, |(_, buffer)| buffer);
        line.clone_into(&mut copy);
        self.lines.push_back((place, copy));
    }

    /// Notes that lines have gone by unseen.
    pub fn interrupt(&mut self) {
        self.lines.clear();
        self.is_adjacent = false;
    }

    /// Notes that the lines are about to be printed, and returns whether a gap comes before them.
    pub fn close_gap(&mut self) -> bool {
        !std::mem::replace(&mut self.is_adjacent, true)
    }

    pub fn pop(&mut self) -> Option<(Place, Vec<u8>)> {
        self.lines.pop_front()
    }
}
