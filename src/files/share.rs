//! "Part i of n". The two numbers and a file's length go in, and where the part begins and ends comes out.
//!
//! Every part aims at an even share of the decoded bytes. Callers differ only in how they move an even
//! boundary to a place at which the file can be divided, and released behaviour fixes each of those rules:
//!
//! | caller | moves a boundary to |
//! |---|---|
//! | [`split`](crate::split), and the commands | the nearest segment's start, and then past one line end |
//! | Python's `split` | the nearest cut in the index, and past one line end unless the cut begins a line |
//! | `huff --split` on a plain file | the start of the line that holds it |

use std::io;
use std::ops::Range;

/// One of several parts of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Share {
    index: u64,
    count: u64,
}

impl Share {
    /// Part `index`, counted from 0, of `count`. It fails with `InvalidInput` unless `index < count`.
    pub fn new(index: u64, count: u64) -> io::Result<Self> {
        let reason = "a part's index must be below the number of parts";
        (index < count)
            .then_some(Self { index, count })
            .ok_or(io::Error::new(io::ErrorKind::InvalidInput, reason))
    }

    /// Where the part begins and ends in a file of `len` decoded bytes, whose own two ends are `whole`.
    /// `align` moves an even boundary to a place at which the file can be divided.
    pub(super) fn bounds<T, E>(
        self,
        len: u64,
        whole: Range<T>,
        mut align: impl FnMut(u64) -> Result<T, E>,
    ) -> Result<Range<T>, E> {
        let mut boundary =
            |index| align((u128::from(len) * u128::from(index) / u128::from(self.count)) as u64);
        // The start is found last, so a reader that `align` moves is left there.
        let end = if self.index + 1 == self.count { whole.end } else { boundary(self.index + 1)? };
        let start = if self.index == 0 { whole.start } else { boundary(self.index)? };
        Ok(start..end)
    }
}

/// Whichever of two positions is nearer to `ideal`. A tie goes to the one before.
pub(super) fn nearest(ideal: u64, before: u64, after: u64) -> u64 {
    if before.abs_diff(ideal) <= after.abs_diff(ideal) { before } else { after }
}
