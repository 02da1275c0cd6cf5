//! Canonical Huffman codes over bytes.

pub(crate) mod histogram;
pub(crate) mod lengths;
pub(crate) mod streams;
pub(crate) mod table;
