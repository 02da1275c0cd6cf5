//! Takes the text that a log accepts, and keeps it until it is in a whole block of a file.
//!
//! A block can be decoded only straight after those before it. So when another program changes the file,
//! all that was coded and not yet stored must be coded again, and this is where it comes from. While the
//! file cannot be written, the backlog is also the bounded buffer in which new lines wait.
//!
//! ```text
//! | stored: the start of a line | taken: with the encoder | waiting |
//! ```

use bytes::{Buf, BytesMut};
use memchr::memrchr;

use super::event::Amount;

/// How much text may wait while the file cannot be written. More rides out a longer outage, and takes more
/// memory from the service. A line that has begun may take as much again.
const MAX_WAITING_LEN: usize = 16 << 20;
/// The start of a line is kept after it has been stored, so that the line can be written again whole. A
/// longer start than this is let go, which bounds the memory for input without line ends.
const MAX_STORED_LEN: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Backlog {
    text: BytesMut,
    /// Where in `text` the stored part ends, and where the taken part does.
    stored: usize,
    taken: usize,
    /// Whether the last byte that was offered, and the last that was taken, is not a line end.
    offered_in_mid_line: bool,
    taken_in_mid_line: bool,
    /// Whether the line that is being offered is being dropped.
    is_dropping: bool,
}

impl Backlog {
    /// Adds `bytes`. If it `is_bounded`, whole lines are dropped once it is full. Returns what was dropped.
    pub fn offer(&mut self, bytes: &[u8], is_bounded: bool) -> Amount {
        let mut dropped = Amount::default();
        if !is_bounded && !self.is_dropping {
            self.text.extend_from_slice(bytes);
            self.offered_in_mid_line = bytes.last().map_or(self.offered_in_mid_line, |&last| last != b'\n');
            return dropped;
        }
        for line in bytes.split_inclusive(|&byte| byte == b'\n') {
            let held = if is_bounded { self.waiting().len() } else { 0 };
            if !self.offered_in_mid_line {
                self.is_dropping = held >= MAX_WAITING_LEN;
            } else if !self.is_dropping && held >= 2 * MAX_WAITING_LEN {
                // The line is ended here, so that the next one that is kept is not joined to it.
                self.text.extend_from_slice(b"\n");
                self.is_dropping = true;
            }
            match self.is_dropping {
                true => dropped += Amount::of(line),
                false => self.text.extend_from_slice(line),
            }
            self.offered_in_mid_line = !line.ends_with(b"\n");
        }
        dropped
    }

    /// The text that the encoder has not had.
    pub fn waiting(&self) -> &[u8] {
        &self.text[self.taken..]
    }

    /// The text that is in no file.
    pub fn unstored(&self) -> &[u8] {
        &self.text[self.stored..]
    }

    /// Whether the text that the encoder has had stops in the middle of a line.
    pub fn is_in_mid_line(&self) -> bool {
        self.taken_in_mid_line
    }

    /// Notes that the encoder has had `len` more bytes, which is not zero.
    pub fn mark_taken(&mut self, len: usize) {
        self.taken += len;
        self.taken_in_mid_line = self.text[self.taken - 1] != b'\n';
    }

    /// Notes that `len` more of the taken bytes are in whole blocks of the file, and returns their amount.
    pub fn mark_stored(&mut self, len: usize) -> Amount {
        let fresh = &self.text[self.stored..][..len];
        let amount = Amount::of(fresh);
        let whole_lines = memrchr(b'\n', fresh).map_or(0, |at| self.stored + at + 1);
        self.stored += len;
        self.release(if self.stored - whole_lines > MAX_STORED_LEN { self.stored } else { whole_lines });
        amount
    }

    /// Makes all that is in no file wait for the encoder again. With `repeats_line`, the stored start of a
    /// line waits again too.
    pub fn rewind(&mut self, repeats_line: bool) {
        self.taken_in_mid_line = self.stored > 0 && !repeats_line;
        if !repeats_line {
            self.release(self.stored);
        }
        (self.stored, self.taken) = (0, 0);
    }

    fn release(&mut self, len: usize) {
        self.text.advance(len);
        self.stored -= len;
        self.taken -= len;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_backlog_drops_whole_lines_however_the_writes_fall() {
        let mut backlog = Backlog::default();
        backlog.offer(&vec![b'x'; MAX_WAITING_LEN], true);
        assert_eq!(backlog.offer(b"end\nlost\nlo", true), Amount { lines: 1, bytes: 7 });
        assert_eq!(backlog.offer(b"st too\nkept\n", false), Amount { lines: 1, bytes: 7 });
        assert_eq!(&backlog.waiting()[MAX_WAITING_LEN..], b"end\nkept\n");
    }

    #[test]
    fn an_endless_line_is_cut_off() {
        let mut backlog = Backlog::default();
        backlog.offer(&vec![b'x'; 2 * MAX_WAITING_LEN], true);
        assert_eq!(backlog.offer(b"more", true), Amount { lines: 0, bytes: 4 });
        assert_eq!(&backlog.waiting()[2 * MAX_WAITING_LEN..], b"\n");
    }
}
