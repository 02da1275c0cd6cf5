//! All of a decompressing reader but its source, so that the blocking and the async reader can share it.
//! Compressed bytes go in, and the decoded bytes at a position come out.

use std::io::{self, Read};
use std::ops::Range;

use super::audit::Audit;
use super::inbox::{Inbox, Receiving};
use crate::stream::error::{Error, ErrorKind};
use crate::stream::options::ReaderOptions;
use crate::stream::{Decoder, LostRange, Point, Step};
use crate::threads::ParallelDecoder;

pub(crate) struct ReadState {
    pub options: ReaderOptions,
    decoder: Decoder,
    /// With several threads this does the work, and `decoder` stays idle.
    parallel: Option<Box<ParallelDecoder>>,
    inbox: Inbox,
    /// Whether the source has reported its end, and the decoder has yet to reach it.
    at_end: bool,
    /// How many more bytes the decoder wanted when the source was last read.
    pub missing: usize,
    /// The decoded position of the current block, and its length: zero if there is none.
    block_start: u64,
    block_len: usize,
    /// The caller's position, counted from `block_start`. After a seek it can be far past the block.
    cursor: u64,
    /// The check of the line counts that a tail relied on. It is shown every block until the next jump.
    pub audit: Option<Audit>,
    /// Where the whole records end, if a look at the file has shown that it is torn there and ends in zeros.
    pub zeroed_at: Option<u64>,
}

impl ReadState {
    pub fn new(options: ReaderOptions, workers: usize) -> Self {
        Self {
            options,
            decoder: Decoder::with_options(options),
            parallel: (workers > 1).then(|| Box::new(ParallelDecoder::new(options, workers))),
            inbox: Inbox::default(),
            at_end: false,
            missing: 0,
            block_start: 0,
            block_len: 0,
            cursor: 0,
            audit: None,
            zeroed_at: None,
        }
    }

    pub fn reset(&mut self) {
        self.jump(Point::default());
        self.decoder.reset();
        self.zeroed_at = None;
        if let Some(parallel) = &mut self.parallel {
            parallel.reset();
        }
    }

    /// Gets ready for a source that has been moved to `point`.
    pub fn jump(&mut self, point: Point) {
        self.decoder.jump(point);
        if let Some(parallel) = &mut self.parallel {
            parallel.jump(point);
        }
        self.inbox.jump(point.in_file.compressed);
        (self.at_end, self.audit) = (false, None);
        (self.block_start, self.block_len, self.cursor) = (point.in_file.decoded, 0, 0);
    }

    pub fn take_lost(&mut self) -> Vec<LostRange> {
        self.decoder.take_lost()
    }

    #[cfg(any(feature = "cli", test))]
    pub fn padding(&self) -> u64 {
        self.parallel.as_ref().map_or_else(|| self.decoder.padding(), |parallel| parallel.padding())
    }

    /// How far the source is from where reading began.
    pub fn received(&self) -> u64 {
        self.inbox.received()
    }

    pub fn position(&self) -> u64 {
        self.block_start + self.cursor
    }

    /// The decoded positions that are at hand.
    pub fn block_range(&self) -> Range<u64> {
        self.block_start..self.block_start + self.block_len as u64
    }

    /// Moves to a position at or after the current block's start. Reading decodes up to it.
    pub fn skip_to(&mut self, position: u64) {
        self.cursor = position - self.block_start;
    }

    #[inline]
    pub fn consume(&mut self, len: usize) {
        self.cursor += (len as u64).min((self.block_len as u64).saturating_sub(self.cursor));
    }

    /// The decoded bytes at the position, which are empty only at the end.
    #[inline]
    pub fn fill(&mut self, source: &mut dyn Read) -> io::Result<&[u8]> {
        if self.cursor >= self.block_len as u64 && !self.reach_cursor(source)? {
            return Ok(&[]);
        }
        Ok(&self.block()[self.cursor as usize..])
    }

    #[inline]
    fn block(&self) -> &[u8] {
        self.parallel.as_ref().map_or_else(|| self.decoder.block(), |parallel| parallel.block())
    }

    #[inline]
    pub fn read(&mut self, source: &mut dyn Read, into: &mut [u8]) -> io::Result<usize> {
        if into.is_empty() {
            return Ok(0);
        }
        let len = self.fill(source)?.read(into)?;
        self.cursor += len as u64;
        Ok(len)
    }

    /// Decodes up to the block that holds the position, if there is one.
    fn reach_cursor(&mut self, source: &mut dyn Read) -> io::Result<bool> {
        while self.cursor >= self.block_len as u64 {
            self.block_start += self.block_len as u64;
            self.cursor -= self.block_len as u64;
            self.block_len = 0;
            self.audit.as_ref().map_or(Ok(()), Audit::check)?;
            let len = match &mut self.parallel {
                Some(parallel) => parallel.next_block(&mut Receiving { inbox: &mut self.inbox, source }),
                None => self.next_block(source),
            }
            .map_err(|error| self.explain(error))?;
            if len == 0 {
                return Ok(false);
            }
            if let Some(mut audit) = self.audit.take() {
                audit.see(self.block());
                self.audit.insert(audit).check()?;
            }
            self.block_len = len;
        }
        Ok(true)
    }

    /// Reports a fault in the zeros at the end of a torn file as truncation. A decoder cannot see that
    /// nothing follows the zeros, so it takes them for damage.
    #[cold]
    fn explain(&self, error: io::Error) -> io::Error {
        match (Error::from_io(&error), self.zeroed_at) {
            (Some(fault), Some(at)) if fault.offset() >= at && fault.kind() != ErrorKind::LimitExceeded => {
                Error::new(ErrorKind::Truncated, "the file ends in zeros, as after a power cut").at(at).into()
            }
            _ => error,
        }
    }

    /// The length of the next block, or zero at the end.
    fn next_block(&mut self, source: &mut dyn Read) -> io::Result<usize> {
        loop {
            match self.inbox.step(&mut self.decoder, self.at_end)? {
                Step::Block => return Ok(self.decoder.block().len()),
                Step::End => {
                    // A file can gain another stream later.
                    self.at_end = false;
                    return Ok(0);
                }
                Step::Starved { wanted } => {
                    self.missing = wanted - self.inbox.unread().len();
                    self.at_end = self.inbox.read_towards(source, wanted, self.options.single_stream)? == 0;
                }
            }
        }
    }
}
