//! Takes a file in a store, and gives a `Read` and `Seek` for the library's readers, which take a few bytes at
//! a time.

use std::io::{self, Read, Seek, SeekFrom};

use super::cache::{Cache, Connection};

/// The first request takes this share of the file, which nearly always holds the whole end marker.
const FIRST_SHARE: u64 = 128;
const MIN_WINDOW: u64 = 256;
/// A reader goes back only to find an end marker, and none is longer than this.
const MAX_BEHIND: u64 = 64 << 10;
/// A reader goes forward over block headers, which are too close together to be worth a request each. A longer
/// window saves requests, and needs more memory.
const MAX_AHEAD: u64 = 8 << 20;

/// Fetches a window in the direction in which the reads are moving, and doubles it with each request.
pub(in crate::python) struct WindowedFile {
    cache: Cache,
    position: u64,
    last_miss: u64,
    window: u64,
}

impl WindowedFile {
    pub fn new(file: Connection) -> Self {
        let cache = Cache::new(file);
        let size = cache.file_size();
        Self {
            cache,
            position: 0,
            last_miss: size,
            window: (size / FIRST_SHARE).clamp(MIN_WINDOW, MAX_BEHIND),
        }
    }
}

impl Read for WindowedFile {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let (position, len) = (self.position, into.len() as u64);
        if self.cache.lacks(position) {
            let around = if position < self.last_miss {
                position.saturating_sub(self.window.min(MAX_BEHIND))..position + len
            } else {
                position..position + len.max(self.window)
            };
            self.cache.fetch(position, around)?;
            (self.last_miss, self.window) = (position, MAX_AHEAD.min(2 * self.window));
        }
        let len = self.cache.get(position).read(into)?;
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for WindowedFile {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.position = resolve(target, self.position, self.cache.file_size())?;
        Ok(self.position)
    }
}

/// Returns where a seek from `position` leads, in something of length `len`.
pub(super) fn resolve(target: SeekFrom, position: u64, len: u64) -> io::Result<u64> {
    let resolved = match target {
        SeekFrom::Start(position) => Some(position),
        SeekFrom::Current(step) => position.checked_add_signed(step),
        SeekFrom::End(step) => len.checked_add_signed(step),
    };
    resolved.ok_or_else(|| {
        io::Error::new(io::ErrorKind::InvalidInput, "seek to a negative or overflowing position")
    })
}
