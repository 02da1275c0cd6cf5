//! Decodes a file into pieces: runs of whole blocks, each with the compressed bytes that it came from.
//!
//! The extents of the pieces cover the file with no gap or overlap, and do not depend on which segment
//! decoding began at. So the page names a place in the text by a compressed offset, and needs no index.

use std::ops::Range;

use bytes::BytesMut;

use super::host;
use super::segments::{SCAN_LEN, point_at, restarts};
use crate::stream::MARKER_LEN;
use crate::{Decoder, Error, ReaderOptions};

/// Short blocks are joined until a piece has this much text. More makes fewer pieces for the page to keep, but
/// a coarser scroll bar.
const MIN_PIECE_LEN: usize = 256 << 10;

pub(super) struct Piece<'a> {
    /// Where its segment begins in the file.
    pub segment: u64,
    pub extent: Range<u64>,
    /// Where its text begins within its stream.
    pub decoded_offset: u64,
    pub text: &'a [u8],
    /// Why the rest of its segment, which its extent includes, cannot be decoded.
    pub fault: Option<Error>,
}

pub(super) struct Pieces {
    decoder: Decoder,
    /// The bytes before `fed` that the decoder has not yet taken.
    input: BytesMut,
    fed: u64,
    segment: u64,
    /// Where the segment ends, once `fed` has reached that far.
    segment_end: Option<u64>,
    /// Where the next piece begins, in the file and in its stream's text.
    start: u64,
    decoded_offset: u64,
    is_over: bool,
    text: Vec<u8>,
}

impl Pieces {
    /// Gets ready for the first piece of the file.
    pub fn new() -> Self {
        Self {
            decoder: Decoder::with_options(ReaderOptions::new().zero_padding(true)),
            input: BytesMut::new(),
            fed: 0,
            segment: 0,
            segment_end: None,
            start: 0,
            decoded_offset: 0,
            is_over: false,
            text: Vec::new(),
        }
    }

    /// Gets ready for the first piece of the segment that begins at `segment`.
    pub fn begin(&mut self, segment: u64) {
        let point = point_at(segment);
        self.decoder.jump(point);
        self.input.clear();
        (self.segment, self.start, self.fed) = (segment, segment, segment);
        (self.segment_end, self.decoded_offset, self.is_over) = (None, point.in_stream.decoded, false);
    }

    /// Even an empty file has one piece, which carries its fault.
    pub fn decode_next(&mut self) -> Option<Piece<'_>> {
        if self.is_over {
            return None;
        }
        self.text.clear();
        let (segment, start, decoded_offset) = (self.segment, self.start, self.decoded_offset);
        let (end, fault) = match self.decode_blocks() {
            Ok(end) => (end, None),
            Err(fault) => (self.skip_segment(), Some(fault)),
        };
        if self.segment_end == Some(end) {
            self.begin(end);
            self.is_over = end == host::size();
        } else {
            (self.start, self.decoded_offset) = (end, decoded_offset + self.text.len() as u64);
        }
        Some(Piece { segment, extent: start..end, decoded_offset, text: &self.text, fault })
    }

    /// Decodes until the piece is long enough or its segment ends, and returns the offset that it came to.
    fn decode_blocks(&mut self) -> Result<u64, Error> {
        loop {
            let block = if self.segment_end == Some(host::size()) {
                self.decoder.decode_eof(&mut self.input)?
            } else {
                self.decoder.decode(&mut self.input)?
            };
            let is_starved = block.is_none();
            self.text.extend_from_slice(block.unwrap_or_default());
            match self.segment_end {
                Some(end) if is_starved && self.input.is_empty() => return Ok(end),
                Some(end) if is_starved => {
                    return Err(Error::corrupt("a record runs into the next segment").at(end));
                }
                None if is_starved || self.input.is_empty() => self.feed(),
                _ => {}
            }
            // The last piece of a segment must keep some extent, as it may have a fault to carry.
            let offset = self.fed - self.input.len() as u64;
            if self.text.len() >= MIN_PIECE_LEN && self.segment_end.is_none_or(|end| offset < end) {
                return Ok(offset);
            }
        }
    }

    /// Gives the decoder more of the segment. After its last byte comes the next segment's header or marker,
    /// by which the decoder tells whether anything is missing between the two.
    fn feed(&mut self) {
        let range = self.fed..host::size().min(self.fed + SCAN_LEN);
        let bytes = host::read(range.start..range.end + MARKER_LEN as u64);
        let next = restarts(&bytes, range.clone()).find(|&(offset, _)| offset > self.segment);
        (self.fed, self.segment_end) = match next {
            Some((offset, restart)) => (offset + restart.len() as u64, Some(offset)),
            None => (range.end, Some(range.end).filter(|&end| end == host::size())),
        };
        self.input.extend_from_slice(&bytes[..(self.fed - range.start) as usize]);
    }

    /// Passes over the rest of the segment, and returns where it ends.
    fn skip_segment(&mut self) -> u64 {
        loop {
            if let Some(end) = self.segment_end {
                return end;
            }
            self.input.clear();
            self.feed();
        }
    }
}
