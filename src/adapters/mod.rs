//! The readers and writers. They move bytes between the coders and any source or sink, and know nothing of
//! the format.

pub(crate) mod audit;
#[cfg(feature = "cli")]
mod coders;
pub(crate) mod inbox;
mod one_shot;
pub(crate) mod outbox;
pub(crate) mod read_state;
mod reader;
pub mod report;
mod reversed;
#[cfg(feature = "tokio")]
mod tokio;
mod write_state;
mod writer;

#[cfg(feature = "cli")]
pub(crate) use coders::{Coders, is_quick_to_decode};
#[cfg(feature = "search")]
pub(crate) use inbox::Inbox;
pub use one_shot::{compress, compress_with, decompress, decompress_with};
pub use reader::HuffmanReader;
pub use reversed::{DecodingWriter, EncodingReader};
#[cfg(feature = "tokio")]
pub use tokio::{AsyncHuffmanReader, AsyncHuffmanWriter};
pub use writer::HuffmanWriter;
