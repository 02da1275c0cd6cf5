//! Our own format as a source.

use std::fmt;
use std::io::{self, Read};
use std::sync::Arc;

use super::needles::NeedlePlan;
use super::segments::Segments;
use super::source::{Piece, SkipPolicy, Source};
use crate::adapters::Inbox;
use crate::stream::error::ErrorKind;
use crate::stream::options::ReaderOptions;
use crate::stream::{Decoder, Demand, Point, Skipper, Step};

const READ_LEN: u64 = 64 << 10;

/// Why the pieces came to an end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The input ended after a whole record.
    Input,
    /// The input ended in the middle of a record.
    Torn,
    /// The segment of this number comes next, and begins a line.
    Before(usize),
}

/// Yields a stream's verified blocks where the decoder put them, or skips them.
pub struct Blocks<R> {
    source: R,
    decoder: Decoder,
    inbox: Inbox,
    skipper: Skipper,
    /// The needles of the last requirement that was asked for.
    plan: Option<Arc<NeedlePlan>>,
    at_end: bool,
    /// Whether the pieces so far end with a whole line.
    at_line_start: bool,
    allow_unfinished: bool,
    stops: Option<Stops>,
    ending: Ending,
}

/// The reading may stop before any of the segments in `cuts[next..]`.
struct Stops {
    segments: Segments,
    cuts: Arc<[usize]>,
    next: usize,
}

impl<R> Blocks<R> {
    /// Reads all of `source`. With `allow_unfinished`, the input may end anywhere.
    pub fn new(source: R, options: ReaderOptions, allow_unfinished: bool) -> Self {
        Self {
            source,
            decoder: Decoder::with_options(options),
            inbox: Inbox::default(),
            skipper: Skipper::default(),
            plan: None,
            at_end: false,
            at_line_start: true,
            allow_unfinished,
            stops: None,
            ending: Ending::Input,
        }
    }

    /// Starts on another input, with the same allocations.
    pub fn restart(&mut self, source: R) {
        self.source = source;
        self.jump(Point::default());
    }

    /// Narrows the reading to the segments from `first`, where the source is, up to the next of `cuts`, which
    /// are in order. If a line runs on past that, so does the reading, to the next cut that begins a line.
    pub fn narrow(&mut self, segments: &Segments, first: usize, cuts: Arc<[usize]>) {
        self.jump(segments.point(first));
        let next = cuts.partition_point(|&cut| cut <= first);
        self.stops = Some(Stops { segments: segments.clone(), cuts, next });
    }

    /// Why the last call gave no piece.
    pub fn ending(&self) -> Ending {
        self.ending
    }

    /// Gets ready for a source that is at `point`.
    pub(crate) fn jump(&mut self, point: Point) {
        self.decoder.jump(point);
        self.skipper.skipped = None;
        self.inbox.jump(point.in_file.compressed);
        (self.at_end, self.at_line_start, self.stops, self.ending) = (false, true, None, Ending::Input);
    }

    fn plan_for(&mut self, policy: &SkipPolicy) -> Arc<NeedlePlan> {
        if self.plan.take_if(|plan| !Arc::ptr_eq(&plan.requirement, policy.requirement)).is_some() {
            self.skipper.prefilter.restart();
        }
        self.plan.get_or_insert_with(|| Arc::new(NeedlePlan::new(policy.requirement))).clone()
    }

    /// How much may be read now, or `None` if this is the place to stop.
    fn allowance(&mut self) -> Option<u64> {
        while let Some(Stops { segments, cuts, next }) = &mut self.stops
            && let Some(&cut) = cuts.get(*next).filter(|&&cut| cut < segments.count())
        {
            let left = segments.offset(cut).saturating_sub(self.inbox.received());
            if left > 0 {
                return Some(left.min(READ_LEN));
            }
            if self.at_line_start && self.inbox.unread().is_empty() {
                self.ending = Ending::Before(cut);
                return None;
            }
            *next += 1;
        }
        Some(READ_LEN)
    }
}

impl<R: Read> Source for Blocks<R> {
    fn next(&mut self, policy: Option<&SkipPolicy>) -> io::Result<Option<Piece<'_>>> {
        if let Some(skipped) = self.skipper.skipped.take() {
            return Ok(Some(Piece::Skipped(skipped)));
        }
        let has_block = match policy {
            Some(&policy) => {
                let policy =
                    SkipPolicy { needs_first_line: policy.needs_first_line || !self.at_line_start, ..policy };
                self.plan_for(&policy).with_demand(&policy, |demand| self.advance(demand))?
            }
            None => self.advance(Demand::All)?,
        };
        if !has_block {
            return Ok(None);
        }
        Ok(match self.decoder.block() {
            [] => self.skipper.skipped.take().map(Piece::Skipped),
            text => {
                self.at_line_start = text.ends_with(b"\n");
                Some(Piece::Text(text))
            }
        })
    }
}

impl<R: Read> Blocks<R> {
    /// The start of the next block: its first line if that can be had for less, or else all of it. Nothing
    /// more may be read until a restart.
    ///
    /// # Errors
    /// If the input cannot be read or is not sound.
    pub fn peek(&mut self) -> io::Result<&[u8]> {
        Ok(if self.advance(Demand::FirstLine)? { self.decoder.block() } else { &[] })
    }

    /// Moves past one block, if there is one.
    fn advance(&mut self, demand: Demand) -> io::Result<bool> {
        loop {
            let mut rest = self.inbox.unread();
            let step = self.skipper.step(&mut self.decoder, &mut rest, self.at_end, demand);
            self.inbox.consume(self.inbox.unread().len() - rest.len());
            match step {
                Ok(Step::Block) => return Ok(true),
                Ok(Step::Starved { wanted }) => {
                    let Some(limit) = self.allowance() else { return Ok(false) };
                    self.at_end = self.inbox.read_from(&mut self.source, wanted, limit as usize)? == 0;
                }
                Ok(Step::End) => break,
                // Before the end of the input, truncation means that another stream cuts this one short.
                Err(error)
                    if error.kind() == ErrorKind::Truncated && self.at_end && self.allow_unfinished =>
                {
                    break;
                }
                Err(error) => return Err(error.into()),
            }
        }
        self.ending = if self.inbox.unread().is_empty() { Ending::Input } else { Ending::Torn };
        Ok(false)
    }
}

impl<R> fmt::Debug for Blocks<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Blocks").field("decoder", &self.decoder).finish_non_exhaustive()
    }
}
