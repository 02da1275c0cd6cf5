//! The codings of a column, each with its writer and its reader side by side.
//!
//! A key [`predict`]s most cells, [`references`] name the entries of the rest, and the [`entries`] are
//! text, [`numbers`] or [`planes`]. All of them end in [`lists`].

mod chooser;
mod coder;
mod entries;
mod lists;
mod numbers;
mod planes;
mod predict;
mod reader;
mod references;
mod shapes;
mod store;
mod values;
mod writer;

pub(super) use reader::ColumnReader;
pub(super) use store::Store;
pub(super) use values::Column;
pub(super) use writer::ColumnWriter;
