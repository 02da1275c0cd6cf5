//! Gives columns their tags. A column keeps its tag from block to block, and so templates stay the same.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use crate::lines::Tag;
use crate::lines::interner::mix;

/// The column of all holes that have none of their own.
pub(super) const SHARED_TAG: Tag = Tag::new(0);

/// A quick hasher for the names of columns, which are hashes already or small numbers.
#[derive(Default)]
pub(crate) struct NameHasher(u64);

impl Hasher for NameHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.0 = mix(self.0, byte.into()));
    }

    fn write_u64(&mut self, name: u64) {
        self.0 = name.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

pub(crate) type ByName<T> = HashMap<u64, T, BuildHasherDefault<NameHasher>>;

#[derive(Clone, Default)]
pub(crate) struct Tags {
    by_name: ByName<Tag>,
    /// The tags that have been given out since this list was last emptied.
    pub reassigned: Vec<Tag>,
}

impl Tags {
    pub fn restart(&mut self) {
        self.by_name.clear();
        self.reassigned.clear();
    }

    /// Starts afresh if most tags are taken, many of which are likely to be of no more use.
    pub fn make_room(&mut self) {
        if self.by_name.len() > Tag::COUNT / 8 * 7 {
            self.restart();
        }
    }

    /// Above every tag in use.
    pub fn len(&self) -> usize {
        self.by_name.len() + 1
    }

    pub fn get(&self, name: u64) -> Option<Tag> {
        self.by_name.get(&name).copied()
    }

    /// A tag for a name that has none, or the shared one if none is left.
    pub fn assign(&mut self, name: u64) -> Tag {
        if self.len() == Tag::COUNT {
            return SHARED_TAG;
        }
        let tag = Tag::new(self.len());
        self.by_name.insert(name, tag);
        self.reassigned.push(tag);
        tag
    }
}
