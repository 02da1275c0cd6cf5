//! Questions and requests about an open file, which each system answers in its own way.

use std::fs::{File, Metadata, OpenOptions};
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

/// The mode of a file that gets its real rights after it has been created.
pub(super) const PRIVATE: u32 = 0o600;

/// Makes `opener` create files with `mode`, where the system has modes.
pub(super) fn with_mode(opener: OpenOptions, mode: u32) -> OpenOptions {
    #[cfg(unix)]
    {
        std::os::unix::fs::OpenOptionsExt::mode(&mut { opener }, mode).clone()
    }
    #[cfg(not(unix))]
    {
        let _ = mode;
        opener
    }
}

/// Syncs a file, if its file system can.
pub(super) fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        Err(error) if matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) => {
            Ok(())
        }
        outcome => outcome,
    }
}

/// Whether a write failed for lack of room: on the disk, in a quota, or under a limit on the size of files.
pub(crate) fn is_disk_full(error: &io::Error) -> bool {
    use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
    matches!(error.kind(), StorageFull | QuotaExceeded | FileTooLarge)
}
