//! Drives a decoder for a search. Compressed bytes go in, and each block comes out either as text or as a
//! count of the lines that the prefilter let it skip.

use std::ops::AddAssign;

use super::decoder::Handler;
use super::segment::verify;
use super::{BlockHeader, Decoder, SegmentDecoder, Step};
use crate::base::fault::Decoded;
use crate::lines::prefilter::{Criteria, Needles, Prefilter};
use crate::lines::{Begun, Opened};
use crate::methods::BlockKind;
use crate::stream::error::Error;

/// How much of the next block a search needs to see.
#[derive(Clone, Copy)]
pub(crate) enum Demand<'a> {
    All,
    /// The lines that may meet the criteria, and the first line too if `needs_first_line` is set.
    Matching {
        needles: &'a Needles,
        criteria: Criteria<'a>,
        needs_first_line: bool,
    },
    /// At least its first line. No block after it will be read.
    FirstLine,
}

/// Whole lines that are not shown. They begin at the start of a line, and end with a newline or the input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Skipped {
    /// Their length in bytes.
    pub len: u64,
    /// How many newlines they hold.
    pub newlines: u64,
    /// How many of them match. It is zero unless the search only counts.
    pub matches: u64,
}

impl AddAssign for Skipped {
    fn add_assign(&mut self, more: Self) {
        self.len += more.len;
        self.newlines += more.newlines;
        self.matches += more.matches;
    }
}

/// Every block of a segment must go through the same skipper.
#[derive(Default)]
pub(crate) struct Skipper {
    pub prefilter: Prefilter,
    /// The lines of the last block that follow what [`Decoder::block`] shows of it, which is its first line
    /// or nothing. The checksum of the block's coded bytes has passed.
    pub skipped: Option<Skipped>,
    /// The last block if it was skipped, and the rest of its payload. A block of another kind may copy from
    /// it, and then it is rendered after all.
    deferred: Option<Begun>,
    rest: Vec<u8>,
}

impl Skipper {
    /// As [`Decoder::step`].
    pub fn step(
        &mut self,
        decoder: &mut Decoder,
        input: &mut &[u8],
        at_end: bool,
        demand: Demand<'_>,
    ) -> Result<Step, Error> {
        decoder.step_with(input, at_end, &mut (self, demand))
    }
}

impl Handler for (&mut Skipper, Demand<'_>) {
    fn restart(&mut self) {
        self.0.prefilter.restart();
        self.0.deferred = None;
    }

    fn take(
        &mut self,
        segment: &mut SegmentDecoder,
        header: &BlockHeader,
        record: &[u8],
    ) -> Result<(), Error> {
        let (Skipper { prefilter, skipped, deferred, rest }, demand) = (&mut *self.0, self.1);
        let SegmentDecoder { blocks, offset, unmasked } = segment;
        let (kind, payload, crc) = header.open(record, *offset, unmasked)?;
        let len = header.decoded_len;
        if let Some(begun) = deferred.take().filter(|_| kind != BlockKind::Lines) {
            blocks.finish_lines(begun, rest).map_err(Error::from_fault)?;
        }
        *skipped = None;
        let may_skip = !matches!(demand, Demand::All) && kind.is_sealed(blocks.version());
        let opened =
            if may_skip { blocks.begin_lines(payload, len).map_err(Error::from_fault)? } else { None };
        let Some(mut block) = opened else {
            return verify(blocks.decode(kind, payload, len).map_err(Error::from_fault)?, crc, offset);
        };
        let (begun, newlines, unread) =
            (block.begun, block.newlines, &payload[payload.len() - block.rest.len()..]);
        let Some((line, matches)) = screen(prefilter, &mut block, demand).map_err(Error::from_fault)? else {
            return verify(blocks.finish_lines(begun, unread).map_err(Error::from_fault)?, crc, offset);
        };
        blocks.show_instead(&line);
        unread.clone_into(rest);
        let newlines = newlines.saturating_sub(usize::from(!line.is_empty()));
        (*deferred, *skipped) = (
            Some(begun),
            Some(Skipped {
                len: (len - line.len()) as u64,
                newlines: newlines as u64,
                matches: matches as u64,
            }),
        );
        *offset += len as u64;
        Ok(())
    }
}

/// Returns `None` if the block must be rendered. Otherwise it returns what is shown of the block, and how many
/// of its other lines match.
fn screen(
    prefilter: &mut Prefilter,
    block: &mut Opened<'_>,
    demand: Demand<'_>,
) -> Decoded<Option<(Vec<u8>, usize)>> {
    if let Demand::Matching { needles, criteria, needs_first_line } = demand {
        match prefilter.screen(block, needles, criteria)? {
            Some(matches) if !needs_first_line => return Ok(Some((Vec::new(), matches))),
            Some(0) => {}
            _ => return Ok(None),
        }
    }
    Ok(block.first_line()?.map(|line| (line, 0)))
}
