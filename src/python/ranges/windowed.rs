//! A source for the library's own readers, which take a few bytes at a time.

use std::io::{self, Read, Seek, SeekFrom};

use super::cache::{Cache, Remote};

/// The first request takes this share of the file, which nearly always holds the whole end marker.
const FIRST_SHARE: u64 = 128;
const MIN_WINDOW: u64 = 256;
/// Going back, it is end markers that are sought, and none is longer than this.
const MAX_BEHIND: u64 = 64 << 10;
/// Going forward, it is block headers, which are too close together to be worth a request each.
const MAX_AHEAD: u64 = 8 << 20;

/// Fetches a window in the direction in which the reads are moving, and doubles it with each request.
pub(in crate::python) struct WindowedFile {
    cache: Cache,
    position: u64,
    last_miss: u64,
    window: u64,
}

impl WindowedFile {
    pub fn new(remote: Remote) -> Self {
        let cache = Cache::new(remote);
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
        self.position = super::reader::resolve(target, self.position, self.cache.file_size())?;
        Ok(self.position)
    }
}
