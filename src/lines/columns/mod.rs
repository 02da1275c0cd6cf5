//! Turns a column of cells into its part of a payload, and back. Each coding has its writer and its reader in
//! one file.
//!
//! 1. [`values`] finds which cells are equal. Each distinct text that is stored is an *entry*.
//! 2. [`predict`] predicts most cells from a key, and [`references`] names the entry of each of the others.
//! 3. [`entries`] are coded as [`numbers`] in [`shapes`], or as strings. [`recalls`] finds the strings that the
//!    dictionary has already, and new ones go to its text or to [`planes`].
//! 4. [`lists`] codes the integers and bytes that all of these produce.
//!
//! [`writer`] and [`chooser`] choose a coding for each column, [`coder`] applies it, and [`reader`] undoes
//! it.

mod chooser;
mod coder;
mod entries;
mod lists;
mod numbers;
mod planes;
mod predict;
mod reader;
mod recalls;
mod references;
mod related;
mod renderer;
mod sections;
mod shapes;
mod shift;
mod values;
mod writer;

pub(super) use coder::Target;
pub(super) use entries::EntryCoding;
pub(super) use planes::Order;
#[cfg(feature = "search")]
pub(super) use reader::alone::Wanted;
pub(super) use reader::{Added, ColumnReader};
pub(super) use sections::Sections;
pub(super) use shapes::{SHORT_LIMIT, TAIL, VALUE_LIMIT, digit_count, digit_places, fraction_len, slack_of};
pub(super) use shift::Shift;
pub(super) use values::Column;
pub(super) use writer::ColumnWriter;
