//! One worker's share of a file as a source.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::blocks::Blocks;
use super::segments::Segments;
use super::source::{Piece, SkipPolicy, Skipped, Source};
use crate::adapters::HuffmanReader;
use crate::files::split;
use crate::stream::options::ReaderOptions;

/// The lines that [`split`] gives. What comes before them is reported as skipped.
#[derive(Debug)]
pub(super) struct Part<R> {
    blocks: Blocks<R>,
    range: Range<u64>,
    /// The start of the segment in which the range ends. A skip from there on could pass the end.
    last_segment: u64,
    position: u64,
    before: Option<Skipped>,
}

impl<R: Read + Seek> Part<R> {
    pub fn new(mut file: R, index: u64, count: u64) -> io::Result<Self> {
        file.rewind()?;
        let mut part = split(HuffmanReader::new(&mut file), index, count)?;
        let start = part.get_mut().stream_position()?;
        let range = start..start.saturating_add(part.limit());
        let newlines = part.get_mut().newlines_before(start)?;

        let segments = Segments::read(&mut file)?;
        let first = segments.at(start);
        let position = segments.position(first);
        file.seek(SeekFrom::Start(segments.offset(first)))?;
        let mut blocks = Blocks::new(file, ReaderOptions::new(), false);
        blocks.narrow(&segments, first, [].into());
        let last_segment =
            if index + 1 == count { u64::MAX } else { segments.position(segments.at(range.end)) };
        let before = Some(Skipped { len: start, newlines, matches: 0 });
        Ok(Self { blocks, range, last_segment, position, before })
    }
}

impl<R: Read> Source for Part<R> {
    fn next(&mut self, policy: Option<&SkipPolicy>) -> io::Result<Option<Piece<'_>>> {
        if let Some(before) = self.before.take() {
            return Ok(Some(Piece::Skipped(before)));
        }
        let position = self.position;
        if position >= self.range.end || self.range.is_empty() {
            return Ok(None);
        }
        let policy = policy.filter(|_| (self.range.start..self.last_segment).contains(&position));
        Ok(self.blocks.next(policy)?.map(|piece| match piece {
            Piece::Text(text) => {
                self.position += text.len() as u64;
                let within = |edge: u64| edge.saturating_sub(position).min(text.len() as u64) as usize;
                Piece::Text(&text[within(self.range.start)..within(self.range.end)])
            }
            Piece::Skipped(skipped) => {
                self.position += skipped.len;
                piece
            }
        }))
    }
}
