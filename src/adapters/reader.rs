//! The blocking reader. It reads a stream from any `Read`, and gives the decoded bytes.

use std::io::{self, BufRead, Read};
use std::{fmt, mem};

use super::outbox::uninterrupted;
use super::read_state::ReadState;
use crate::stream::options::ReaderOptions;
use crate::stream::{Layout, LostRange};

/// Reads a stream from a source, and gives the decompressed bytes.
///
/// It buffers both sides itself, so it needs no `BufReader`. Over a source that is `Seek`, it is `Seek`
/// in decoded positions.
///
/// - No byte is delivered before its checksum has passed.
/// - On one thread, it never calls the source while it holds decoded bytes, and never waits for more
///   than the current block.
/// - An error from the source, such as `WouldBlock` or `TimedOut`, is passed up, and the next `read` or
///   `fill_buf` carries on exactly. `read_exact` does not say how much it had read, so it cannot be repeated.
/// - A fault in the stream holds an [`Error`](crate::Error), and every later read repeats it.
///
/// ```
/// use std::io::BufRead;
/// use huffstream::HuffmanReader;
///
/// let packed = huffstream::compress(b"first\nsecond\n");
/// let lines = HuffmanReader::new(&packed[..]).lines().collect::<Result<Vec<_>, _>>()?;
/// assert_eq!(lines, ["first", "second"]);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct HuffmanReader<R> {
    pub(crate) source: R,
    pub(crate) state: ReadState,
    /// The file's layout, which is read at the first seek that needs it.
    pub(crate) layout: Option<Box<Layout>>,
}

impl<R: Read> HuffmanReader<R> {
    /// A reader with the default options. It does no I/O yet.
    pub fn new(source: R) -> Self {
        Self::with_options(source, ReaderOptions::new())
    }

    /// A reader with these options. It does no I/O yet, and allocates as the data arrives.
    pub fn with_options(source: R, options: ReaderOptions) -> Self {
        Self { source, state: ReadState::new(options, options.workers()), layout: None }
    }
}

impl<R> HuffmanReader<R> {
    /// Starts to read from `source` on the same allocations, and returns the old source.
    pub fn reset(&mut self, source: R) -> R {
        self.state.reset();
        self.layout = None;
        mem::replace(&mut self.source, source)
    }

    /// Hands over what [recovery](ReaderOptions::recover) has skipped since the last call.
    ///
    /// At most 1,024 ranges are kept waiting. After that, the last one grows to cover later losses.
    pub fn take_lost(&mut self) -> Vec<LostRange> {
        self.state.take_lost()
    }

    /// How many bytes of [zero padding](ReaderOptions::zero_padding) have been passed.
    #[cfg(any(feature = "cli", test))]
    pub(crate) fn padding_len(&self) -> u64 {
        self.state.padding()
    }

    /// Returns the source. Bytes that were read ahead are lost, but in
    /// [single-stream mode](ReaderOptions::single_stream) none of them is past the end marker.
    pub fn into_inner(self) -> R {
        self.source
    }

    /// The source.
    pub fn get_ref(&self) -> &R {
        &self.source
    }

    /// The source. Reading or moving it in the middle of a stream corrupts the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.source
    }
}

impl<R: Read> Read for HuffmanReader<R> {
    #[inline]
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.state.read(&mut self.source, into)
    }

    fn read_to_end(&mut self, into: &mut Vec<u8>) -> io::Result<usize> {
        let start = into.len();
        let mut append_block = || {
            let block = self.fill_buf()?;
            let len = block.len();
            into.try_reserve(len)?;
            into.extend_from_slice(block);
            self.consume(len);
            Ok(len)
        };
        while uninterrupted(&mut append_block)? > 0 {}
        Ok(into.len() - start)
    }
}

impl<R: Read> BufRead for HuffmanReader<R> {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.state.fill(&mut self.source)
    }

    #[inline]
    fn consume(&mut self, len: usize) {
        self.state.consume(len);
    }
}

impl<R: fmt::Debug> fmt::Debug for HuffmanReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("HuffmanReader");
        fields.field("source", &self.source).field("position", &self.state.position()).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use std::io::read_to_string;

    use super::{HuffmanReader, ReaderOptions};

    #[test]
    fn padding_is_counted() {
        let lenient = ReaderOptions::new().zero_padding(true);
        for zeros in [1, 3, 100_000] {
            let file = [crate::compress(b"text"), vec![0; zeros]].concat();
            for options in [lenient, lenient.threads(2), lenient.recover(true)] {
                let mut reader = HuffmanReader::with_options(&file[..], options);
                assert_eq!(read_to_string(&mut reader).unwrap(), "text");
                assert_eq!(reader.padding_len(), zeros as u64);
            }
        }
    }
}
