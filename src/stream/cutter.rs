//! Decides where segments end. Input goes in, and the part of it that belongs to the open segment comes out.
//! The cuts depend on the bytes alone, and never on the sizes of the writes.

use std::num::NonZero;

/// A segment that has reached its size waits for a line end for as many bytes again, but within these bounds.
/// A longer wait cuts fewer lines, and makes the segments less even.
const MIN_OVERRUN: u64 = 4 << 10;
const MAX_OVERRUN: u64 = 1 << 20;

#[derive(Debug)]
pub(crate) struct Cutter {
    size: u64,
    /// How many more bytes the segment takes before it has its size. They are not searched for a line end.
    until_size: u64,
    /// The most bytes that it takes after those, while it waits for a line end. Both counts are zero when no
    /// segment is open.
    overrun: u64,
}

impl Cutter {
    pub fn new(size: Option<NonZero<u64>>) -> Self {
        Self { size: size.map_or(u64::MAX, NonZero::get), until_size: 0, overrun: 0 }
    }

    pub fn open(&mut self) {
        self.until_size = self.size - 1;
        self.overrun = 1 + self.size.clamp(MIN_OVERRUN, MAX_OVERRUN);
    }

    pub fn close(&mut self) {
        (self.until_size, self.overrun) = (0, 0);
    }

    #[inline]
    pub fn is_open(&self) -> bool {
        self.overrun > 0
    }

    /// Takes `len` bytes without looking at them, if a segment is open and they leave it short of its size.
    /// Returns whether it took them.
    #[inline]
    pub fn take_unsearched(&mut self, len: usize) -> bool {
        let fits = (len as u64) < self.until_size;
        if fits {
            self.until_size -= len as u64;
        }
        fits
    }

    /// Takes and returns the start of `input` that belongs to the open segment. The segment closes if those
    /// are its last bytes.
    pub fn take<'a>(&mut self, input: &'a [u8]) -> &'a [u8] {
        let until_size = self.until_size.min(input.len() as u64) as usize;
        let overrun = self.overrun.min((input.len() - until_size) as u64) as usize;
        self.until_size -= until_size as u64;
        self.overrun -= overrun as u64;
        match memchr::memchr(b'\n', &input[until_size..until_size + overrun]) {
            Some(line_end) => {
                self.close();
                &input[..=until_size + line_end]
            }
            None => &input[..until_size + overrun],
        }
    }
}
