//! Moves bytes between the stream layer and sources, sinks, files and threads.

mod audit;
mod coders;
mod files;
mod inbox;
mod log;
mod one_shot;
mod outbox;
mod parallel;
mod read_state;
mod reader;
mod reversed;
#[cfg(feature = "tokio")]
mod tokio;
mod write_state;
mod writer;

pub use files::{Summary, append, prepare_append, split};
#[cfg(feature = "search")]
pub(crate) use inbox::Inbox;
pub use log::{LogEvent, LogFile, LogOptions};
pub use one_shot::{compress, decompress};
pub use reader::HuffmanReader;
pub use reversed::{DecodingWriter, EncodingReader};
#[cfg(feature = "tokio")]
pub use tokio::{AsyncHuffmanReader, AsyncHuffmanWriter};
pub use writer::HuffmanWriter;

/// What the command needs beyond the public API.
pub mod command {
    pub use super::coders::{Coders, is_quick_to_decode};
    pub use super::log::{Hooks, Target, rotated_files, start_log, written_len};
    pub use super::parallel::Observer;
}
