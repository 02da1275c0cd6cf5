//! Streaming compression for logs.
//!
//! Lines are split into templates and columns of numbers, and other data goes through LZ77 and Huffman
//! coding. Every block has a checksum. A stream can be flushed after each line, and a file can be read
//! from the middle, appended to, and recovered after damage.
//!
//! ```
//! use std::io::{Write, read_to_string};
//! use huffstream::{HuffmanReader, HuffmanWriter};
//!
//! let mut writer = HuffmanWriter::new(Vec::new());
//! writeln!(writer, "12:00:01 GET /index.html 200")?;
//! let stream = writer.finish()?;
//!
//! let text = read_to_string(HuffmanReader::new(&stream[..]))?;
//! assert_eq!(text, "12:00:01 GET /index.html 200\n");
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! # What to use
//!
//! | to | compress | decompress |
//! |---|---|---|
//! | work on a whole buffer | [`compress`], [`compress_with`] | [`decompress`], [`decompress_with`] |
//! | wrap a file, pipe or socket | [`HuffmanWriter`] | [`HuffmanReader`] |
//! | keep a service's log, with rotation | [`LogFile`] | [`Follower`] |
//! | face the other way | [`EncodingReader`] | [`DecodingWriter`] |
//! | use tokio | `AsyncHuffmanWriter` | `AsyncHuffmanReader` |
//! | do your own I/O, on [`bytes`] buffers | [`Encoder`] | [`Decoder`] |
//! | set levels, threads and limits | [`WriterOptions`] | [`ReaderOptions`] |
//!
//! All of them make and read the same format. A fault in a stream is an [`Error`], which the adapters
//! wrap in an [`io::Error`](std::io::Error).
//!
//! - **Large files.** A [`HuffmanReader`] can [seek](std::io::Seek) and [`tail`](HuffmanReader::tail),
//!   [`split`] shares a file among workers, and [`Summary`] describes one. Write with
//!   [segments](WriterOptions::segment_size) to make these fast.
//! - **Live and damaged files.** See [`append`] and [`ReaderOptions::recover`].
//! - **Looking inside.** [`huffman`] builds and uses canonical codes, and [`report`] shows where a
//!   stream's bytes went.
//!
//! # Features
//!
//! | feature | default | adds |
//! |---|---|---|
//! | `cli` | on | the commands `huff` and `huffgrep`; turn it off to leave out their dependencies |
//! | `capi` | off | the functions of the C library, which `huffstream.h` declares |
//! | `search` | on with `cli` | the `search` module, which finds the lines that match a regex |
//! | `tokio` | off | `AsyncHuffmanWriter` and `AsyncHuffmanReader` |
//!
//! # Limits
//!
//! The checksums detect accidents, not tampering. Compressing a secret beside text that an attacker
//! chooses leaks it through the size. For input that you do not trust, set
//! [`max_decoded_size`](ReaderOptions::max_decoded_size) and [`max_memory`](ReaderOptions::max_memory).

// The layers, from the bottom up. Each uses only those before it, and `docs/architecture.md` explains them.
mod cpu;

mod base;

mod arithmetic;
pub mod huffman;

mod arrays;

mod lz;

mod lines;

mod methods;

mod stream;

mod threads;

mod adapters;

mod files;

mod log;
#[cfg(feature = "search")]
pub mod search;

#[cfg(feature = "capi")]
#[doc(hidden)]
pub mod capi;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "python")]
mod python;
#[doc(hidden)]
pub mod unstable;
// The viewer calls into its web page, so it links only as WebAssembly. Clippy checks it on any target.
#[cfg(all(feature = "viewer", any(target_family = "wasm", clippy)))]
mod viewer;

#[cfg(feature = "tokio")]
pub use adapters::{AsyncHuffmanReader, AsyncHuffmanWriter};
pub use adapters::{DecodingWriter, EncodingReader, HuffmanReader, HuffmanWriter, report};
pub use adapters::{compress, compress_with, decompress, decompress_with};
pub use files::{Summary, append, prepare_append, split};
pub use log::{FollowEvent, FollowFrom, Follower, LogEvent, LogFile, LogOptions};
pub use methods::{Level, Method};
pub use stream::error::{Error, ErrorKind};
pub use stream::options::{ReaderOptions, WriterOptions};
pub use stream::{Decoder, Encoder, LostRange, is_compressed};

/// Runs the manual's examples as tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;

    #[doc = include_str!("../docs/library.md")]
    struct Library;

    #[doc = include_str!("../docs/methods.md")]
    struct Methods;

    #[cfg(feature = "search")]
    #[doc = include_str!("../docs/search.md")]
    struct Search;
}
