//! Questions and requests about an open file, which each system answers in its own way.

use std::fs::{File, Metadata};
use std::io;

/// How many of the latest bytes a [`Recent`] keeps. More tell two files apart more surely, and cost a
/// longer copy after each read or write.
pub(super) const RECENT_LEN: usize = 256;

/// The last few bytes before the offset `end`, by which a file is recognised.
#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Recent {
    pub end: u64,
    pub bytes: Vec<u8>,
}

impl Recent {
    pub fn push(&mut self, more: &[u8]) {
        self.end += more.len() as u64;
        self.bytes.extend_from_slice(&more[more.len().saturating_sub(RECENT_LEN)..]);
        self.bytes.drain(..self.bytes.len().saturating_sub(RECENT_LEN));
    }

    /// Whether `file` still has these bytes in their place.
    pub fn is_in(&self, file: &File) -> io::Result<bool> {
        let mut now = [0; RECENT_LEN];
        let now = &mut now[..self.bytes.len()];
        match read_exact_at(file, now, self.end - self.bytes.len() as u64) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(false),
            outcome => outcome.map(|()| *now == *self.bytes),
        }
    }
}

/// Fills `into` from `offset`, and leaves the file's position as it was.
pub(super) fn read_exact_at(file: &File, into: &mut [u8], offset: u64) -> io::Result<()> {
    #[cfg(unix)]
    {
        std::os::unix::fs::FileExt::read_exact_at(file, into, offset)
    }
    #[cfg(not(unix))]
    {
        use std::io::{Read, Seek, SeekFrom};
        let mut file = file;
        let position = file.stream_position()?;
        let outcome = file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(into));
        file.seek(SeekFrom::Start(position)).and(outcome)
    }
}

/// Whether the file has no name left. Only Unix tells.
pub(super) fn is_deleted(metadata: &Metadata) -> bool {
    #[cfg(unix)]
    {
        std::os::unix::fs::MetadataExt::nlink(metadata) == 0
    }
    #[cfg(not(unix))]
    {
        let _ = metadata;
        false
    }
}
