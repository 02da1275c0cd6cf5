//! Finds the lines of a stream that match a pattern. It needs the `search` feature.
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

// A `source` yields pieces of a stream, the `scanner` joins them into lines and sorts those into runs
// with the `matcher`, and a sink takes the runs: `matches` here, and the printer in `huffgrep`.
mod blocks;
mod lanes;
mod matcher;
mod matches;
mod needles;
mod part;
mod pattern;
mod requirement;
mod scanner;
mod segments;
mod source;

pub use matches::{Line, Search};
pub use pattern::{Pattern, PatternError, PatternOptions, Syntax};

/// What `huffgrep` is built from.
pub(crate) mod stages {
    pub use super::blocks::{Blocks, Ending};
    pub use super::matcher::Spans;
    pub use super::requirement::{Certainty, Clause, Literal, Requirement};
    pub use super::scanner::{Detail, Query, Run, Scanner, Sink, count_lines};
    pub use super::segments::Segments;
    pub use super::source::{Piece, Plain, SkipPolicy, Skipped, Source};

    /// What a line must contain to match `pattern`.
    pub fn requirement(pattern: &super::Pattern) -> &std::sync::Arc<Requirement> {
        pattern.requirement()
    }
}
