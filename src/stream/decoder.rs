//! The decoder that does no I/O. Compressed bytes go in, and verified blocks come out one at a time.

use std::fmt;

use bytes::{Buf, BytesMut};

use super::block::BlockHeader;
use super::error::{Error, ErrorKind};
use super::options::ReaderOptions;
use super::parser::{Next, Parser};
use super::record::Point;
use super::recovery::LostRange;
use super::recovery::Recovery;
use super::restart::MARKER_LEN;
use super::segment::SegmentDecoder;
use crate::base::ledger::Ledger;

/// How far a decoder got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// [`Decoder::block`] has new bytes.
    Block,
    /// The input must grow to `wanted` bytes. A sound stream has that many left, so reading them never takes
    /// a byte of what follows it.
    Starved { wanted: usize },
    /// There is nothing more to decode.
    End,
}

/// Decides what is done with each block. A search uses it to leave out blocks that cannot match.
pub(crate) trait Handler {
    /// A segment begins.
    fn restart(&mut self) {}

    /// Moves `segment` past `record`, which is a whole block.
    fn take(
        &mut self,
        segment: &mut SegmentDecoder,
        header: &BlockHeader,
        record: &[u8],
    ) -> Result<(), Error>;
}

/// Decodes every block in full.
struct InFull;

impl Handler for InFull {
    #[inline]
    fn take(
        &mut self,
        segment: &mut SegmentDecoder,
        header: &BlockHeader,
        record: &[u8],
    ) -> Result<(), Error> {
        segment.decode(header, record).map(drop)
    }
}

/// Decompresses from a buffer, a block at a time, for callers that do their own I/O.
///
/// ```
/// use bytes::BytesMut;
/// use huffstream::Decoder;
///
/// let mut decoder = Decoder::new();
/// let (mut input, mut text) = (BytesMut::new(), Vec::new());
/// for packet in huffstream::compress(b"one line\n").chunks(5) {
///     input.extend_from_slice(packet);
///     while let Some(block) = decoder.decode(&mut input)? {
///         text.extend_from_slice(block);
///     }
/// }
/// while let Some(block) = decoder.decode_eof(&mut input)? {
///     text.extend_from_slice(block);
/// }
/// assert_eq!(text, b"one line\n");
/// # Ok::<(), huffstream::Error>(())
/// ```
#[must_use]
pub struct Decoder {
    parser: Parser,
    segment: SegmentDecoder,
    recovery: Option<Box<Recovery>>,
    /// What every later step returns, once a fault or the end of a recovery has stopped the decoder for good.
    final_step: Option<Result<Step, Error>>,
}

impl Decoder {
    /// A decoder with the default options.
    pub fn new() -> Self {
        Self::with_options(ReaderOptions::new())
    }

    /// A decoder with these options. It allocates as the data arrives, and starts no threads.
    pub fn with_options(options: ReaderOptions) -> Self {
        Self {
            parser: Parser::new(options, Point::default()),
            segment: SegmentDecoder::default(),
            recovery: options.recover.then(Box::default),
            final_step: None,
        }
    }

    /// Takes the next block from the front of `input`, and returns its verified bytes.
    ///
    /// `None` means that no whole block is left: append to what remains in `input`, and call again.
    /// In single-stream mode, whatever follows the end marker stays in `input`.
    ///
    /// # Errors
    /// If the stream is not sound. Every later call gives the same error.
    pub fn decode(&mut self, input: &mut BytesMut) -> Result<Option<&[u8]>, Error> {
        self.decode_buffer(input, false)
    }

    /// As [`decode`](Self::decode), once nothing more will be added to `input`. `None` is the clean end.
    ///
    /// # Errors
    /// As `decode`, and [`ErrorKind::Truncated`] if the input stops before an end marker.
    pub fn decode_eof(&mut self, input: &mut BytesMut) -> Result<Option<&[u8]>, Error> {
        self.decode_buffer(input, true)
    }

    /// Whether the last thing decoded was an end marker.
    pub fn is_finished(&self) -> bool {
        self.parser.has_ended()
    }

    /// Hands over what [recovery](ReaderOptions::recover) has skipped since the last call.
    ///
    /// At most 1,024 ranges are kept waiting. After that, the last one grows to cover later losses.
    pub fn take_lost(&mut self) -> Vec<LostRange> {
        self.recovery.as_mut().map_or_else(Vec::new, |recovery| recovery.take_losses())
    }

    /// Gets ready for a new input, and keeps the allocations.
    pub fn reset(&mut self) {
        self.jump(Point::default());
        self.take_lost();
    }

    /// Gets ready for input that begins at `point`.
    pub(crate) fn jump(&mut self, point: Point) {
        self.parser = Parser::new(self.parser.options(), point);
        self.final_step = None;
        if let Some(recovery) = &mut self.recovery {
            recovery.jump();
        }
    }

    #[cfg(any(feature = "cli", test))]
    pub(crate) fn padding(&self) -> u64 {
        self.parser.padding()
    }

    pub(crate) fn keep_ledger(&mut self) {
        self.segment.blocks.keep_ledger();
    }

    pub(crate) fn take_ledger(&mut self) -> Option<Box<Ledger>> {
        self.segment.blocks.take_ledger()
    }

    /// The bytes that the last step decoded, if it gave [`Step::Block`].
    #[inline]
    pub(crate) fn block(&self) -> &[u8] {
        self.segment.blocks.last_block()
    }

    fn decode_buffer(&mut self, input: &mut BytesMut, at_end: bool) -> Result<Option<&[u8]>, Error> {
        let mut rest = &input[..];
        let step = self.step(&mut rest, at_end);
        input.advance(input.len() - rest.len());
        Ok((step? == Step::Block).then(|| self.block()))
    }

    /// Decodes up to one block, and moves `input` past what it has no more use for.
    #[inline]
    pub(crate) fn step(&mut self, input: &mut &[u8], at_end: bool) -> Result<Step, Error> {
        self.step_with(input, at_end, &mut InFull)
    }

    /// [`Self::step`], where `handler` decides how much of a block is decoded.
    #[inline]
    pub(crate) fn step_with(
        &mut self,
        input: &mut &[u8],
        at_end: bool,
        handler: &mut impl Handler,
    ) -> Result<Step, Error> {
        if let Some(final_step) = &self.final_step {
            return final_step.clone();
        }
        let step = match self.recovery.take() {
            None => self.step_strictly(input, at_end, None, handler),
            Some(mut recovery) => {
                let step = self.step_over_damage(input, at_end, &mut recovery, handler);
                self.recovery = Some(recovery);
                step
            }
        };
        step.inspect_err(|error| self.final_step = Some(Err(error.clone())))
    }

    /// Decodes up to one block, and stops at the first fault.
    #[inline]
    fn step_strictly(
        &mut self,
        input: &mut &[u8],
        at_end: bool,
        mut recovery: Option<&mut Recovery>,
        handler: &mut impl Handler,
    ) -> Result<Step, Error> {
        while !self.parser.is_done() {
            let held = recovery.as_ref().map_or(0, |recovery| recovery.held.min(input.len()));
            let record = &input[held..];
            let next = self.parser.next(record)?;
            let len = match next {
                Next::Incomplete { wanted } => return self.starve(record, held + wanted, at_end),
                Next::Block(header) => {
                    if !self.decode_block(&header, record, at_end, recovery.as_deref_mut(), handler)? {
                        return Ok(Step::Starved { wanted: held + Parser::wanted_for(&header) });
                    }
                    header.record_len()
                }
                Next::Segment { len, limits, point } => {
                    self.segment.restart(limits, point.in_stream.decoded);
                    handler.restart();
                    len
                }
                Next::Control { len } => len,
            };
            match &mut recovery {
                Some(recovery) => recovery.pass(input, len),
                None => *input = &input[len..],
            }
            if let Next::Block(_) = next {
                return Ok(Step::Block);
            }
        }
        Ok(Step::End)
    }

    /// The step for input that holds only `rest`, which is less than a record.
    fn starve(&self, rest: &[u8], wanted: usize, at_end: bool) -> Result<Step, Error> {
        if at_end { self.parser.check_stop(rest).map(|()| Step::End) } else { Ok(Step::Starved { wanted }) }
    }

    /// Decodes the block that `input` begins with, unless some of it has yet to arrive.
    #[inline]
    fn decode_block(
        &mut self,
        header: &BlockHeader,
        input: &[u8],
        at_end: bool,
        mut recovery: Option<&mut Recovery>,
        handler: &mut impl Handler,
    ) -> Result<bool, Error> {
        let offset = self.parser.place().compressed;
        let record = &input[..input.len().min(header.record_len())];
        if let Some(recovery) = &mut recovery {
            recovery.refuse_overlap(offset, record)?;
        }
        let outcome = if record.len() == header.record_len() {
            handler.take(&mut self.segment, header, record).map_err(|error| error.at(offset))
        } else if at_end {
            self.parser.check_stop(record)
        } else {
            return Ok(false);
        };
        match (&outcome, recovery) {
            (Ok(()), _) => self.parser.pass_block(header),
            (Err(_), Some(recovery)) => recovery.note_failed_block(offset + record.len() as u64),
            (Err(_), None) => {}
        }
        outcome.map(|()| true)
    }

    /// Decodes up to one block. After a fault, it scans for the next segment and carries on there.
    fn step_over_damage(
        &mut self,
        input: &mut &[u8],
        at_end: bool,
        recovery: &mut Recovery,
        handler: &mut impl Handler,
    ) -> Result<Step, Error> {
        loop {
            if recovery.in_gap() {
                match recovery.scan(input) {
                    Some(point) => self.parser = Parser::new(self.parser.options(), point),
                    None if !at_end => return Ok(Step::Starved { wanted: MARKER_LEN }),
                    None => {
                        recovery.give_up(input.len())?;
                        *input = &[];
                        self.final_step = Some(Ok(Step::End));
                        return Ok(Step::End);
                    }
                }
            }
            match self.step_strictly(input, at_end, Some(recovery), handler) {
                Err(error) if error.kind() != ErrorKind::LimitExceeded => {
                    recovery.open_gap(&self.parser, error)
                }
                Ok(Step::End) => {
                    recovery.release(input);
                    return Ok(Step::End);
                }
                other => return other,
            }
        }
    }
}

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("place", &self.parser.place()).finish_non_exhaustive()
    }
}
