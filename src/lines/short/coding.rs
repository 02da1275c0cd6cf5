//! Turns a column's key and base in short blocks into bits, and back. The encoder chooses them, and sends
//! each change.

use super::integers::code_raw;
use crate::arithmetic::BitCoder;
use crate::base::bits::bit_len;
use crate::base::fault::{Decoded, Fault, ensure};
use crate::lines::Tag;
use crate::lines::columns::Shift;

/// What a number is compared with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Base {
    /// The last number of the same column.
    #[default]
    Column,
    /// The last number in the same hole of the same template.
    Slot,
    /// The number that the column had when its key was last as it is now.
    Keyed,
    Zero,
    /// The last number of another column.
    Other(Tag),
    /// The column's last number, moved as far as that of another column has moved since.
    Follows(Tag, Shift),
}

/// How a column's values are predicted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Coding {
    /// The column whose last value is the key.
    pub key: Option<Tag>,
    pub base: Base,
    /// Most differences end in this many decimal zeros, up to 7.
    pub zeros: u8,
}

impl Base {
    /// The other column that it looks at.
    pub fn other(self) -> Option<Tag> {
        if let Self::Other(other) | Self::Follows(other, _) = self { Some(other) } else { None }
    }
}

impl Coding {
    pub(super) fn code(self, coder: &mut impl BitCoder) -> Decoded<Self> {
        let has_key = code_raw(coder, self.key.is_some().into(), 1) != 0;
        let key = if has_key { Some(code_tag(coder, self.key.unwrap_or_default())?) } else { None };
        let (number, shift) = match self.base {
            Base::Column => (0, 0),
            Base::Slot => (1, 0),
            Base::Keyed => (2, 0),
            Base::Zero => (3, 0),
            Base::Other(_) => (4, 0),
            Base::Follows(_, shift) => (5, shift.to_byte()),
        };
        let other = self.base.other().unwrap_or_default();
        let base = match code_raw(coder, number, 3) {
            0 => Base::Column,
            1 => Base::Slot,
            2 => Base::Keyed,
            3 => Base::Zero,
            4 => Base::Other(code_tag(coder, other)?),
            5 => Base::Follows(
                code_tag(coder, other)?,
                Shift::from_byte(code_raw(coder, shift.into(), 5) as u8)?,
            ),
            _ => return Err(Fault::Unsupported("an unknown base for numbers")),
        };
        Ok(Self { key, base, zeros: code_raw(coder, self.zeros.into(), 3) as u8 })
    }
}

/// A tag as its length in bits, and then those below the top one.
pub(super) fn code_tag(coder: &mut impl BitCoder, tag: Tag) -> Decoded<Tag> {
    let index = tag.index() as u64;
    let len = code_raw(coder, bit_len(index).into(), 4) as u32;
    let index = (1 << len >> 1 | code_raw(coder, index, len.saturating_sub(1))) as usize;
    ensure(index < Tag::COUNT, "a tag is out of range").map(|()| Tag::new(index))
}
