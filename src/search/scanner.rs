//! Joins a source's pieces into lines, and sorts those into runs that are selected and runs that are not.

use std::io::{self, ErrorKind};
use std::mem;
use std::ops::ControlFlow::{self, Continue};

use memchr::memchr;

use super::Pattern;
use super::matcher::{Matcher, line_start};
use super::source::{Piece, SkipPolicy, Skipped, Source};
use crate::stream::count_newlines;

/// A NUL this near the start makes a file binary from its first line, as in GNU grep's first buffer.
const BINARY_PROBE: u64 = 96 << 10;
/// Text with NULs is copied so much at a time.
const COPY_LEN: usize = 64 << 10;

/// Whole lines, of which only the input's last can lack its newline. The runs add up to the input.
#[derive(Clone, Copy, Debug)]
pub enum Run<'a> {
    /// Lines that the query asks for.
    Selected(&'a [u8]),
    /// Lines that it does not.
    Passed(&'a [u8]),
    /// Lines that are not shown, of which `matches` are selected.
    Skipped(Skipped),
    /// The input is binary from here on, and each NUL is shown as a newline.
    Binary,
}

/// Takes runs in order.
pub trait Sink {
    /// Breaks if it wants no more.
    fn take(&mut self, run: Run) -> ControlFlow<()>;
}

/// How much a sink needs to see.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// Only how many lines are selected, and no more than this many.
    Count(u64),
    /// The selected lines.
    Selected,
    /// Every line.
    Everything,
}

/// What to select, and what must be known of it.
#[derive(Clone, Copy, Debug)]
pub struct Query {
    /// Selects the lines that do not match.
    pub invert: bool,
    /// What may be left out.
    pub detail: Detail,
    /// Whether to look for NULs.
    pub detect_binary: bool,
    /// Whether the lengths of skipped lines are wanted.
    pub offsets: bool,
    /// Whether the number of skipped lines is wanted.
    pub numbers: bool,
}

/// Searches one input at a time. It copies only a line that lies in more than one piece.
#[derive(Debug)]
pub struct Scanner {
    pattern: Pattern,
    matcher: Matcher,
    pub(super) query: Query,
    /// The start of a line whose end has yet to come.
    partial: Vec<u8>,
    /// Not above the position of the next piece in the input.
    position: u64,
    is_binary: bool,
    without_nuls: Vec<u8>,
}

impl Scanner {
    /// A scanner at the start of an input.
    pub fn new(pattern: &Pattern, query: Query) -> Self {
        Self {
            pattern: pattern.clone(),
            matcher: pattern.matcher().clone(),
            query,
            partial: Vec::new(),
            position: 0,
            is_binary: false,
            without_nuls: Vec::new(),
        }
    }

    /// Gets ready for another input, of which it will see the lines from `position` on.
    pub fn restart(&mut self, position: u64) {
        self.partial.clear();
        (self.position, self.is_binary) = (position, false);
    }

    /// Searches one piece. It breaks at the end of the input, or if the sink does.
    ///
    /// # Errors
    /// If the source fails, after which it may be called again, or a line does not fit in memory.
    pub fn step(&mut self, source: &mut dyn Source, sink: &mut impl Sink) -> io::Result<ControlFlow<()>> {
        let Query { invert, detail, detect_binary, .. } = self.query;
        let policy = (!invert && detail != Detail::Everything).then(|| SkipPolicy {
            requirement: self.pattern.requirement(),
            may_count: matches!(detail, Detail::Count(_)),
            needs_nul: detect_binary,
            needs_first_line: false,
        });
        match source.next(policy.as_ref()) {
            Ok(Some(Piece::Text(text))) => {
                // A line without end is the one thing that can exhaust memory.
                if !self.partial.is_empty() {
                    self.partial.try_reserve(memchr(b'\n', text).map_or(text.len(), |end| end + 1))?;
                }
                Ok(self.text(text, sink))
            }
            Ok(Some(Piece::Skipped(skipped))) => {
                assert!(self.partial.is_empty(), "a source skipped the rest of a line");
                self.position += skipped.len;
                Ok(sink.take(Run::Skipped(skipped)))
            }
            Ok(None) => {
                let _ = self.select_partial(sink);
                Ok(ControlFlow::Break(()))
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => Ok(Continue(())),
            Err(error) => Err(error),
        }
    }

    fn text(&mut self, mut text: &[u8], sink: &mut impl Sink) -> ControlFlow<()> {
        let position = self.position;
        self.position += text.len() as u64;
        let Some(nul) = self.query.detect_binary.then(|| memchr(0, text)).flatten() else {
            return self.join(text, sink);
        };
        if !mem::replace(&mut self.is_binary, true) {
            if position + nul as u64 >= BINARY_PROBE {
                self.join(&text[..nul], sink)?;
                text = &text[nul..];
            }
            sink.take(Run::Binary)?;
        }
        let mut copy = mem::take(&mut self.without_nuls);
        let flow = text.chunks(COPY_LEN).try_for_each(|chunk| {
            if memchr(0, chunk).is_none() {
                return self.join(chunk, sink);
            }
            copy.clear();
            copy.extend(chunk.iter().map(|&byte| if byte == 0 { b'\n' } else { byte }));
            self.join(&copy, sink)
        });
        self.without_nuls = copy;
        flow
    }

    fn join(&mut self, mut text: &[u8], sink: &mut impl Sink) -> ControlFlow<()> {
        if !self.partial.is_empty()
            && let Some(end) = memchr(b'\n', text)
        {
            self.partial.extend_from_slice(&text[..=end]);
            text = &text[end + 1..];
            self.select_partial(sink)?;
        }
        let (lines, rest) = text.split_at(line_start(text, text.len()));
        self.partial.extend_from_slice(rest);
        select(&mut self.matcher, self.query, lines, sink)
    }

    fn select_partial(&mut self, sink: &mut impl Sink) -> ControlFlow<()> {
        let flow = select(&mut self.matcher, self.query, &self.partial, sink);
        self.partial.clear();
        flow
    }
}

/// How many lines there are in `lines`, the last of which may lack its newline.
pub fn count_lines(lines: &[u8]) -> u64 {
    lines.split_last().map_or(0, |(_, rest)| count_newlines(rest) + 1)
}

fn select(matcher: &mut Matcher, query: Query, lines: &[u8], sink: &mut impl Sink) -> ControlFlow<()> {
    if lines.is_empty() {
        return Continue(());
    }
    if let Detail::Count(most) = query.detail {
        let mut found = 0;
        let _ = matcher.each_line(lines, |_, _| {
            found += 1;
            if found < most || query.invert { Continue(()) } else { ControlFlow::Break(()) }
        });
        let matches = if query.invert { count_lines(lines) - found } else { found };
        let newlines = if query.numbers { count_newlines(lines) } else { 0 };
        return sink.take(Run::Skipped(Skipped { len: lines.len() as u64, newlines, matches }));
    }
    let mut give = |text: &[u8], matches: bool| match text {
        [] => Continue(()),
        _ if matches != query.invert => sink.take(Run::Selected(text)),
        _ => sink.take(Run::Passed(text)),
    };
    if matcher.matches_all {
        return give(lines, true);
    }
    let mut done = 0;
    matcher.each_line(lines, |inside, end| {
        let start = line_start(lines, inside);
        give(&lines[mem::replace(&mut done, end)..start], false)?;
        give(&lines[start..end], true)
    })?;
    give(&lines[done..], false)
}
