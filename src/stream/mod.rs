//! The container. Plain bytes go in and records come out, or the reverse. It adds framing, checksums,
//! segments and the index to the blocks that `methods` codes. Nothing here does I/O.
//!
//! A stream is a series of records, and the low two bits of a record's first byte give its form:
//! three sizes of [`block`] header, or a control record ([`restart`], [`control`]).

mod block;
mod control;
mod cutter;
mod decoder;
mod encoder;
pub(crate) mod error;
pub(crate) mod foreign;
mod framer;
mod index;
mod layout;
mod line_count;
mod magic;
pub(crate) mod options;
mod parser;
mod record;
mod recovery;
mod restart;
mod segment;
#[cfg(feature = "search")]
mod skipper;
mod torn;

pub(crate) use block::BlockHeader;
pub(crate) use control::End;
pub(crate) use cutter::Cutter;
pub use decoder::Decoder;
pub(crate) use decoder::Step;
pub use encoder::Encoder;
pub(crate) use framer::Framer;
pub(crate) use index::Thinned;
pub(crate) use layout::Layout;
pub(crate) use line_count::{MIN_COUNTED_LEN, count_newlines, line_count};
pub use magic::is_compressed;
pub(crate) use parser::{Next, Parser};
pub(crate) use record::{MAX_OFFSET, Output, Place, Point};
pub use recovery::LostRange;
#[cfg(all(feature = "viewer", any(target_family = "wasm", clippy)))]
pub(crate) use restart::{MARKER_LEN, Restart};
pub(crate) use segment::{SegmentDecoder, SegmentEncoder, Written};
#[cfg(feature = "search")]
pub use skipper::Skipped;
#[cfg(feature = "search")]
pub(crate) use skipper::{Demand, Skipper};
pub(crate) use torn::{damaged_length, possible_mends};
