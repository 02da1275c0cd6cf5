//! What a source that can seek makes possible: seek, tail, split, summary and append.
//!
//! These find records through the index or by walking from header to header. They never scan for the
//! magic, so nothing in a payload can mislead them.

mod append;
mod extent;
#[cfg(feature = "cli")]
pub(crate) mod foreign;
mod layout;
mod lines;
mod replay;
mod seek;
mod summary;
mod tail;
mod walk;

pub use append::{append, prepare_append};
pub(crate) use append::{append_options, is_named, lock_named, repair};
pub(crate) use layout::Layout;
pub use lines::split;
pub use summary::Summary;
