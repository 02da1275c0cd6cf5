//! Moves bytes between the stream layer and sources, sinks, files and threads.

mod inbox;
mod one_shot;
mod outbox;
mod parallel;
mod read_state;
mod reader;
mod write_state;
mod writer;

pub use one_shot::{compress, decompress};
pub use reader::HuffmanReader;
pub use writer::HuffmanWriter;
