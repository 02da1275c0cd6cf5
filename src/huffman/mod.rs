//! Canonical Huffman codes over bytes, built by the same code that the compressor runs.
//!
//! Count the bytes into [`Frequencies`], build a [`Code`], and use it to encode and decode. A
//! canonical code is fixed by its lengths alone, so they are all that a receiver needs.
//!
//! ```
//! use huffstream::huffman::{Code, Frequencies};
//!
//! let text = b"ABRACADABRA";
//! let code = Code::optimal(&Frequencies::of(text), 15)?;
//! assert_eq!(code.codeword(b'A').unwrap().to_string(), "0");
//!
//! let (packed, bits) = code.encode(text)?;
//! assert_eq!((packed.len(), bits), (3, 23));
//!
//! let receiver = Code::from_lengths(code.lengths())?;
//! assert_eq!(receiver.decode(&packed, bits)?, text);
//! # Ok::<(), huffstream::huffman::CodeError>(())
//! ```

mod code;
mod frequencies;
pub(crate) mod histogram;
pub(crate) mod lengths;
mod pairs;
pub(crate) mod streams;
pub(crate) mod table;

pub use code::{Code, CodeError, Codeword};
pub use frequencies::Frequencies;
