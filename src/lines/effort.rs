//! What a level sets in the line model.

use crate::lz::Effort;

/// How hard the line encoder works.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LineEffort {
    /// For the text of templates and entries.
    pub text: Effort,
    /// A parser to try on arrays, beside the quick one.
    pub arrays: Option<Effort>,
    /// Memory grows with the cells, so a block ends early if it has more than one for so many bytes.
    pub min_bytes_per_cell: usize,
    /// An array that takes fewer bits than this is not searched for repeats.
    pub min_searched_bits: f32,
    /// How many neighbours are tried as keys, and as bases.
    pub neighbours: usize,
    pub bases: usize,
    /// Choices are made from one in so many of a column's cells.
    pub sample_ratio: usize,
    /// A column of more than twice this many cells is judged by so many at its start.
    pub judged_len: usize,
    /// Whether codings that seldom win on a column of few values are left out.
    pub is_hasty: bool,
    /// How many of the best keys in the sample are estimated on the whole column.
    pub keys: usize,
    /// How many of the best estimates are coded to see which is smallest.
    pub trials: usize,
    /// The bits that a key must save on each cell to be worth its time.
    pub key_bits: f32,
    /// For how many more blocks a choice holds, while it does well.
    pub reuse_blocks: u32,
    /// The effort with which each block is first coded in several ways, if it is.
    pub scout: Option<&'static LineEffort>,
    /// Whether text and lists go through context mixing.
    pub mixes: bool,
}

impl LineEffort {
    pub fn sample_len(self, len: usize) -> usize {
        (len / self.sample_ratio).max(192)
    }
}
