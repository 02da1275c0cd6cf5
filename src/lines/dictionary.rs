//! The encoder's dictionary: the text, templates and strings that last from block to block within a segment.
//! It mirrors what the decoder holds in its [`store`](super::store), and decides when both are emptied.

use super::catalog::{self, Catalog};
use super::interner::Text;
use super::{max_strings, max_templates, max_text};
use crate::base::limits::{Limits, Version};

const _: () = assert!(max_strings(Limits::MAX.block()) <= catalog::CAPACITY);

/// Text longer than this gets all the room that it can ever need, so that it is not copied again. A lower
/// limit would set aside more memory for short streams.
const LARGE_TEXT: usize = 512 << 10;
/// A block that may add more text than this gets room for it beforehand, in place of growing step by step.
const LARGE_GROWTH: usize = 64 << 10;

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
    /// Whether the decoder's dictionary may differ from this one, so that the next block must empty both.
    pub is_void: bool,
    /// What the dictionary held before the last block. It is `None` if the dictionary was void then, or has
    /// been emptied since.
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

    /// Takes back what the last block added. If that block emptied the dictionary, the dictionary becomes
    /// void.
    pub fn undo(&mut self) {
        let Some(held) = self.before else { return self.is_void = true };
        self.text.truncate(held.text);
        self.templates.truncate(held.templates);
        self.strings.truncate(held.strings);
    }

    /// Whether the dictionary can be kept for a block that adds up to `growth`.
    fn holds(&self, growth: Amounts) -> bool {
        let limit = self.block_limit;
        // The dictionary is emptied well before the format's limits, because the encoder's index of a full
        // one would take much more memory than the decoder needs.
        let is_crowded =
            self.strings.len() > max_strings(limit) / 5 || self.templates.len() > max_templates(limit) / 4;
        !self.is_void
            && !is_crowded
            && self.text.len() + growth.text <= max_text(Version::Two, limit)
            && self.templates.len() + growth.templates <= max_templates(limit)
            && self.strings.len() + growth.strings <= max_strings(limit)
    }

    /// Lets `write` add up to `growth`, and then takes that back. If there is no room, `write` gets an empty
    /// dictionary, as a real block would. Call [`Self::start_block`] first.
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
        if self.text.len() > LARGE_TEXT {
            self.text.reserve_exactly(max_text(Version::Two, self.block_limit));
        } else if growth.text > LARGE_GROWTH {
            self.text.reserve(growth.text.min(2 * LARGE_TEXT));
        }
        forgets
    }
}
