//! Streaming compression for logs.

mod adapters;
mod arrays;
mod bits;
mod buffer;
mod cpu;
mod error;
mod fault;
pub mod huffman;
mod ledger;
mod methods;
mod options;
mod payload;
pub mod report;
mod stream;
#[doc(hidden)]
pub mod unstable;

#[cfg(feature = "tokio")]
pub use adapters::{AsyncHuffmanReader, AsyncHuffmanWriter};
pub use adapters::{DecodingWriter, EncodingReader, HuffmanReader, HuffmanWriter};
pub use adapters::{Summary, append, compress, decompress, prepare_append, split};
pub use error::{Error, ErrorKind};
pub use methods::{Level, Method};
pub use options::{ReaderOptions, WriterOptions};
pub use stream::{Decoder, Encoder, LostRange, is_compressed};
