//! Compiles patterns. Their text goes in, and out come a [`matcher`], which finds the lines that match, and a
//! [`requirement`], which says what strings such a line must hold.

mod error;
mod lanes;
mod literals;
pub(super) mod matcher;
mod posix;
pub(super) mod requirement;
pub(super) mod rewrite;

use std::fmt;
use std::sync::Arc;

use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Hir, Look};

pub use error::PatternError;
use matcher::{Matcher, Spans};
pub use posix::Syntax;
use requirement::Requirement;

/// How patterns are read.
///
/// ```
/// use huffstream::search::{PatternOptions, Syntax};
///
/// let pattern = PatternOptions::new().syntax(Syntax::Fixed).ignore_case(true).build(["error", "[warn]"])?;
/// # Ok::<(), huffstream::search::PatternError>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct PatternOptions {
    syntax: Syntax,
    ignore_case: bool,
    whole_words: bool,
    whole_lines: bool,
    bytes: bool,
}

impl PatternOptions {
    /// Rust's syntax on UTF-8 text, matching case, anywhere in a line.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the language.
    pub fn syntax(self, syntax: Syntax) -> Self {
        Self { syntax, ..self }
    }

    /// Lets letters match in either case.
    pub fn ignore_case(self, ignore_case: bool) -> Self {
        Self { ignore_case, ..self }
    }

    /// Allows no letter, digit or underscore on either side of a match.
    pub fn whole_words(self, whole_words: bool) -> Self {
        Self { whole_words, ..self }
    }

    /// Allows nothing on either side of a match.
    pub fn whole_lines(self, whole_lines: bool) -> Self {
        Self { whole_lines, ..self }
    }

    /// When false, `.` is any one byte, and only ASCII has letters and cases.
    pub fn unicode(self, unicode: bool) -> Self {
        Self { bytes: !unicode, ..self }
    }

    /// A pattern that matches a line if any of `patterns` does.
    ///
    /// # Errors
    /// If one is malformed or uses what is not supported, or if they are too big.
    pub fn build(self, patterns: impl IntoIterator<Item: AsRef<[u8]>>) -> Result<Pattern, PatternError> {
        let each = patterns.into_iter().map(|pattern| self.parse(pattern.as_ref()));
        let any = Hir::alternation(each.collect::<Result<_, _>>()?);
        let between = |start, end, hir| Hir::concat(vec![Hir::look(start), hir, Hir::look(end)]);
        let hir = match (self.whole_lines, self.whole_words, self.bytes) {
            (true, _, _) => between(Look::Start, Look::End, any),
            (_, true, true) => between(Look::WordStartHalfAscii, Look::WordEndHalfAscii, any),
            (_, true, false) => between(Look::WordStartHalfUnicode, Look::WordEndHalfUnicode, any),
            _ => any,
        };
        let requirement = Arc::new(literals::requirement(&hir));
        let matcher = Matcher::new(&hir, &requirement)?;
        Ok(Pattern(Arc::new(Compiled { syntax: self.syntax, hir, matcher, requirement })))
    }

    fn parse(self, pattern: &[u8]) -> Result<Hir, PatternError> {
        let regex = match self.syntax {
            Syntax::Rust => String::from_utf8(pattern.to_vec())
                .map_err(|_| PatternError::new(r"the pattern is not UTF-8; write a byte as (?-u:\xFF)"))?,
            syntax => posix::translate(pattern, syntax, !self.bytes).map_err(PatternError::new)?,
        };
        let mut parser =
            ParserBuilder::new().utf8(false).unicode(!self.bytes).case_insensitive(self.ignore_case).build();
        // The parser's full message draws the pattern, which may not be the one that the user wrote.
        let hir = parser.parse(&regex).map_err(|error| match error {
            regex_syntax::Error::Parse(error) => PatternError::new(error.kind()),
            regex_syntax::Error::Translate(error) => PatternError::new(error.kind()),
            other => PatternError::new(other),
        })?;
        if hir.properties().look_set().contains_anchor_crlf() {
            return Err(PatternError::new(r"CRLF mode is not supported; write \r?$"));
        }
        Ok(rewrite::within_line(&hir))
    }
}

/// What to look for in each line. A match never holds a newline. Clones are cheap.
#[derive(Clone)]
pub struct Pattern(Arc<Compiled>);

struct Compiled {
    syntax: Syntax,
    hir: Hir,
    matcher: Matcher,
    requirement: Arc<Requirement>,
}

impl Pattern {
    /// A regex in [Rust's syntax](Syntax::Rust). [`PatternOptions`] makes the other kinds.
    ///
    /// # Errors
    /// If it is malformed or too big.
    pub fn new(regex: &str) -> Result<Self, PatternError> {
        PatternOptions::new().build([regex])
    }

    pub(super) fn matcher(&self) -> &Matcher {
        &self.0.matcher
    }

    pub(super) fn requirement(&self) -> &Arc<Requirement> {
        &self.0.requirement
    }
}

impl Spans {
    /// Compiles `pattern` again, for this use.
    ///
    /// # Errors
    /// If it is too big.
    pub fn new(pattern: &Pattern) -> Result<Self, PatternError> {
        Self::compile(&pattern.0.hir, pattern.0.syntax != Syntax::Rust)
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Pattern").field(&self.0.hir.to_string()).finish()
    }
}
