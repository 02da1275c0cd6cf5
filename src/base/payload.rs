//! A cursor over a block's payload, and the variable-length integers in it.

use crate::base::bits::BitReader;
use crate::base::fault::{Decoded, Fault, ensure};
use crate::base::ledger::Ledger;

const ENDS_EARLY: Fault = Fault::Corrupt("the payload ends early");

/// Appends `value` in groups of seven bits, the lowest first.
#[inline]
pub(crate) fn put_varint(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

#[inline]
pub(crate) fn put_count(out: &mut Vec<u8>, count: usize) {
    put_varint(out, count as u64);
}

/// What is left to read of a payload.
pub(crate) struct Payload<'a> {
    rest: &'a [u8],
    pub ledger: Option<&'a mut Ledger>,
}

impl<'a> Payload<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, ledger: None }
    }

    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    #[inline]
    pub fn bytes(&mut self, len: usize) -> Decoded<&'a [u8]> {
        self.rest.split_off(..len).ok_or(ENDS_EARLY)
    }

    #[inline]
    pub fn byte(&mut self) -> Decoded<u8> {
        self.rest.split_off_first().copied().ok_or(ENDS_EARLY)
    }

    #[inline]
    pub fn varint(&mut self) -> Decoded<u64> {
        let mut value = 0;
        for shift in (0..63).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(Fault::Corrupt("a number is longer than nine bytes"))
    }

    /// Reads a varint, and fails with the message `otherwise` if it is above `max`.
    #[inline]
    pub fn count(&mut self, max: usize, otherwise: &'static str) -> Decoded<usize> {
        let value = self.varint()?;
        ensure(value <= max as u64, otherwise)?;
        Ok(value as usize)
    }

    /// Reads a length, and then that many bytes.
    pub fn counted_bytes(&mut self) -> Decoded<&'a [u8]> {
        let len = self.count(self.rest.len(), "a section is longer than its payload")?;
        self.bytes(len)
    }

    /// Runs `read` on `section`, which is another part of the payload, and moves `section` past what it
    /// reads. The ledger is shared.
    pub fn within<T>(&mut self, section: &mut &'a [u8], read: impl FnOnce(&mut Self) -> T) -> T {
        std::mem::swap(&mut self.rest, section);
        let result = read(self);
        std::mem::swap(&mut self.rest, section);
        result
    }

    /// Moves past what `bits`, a reader made from [`Self::rest`], has read.
    #[inline]
    pub fn skip_bits(&mut self, bits: BitReader<'_>) -> Decoded<()> {
        self.bytes(bits.bytes_used()).map(drop)
    }

    /// Tells the ledger, if there is one, that `stored` bytes held `len` items.
    #[inline]
    pub fn note(&mut self, role: &'static str, coding: &'static str, len: usize, stored: usize) {
        if let Some(ledger) = &mut self.ledger {
            ledger.note_array(role, coding, len, stored);
        }
    }

    /// Fails unless the whole payload has been read.
    pub fn finish(&self) -> Decoded<()> {
        ensure(self.rest.is_empty(), "bytes are left over in the payload")
    }
}
