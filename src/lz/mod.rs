//! LZ77. Bytes go in and sequences come out, each of them some literals and then a match.
//!
//! [`Matcher`] is the front for the parsers [`greedy`], [`lazy`] and [`optimal`], the last two of which search
//! with [`rows`] or a [`tree`]. [`SequenceWriter`] and [`compact`] code the sequences, and [`SequenceReader`]
//! and [`compact`] decode them into a [`History`].

pub(crate) mod compact;
mod finder;
mod greedy;
mod history;
mod lazy;
mod matcher;
mod offsets;
mod optimal;
mod parsed;
mod prices;
mod reader;
mod repeats;
mod rows;
mod sequence;
mod tree;
mod writer;

pub(crate) use finder::hash;
pub(crate) use history::{History, SLACK};
pub(crate) use matcher::{Effort, Matcher, Parser};
pub(crate) use parsed::Parsed;
pub(crate) use reader::SequenceReader;
pub(crate) use repeats::Repeats;
pub(crate) use sequence::Sequence;
pub(crate) use writer::SequenceWriter;
