//! Finds the lines of a log that match a pattern, within a range of times if one is given. It needs the
//! `search` feature.
//!
//! ```
//! use huffstream::search::{Pattern, Search};
//!
//! let stream = huffstream::compress(b"GET /a 200\nGET /b 404\nGET /c 500\n");
//! let pattern = Pattern::new(r" [45]\d\d$")?;
//! let lines = Search::new(&pattern, &stream[..]).collect::<Result<Vec<_>, _>>()?;
//! assert_eq!(lines.len(), 2);
//! assert_eq!((lines[0].number(), lines[0].offset(), lines[0].bytes()), (2, 11, &b"GET /b 404"[..]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A [`Filter`] adds times, records and further patterns. [`Merge`] puts the results of several searches in
//! order of time, and a [`Histogram`] counts them by time.

// What is asked.
mod filter;
mod pattern;
mod query;
mod time;

// Where the bytes come from: a source yields pieces of text, and skips blocks that cannot match.
mod blocks;
mod needles;
mod segments;
mod source;

// The scanner joins the pieces into lines, and sorts those into runs for a sink.
mod encoding;
mod records;
mod run;
mod sample;
mod scanner;
mod selector;

// Whole files, in jobs that threads can share.
mod parallel;

// What takes the runs. The printer of `huffgrep` is another sink.
mod found;
mod histogram;
mod iterator;
mod merge;

pub use filter::Filter;
pub use found::Line;
pub use histogram::Histogram;
pub use iterator::Search;
pub use merge::Merge;
pub use pattern::{Pattern, PatternError, PatternOptions, Syntax};
pub use time::{TimeError, Warning};

/// The parts that `huffgrep`, the Python package and the tests build on.
pub(crate) mod stages {
    pub use super::blocks::Blocks;
    #[cfg(feature = "cli")]
    pub(crate) use super::iterator::UNFINISHED;
    #[cfg(feature = "cli")]
    pub(crate) use super::parallel::{Input, Queue, Stream};
    pub use super::pattern::matcher::Spans;
    pub use super::pattern::requirement::{Certainty, Clause, Literal, Requirement};
    #[cfg(feature = "python")]
    pub(crate) use super::pattern::rewrite::map_leaves;
    pub use super::query::Query;
    pub use super::run::{Run, Sink, count_lines};
    #[cfg(feature = "cli")]
    pub(crate) use super::run::{lines, split_first, split_last};
    pub use super::scanner::Scanner;
    pub use super::source::{Piece, SkipPolicy, Skipped, Source};
    #[cfg(feature = "cli")]
    pub(crate) use super::time::to_timestamp;

    /// What a line must contain to match `pattern`.
    pub fn requirement(pattern: &super::Pattern) -> &std::sync::Arc<Requirement> {
        pattern.requirement()
    }
}
