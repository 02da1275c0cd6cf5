//! Moves bytes between the stream layer and sources, sinks, files and threads.

mod files;
mod inbox;
mod one_shot;
mod outbox;
mod parallel;
mod read_state;
mod reader;
mod shells;
#[cfg(feature = "tokio")]
mod tokio;
mod write_state;
mod writer;

pub use files::{Summary, append, prepare_append, split};
pub use one_shot::{compress, decompress};
pub use reader::HuffmanReader;
pub use shells::{DecodingWriter, EncodingReader};
#[cfg(feature = "tokio")]
pub use tokio::{AsyncHuffmanReader, AsyncHuffmanWriter};
pub use writer::HuffmanWriter;

/// Runs the manual's examples as tests.
#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
struct Manual;
