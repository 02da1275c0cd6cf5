//! The commands: arguments, files and messages. The programs in `src/bin` only call them, and nothing here
//! is part of the public API.

#[cfg(not(unix))]
compile_error!("the commands need a Unix-like system; the library builds with --no-default-features");

mod generate;
mod heap;
pub mod huff;
pub mod huffgrep;
mod text;

/// What `--version` prints after a command's name.
const VERSION: &str =
    concat!(env!("CARGO_PKG_VERSION"), " (reads huff formats 1 and 2, gzip, zstd, xz, lzma and bzip2)");
