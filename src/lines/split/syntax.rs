//! What counts as a field and as a line. The encoder chooses for each block, and the decoder never knows.

use super::edges::mask_of;
use crate::cpu::Cpu;
use crate::lines::HOLE;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Syntax {
    pub fields: Fields,
    pub cuts: Cuts,
}

/// What is taken out of a line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Fields {
    /// Words with a digit in them.
    #[default]
    Words,
    /// Those, and paths and dotted names, each as a whole.
    Paths,
    /// Words with a digit in them, and all that stands between double quotes.
    Strings,
    /// The whole value of every `"key":value` and `key=value`, and no part of a key.
    Values,
    /// The fields are those of `Values`, except that a string with a space in it is free text, and is split
    /// as a line of words is.
    Tokens,
    /// All that stands between two of this separator.
    Cells(u8),
}

impl Fields {
    /// Whether words may be left in a skeleton that vary as much as a field.
    pub fn allows_wildcards(self) -> bool {
        !matches!(self, Self::Values | Self::Cells(_))
    }
}

/// Where a line is cut into several, beside at a newline. Each cuts where those before it do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Cuts {
    #[default]
    Never,
    /// Between `}` and `{`.
    Objects,
    /// After `},` and `],`, a lone CR, and a newline that is written as `\n`.
    Brackets,
    /// After the comma or space that follows a field, so that the order of keys does not matter.
    Keys,
}

impl Cuts {
    /// How many bytes before a word [`Self::line_ends`] reads.
    pub const LOOK_BEHIND: usize = 2;

    /// Bit `i` is set where `skeletons[at + i]` is the last byte of a line.
    #[inline(always)]
    pub fn line_ends(self, cpu: impl Cpu, skeletons: &[u8], at: usize) -> u64 {
        let mut ends = mask_of(cpu, skeletons, at, b'\n');
        macro_rules! is {
            ($offset:expr, $byte:expr) => {
                mask_of(cpu, skeletons, at.wrapping_add_signed($offset), $byte)
            };
        }
        if self >= Self::Objects {
            ends |= is!(0, b'}') & is!(1, b'{');
        }
        if self >= Self::Brackets {
            ends |= is!(0, b',') & (is!(-1, b'}') | is!(-1, b']'))
                | is!(0, b'\r') & !is!(1, b'\n')
                | is!(-1, b'\\') & is!(0, b'n');
        }
        if self == Self::Keys {
            let after_value = is!(-1, HOLE) | is!(-1, b'=') | is!(-1, b'"') & (is!(-2, HOLE) | is!(-2, b'"'));
            ends |= (is!(0, b',') | is!(0, b' ')) & after_value;
        }
        ends
    }
}
