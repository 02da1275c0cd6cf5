//! The codings of a column, each with its writer and its reader side by side.
//!
//! A key [`predict`]s most cells, [`references`] name the entries of the rest, and the [`entries`] are
//! [`numbers`], or strings: old ones that it [`recalls`], and new ones as text or [`planes`]. All of them end in [`lists`].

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
mod sections;
mod shapes;
mod shift;
mod values;
mod writer;

pub(super) use coder::Target;
pub(super) use entries::EntryCoding;
pub(super) use planes::Order;
pub(super) use reader::{Added, ColumnReader};
pub(super) use sections::Sections;
pub(super) use shapes::{SHORT_LIMIT, TAIL, VALUE_LIMIT, digit_count, digit_places, fraction_len, slack_of};
pub(super) use shift::Shift;
pub(super) use values::Column;
pub(super) use writer::ColumnWriter;
