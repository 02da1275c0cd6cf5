//! LZ77: match finders, parsers, and the coding of what they find.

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
pub(crate) use writer::SequenceWriter;
