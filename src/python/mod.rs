//! The extension module behind the Python package, whose own sources are in the folders beside this file.
//!
//! It decodes, encodes and decides which bytes to fetch. Opening files, modes, text and all that concerns
//! fsspec or Spark are left to Python. `huffstream/_native.pyi` has the signatures.

mod arrow;
mod errors;
mod file;
mod ranges;
mod reader;
mod search;
mod writer;

#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use super::arrow::string_column;
    #[pymodule_export]
    use super::ranges::{survey, tail};
    #[pymodule_export]
    use super::reader::{Reader, decompress};
    #[pymodule_export]
    use super::search::{Query, Search};
    #[pymodule_export]
    use super::writer::{Options, Writer, compress};

    #[pymodule_export]
    const BUFFER_SIZE: usize = super::reader::BUFFER_SIZE;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const DEFAULT_SEGMENT_SIZE: u64 = crate::WriterOptions::DEFAULT_SEGMENT_SIZE;
}
