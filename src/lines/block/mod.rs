//! Turns a long block of lines into its payload, and back.

mod additions;
mod deal;
#[cfg(feature = "search")]
mod deferred;
mod layout;
mod reader;
mod render;
mod scout;
mod writer;

#[cfg(feature = "search")]
pub(crate) use deferred::{Begun, Opened};
pub(super) use reader::BlockReader;
pub(super) use scout::scout;
pub(super) use writer::BlockWriter;
