//! LZ77: match finders, parsers, and the coding of what they find.

pub(super) mod compact;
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

pub(super) use finder::hash;
pub(super) use history::{History, SLACK};
pub(super) use matcher::{Effort, Matcher, Parser};
pub(super) use parsed::Parsed;
pub(super) use reader::SequenceReader;
pub(super) use repeats::Repeats;
pub(super) use writer::SequenceWriter;
