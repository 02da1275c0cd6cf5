//! Decodes a segment's blocks for a search, which can do without most of them.

use super::decoder::Handler;
use super::segment::verify;
use super::{BlockHeader, Decoder, SegmentDecoder, Step};
use crate::error::Error;
use crate::methods::BlockKind;
use crate::methods::sieve::{Begun, Needles, Question, Sieve};

/// What is wanted of the next block.
#[derive(Clone, Copy)]
pub(crate) enum Aim<'a> {
    All,
    /// The block begins a line, and is needed only if a line of it may be.
    Lines(&'a Needles, Question<'a>),
    /// At least its first line. No block after it will be read.
    FirstLine,
}

/// What became of a block.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Sifted {
    /// [`Decoder::block`] has it.
    #[default]
    Decoded,
    /// [`Decoder::block`] has its first line.
    FirstLine,
    /// Its seal is sound, it ends with a newline, and no line of it need be seen.
    Skipped { len: usize, newlines: usize, matches: usize },
}

/// Every block of a segment must go through the same sifter.
#[derive(Default)]
pub(crate) struct Sifter {
    pub sieve: Sieve,
    pub outcome: Sifted,
    /// The last block if it was skipped, and the rest of its payload. A block of another kind may copy from
    /// it, and then it is rendered after all.
    skipped: Option<Begun>,
    rest: Vec<u8>,
}

impl Sifter {
    /// As [`Decoder::step`]. After [`Step::Block`], see `outcome`.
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
        *outcome = Sifted::Decoded;
        let may_skip = !matches!(aim, Aim::All) && kind.is_sealed(blocks.version());
        let opened =
            if may_skip { blocks.begin_lines(payload, len).map_err(Error::from_fault)? } else { None };
        let Some(mut block) = opened else {
            return verify(blocks.decode(kind, payload, len).map_err(Error::from_fault)?, crc, offset);
        };
        let (begun, newlines, unread) =
            (block.begun, block.newlines, &payload[payload.len() - block.rest.len()..]);
        if let Aim::Lines(needles, question) = aim {
            if let Some(matches) = sieve.sift(&mut block, needles, question).map_err(Error::from_fault)? {
                unread.clone_into(rest);
                (*skipped, *outcome) = (Some(begun), Sifted::Skipped { len, newlines, matches });
                *offset += len as u64;
                return Ok(());
            }
        } else if let Some(line) = block.first_line().map_err(Error::from_fault)? {
            blocks.show_instead(&line);
            *outcome = Sifted::FirstLine;
            return Ok(());
        }
        verify(blocks.finish_lines(begun, unread).map_err(Error::from_fault)?, crc, offset)
    }
}
