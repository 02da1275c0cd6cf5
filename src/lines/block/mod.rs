//! A long block of lines to its payload and back.

mod additions;
mod deal;
mod layout;
mod reader;
mod render;
mod scout;
mod writer;

pub(super) use additions::Bounds;
#[cfg(feature = "search")]
pub(super) use layout::{Budget, Layout};
pub(super) use reader::BlockReader;
pub(super) use scout::scout;
pub(super) use writer::BlockWriter;
