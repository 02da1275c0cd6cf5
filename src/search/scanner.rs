//! Searches one input, or one part of it. A source's pieces go in, and runs of lines come out.
//!
//! Each piece passes through these steps, in the order of the methods below: its [`Encoding`] is undone, it
//! waits in the [`Sampler`] if the time format is not yet known, its NULs are noticed, it is joined into whole
//! lines, the lines of other parts are cut off, and the rest are selected, by [`Records`] if times matter.

use std::io::{self, ErrorKind};
use std::mem;
use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;
use std::sync::Arc;

use memchr::memchr;

use super::encoding::Encoding;
use super::pattern::matcher::line_start;
use super::query::Query;
use super::records::{Flow, Halt, Records, give};
use super::run::{Run, Sink, split_at_position};
use super::sample::{Head, Sampler};
use super::selector::Selector;
use super::source::{Piece, SkipPolicy, Skipped, Source};
use super::time::{Learned, Nanos, TimeError};
use crate::stream::count_newlines;

/// A NUL this near the start makes a file binary from its first line, as in GNU grep's first buffer.
const BINARY_PROBE: u64 = 96 << 10;
/// Text with NULs is copied this much at a time.
const COPY_LEN: usize = 64 << 10;

/// The part of an input that a scanner is to search. All positions are in the decoded bytes.
#[derive(Clone, Debug)]
pub(super) struct Part {
    /// Where the source is.
    pub position: u64,
    /// The part has the lines that begin in this range, taking `position` to begin one.
    pub lines: Range<u64>,
    /// No block that begins before this position reaches past the end of `lines`.
    pub last_cut: u64,
    /// The number of newlines before `position`, if all that comes before the part is to be given as skipped.
    pub newlines_before: Option<u64>,
    /// What the start of the file has shown, unless the part begins there.
    pub head: Head,
    /// When the file last changed.
    pub modified: Option<Nanos>,
}

impl Part {
    pub fn whole(modified: Option<Nanos>) -> Self {
        let (lines, head) = (0..u64::MAX, Head::default());
        Self { position: 0, lines, last_cut: u64::MAX, newlines_before: None, head, modified }
    }
}

/// Where a part's search has left off.
#[derive(Clone, Copy, Debug)]
pub(super) struct Handover {
    /// The position of the first line that it did not take, or `u64::MAX` if it took all.
    pub next_line: u64,
    /// Whether a line was seen to begin at the very end of the part's range.
    pub is_aligned: bool,
}

/// Searches one input at a time. It copies only a line, or a record, that lies in more than one piece.
#[derive(Debug)]
pub struct Scanner {
    query: Arc<Query>,
    selector: Selector,
    /// Room for text that is converted from UTF-16, and for text whose NULs are replaced.
    converted: Vec<u8>,
    without_nuls: Vec<u8>,
    progress: Progress,
}

#[derive(Debug)]
struct Progress {
    part: Part,
    has_begun: bool,
    encoding: Encoding,
    /// While times are needed, one of these two is present.
    sampler: Option<Sampler>,
    records: Option<Records>,
    /// The start of a line whose end has yet to come, and the position of that line.
    partial: Vec<u8>,
    line_position: u64,
    /// How many bytes of the source must be dropped, because it was rewound further than was asked.
    surplus: u64,
    /// No block is skipped before this position.
    full_until: u64,
    is_binary: bool,
    handover: Handover,
}

impl Progress {
    fn new(mut part: Part) -> Self {
        if part.head.is_utf16 && part.lines.start > 0 {
            part.lines.end = 0;
        }
        Self {
            has_begun: false,
            encoding: if part.position == 0 { Encoding::default() } else { Encoding::bytes() },
            sampler: None,
            records: None,
            partial: Vec::new(),
            line_position: part.position,
            surplus: 0,
            full_until: 0,
            is_binary: false,
            handover: Handover { next_line: u64::MAX, is_aligned: false },
            part,
        }
    }

    /// The position of the next piece.
    fn position(&self) -> u64 {
        self.line_position + self.partial.len() as u64
    }
}

impl Scanner {
    /// A scanner at the start of an input.
    pub fn new(query: Arc<Query>) -> Self {
        let (selector, progress) = (Selector::new(&query), Progress::new(Part::whole(None)));
        Self { query, selector, converted: Vec::new(), without_nuls: Vec::new(), progress }
    }

    /// Gets ready for another input.
    pub(super) fn restart(&mut self, part: Part) {
        self.progress = Progress::new(part);
    }

    /// Where the search left off, once `step` has come to the end.
    pub(super) fn handover(&self) -> Handover {
        self.progress.handover
    }

    /// Searches one piece. It breaks at the end of the input or of the part, or if the sink does.
    ///
    /// # Errors
    /// If the source fails, the times cannot be told, or a line does not fit in memory. It may be called again
    /// after `WouldBlock` and `TimedOut`.
    pub fn step(&mut self, source: &mut dyn Source, sink: &mut dyn Sink) -> io::Result<ControlFlow<()>> {
        let flow = if self.progress.has_begun { self.read_piece(source, sink) } else { self.begin(sink) };
        self.conclude(flow, Some(source))
    }

    /// Gives what can be given without more input, when a live stream has paused.
    pub(super) fn flush(&mut self, sink: &mut dyn Sink) -> io::Result<ControlFlow<()>> {
        let learned = self.progress.sampler.as_ref().and_then(|it| it.learn_early(&self.query.filter.time));
        let mut flow = learned.map_or(Continue(()), |learned| self.end_sample(learned, sink));
        if let (Continue(()), Some(records)) = (&flow, &mut self.progress.records) {
            flow = records.flush(&mut self.selector, sink);
        }
        self.conclude(flow, None)
    }

    fn conclude(&mut self, flow: Flow, source: Option<&mut dyn Source>) -> io::Result<ControlFlow<()>> {
        let progress = &mut self.progress;
        match flow {
            Continue(()) => return Ok(Continue(())),
            Break(Halt::Sink) => {}
            Break(Halt::End(next_line)) => progress.handover.next_line = next_line,
            Break(Halt::Failed(error)) => return Err(error),
            Break(Halt::Rewind(position)) => {
                let start = source.ok_or(ErrorKind::Unsupported)?.rewind(position)?;
                // Nothing is skipped for as long again as is decoded twice, so the total work stays linear.
                progress.full_until = 2 * progress.position() - start;
                (progress.line_position, progress.surplus) = (position, position - start);
                progress.partial.clear();
                return Ok(Continue(()));
            }
        }
        Ok(Break(()))
    }

    fn begin(&mut self, sink: &mut dyn Sink) -> Flow {
        self.progress.has_begun = true;
        let part = &mut self.progress.part;
        if part.lines.is_empty() {
            return Break(Halt::End(part.lines.start));
        }
        if let Some(newlines) = part.newlines_before {
            give(sink, Run::Skipped(Skipped { len: part.position, newlines, matches: 0 }))?;
        }
        match part.head.learned.take() {
            Some(learned) => return self.end_sample(Ok(learned), sink),
            None => self.progress.sampler = self.query.needs_times().then(|| Sampler::new(part.modified)),
        }
        Continue(())
    }

    /// What the source may leave out of the next block, if anything.
    fn policy<'q>(&mut self, query: &'q Query, can_rewind: bool) -> Option<SkipPolicy<'q>> {
        let progress = &self.progress;
        let (position, part) = (progress.position(), &progress.part);
        let is_in_last_segment = position >= part.last_cut;
        let may_skip = match &progress.records {
            Some(records) => {
                can_rewind && !progress.is_binary && !records.needs_next_lines(&mut self.selector)
            }
            None => progress.sampler.is_none() && !is_in_last_segment,
        };
        let is_text_needed = query.invert || query.has_context() || progress.encoding.is_utf16();
        let is_near_part = position + 1 >= part.lines.start && position >= progress.full_until;
        (may_skip && is_near_part && !is_text_needed && progress.surplus == 0).then(|| SkipPolicy {
            requirement: query.pattern.requirement(),
            may_count: query.only_counts && query.is_pattern_only(),
            // UTF-16 and compressed data have NULs, so a first block of either is not skipped.
            needs_nul: query.detects_binary || progress.encoding.is_undecided(),
            needs_first_line: progress.line_position < part.lines.start
                || progress
                    .records
                    .as_ref()
                    .is_some_and(|it| it.is_before_first_head() || is_in_last_segment),
        })
    }

    fn read_piece(&mut self, source: &mut dyn Source, sink: &mut dyn Sink) -> Flow {
        let query = self.query.clone();
        let policy = self.policy(&query, source.can_rewind());
        match source.next(policy.as_ref()) {
            Ok(Some(Piece::Text(bytes))) => {
                let dropped = self.progress.surplus.min(bytes.len() as u64);
                self.progress.surplus -= dropped;
                self.convert(&bytes[dropped as usize..], false, sink)?;
            }
            Ok(Some(Piece::Skipped(skipped))) => self.skip(skipped, sink)?,
            Ok(None) => {
                self.finish(true, sink)?;
                return Break(Halt::End(u64::MAX));
            }
            Err(error) => match error.kind() {
                ErrorKind::Interrupted => {}
                ErrorKind::WouldBlock | ErrorKind::TimedOut => return Break(Halt::Failed(error)),
                _ => match self.finish(false, sink) {
                    Break(Halt::Sink) => return Break(Halt::Sink),
                    _ => return Break(Halt::Failed(error)),
                },
            },
        }
        self.check_end()
    }

    /// Ends a part without times as soon as its last line has been taken, so that no more is read.
    fn check_end(&mut self) -> Flow {
        let progress = &mut self.progress;
        let (next_line, lines) = (progress.line_position, &progress.part.lines);
        progress.handover.is_aligned |= next_line == lines.end;
        let has_no_line = next_line < lines.start && progress.position() >= lines.end;
        let is_over = has_no_line || (next_line >= lines.end && progress.records.is_none());
        if is_over { Break(Halt::End(next_line)) } else { Continue(()) }
    }

    fn skip(&mut self, skipped: Skipped, sink: &mut dyn Sink) -> Flow {
        if self.progress.encoding.is_undecided() {
            self.convert(&[], true, sink)?;
        }
        assert!(self.progress.partial.is_empty(), "a source skipped the rest of a line");
        let at = self.progress.line_position;
        self.progress.line_position += skipped.len;
        match &mut self.progress.records {
            Some(records) => records.skip(at, skipped, &mut self.selector),
            None => give(sink, Run::Skipped(skipped)),
        }
    }

    /// Gives all that is held back. A last line with no newline counts only if the input `is_complete`.
    fn finish(&mut self, is_complete: bool, sink: &mut dyn Sink) -> Flow {
        self.convert(&[], true, sink)?;
        if let Some(sampler) = &self.progress.sampler {
            self.end_sample(sampler.finish(&self.query.filter.time), sink)?;
        }
        if is_complete {
            self.take_partial(sink)?;
        }
        self.progress.records.as_mut().map_or(Continue(()), |records| records.close(&mut self.selector, sink))
    }

    fn convert(&mut self, bytes: &[u8], is_last: bool, sink: &mut dyn Sink) -> Flow {
        let mut buffer = mem::take(&mut self.converted);
        let flow = match self.progress.encoding.convert(bytes, is_last, &mut buffer) {
            Ok(text) => self.sample(text, sink),
            Err(error) => Break(Halt::Failed(error)),
        };
        self.converted = buffer;
        flow
    }

    fn sample(&mut self, text: &[u8], sink: &mut dyn Sink) -> Flow {
        if self.progress.encoding.is_utf16() {
            // Positions in the converted text are not those in the file, so one part must take it all.
            self.progress.part.lines.end = u64::MAX;
        }
        match self.progress.sampler.as_mut().map(|sampler| sampler.push(text, &self.query.filter.time)) {
            None => self.notice_nuls(text, sink),
            Some(None) => Continue(()),
            Some(Some(learned)) => self.end_sample(learned, sink),
        }
    }

    /// Starts to read times, and searches the text that was held back for the sample.
    fn end_sample(&mut self, learned: Result<Learned, TimeError>, sink: &mut dyn Sink) -> Flow {
        let text = self.progress.sampler.take().map(|sampler| sampler.text).unwrap_or_default();
        let learned = match learned {
            Ok(learned) => learned,
            Err(error) => return Break(Halt::Failed(error.into())),
        };
        let Part { lines, newlines_before, .. } = &self.progress.part;
        self.progress.records = Some(Records::new(
            self.query.clone(),
            learned.reader(),
            lines.start,
            lines.end,
            newlines_before.is_some(),
        ));
        learned.warnings.iter().try_for_each(|warning| give(sink, Run::Warning(warning)))?;
        self.notice_nuls(&text, sink)
    }

    fn notice_nuls(&mut self, mut text: &[u8], sink: &mut dyn Sink) -> Flow {
        let Some(nul) = self.query.detects_binary.then(|| memchr(0, text)).flatten() else {
            return self.join(text, sink);
        };
        if !self.progress.is_binary {
            if self.progress.position() + nul as u64 >= BINARY_PROBE {
                self.join(&text[..nul], sink)?;
                text = &text[nul..];
            }
            self.progress.is_binary = true;
            give(sink, Run::Binary)?;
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

    fn join(&mut self, mut text: &[u8], sink: &mut dyn Sink) -> Flow {
        if !self.progress.partial.is_empty()
            && let Some(end) = memchr(b'\n', text)
        {
            self.extend_partial(&text[..=end])?;
            text = &text[end + 1..];
            self.take_partial(sink)?;
        }
        let (lines, rest) = text.split_at(line_start(text, text.len()));
        self.take_lines(lines, sink)?;
        self.extend_partial(rest)
    }

    fn extend_partial(&mut self, text: &[u8]) -> Flow {
        // A line without end can exhaust memory, which must be an error and not an abort.
        if let Err(error) = self.progress.partial.try_reserve(text.len()) {
            return Break(Halt::Failed(error.into()));
        }
        self.progress.partial.extend_from_slice(text);
        Continue(())
    }

    fn take_partial(&mut self, sink: &mut dyn Sink) -> Flow {
        let mut line = mem::take(&mut self.progress.partial);
        let flow = self.take_lines(&line, sink);
        line.clear();
        self.progress.partial = line;
        flow
    }

    fn take_lines(&mut self, text: &[u8], sink: &mut dyn Sink) -> Flow {
        let Progress { part, line_position, records, .. } = &mut self.progress;
        let (earlier, text) = split_at_position(text, *line_position, part.lines.start);
        let at = *line_position + earlier.len() as u64;
        *line_position = at + text.len() as u64;
        if !earlier.is_empty() && part.newlines_before.is_some() {
            give(sink, Run::hiding(earlier))?;
        }
        if text.is_empty() {
            return Continue(());
        }
        if let Some(records) = records {
            return records.take(text, at, &mut self.selector, sink);
        }
        let (text, later) = split_at_position(text, at, part.lines.end);
        self.select(text, sink)?;
        if later.is_empty() { Continue(()) } else { Break(Halt::End(at + text.len() as u64)) }
    }

    fn select(&mut self, lines: &[u8], sink: &mut dyn Sink) -> Flow {
        let query = &*self.query;
        if query.only_counts && query.is_pattern_only() && !lines.is_empty() {
            let newlines = if query.numbers { count_newlines(lines) } else { 0 };
            let matches = self.selector.count(lines, query.limit);
            return give(sink, Run::Skipped(Skipped { len: lines.len() as u64, newlines, matches }));
        }
        self.selector.sort(lines, |run, is_selected| {
            give(sink, if is_selected { Run::Selected(run) } else { Run::Passed(run) })
        })
    }
}
