//! Streaming compression for logs.

mod arrays;
mod bits;
mod buffer;
mod cpu;
mod fault;
mod huffman;
mod ledger;
mod methods;
mod payload;
#[doc(hidden)]
pub mod unstable;

pub use methods::{Level, Method};
