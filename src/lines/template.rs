//! Parses a template's text to its parts: the fixed texts, and the tag of each hole between them.
//!
//! A template is text in which each [`HOLE`] byte is followed by a tag. It ends after a newline, or at
//! [`END`].

use std::ops::Range;

use super::{END, HOLE, MAX_HOLES, Span, Tag};
use crate::base::fault::{Decoded, ensure};
use crate::base::limits::Version;
use crate::cpu::{Cpu, positions_in_word, tuned};

/// The parts of one or more templates. A template with `n` holes has `n + 1` items in each list.
#[derive(Default)]
pub(crate) struct Parts {
    /// The fixed texts. The last one of a template includes its newline.
    pub texts: Vec<Span>,
    /// The tag of the hole before each text. A template's first text has no hole, and the default tag.
    pub tags: Vec<Tag>,
}

impl Parts {
    pub fn clear(&mut self) {
        self.texts.clear();
        self.tags.clear();
    }

    /// Appends the parts of the template that `range` of `text` begins with, and returns where the template
    /// ends. `text` must have [`PADDING`](super::PADDING) after `range`.
    pub fn append(&mut self, version: Version, text: &[u8], range: Range<usize>) -> Decoded<usize> {
        tuned!(|cpu| self.append_with(cpu, version, text, range))
    }

    /// [`Self::append`] for a template of format 2, in place of the parts that were here.
    pub fn parse(&mut self, text: &[u8], range: Range<usize>) -> Decoded<usize> {
        self.clear();
        self.append(Version::Two, text, range)
    }

    #[inline(always)]
    fn append_with(
        &mut self,
        cpu: impl Cpu,
        version: Version,
        text: &[u8],
        Range { start: mut at, end }: Range<usize>,
    ) -> Decoded<usize> {
        const UNFINISHED: &str = "a template has no end";
        let (first, mut start) = (self.tags.len(), at);
        self.tags.push(Tag::default());
        loop {
            ensure(at < end, UNFINISHED)?;
            let mut stops = positions_in_word(cpu, text, at, END)
                | positions_in_word(cpu, text, at, HOLE)
                | positions_in_word(cpu, text, at, b'\n');
            while stops != 0 {
                let stop = at + stops.trailing_zeros() as usize;
                ensure(stop < end, UNFINISHED)?;
                self.texts.push(Span::new(start, stop - start + usize::from(text[stop] == b'\n')));
                if text[stop] != HOLE {
                    return Ok(stop + 1);
                }
                ensure(self.tags.len() - first <= MAX_HOLES, "a template has too many holes")?;
                let (tag, tag_len) = Tag::from_bytes(version, cpu.load(text, stop + 1));
                self.tags.push(tag);
                start = stop + 1 + tag_len;
                // The bytes of a tag can have any value, so they must not be taken for stops.
                stops &= !(((2 << tag_len) - 1) << stops.trailing_zeros());
            }
            at = start.max(at + 64);
        }
    }
}
