//! Lines to templates and cells: the encoder's first stage, which the format knows nothing of.
//!
//! [`edges`] finds the fields, [`skeletons`] the lines that differ only in those, [`wildcards`] the
//! words that vary as much, and [`templates`] gives each hole its column.

mod edges;
mod skeletons;
mod survey;
mod templates;
mod wildcards;

pub(super) use edges::positions_in_word;
pub(super) use skeletons::Split;
pub(crate) use survey::looks_like_a_log;
pub(super) use templates::Templates;
pub(super) use wildcards::Wildcards;
