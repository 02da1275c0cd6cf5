//! The number of a column, as templates and payloads hold it.

use super::interner::Text;
use super::{HOLE, Span};
use crate::base::fault::Decoded;
use crate::base::limits::Version;
use crate::base::payload::Payload;

/// Tags below this take one byte. In format 2, a first byte of this or more is followed by a second. In
/// format 1 every tag is one byte.
const FIRST_WIDE: usize = 240;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tag(u16);

impl Tag {
    /// How many tags there are.
    pub const COUNT: usize = FIRST_WIDE + (256 - FIRST_WIDE) * 256;

    #[inline(always)]
    pub const fn new(index: usize) -> Self {
        Self(index as u16)
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0.into()
    }

    /// The tag's bytes, and how many of the two are used.
    #[inline(always)]
    fn to_bytes(self) -> ([u8; 2], usize) {
        match self.index().checked_sub(FIRST_WIDE) {
            None => ([self.0 as u8, 0], 1),
            Some(wide) => ([(FIRST_WIDE + (wide >> 8)) as u8, wide as u8], 2),
        }
    }

    /// The tag that `bytes` begin with, and its length.
    #[inline(always)]
    pub fn from_bytes(version: Version, [first, second]: [u8; 2]) -> (Self, usize) {
        match usize::from(first).checked_sub(FIRST_WIDE).filter(|_| version != Version::One) {
            None => (Self(first.into()), 1),
            Some(high) => (Self::new(FIRST_WIDE + (high << 8 | usize::from(second))), 2),
        }
    }

    /// Appends a hole with this tag to a template.
    #[inline(always)]
    pub(super) fn write_hole(self, template: &mut Text) -> Span {
        let ([first, second], len) = self.to_bytes();
        template.push_first([HOLE, first, second], 1 + len)
    }

    pub fn write(self, out: &mut Vec<u8>) {
        let (bytes, len) = self.to_bytes();
        out.extend_from_slice(&bytes[..len]);
    }

    pub fn read(version: Version, payload: &mut Payload<'_>) -> Decoded<Self> {
        let byte = |at: usize| payload.rest().get(at).copied().unwrap_or(0);
        let (tag, len) = Self::from_bytes(version, [byte(0), byte(1)]);
        payload.bytes(len).map(|_| tag)
    }
}
