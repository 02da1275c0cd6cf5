//! Decides where segments end, from the bytes alone.

use std::num::NonZero;

/// How far past its size a segment waits for a line end: as far again, but within these bounds.
const MIN_OVERRUN: u64 = 4 << 10;
const MAX_OVERRUN: u64 = 1 << 20;

#[derive(Debug)]
pub(crate) struct Cutter {
    size: u64,
    /// How many more bytes the segment takes without looking at them.
    blind: u64,
    /// How many bytes it takes after those, at most. Both are zero when no segment is open.
    watched: u64,
}

impl Cutter {
    pub fn new(size: Option<NonZero<u64>>) -> Self {
        Self { size: size.map_or(u64::MAX, NonZero::get), blind: 0, watched: 0 }
    }

    pub fn open(&mut self) {
        self.blind = self.size - 1;
        self.watched = 1 + self.size.clamp(MIN_OVERRUN, MAX_OVERRUN);
    }

    pub fn close(&mut self) {
        (self.blind, self.watched) = (0, 0);
    }

    #[inline]
    pub fn is_open(&self) -> bool {
        self.watched > 0
    }

    /// Counts `len` bytes if a segment is open and they are well short of its end.
    #[inline]
    pub fn take_blind(&mut self, len: usize) -> bool {
        let fits = (len as u64) < self.blind;
        if fits {
            self.blind -= len as u64;
        }
        fits
    }

    /// The start of `input` that belongs to the open segment, which closes if that is the last of it.
    pub fn take<'a>(&mut self, input: &'a [u8]) -> &'a [u8] {
        let blind = self.blind.min(input.len() as u64) as usize;
        let watched = self.watched.min((input.len() - blind) as u64) as usize;
        self.blind -= blind as u64;
        self.watched -= watched as u64;
        match memchr::memchr(b'\n', &input[blind..blind + watched]) {
            Some(line_end) => {
                self.close();
                &input[..=blind + line_end]
            }
            None => &input[..blind + watched],
        }
    }
}
