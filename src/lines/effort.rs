//! What a level sets in the line model. `methods/levels.rs` has the values.

use crate::lz::Effort;

/// A column is never judged by fewer cells than this.
const MIN_SAMPLE_LEN: usize = 192;

/// How hard the line encoder works.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LineEffort {
    /// The LZ77 parser for the text of new templates and strings.
    pub text: Effort,
    /// An LZ77 parser to try on arrays, beside the quick one that is always tried.
    pub arrays: Option<Effort>,
    /// Memory grows with the cells, so a block ends early if it has fewer bytes for each cell than this.
    pub min_bytes_per_cell: usize,
    /// An array that takes fewer bits than this is not searched for repeats.
    pub min_searched_bits: f32,
    /// How many of a cell's neighbours are tried as the key that predicts it.
    pub neighbours: usize,
    /// How many of a cell's neighbours are tried as the key under which a number's base is remembered.
    pub bases: usize,
    /// Sizes are estimated from one in this many of a column's cells.
    pub sample_ratio: usize,
    /// A column of more than twice this many cells is judged by this many cells at its end.
    pub judged_len: usize,
    /// How many of the best keys in the sample are estimated on the whole column.
    pub keys: usize,
    /// How many of the codings with the best estimates are written in full, to see which is smallest.
    pub trials: usize,
    /// The bits that a key must save on each cell to be worth its time.
    pub key_bits: f32,
    /// For how many more blocks a column keeps its coding, while that does well.
    pub reuse_blocks: u32,
    /// Whether each block is first coded in several ways.
    pub scout: Option<Scout>,
    /// Whether text and lists go through context mixing.
    pub mixes: bool,
}

/// How a block is tried before it is coded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scout {
    /// The effort of each attempt.
    pub effort: &'static LineEffort,
    /// Whether the ways of making templates and naming columns are tried too, and not only the syntaxes.
    pub tries_tactics: bool,
}

impl LineEffort {
    /// How many of a column's `len` cells to estimate it from.
    pub fn sample_len(self, len: usize) -> usize {
        (len / self.sample_ratio).max(MIN_SAMPLE_LEN)
    }

    /// Whether a column's coding is chosen by estimates alone. Codings that seldom win are then left out.
    pub fn is_by_estimate(self) -> bool {
        self.trials == 1
    }
}
