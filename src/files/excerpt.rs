//! Finds an excerpt in a compressed file, a plain file or a pipe. The excerpt goes in, the input is moved as
//! near to it as seeking allows, and the [`FileSpan`] that is left to read comes out.

use std::io::{self, Read, Seek, SeekFrom};

use memchr::memrchr_iter;

use super::range::{Edge, FileSpan};
use super::share::Share;
use crate::adapters::HuffmanReader;

/// How much of a plain file is read at a time, going backwards.
const READ_LEN: u64 = 128 << 10;

/// Some of a file's decoded bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Excerpt {
    /// The bytes from one position up to another.
    Bytes {
        start: u64,
        end: u64,
    },
    /// `count` lines, after the first `skipped`.
    Lines {
        skipped: u64,
        count: u64,
    },
    /// So many lines at the end.
    Tail(u64),
    Part(Share),
}

fn bytes(start: u64, end: u64) -> FileSpan {
    FileSpan::new(start, Edge::at(start), Edge::at(end))
}

fn lines(skipped: u64, count: u64) -> FileSpan {
    let after = |newlines| Edge { position: 0, newlines };
    FileSpan::new(0, after(skipped), after(skipped.saturating_add(count)))
}

impl Excerpt {
    /// The span in input that is read from its start, or `None` if it can only be found by seeking.
    pub fn without_seeking(self) -> Option<FileSpan> {
        match self {
            Self::Bytes { start, end } => Some(FileSpan::new(0, Edge::at(start), Edge::at(end))),
            Self::Lines { skipped, count } => Some(lines(skipped, count)),
            Self::Tail(_) | Self::Part(_) => None,
        }
    }

    /// Seeks in a compressed file. A tail and the last part run to the end, and report it if that is missing.
    pub fn seek<R: Read + Seek>(self, reader: &mut HuffmanReader<R>) -> io::Result<FileSpan> {
        Ok(match self {
            Self::Bytes { start, end } => bytes(reader.go_to(start)?, end),
            Self::Lines { skipped, count } => lines(skipped - reader.seek_line(skipped)?, count),
            Self::Tail(count) => bytes(reader.tail(count)?, u64::MAX),
            Self::Part(share) => reader.seek_part(share).map(|part| bytes(part.start, part.end))?,
        })
    }

    /// Seeks in a file that is not compressed.
    pub fn seek_plain(self, mut file: impl Read + Seek) -> io::Result<FileSpan> {
        let len = file.seek(SeekFrom::End(0))?;
        let range = match self {
            Self::Bytes { start, end } => start.min(len)..end.min(len),
            Self::Lines { skipped, count } => return file.rewind().map(|()| lines(skipped, count)),
            Self::Tail(0) => len..len,
            // No line begins after the last byte, whatever that is.
            Self::Tail(count) => line_start_before(&mut file, len.saturating_sub(1), count)?..len,
            Self::Part(share) => share.bounds(len, 0..len, |ideal| line_start_before(&mut file, ideal, 1))?,
        };
        Ok(bytes(file.seek(SeekFrom::Start(range.start))?, range.end))
    }
}

/// Where the line begins that follows the `count`th line end back from `end`, or else the start of the file.
fn line_start_before(file: &mut (impl Read + Seek), mut end: u64, mut count: u64) -> io::Result<u64> {
    let mut chunk = Vec::new();
    while end > 0 {
        let start = file.seek(SeekFrom::Start(end.saturating_sub(READ_LEN)))?;
        chunk.resize((end - start) as usize, 0);
        file.read_exact(&mut chunk)?;
        for at in memrchr_iter(b'\n', &chunk) {
            count -= 1;
            if count == 0 {
                return Ok(start + at as u64 + 1);
            }
        }
        end = start;
    }
    Ok(0)
}
