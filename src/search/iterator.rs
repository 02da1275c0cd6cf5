//! The search as an iterator. A pattern and an input go in, and the lines that match come out.

use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, Read, Seek};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::SystemTime;

use super::blocks::Blocks;
use super::filter::Filter;
use super::found::{Found, Line};
use super::histogram::Histogram;
use super::parallel::{Input, Queue};
use super::pattern::Pattern;
use super::query::Query;
use super::sample::Head;
use super::scanner::{Part, Scanner};
use super::segments::{Segments, cut_before, read_cuts};
use super::source::{Plain, Source};
use super::time::{Warning, from_system};
use crate::adapters::HuffmanReader;
use crate::files::split;
use crate::stream::error::Error;
use crate::stream::options::ReaderOptions;

type BoxedSource = Box<dyn Source + Send + Sync>;

/// An iterator of the lines that match a [`Pattern`], in order. See the [module](super) for an example.
///
/// A line ends at `\n` or with the input, and may hold any other bytes. Text in UTF-16 with a byte-order mark
/// is searched and given as UTF-8. Memory is bounded by the block size and the longest line or record.
///
/// An error comes after the lines that precede it. After `WouldBlock` or `TimedOut` the next call carries on,
/// and any other error is the last item. A fault in the stream holds an [`Error`], and a log whose times
/// cannot be told gives a [`TimeError`](super::TimeError).
pub struct Search<R> {
    query: Query,
    origin: Origin<R>,
    part: Part,
    modified: Option<SystemTime>,
    /// It is made at the first step, after which the query cannot change.
    scanner: Option<Box<Scanner>>,
    found: Found,
    /// An error that waits until the lines before it have been taken.
    failure: Option<io::Error>,
    is_over: bool,
}

/// Where the text comes from. Some are sources only if `R` is more than `Read`, which their constructors
/// prove with a function.
enum Origin<R> {
    Stream(Box<Blocks<R>>),
    Part(Box<Segments<R>>, fn(&mut Segments<R>) -> &mut dyn Source),
    Plain(Plain<R>, fn(&mut Plain<R>) -> &mut dyn Source),
    /// A source, and another from the start of the file if this one begins later.
    #[cfg_attr(not(feature = "python"), allow(dead_code, reason = "only Python brings sources of its own"))]
    Boxed(BoxedSource, Option<BoxedSource>),
    /// An input and a number of threads, until the first step makes a queue of them.
    Waiting(Option<Input>, usize),
    Queue(Box<Queue>),
}

impl<R: Read> Search<R> {
    /// Searches a compressed stream. It does no I/O yet.
    pub fn new(pattern: &Pattern, source: R) -> Self {
        Self::with_options(pattern, source, ReaderOptions::new())
    }

    /// Searches a compressed stream within these limits, on the calling thread. It does no I/O yet.
    pub fn with_options(pattern: &Pattern, source: R, options: ReaderOptions) -> Self {
        Self::over(Query::new(pattern), Origin::Stream(Box::new(Blocks::new(source, options, false))))
    }

    /// Searches the lines that [`split`] gives for part `index` of `count` of a whole file. Numbers and offsets
    /// count from the start of the file.
    ///
    /// The parts together give what one search of the file gives. So if times matter, a line that has none goes
    /// with the part in which its record begins. In a file of UTF-16, the first part has every line.
    ///
    /// # Errors
    /// As `split`.
    pub fn part(pattern: &Pattern, mut file: R, index: u64, count: u64) -> io::Result<Self>
    where
        R: Seek,
    {
        file.rewind()?;
        let mut reader = split(HuffmanReader::new(&mut file), index, count)?;
        let start = reader.get_mut().stream_position()?;
        let lines = start..start.saturating_add(reader.limit());
        let cuts = read_cuts(&mut file)?;
        // The part's first line begins after a newline, from which on it is read.
        let [position, last_cut] =
            [start.saturating_sub(1), lines.end].map(|at| cuts[cut_before(&cuts, at)].decoded());
        file.rewind()?;
        let newlines_before = Some(HuffmanReader::new(&mut file).newlines_before(position)?);
        let last_cut = if lines.end == u64::MAX { lines.end } else { last_cut };
        let segments = Segments { blocks: Blocks::new(file, ReaderOptions::new(), false), cuts: Some(cuts) };
        let search = Self::over(Query::new(pattern), Origin::Part(Box::new(segments), |segments| segments));
        Ok(Self { part: Part { position, lines, last_cut, newlines_before, ..Part::whole(None) }, ..search })
    }

    /// Searches text that is not compressed, or that `reader` decodes.
    pub fn plain(pattern: &Pattern, reader: R) -> Self
    where
        R: BufRead,
    {
        Self::over(Query::new(pattern), Origin::Plain(Plain::new(reader), |plain| plain))
    }

    fn over(query: Query, origin: Origin<R>) -> Self {
        let (part, found) = (Part::whole(None), Found::default());
        Self { query, origin, part, modified: None, scanner: None, found, failure: None, is_over: false }
    }

    /// Yields the lines that do not match the pattern instead. Call it before the first line is taken.
    #[must_use]
    pub fn invert(mut self, invert: bool) -> Self {
        self.query.invert = invert;
        self
    }

    /// Applies a filter too. Call it before the first line is taken.
    #[must_use]
    pub fn with_filter(mut self, filter: &Filter) -> Self {
        (self.query.filter, self.query.needs_each_time) = (filter.clone(), filter.needs_times());
        self
    }

    /// Says when the log was last written to, which gives the year to times that have none. The default is
    /// the file's own time for [`Search::file`], and otherwise the present.
    #[must_use]
    pub fn modified(self, time: SystemTime) -> Self {
        Self { modified: Some(time), ..self }
    }

    /// The doubts about the log's times that have come up since the last call. Most come before the first line.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        self.found.take_warnings()
    }

    /// How many lines or records are left to find. This is quicker than taking them.
    ///
    /// # Errors
    /// If the source fails, the stream is not sound, or the times cannot be told.
    pub fn count_lines(mut self) -> io::Result<u64> {
        self.count_rest()
    }

    /// As [`count_lines`](Self::count_lines), after which the warnings can still be taken.
    pub(crate) fn count_rest(&mut self) -> io::Result<u64> {
        (self.query.only_counts, self.query.needs_each_time, self.query.numbers) = (true, false, false);
        let shown = self.try_fold(0, |count, line| line.map(|_| count + 1))?;
        Ok(shown + std::mem::take(&mut self.found.counted))
    }

    /// Counts the lines or records by their times. Call it before the first line is taken.
    ///
    /// # Errors
    /// As [`count_lines`](Self::count_lines).
    pub fn count_into(&mut self, histogram: &mut Histogram) -> io::Result<()> {
        self.query.needs_each_time = true;
        self.try_for_each(|line| {
            line.map(|line| line.time.into_iter().for_each(|time| histogram.add_nanos(time, 1)))
        })
    }

    /// Makes the scanner, after a look at the start of the file if the search begins later.
    fn begin(&mut self) -> io::Result<Box<Scanner>> {
        let mut part = Part { modified: self.modified.map(from_system), ..self.part.clone() };
        let needs_head = part.lines.start > 0 && !part.lines.is_empty();
        let mut read_head = |source: &mut dyn Source| match Head::read(source, &self.query, part.modified) {
            // Damage at the start of the file is for the first part to report, unless this one needs the sample.
            Err(error) if !self.query.needs_times() && Error::from_io(&error).is_some() => Ok(()),
            head => head.map(|head| part.head = head),
        };
        match &mut self.origin {
            Origin::Part(segments, as_source) => {
                let source = as_source(segments);
                if needs_head {
                    source.rewind(0)?;
                    read_head(source)?;
                }
                source.rewind(part.position)?;
            }
            Origin::Boxed(_, Some(file_start)) if needs_head => read_head(&mut **file_start)?,
            _ => {}
        }
        let mut scanner = Box::new(Scanner::new(Arc::new(self.query.clone())));
        scanner.restart(part);
        Ok(scanner)
    }

    fn step(&mut self) -> io::Result<ControlFlow<()>> {
        if let Origin::Waiting(input, threads) = &mut self.origin {
            let mut queue = Queue::new(Arc::new(self.query.clone()), *threads, || {});
            input.take().into_iter().for_each(|input| queue.push(input, self.modified));
            self.origin = Origin::Queue(Box::new(queue));
        }
        if let Origin::Queue(queue) = &mut self.origin {
            return match queue.step(&mut self.found)? {
                ControlFlow::Break(true) => Err(io::Error::new(io::ErrorKind::UnexpectedEof, UNFINISHED)),
                flow => Ok(flow.map_break(drop)),
            };
        }
        let scanner = match self.scanner.take() {
            Some(scanner) => scanner,
            None => self.begin()?,
        };
        let source: &mut dyn Source = match &mut self.origin {
            Origin::Stream(blocks) => &mut **blocks,
            Origin::Part(segments, as_source) => as_source(segments),
            Origin::Plain(plain, as_source) => as_source(plain),
            Origin::Boxed(source, _) => &mut **source,
            Origin::Waiting(..) | Origin::Queue(_) => unreachable!("a queue has scanners of its own"),
        };
        self.scanner.insert(scanner).step(source, &mut self.found)
    }
}

/// What is said of a file that stops in the middle of a block.
pub(crate) const UNFINISHED: &str = "unfinished; searched up to its last whole block";

impl Search<File> {
    /// Searches a whole regular file, which may be compressed or plain, on up to `threads` threads. It does no
    /// I/O yet.
    ///
    /// A compressed file may still be growing. Only if it stops in the middle of a block is the last item an
    /// error, of the kind `UnexpectedEof`.
    pub fn file(pattern: &Pattern, file: File, threads: usize) -> Self {
        Self::over(Query::new(pattern), Origin::Waiting(Some(Input::File(file)), threads))
    }

    /// Searches one of `huffgrep`'s inputs on the calling thread.
    #[cfg(feature = "cli")]
    pub(crate) fn of_input(query: &Query, input: Input) -> Self {
        Self::over(query.clone(), Origin::Waiting(Some(input), 1))
    }
}

#[cfg(feature = "python")]
impl Search<io::Empty> {
    /// Searches all that `source` yields.
    pub(crate) fn of_source(pattern: &Pattern, source: impl Source + Send + Sync + 'static) -> Self {
        Self::over(Query::new(pattern), Origin::Boxed(Box::new(source), None))
    }

    /// Searches the lines that begin in `lines`, each end of which is at a cut or one byte past it. `source`
    /// begins at the cut at `position`, and goes on past the part. Numbers count from `position`.
    ///
    /// `file_start` yields the same file from its start. It may be `None` if the text is known not to be UTF-16
    /// and no times will be needed.
    pub(crate) fn of_part(
        pattern: &Pattern,
        source: impl Source + Send + Sync + 'static,
        position: u64,
        lines: std::ops::Range<u64>,
        file_start: Option<BoxedSource>,
    ) -> Self {
        let last_cut = lines.end.saturating_sub(1);
        let part = Part { position, lines, last_cut, newlines_before: Some(0), ..Part::whole(None) };
        Self { part, ..Self::over(Query::new(pattern), Origin::Boxed(Box::new(source), file_start)) }
    }
}

impl<R: Read> Iterator for Search<R> {
    type Item = io::Result<Line>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(line) = self.found.pop() {
                return Some(Ok(line));
            }
            if self.is_over || self.failure.is_some() {
                return self.failure.take().map(Err);
            }
            match self.step() {
                Ok(flow) => self.is_over = flow.is_break(),
                Err(error) => {
                    self.is_over =
                        !matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut);
                    self.failure = Some(error);
                }
            }
        }
    }

    /// The lower bound is the number of lines that can be taken without reading any more.
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.found.len, None)
    }
}

impl<R> fmt::Debug for Search<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search").field("offset", &self.found.offset).finish_non_exhaustive()
    }
}
