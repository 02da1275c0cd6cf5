//! What lasts from block to block within a segment, as the encoder sees it: text, and the templates
//! and strings that are numbered in it.

use super::catalog::{self, Catalog};
use super::interner::Text;
use super::{max_strings, max_templates, max_text};
use crate::base::limits::{Limits, Version};

const _: () = assert!(max_strings(Limits::MAX.block()) <= catalog::CAPACITY);

/// What the dictionary holds, or the most that a block can add to it.
#[derive(Clone, Copy)]
pub(super) struct Amounts {
    pub text: usize,
    pub templates: usize,
    pub strings: usize,
}

pub(super) struct Dictionary {
    block_limit: usize,
    pub text: Text,
    pub templates: Catalog,
    pub strings: Catalog,
    /// Whether the decoder may hold something else, so that the next block must empty it.
    pub is_void: bool,
    /// What it held before the last block, unless it was void then or has been emptied.
    before: Option<Amounts>,
}

impl Dictionary {
    pub fn new(block_limit: usize) -> Self {
        let (text, templates, strings) = Default::default();
        Self { block_limit, text, templates, strings, is_void: true, before: None }
    }

    pub fn start_block(&mut self) {
        let held =
            Amounts { text: self.text.len(), templates: self.templates.len(), strings: self.strings.len() };
        self.before = Some(held).filter(|_| !self.is_void);
    }

    /// Goes back to the start of the last block.
    pub fn undo(&mut self) {
        let Some(held) = self.before else { return self.is_void = true };
        self.text.truncate(held.text);
        self.templates.truncate(held.templates);
        self.strings.truncate(held.strings);
    }

    /// Whether it is not void, and has room for `growth`.
    fn holds(&self, growth: Amounts) -> bool {
        let limit = self.block_limit;
        // The encoder's index of a full dictionary would take much more memory than the decoder's.
        let is_crowded =
            self.strings.len() > max_strings(limit) / 5 || self.templates.len() > max_templates(limit) / 4;
        !self.is_void
            && !is_crowded
            && self.text.len() + growth.text <= max_text(Version::Two, limit)
            && self.templates.len() + growth.templates <= max_templates(limit)
            && self.strings.len() + growth.strings <= max_strings(limit)
    }

    /// Lets `write` add up to `growth` to the dictionary that it would have, and takes that back. It
    /// must follow [`Self::start_block`].
    pub fn try_out(&mut self, growth: Amounts, write: impl FnOnce(&mut Self)) {
        if self.holds(growth) {
            write(self);
            self.undo();
        } else {
            write(&mut Self::new(self.block_limit));
        }
    }

    /// Empties the dictionary if it is void or might not hold `growth`, and tells whether it did.
    pub fn make_room(&mut self, growth: Amounts) -> bool {
        let forgets = !self.holds(growth);
        self.is_void = false;
        if forgets {
            self.before = None;
            self.text.truncate(0);
            self.templates.clear();
            self.strings.clear();
        }
        // A large text gets all its room at once, so that it is never copied again.
        if self.text.len() > 512 << 10 {
            self.text.reserve_exactly(max_text(Version::Two, self.block_limit));
        } else if growth.text > 64 << 10 {
            self.text.reserve(growth.text.min(1 << 20));
        }
        forgets
    }
}
