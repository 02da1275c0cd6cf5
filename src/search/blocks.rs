//! Our own format as a source. Compressed bytes go in, and each verified block comes out as text or is skipped.

use std::fmt;
use std::io::{self, Read};
use std::sync::Arc;

use super::needles::NeedlePlan;
use super::source::{Piece, SkipPolicy, Source};
use crate::adapters::Inbox;
use crate::stream::error::ErrorKind;
use crate::stream::options::ReaderOptions;
use crate::stream::{Decoder, Demand, Point, Skipper, Step};

/// The most compressed bytes that are read beyond what the decoder has asked for.
const READ_LEN: usize = 64 << 10;

/// Yields a stream's verified blocks where the decoder put them, or skips them.
pub struct Blocks<R> {
    pub(super) source: R,
    decoder: Decoder,
    inbox: Inbox,
    skipper: Skipper,
    /// The needles of the last requirement that was asked for.
    plan: Option<Arc<NeedlePlan>>,
    at_end: bool,
    /// Whether the pieces so far end with a whole line.
    at_line_start: bool,
    allow_unfinished: bool,
    /// Whether the input has ended in the middle of a record.
    is_torn: bool,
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
            is_torn: false,
        }
    }

    /// Starts on another input, with the same allocations.
    pub(super) fn restart(&mut self, source: R) {
        self.source = source;
        self.jump(Point::default());
    }

    pub(super) fn is_torn(&self) -> bool {
        self.is_torn
    }

    /// Gets ready for a source that is at `point`.
    pub(crate) fn jump(&mut self, point: Point) {
        self.decoder.jump(point);
        self.skipper.skipped = None;
        self.inbox.jump(point.in_file.compressed);
        (self.at_end, self.at_line_start, self.is_torn) = (false, true, false);
    }

    fn plan_for(&mut self, policy: &SkipPolicy) -> Arc<NeedlePlan> {
        if self.plan.take_if(|plan| !Arc::ptr_eq(&plan.requirement, policy.requirement)).is_some() {
            self.skipper.prefilter.restart();
        }
        self.plan.get_or_insert_with(|| Arc::new(NeedlePlan::new(policy.requirement))).clone()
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
                self.plan_for(&policy).with_demand(&policy, |demand| self.advance(demand, u64::MAX))?
            }
            None => self.advance(Demand::All, u64::MAX)?,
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
        Ok(if self.advance(Demand::FirstLine, u64::MAX)? { self.decoder.block() } else { &[] })
    }

    /// Checks the records that lie between the last block and the compressed offset `stop`.
    pub(super) fn verify_up_to(&mut self, stop: u64) -> io::Result<()> {
        let has_passed = self.inbox.received() - self.inbox.unread().len() as u64 >= stop;
        if has_passed { Ok(()) } else { self.advance(Demand::FirstLine, stop).map(drop) }
    }

    /// Moves past one block, if there is one. It reads nothing from the compressed offset `stop` on.
    fn advance(&mut self, demand: Demand, stop: u64) -> io::Result<bool> {
        loop {
            let mut rest = self.inbox.unread();
            let step = self.skipper.step(&mut self.decoder, &mut rest, self.at_end, demand);
            self.inbox.consume(self.inbox.unread().len() - rest.len());
            match step {
                Ok(Step::Block) => return Ok(true),
                Ok(Step::Starved { wanted }) => {
                    let left = stop.saturating_sub(self.inbox.received());
                    if left == 0 {
                        return Ok(false);
                    }
                    let limit = left.min(READ_LEN as u64);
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
        self.is_torn = !self.inbox.unread().is_empty();
        Ok(false)
    }
}

impl<R> fmt::Debug for Blocks<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Blocks").field("decoder", &self.decoder).finish_non_exhaustive()
    }
}
