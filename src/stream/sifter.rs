//! Decodes a segment's blocks for a search, which can do without most of them.

use super::decoder::Handler;
use super::segment::verify;
use super::{BlockHeader, Decoder, SegmentDecoder, Step};
use crate::base::fault::Decoded;
use crate::lines::sieve::{Begun, Needles, Opened, Question, Sieve};
use crate::methods::BlockKind;
use crate::stream::error::Error;

/// What is wanted of the next block.
#[derive(Clone, Copy)]
pub(crate) enum Aim<'a> {
    All,
    /// The lines that may be wanted, and the end of any line that began before the block.
    Lines {
        needles: &'a Needles,
        question: Question<'a>,
        begins_line: bool,
    },
    /// At least its first line. No block after it will be read.
    FirstLine,
}

/// The lines of a block that come after what [`Decoder::block`] shows of it, which is its first line or
/// nothing. The block's seal is sound, and under [`Aim::Lines`] it ends with a newline.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sifted {
    pub len: usize,
    pub newlines: usize,
    pub matches: usize,
}

/// Every block of a segment must go through the same sifter.
#[derive(Default)]
pub(crate) struct Sifter {
    pub sieve: Sieve,
    /// What was not decoded of the last block.
    pub outcome: Option<Sifted>,
    /// The last block if it was skipped, and the rest of its payload. A block of another kind may copy from
    /// it, and then it is rendered after all.
    skipped: Option<Begun>,
    rest: Vec<u8>,
}

impl Sifter {
    /// As [`Decoder::step`].
    pub fn step(
        &mut self,
        decoder: &mut Decoder,
        input: &mut &[u8],
        at_end: bool,
        aim: Aim<'_>,
    ) -> Result<Step, Error> {
        decoder.step_with(input, at_end, &mut (self, aim))
    }
}

impl Handler for (&mut Sifter, Aim<'_>) {
    fn restart(&mut self) {
        self.0.sieve.restart();
        self.0.skipped = None;
    }

    fn take(
        &mut self,
        segment: &mut SegmentDecoder,
        header: &BlockHeader,
        record: &[u8],
    ) -> Result<(), Error> {
        let (Sifter { sieve, outcome, skipped, rest }, aim) = (&mut *self.0, self.1);
        let SegmentDecoder { blocks, offset, unmasked } = segment;
        let (kind, payload, crc) = header.open(record, *offset, unmasked)?;
        let len = header.decoded_len;
        if let Some(begun) = skipped.take().filter(|_| kind != BlockKind::Lines) {
            blocks.finish_lines(begun, rest).map_err(Error::from_fault)?;
        }
        *outcome = None;
        let may_skip = !matches!(aim, Aim::All) && kind.is_sealed(blocks.version());
        let opened =
            if may_skip { blocks.begin_lines(payload, len).map_err(Error::from_fault)? } else { None };
        let Some(mut block) = opened else {
            return verify(blocks.decode(kind, payload, len).map_err(Error::from_fault)?, crc, offset);
        };
        let (begun, newlines, unread) =
            (block.begun, block.newlines, &payload[payload.len() - block.rest.len()..]);
        let Some((line, matches)) = sift(sieve, &mut block, aim).map_err(Error::from_fault)? else {
            return verify(blocks.finish_lines(begun, unread).map_err(Error::from_fault)?, crc, offset);
        };
        blocks.show_instead(&line);
        unread.clone_into(rest);
        let newlines = newlines.saturating_sub(usize::from(!line.is_empty()));
        (*skipped, *outcome) = (Some(begun), Some(Sifted { len: len - line.len(), newlines, matches }));
        *offset += len as u64;
        Ok(())
    }
}

/// Unless the block must be rendered: what is shown of it, and how many of its other lines match.
fn sift(sieve: &mut Sieve, block: &mut Opened<'_>, aim: Aim<'_>) -> Decoded<Option<(Vec<u8>, usize)>> {
    if let Aim::Lines { needles, question, begins_line } = aim {
        match sieve.sift(block, needles, question)? {
            Some(matches) if begins_line => return Ok(Some((Vec::new(), matches))),
            Some(0) => {}
            _ => return Ok(None),
        }
    }
    Ok(block.first_line()?.map(|line| (line, 0)))
}
