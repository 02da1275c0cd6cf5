//! Finds the lines that match in a block of lines, and the matches in one line.

use std::borrow::Cow;
use std::ops::{ControlFlow, Range};
use std::sync::{Arc, OnceLock};

use memchr::{memchr, memrchr};
use regex_automata::meta::Regex;
use regex_automata::nfa::thompson::WhichCaptures;
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::hir::{Hir, Look};

use super::error::PatternError;
use super::lanes::{Lanes, Stop, Stops, line_end};
use super::requirement::{Certainty, Clause, Requirement};
use super::rewrite::map_looks;

/// A pattern that needs more memory than this is refused as too big.
const MAX_NFA_SIZE: usize = 256 << 20;
/// The lazy DFA grows to this only if the pattern and the text need it.
const MAX_DFA_SIZE: usize = 32 << 20;
/// Less text than this is not worth sharing among lanes.
const MIN_LANES_LEN: usize = 2 << 10;
/// Lanes take this much at a time, so that a stretch with many matches leaves few of them idle.
const LANES_LEN: usize = 48 << 10;

fn compile(hir: &Hir, kind: MatchKind) -> Result<Regex, PatternError> {
    let config = Regex::config()
        .match_kind(kind)
        .utf8_empty(false)
        .which_captures(WhichCaptures::Implicit)
        .nfa_size_limit(Some(MAX_NFA_SIZE))
        .hybrid_cache_capacity(MAX_DFA_SIZE);
    let built = Regex::builder().configure(config).build_from_hir(hir);
    built.map_err(|_| PatternError::new("the pattern is too big"))
}

/// A regex for one line at a time.
#[derive(Clone, Debug)]
struct LineRegex {
    regex: Regex,
    /// Whether it looks for the edges of Unicode words, and can match only valid UTF-8.
    masks_invalid: bool,
}

impl LineRegex {
    fn new(hir: &Hir) -> Result<Self, PatternError> {
        let properties = hir.properties();
        let masks_invalid = properties.look_set().contains_word_unicode() && properties.is_utf8();
        Ok(Self { regex: compile(hir, MatchKind::LeftmostFirst)?, masks_invalid })
    }

    /// The engine finds no edge of a word beside invalid UTF-8, where grep does. A newline in its place
    /// is no letter, and matches nothing.
    fn prepare<'a>(&self, line: &'a [u8]) -> Cow<'a, [u8]> {
        if !self.masks_invalid || str::from_utf8(line).is_ok() {
            return Cow::Borrowed(line);
        }
        let chunks = line.utf8_chunks();
        chunks.flat_map(|chunk| chunk.valid().bytes().chain(chunk.invalid().iter().map(|_| b'\n'))).collect()
    }
}

/// Searches many lines in one pass.
#[derive(Clone, Debug)]
pub(in crate::search) struct Matcher {
    finder: Regex,
    /// A DFA cannot find the edges of Unicode words. So the finder ignores them, and this checks its lines.
    checker: Option<LineRegex>,
    /// Present if the pattern has no good string to look for. The lanes are built when first needed.
    lanes: Option<Arc<(Hir, OnceLock<Option<Lanes>>)>>,
    stops: Stops,
    /// Whether every line matches, as with the empty pattern, so that none need be searched.
    pub matches_all: bool,
}

impl Matcher {
    /// `hir` is for one line, and matches no newline.
    pub fn new(hir: &Hir, requirement: &Requirement) -> Result<Self, PatternError> {
        let needs_check = hir.properties().look_set().contains_word_unicode();
        let in_block = map_looks(hir, &|look| match look {
            Look::Start => Some(Look::StartLF),
            Look::End => Some(Look::EndLF),
            _ => (!needs_check).then_some(look),
        });
        let finder = compile(&in_block, MatchKind::LeftmostFirst)?;
        let is_weak = requirement.certainty == Certainty::Perhaps && requirement.clause.sure_len() < 2;
        Ok(Self {
            lanes: (is_weak || !finder.is_accelerated()).then(|| Arc::new((hir.clone(), OnceLock::new()))),
            finder,
            checker: needs_check.then(|| LineRegex::new(hir)).transpose()?,
            stops: Stops::default(),
            matches_all: requirement.clause == Clause::TRUE && requirement.certainty == Certainty::Always,
        })
    }

    /// Whether any of `lines` matches.
    pub fn matches_any(&mut self, lines: &[u8]) -> bool {
        !lines.is_empty()
            && (self.matches_all || self.each_line(lines, |_, _| ControlFlow::Break(())).is_break())
    }

    /// Calls `found` for each line that matches, with a position in it and the start of the next line.
    /// `lines` is not empty, and its last newline may be missing.
    #[inline]
    pub fn each_line<B>(
        &mut self,
        lines: &[u8],
        mut found: impl FnMut(usize, usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let lanes = self.lanes.as_deref().filter(|_| lines.len() >= MIN_LANES_LEN && lines.ends_with(b"\n"));
        let Some(lanes) = lanes.and_then(|(hir, lanes)| lanes.get_or_init(|| Lanes::new(hir)).as_ref())
        else {
            return self.each_found(lines, found);
        };
        let mut start = 0;
        while start < lines.len() {
            let window = &lines[start..line_end(lines, lines.len().min(start + LANES_LEN))];
            lanes.walk(window, &mut self.stops);
            for &Stop { at, next_line } in self.stops.iter().flatten() {
                let line = || &window[line_start(window, at)..next_line];
                if window[at].is_ascii() || self.each_found(line(), |_, _| ControlFlow::Break(())).is_break()
                {
                    found(start + at, start + next_line)?;
                }
            }
            start += window.len();
        }
        ControlFlow::Continue(())
    }

    /// As `each_line`, with the regex engine alone.
    #[inline]
    fn each_found<B>(
        &self,
        lines: &[u8],
        mut found: impl FnMut(usize, usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        // No line begins after the last newline, though an empty match would be found there.
        let text = lines.strip_suffix(b"\n").unwrap_or(lines);
        let mut start = 0;
        while start <= text.len()
            && let Some(hit) = self.finder.search_half(&Input::new(text).range(start..).earliest(true))
        {
            let inside = hit.offset();
            let end = memchr(b'\n', &text[inside..]).map_or(text.len(), |len| inside + len);
            if self.confirms(&text[start..end], inside - start) {
                found(inside, lines.len().min(end + 1))?;
            }
            start = end + 1;
        }
        ControlFlow::Continue(())
    }

    /// Whether the last line of `text` matches, given that the finder stopped at `inside`.
    #[inline]
    fn confirms(&self, text: &[u8], inside: usize) -> bool {
        let line = || &text[line_start(text, inside)..];
        self.checker.as_ref().is_none_or(|checker| checker.regex.is_match(&*checker.prepare(line())))
    }
}

/// The position after the last newline before `at`.
#[inline]
pub(in crate::search) fn line_start(lines: &[u8], at: usize) -> usize {
    memrchr(b'\n', &lines[..at]).map_or(0, |newline| newline + 1)
}

/// Finds the matches in a line.
#[derive(Debug)]
pub struct Spans {
    first: LineRegex,
    /// POSIX asks for the longest of the matches that begin first.
    longest: Option<Regex>,
}

impl Spans {
    pub(super) fn compile(hir: &Hir, is_posix: bool) -> Result<Self, PatternError> {
        let is_posix = is_posix && !hir.properties().is_literal();
        let longest = is_posix.then(|| compile(hir, MatchKind::All)).transpose()?;
        Ok(Self { first: LineRegex::new(hir)?, longest })
    }

    /// Calls `found` for each match that is not empty. `line` has no newline.
    pub fn each(&self, line: &[u8], mut found: impl FnMut(Range<usize>)) {
        let line = &*self.first.prepare(line);
        let mut from = 0;
        while from < line.len()
            && let Some(first) = self.first.regex.search(&Input::new(line).range(from..))
        {
            let rest = Input::new(line).range(first.start()..).anchored(Anchored::Yes);
            let longest = self.longest.as_ref().and_then(|longest| longest.search_half(&rest));
            let span = first.start()..longest.map_or(first.end(), |end| end.offset());
            from = span.end.max(span.start + 1);
            if !span.is_empty() {
                found(span);
            }
        }
    }
}
