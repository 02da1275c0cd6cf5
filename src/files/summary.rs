//! Describes a file without decoding it. The file goes in, and its sizes and structure come out.

use std::io::{self, Read, Seek};

use super::extent::Extent;
use crate::stream::Layout;

/// The sizes and the structure of a file.
///
/// ```
/// use std::io::Cursor;
/// use huffstream::Summary;
///
/// let summary = Summary::read(Cursor::new(huffstream::compress(b"twelve bytes")))?;
/// assert_eq!((summary.decoded_len(), summary.streams(), summary.is_finished()), (12, 1, true));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Summary {
    compressed_len: u64,
    decoded_len: u64,
    streams: u64,
    segments: u64,
    finished: bool,
    zeros_len: u64,
}

impl Summary {
    /// Reads the end markers of `source` or, if it is unfinished, its block headers. It covers the source
    /// from its very start, and leaves it at no particular position. No payload is checked, unless the
    /// last block ends in a zero: only decoding its segment tells whether that block is torn.
    ///
    /// # Errors
    /// If the source fails, has no whole stream header, or is not sound in the records that are read.
    pub fn read(mut source: impl Read + Seek) -> io::Result<Self> {
        let Layout { len, filled_len, stop, streams, segments, finished, .. } =
            Layout::read_sound(&mut Extent::measure(&mut source, 0)?)?;
        let zeros_len = len - filled_len;
        Ok(Self { compressed_len: len, decoded_len: stop.decoded, streams, segments, finished, zeros_len })
    }

    /// The length of the file.
    pub fn compressed_len(&self) -> u64 {
        self.compressed_len
    }

    /// How many bytes its whole blocks decode to.
    pub fn decoded_len(&self) -> u64 {
        self.decoded_len
    }

    /// How many streams are joined in it.
    pub fn streams(&self) -> u64 {
        self.streams
    }

    /// How many segments they have in all. Every stream has at least one.
    pub fn segments(&self) -> u64 {
        self.segments
    }

    /// Whether it ends with an end marker, or with one and then zeros.
    pub fn is_finished(&self) -> bool {
        self.finished
    }

    /// How many zeros it ends in that are no part of a sound record: padding, or what a power cut left.
    pub(crate) fn zeros_len(&self) -> u64 {
        self.zeros_len
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Write};

    use super::Summary;
    use crate::HuffmanWriter;

    #[test]
    fn the_zeros_that_a_sound_record_ends_in_are_not_counted() {
        for is_finished in [false, true] {
            let mut files = (0..).map(|number| {
                let mut writer = HuffmanWriter::new(Vec::new());
                writeln!(writer, "{} {number}", "line".repeat(number % 500)).unwrap();
                if is_finished { writer.try_finish() } else { writer.flush() }.unwrap();
                writer.abort()
            });
            let file = files.find(|file| file.ends_with(&[0])).unwrap();
            for zeros in [0, 512] {
                let summary = Summary::read(Cursor::new([&file[..], &vec![0; zeros]].concat())).unwrap();
                assert_eq!((summary.zeros_len(), summary.is_finished()), (zeros as u64, is_finished));
            }
        }
    }
}
