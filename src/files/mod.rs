//! Works on a whole file, through a source that can seek. A position, a line or a part goes in, and a reader
//! that stands there comes out. This layer also describes files, appends to them, and reads those of other
//! compressors.
//!
//! It finds records through the index or by walking from header to header. It never scans for the
//! magic, so nothing in a payload can mislead it.

mod append;
#[cfg(feature = "search")]
mod cuts;
#[cfg(feature = "cli")]
mod excerpt;
mod extent;
#[cfg(feature = "cli")]
pub(crate) mod foreign;
mod layout;
mod lines;
#[cfg(any(feature = "cli", feature = "python"))]
mod range;
mod replay;
mod seek;
mod share;
mod split;
mod summary;
mod tail;
mod walk;

pub use append::{append, prepare_append};
pub(crate) use append::{append_options, is_named, lock_named, repair};
#[cfg(feature = "python")]
pub(crate) use cuts::Cut;
#[cfg(feature = "search")]
pub(crate) use cuts::Cuts;
#[cfg(feature = "cli")]
pub(crate) use excerpt::Excerpt;
pub use split::split;
pub use summary::Summary;
#[cfg(any(feature = "cli", feature = "python"))]
pub(crate) use {range::RangeReader, share::Share};
