//! A block of which only the additions to the dictionary have been read.

use std::ops::Range;

use crate::base::fault::{Decoded, ensure};
use crate::base::limits::{Limits, Version};
use crate::base::payload::Payload;
use crate::cpu::tuned;
use crate::lines::block::{BlockReader, Bounds, Layout};
use crate::lines::decoder::check_end;
use crate::lines::{ENDS_LINE, FORGET, LineDecoder, PADDING, Span, max_templates, max_text};

/// What it takes to render a block later, beside the rest of its payload.
#[derive(Clone, Copy)]
pub(crate) struct Begun {
    pub(super) bounds: Bounds,
    /// Whether its flags say that it ends with a newline.
    pub(super) ends_line: bool,
    /// How many templates and strings the dictionary had before the block, and how much text.
    pub(super) templates: usize,
    pub(super) strings: usize,
    pub(super) text_len: usize,
}

impl Begun {
    pub fn len(self) -> usize {
        self.bounds.len
    }

    /// Undoes the sifting. The reader numbers the new templates itself, and needs the room after the text.
    pub(super) fn rewind(self, reader: &mut BlockReader) {
        reader.layout.starts.truncate(self.templates);
        reader.store.rendered = reader.store.text_len;
    }

    /// Fills all of `out` but its padding.
    pub fn render(self, decoder: &mut LineDecoder, rest: &[u8], out: &mut [u8]) -> Decoded<()> {
        let (reader, mut payload) = (&mut decoder.long, Payload::new(rest));
        self.rewind(reader);
        reader.read_rest(&mut payload, self.bounds, out)?;
        check_end(self.ends_line, out)?;
        payload.finish()
    }
}

pub(crate) struct Opened<'a> {
    pub(super) reader: &'a mut BlockReader,
    pub begun: Begun,
    pub newlines: usize,
    /// The payload from its entries on.
    pub rest: &'a [u8],
}

impl<'a> Opened<'a> {
    /// `None` if the block is wrapped or mixed, and then nothing has changed.
    pub fn new(
        decoder: &'a mut LineDecoder,
        payload: &'a [u8],
        limits: Limits,
        len: usize,
    ) -> Decoded<Option<Self>> {
        let mut payload = Payload::new(payload);
        let flags = payload.byte()?;
        match flags & !ENDS_LINE {
            0 => {}
            FORGET => decoder.restart(),
            _ => return Ok(None),
        }
        let newlines = payload.count(len, "a block has more newlines than bytes")?;
        let reader = &mut decoder.long;
        let BlockReader { store, layout, additions, columns, .. } = reader;
        let bounds = Bounds { version: limits.version(), block_limit: limits.block(), len, is_mixed: false };
        let begun = Begun {
            bounds,
            ends_line: flags & ENDS_LINE != 0,
            templates: layout.starts.len(),
            strings: store.strings.len(),
            text_len: store.text_len,
        };
        if len > limits.block() / 2 {
            // Room that is never written to costs nothing, and saves moving the text as it grows.
            let most = max_text(bounds.version, limits.block()) + limits.block() + PADDING;
            store.bytes.reserve_exact(most.saturating_sub(store.bytes.len()));
        }
        additions.read(&mut payload, bounds, columns, store)?;
        Ok(Some(Self { reader, begun, newlines, rest: payload.rest() }))
    }

    /// The entries of all columns, and what follows them.
    pub(super) fn sections(&self) -> Decoded<(Payload<'a>, Payload<'a>)> {
        let mut rest = Payload::new(self.rest);
        Ok((Payload::new(rest.counted_bytes()?), rest))
    }

    /// Numbers the new templates, as later blocks need, and shows the parts of each to `each`.
    pub(super) fn number_templates(
        &mut self,
        parser: &mut Parser,
        mut each: impl FnMut(&[u8], &[Span]),
    ) -> Decoded<()> {
        let BlockReader { store, layout, additions, .. } = &mut *self.reader;
        let (mut unread, most) = (additions.templates.clone(), max_templates(self.begun.bounds.block_limit));
        while !unread.is_empty() {
            ensure(layout.starts.len() < most, "the dictionary has too many templates")?;
            layout.starts.push(unread.start as u32);
            each(&store.bytes, parser.parts(&store.bytes, &mut unread)?);
        }
        Ok(())
    }

    /// Reads the template of each line, once the new ones are numbered, and moves `cells` past them.
    pub(super) fn read_line_ids(&mut self, cells: &mut Payload<'_>) -> Decoded<usize> {
        // The reader takes the templates that have starts to be the old ones.
        let new = self.reader.layout.starts.split_off(self.begun.templates);
        let read = self.reader.read_line_ids(cells, self.begun.bounds);
        self.reader.layout.starts.extend(new);
        let (count, total) = read?;
        ensure(
            total == self.reader.layout.starts.len(),
            "a block has not as many templates as its lines name",
        )?;
        Ok(count)
    }
}

/// Finds the parts of one template at a time.
#[derive(Default)]
pub(super) struct Parser(Layout);

impl Parser {
    /// The parts of the template that `unread` of `text` begins with. It moves past that.
    pub fn parts(&mut self, text: &[u8], unread: &mut Range<usize>) -> Decoded<&[Span]> {
        self.0.texts.clear();
        self.0.tags.clear();
        unread.start = tuned!(|cpu| self.0.parse(cpu, Version::Two, text, unread.start, unread.end))?;
        Ok(&self.0.texts)
    }
}
