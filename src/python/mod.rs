//! The extension module behind the Python package, whose own sources are in the folders beside this file.
//!
//! Python's objects go in, and compressed or decoded bytes come out. The module codes, searches and decides
//! which bytes to fetch. Opening files, modes, text and all that concerns
//! fsspec or Spark are left to Python. `huffstream/_native.pyi` has the signatures.

mod arrow;
mod buffers;
mod decoded;
mod errors;
mod follow;
mod fork;
mod locks;
mod log;
mod ranges;
mod reader;
mod search;
mod sink;
mod source;
mod writer;

#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use super::arrow::string_column;
    #[pymodule_export]
    use super::fork::note_fork;
    #[pymodule_export]
    use super::locks::open_locked;
    #[pymodule_export]
    use super::log::Log;
    #[pymodule_export]
    use super::ranges::{divide_by_size, find_share, survey, tail};
    #[pymodule_export]
    use super::reader::{Reader, decompress};
    #[pymodule_export]
    use super::search::{Histogram, Merge, Query, Search, local_zone, read_range, widen};
    #[pymodule_export]
    use super::writer::{Options, Writer, compress, write};

    #[pymodule_export]
    const BUFFER_SIZE: usize = super::reader::BUFFER_SIZE;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const DEFAULT_SEGMENT_SIZE: u64 = crate::WriterOptions::DEFAULT_SEGMENT_SIZE;
}
