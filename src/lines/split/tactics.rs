//! The settings for making templates and columns that suit one log and not another. The defaults suit most,
//! and `block/scout.rs` tries others at the high levels.
//!
//! A *skeleton* is a line with its fields taken out, and a *hole* is the place of a value in a template. Each
//! hole gets a *name*, usually a hash of the text before it, and holes of one name share a column.

use super::tags::ByName;

#[derive(Clone)]
pub(crate) struct Tactics {
    /// A word becomes a hole, called a *wildcard*, if it takes at least this many values in lines that are
    /// otherwise alike.
    pub min_word_values: usize,
    /// A column with fewer values than this in a block does not pay for a coding of its own.
    pub min_column_len: u32,
    /// If fewer bytes of text than this come between a hole and the one before it, the earlier hole's name is
    /// mixed into its own.
    pub min_naming_gap: usize,
    /// A hole whose value is a number of this length or more is named by that length and the first digits.
    pub min_naming_value_len: usize,
    /// A skeleton with more lines than this pays for a template of its own, and so gets no wildcards.
    pub max_wildcard_lines: u32,
    pub divided: Divided,
}

/// Says which columns are divided into one for each hole of each common template. The duration of a query,
/// say, is better predicted among those of its kind.
#[derive(Clone)]
pub(crate) enum Divided {
    All,
    Named(ByName<()>),
}

impl Divided {
    #[inline(always)]
    pub fn includes(&self, name: u64) -> bool {
        match self {
            Self::All => true,
            Self::Named(names) => !names.is_empty() && names.contains_key(&name),
        }
    }
}

impl Default for Tactics {
    fn default() -> Self {
        Self {
            min_word_values: 8,
            min_column_len: 64,
            min_naming_gap: 8,
            min_naming_value_len: usize::MAX,
            max_wildcard_lines: 128,
            divided: Divided::Named(ByName::default()),
        }
    }
}
