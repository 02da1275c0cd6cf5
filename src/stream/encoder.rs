//! The encoder that does no I/O. Plain bytes go in, and the records of a stream come out.

use std::fmt;

use bytes::{Buf, BytesMut};

use super::cutter::Cutter;
use super::framer::Framer;
use super::options::WriterOptions;
use super::record::Output;
use super::segment::SegmentEncoder;

/// Compresses from one buffer to another, for callers that do their own I/O.
///
/// It makes the same bytes as [`HuffmanWriter`](crate::HuffmanWriter), on the calling thread, and it
/// cannot fail.
///
/// ```
/// use bytes::BytesMut;
/// use huffstream::Encoder;
///
/// let mut encoder = Encoder::new();
/// let mut output = BytesMut::new();
/// encoder.encode(&b"one line\n"[..], &mut output);
/// encoder.finish(&mut output);
/// assert_eq!(huffstream::decompress(&output)?, b"one line\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[must_use]
pub struct Encoder {
    segment: SegmentEncoder,
    cutter: Cutter,
    framer: Framer,
}

impl Encoder {
    /// An encoder with the default options.
    pub fn new() -> Self {
        Self::with_options(WriterOptions::new())
    }

    /// An encoder with these options. It allocates as the data arrives.
    pub fn with_options(options: WriterOptions) -> Self {
        Self {
            segment: SegmentEncoder::new(options.settings(), options.segments().is_some()),
            cutter: Cutter::new(options.segments()),
            framer: Framer::new(options.settings().limits()),
        }
    }

    /// Takes all of `input`, and appends to `output` the blocks that it fills.
    pub fn encode(&mut self, mut input: impl Buf, output: &mut BytesMut) {
        while input.has_remaining() {
            let chunk = input.chunk();
            self.take_all(chunk, output);
            input.advance(chunk.len());
        }
    }

    /// Appends what a decoder needs to produce all the input so far. History is kept.
    pub fn flush(&mut self, output: &mut BytesMut) {
        self.drain(output);
    }

    /// Appends the rest of the stream. Later input begins a new stream.
    pub fn finish(&mut self, output: &mut BytesMut) {
        self.end(output);
    }

    /// Abandons the stream and keeps the allocations. Later input begins a new stream.
    pub fn reset(&mut self) {
        self.segment.restart(0);
        self.cutter.close();
        self.framer.reset();
    }

    /// Takes all of `input` if that calls for no coding and no output, and otherwise none of it.
    /// It never succeeds before a stream's first [`take`](Self::take).
    #[inline]
    pub(crate) fn try_take(&mut self, input: &[u8]) -> bool {
        let fits = input.len() <= self.segment.blocks.room() && self.cutter.take_unsearched(input.len());
        if fits {
            self.segment.blocks.push(input);
        }
        fits
    }

    /// Codes the pending bytes if the buffer is full or the segment has ended, so that more input can be
    /// taken.
    pub(crate) fn make_room(&mut self, out: &mut impl Output) {
        self.framer.count(self.segment.write_blocks(!self.cutter.is_open(), out));
    }

    /// Whether there is no room for input until blocks have been coded.
    #[cfg(feature = "tokio")]
    pub(crate) fn is_full(&self) -> bool {
        !self.cutter.is_open() || self.segment.blocks.room() == 0
    }

    /// Codes one of the blocks that `drain` would code or, without `drain`, that `make_room` would. Returns
    /// the block's decoded length, which is zero when none is left.
    #[cfg(feature = "tokio")]
    pub(crate) fn code_block(&mut self, drain: bool, out: &mut impl Output) -> u64 {
        let written = self.segment.write_next(drain || !self.cutter.is_open(), out).unwrap_or_default();
        self.framer.count(written);
        written.len.decoded
    }

    /// After `make_room`, takes at least one byte of `input`, which must not be empty.
    pub(crate) fn take(&mut self, input: &[u8], out: &mut impl Output) -> usize {
        if !self.cutter.is_open() {
            self.segment.restart(self.framer.begin_segment(out));
            self.cutter.open();
        }
        let taken = self.cutter.take(&input[..input.len().min(self.segment.blocks.room())]);
        self.segment.blocks.push(taken);
        taken.len()
    }

    pub(crate) fn take_all(&mut self, mut input: &[u8], out: &mut impl Output) {
        while !input.is_empty() && !self.try_take(input) {
            self.make_room(out);
            input = &input[self.take(input, out)..];
        }
    }

    /// Codes all the pending bytes.
    #[inline]
    pub(crate) fn drain(&mut self, out: &mut impl Output) {
        self.framer.count(self.segment.write_blocks(true, out));
    }

    /// Codes all the pending bytes, and writes the end marker.
    pub(crate) fn end(&mut self, out: &mut impl Output) {
        self.drain(out);
        self.cutter.close();
        self.framer.finish(out);
    }
}

impl Default for Encoder {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("pending", &self.segment.blocks.pending()).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use bytes::BytesMut;

    use super::Encoder;
    use crate::stream::{Place, Point};
    use crate::{Decoder, ErrorKind, Method, WriterOptions};

    /// The rest of a stream that has come to `place`, and its text.
    fn stream_from(place: Place, method: Method) -> (BytesMut, Vec<u8>) {
        let mut encoder = Encoder::with_options(WriterOptions::new().method(method).segment_size(1500));
        encoder.framer.skip_to(place);
        let (mut packed, mut text) = (BytesMut::new(), Vec::new());
        for number in 0..300 {
            let line = format!("request {number} took {} ms\n", number * 7 % 31);
            encoder.encode(line.as_bytes(), &mut packed);
            if number % 10 == 0 {
                encoder.flush(&mut packed);
            }
            text.extend(line.bytes());
        }
        encoder.finish(&mut packed);
        (packed, text)
    }

    fn decoder_at(place: Place) -> Decoder {
        let mut decoder = Decoder::new();
        decoder.jump(Point { in_file: place, in_stream: place });
        decoder
    }

    #[test]
    fn counters_pass_2_and_4_gib() {
        for boundary in [1 << 31, 1 << 32, 1 << 33] {
            for &method in Method::ALL {
                let place = Place { compressed: boundary - 500, decoded: boundary - 2000 };
                let (mut packed, text) = stream_from(place, method);
                let (mut decoder, mut decoded) = (decoder_at(place), Vec::new());
                while let Some(block) = decoder.decode_eof(&mut packed).unwrap() {
                    decoded.extend_from_slice(block);
                }
                assert_eq!(decoded, text, "{method} at {boundary}");
            }
        }
    }

    #[test]
    fn a_block_moved_by_4_gib_is_out_of_place() {
        let near = Place { compressed: 100, decoded: 100 };
        let far = Place { decoded: near.decoded + (1 << 32), ..near };
        let mut packed = stream_from(far, Method::Auto).0;
        let marker = ..crate::stream::restart::MARKER_LEN;
        packed[marker].copy_from_slice(&stream_from(near, Method::Auto).0[marker]);
        assert_eq!(decoder_at(near).decode(&mut packed).unwrap_err().kind(), ErrorKind::ChecksumMismatch);
    }
}
