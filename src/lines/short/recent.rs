//! A move-to-front list. An item's *rank* is the number of items that have come to the front since it did.

use crate::base::fault::{Decoded, Fault};

/// When a list holds this many items, the oldest third goes.
const CAPACITY: usize = 768;

/// The front is at the end.
#[derive(Clone, Default)]
pub(super) struct Recent<T>(Vec<T>);

impl<T: Copy + Eq> Recent<T> {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The rank of `item`, if that is below `limit`.
    #[inline(always)]
    pub fn rank_of(&self, item: T, limit: usize) -> Option<usize> {
        const GROUP: usize = 16;
        let (oldest, groups) = self.0[self.0.len().saturating_sub(limit)..].as_rchunks::<GROUP>();
        // A whole group is compared with no branch, which vectors can do.
        let has_it = |group: &[T; GROUP]| group.iter().fold(false, |any, &other| any | (other == item));
        let skipped = groups.iter().rev().position(has_it).unwrap_or(groups.len());
        let group = groups.iter().nth_back(skipped).map_or(oldest, |group| &group[..]);
        Some(GROUP * skipped + group.iter().rev().position(|&other| other == item)?)
    }

    /// Moves the item of this rank to the front, and returns it.
    #[inline(always)]
    pub fn take(&mut self, rank: usize) -> Decoded<T> {
        let at =
            self.0.len().checked_sub(rank + 1).ok_or(Fault::Corrupt("a rank is past the end of its list"))?;
        let item = self.0.remove(at);
        self.0.push(item);
        Ok(item)
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) {
        if self.0.len() == self.0.capacity() {
            self.make_room();
        }
        self.0.push(item);
    }

    #[cold]
    fn make_room(&mut self) {
        if self.0.len() == CAPACITY {
            self.0.drain(..CAPACITY / 3);
        } else {
            self.0.reserve_exact((3 * self.0.len()).max(12).min(CAPACITY - self.0.len()));
        }
    }
}
