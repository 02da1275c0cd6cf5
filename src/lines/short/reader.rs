//! The payload of a short block to its lines. New templates and strings are added to the dictionary on the
//! way.

use super::cells::Cell;
use super::coding::Coding;
use super::ids;
use super::model::{Model, code_forget};
use super::sequence::CACHED_LEN;
use super::text::{Cursor, Token};
use super::value::{MAX_SHAPE_LEN, Value};
use super::{MAX_LEN, MAX_RESUMED_LEN};
use crate::arithmetic::BitDecoder;
use crate::base::fault::{Decoded, Fault, ensure};
use crate::base::limits::Limits;
use crate::base::limits::Version;
use crate::cpu::{Cpu, tuned};
use crate::lines::block::BlockReader;
use crate::lines::bounds::Bounds;
use crate::lines::store::{Store, TOO_MUCH_TEXT};
use crate::lines::template::Parts;
use crate::lines::{PADDING, Span, Tag};

const WRONG_LENGTH: &str = "lines are not as long as their block";

#[derive(Default)]
pub(crate) struct ShortReader {
    model: Option<Box<Model>>,
    /// Room for a block whose first line began in earlier blocks. That line is decoded whole, and its start
    /// is dropped.
    resumed: Vec<u8>,
    parts: Parts,
}

impl ShortReader {
    pub fn forget(&mut self) {
        self.model = None;
    }

    /// Fills all of `out` but its padding. `dictionary` is the reader of long blocks, which holds it.
    /// `since_lines` bytes have come in other blocks since the last one of lines.
    pub fn read(
        &mut self,
        payload: &[u8],
        block_limit: usize,
        since_lines: usize,
        dictionary: &mut BlockReader,
        out: &mut [u8],
    ) -> Decoded<()> {
        let len = out.len() - PADDING;
        ensure(
            len <= MAX_LEN && block_limit >= Limits::MIN_BLOCK_FOR_SHORT_LINES,
            "a short block is not allowed at this size",
        )?;
        let mut coder = BitDecoder::new(payload);
        if code_forget(&mut coder, false) {
            dictionary.forget();
            self.forget();
        }
        let model = self.model.get_or_insert_default();
        let skipped = if model.resumes.code(&mut coder, false) { since_lines } else { 0 };
        ensure(skipped <= MAX_RESUMED_LEN, "a block resumes too long a line")?;
        let bounds = Bounds { version: Version::Two, block_limit, len: skipped + len, is_mixed: false };
        let store = dictionary.store();
        store.begin_block(bounds);
        let mut reading = Reading { model, store, parts: &mut self.parts, bounds };
        if skipped > 0 && self.resumed.len() < bounds.len + PADDING {
            // It doubles, but never past the longest block, which the cap on memory allows for.
            self.resumed = vec![0; (2 * bounds.len).min(MAX_RESUMED_LEN + MAX_LEN) + PADDING];
        }
        let lines = if skipped == 0 { &mut *out } else { &mut self.resumed[..bounds.len + PADDING] };
        tuned!(|cpu| reading.lines(cpu, &mut coder, lines))?;
        reading.store.keep_text();
        if skipped > 0 {
            out[..len].copy_from_slice(&self.resumed[skipped..bounds.len]);
        }
        coder.finish()
    }
}

/// What the decoding of one block works on.
struct Reading<'a> {
    model: &'a mut Model,
    store: &'a mut Store,
    parts: &'a mut Parts,
    bounds: Bounds,
}

impl Reading<'_> {
    /// Decodes lines until they fill all of `out` but its padding.
    #[inline(always)]
    fn lines(&mut self, cpu: impl Cpu, coder: &mut BitDecoder<'_>, out: &mut [u8]) -> Decoded<()> {
        let (end, mut at, mut cells_left) = (out.len() - PADDING, 0, self.bounds.most_cells());
        let append = |store: &Store, span: Span, out: &mut [u8], at: usize| {
            ensure(at + span.len() <= end, WRONG_LENGTH)?;
            cpu.copy_wide(store.bytes(), span.start(), out, at, span.len());
            Ok(at + span.len())
        };
        while at < end {
            if self.model.has_coding.code_branch(coder, false) {
                self.model.cells.code_coding(coder, Tag::default(), Coding::default())?;
            }
            let number = self.model.sequence.code(coder, 0, self.store.template_count())?;
            if number == self.store.template_count() {
                self.new_template(coder)?;
            }
            let (first, slots) =
                self.model.sequence.open(number, self.store.bytes(), self.store.template(number))?;
            cells_left = cells_left
                .checked_sub(1 + slots.len())
                .ok_or(Fault::Corrupt("a block has too many cells"))?;
            at = append(self.store, first, out, at)?;
            for index in slots.start()..slots.end() {
                let mut slot = &mut self.model.sequence.slots[index];
                if !self.model.cells.code_stay(coder, slot, false) {
                    let (before, column_last) = (slot.last, self.model.cells.last_of(slot.tag));
                    let cell =
                        self.model.cells.code(coder, slot, Cell::default(), self.store.strings().len())?;
                    if cell.value != before || cell.is_new {
                        slot.cached_len = 0;
                    }
                    if cell.is_new {
                        let tag = slot.tag;
                        match cell.value.shape() {
                            0 => self.new_string(coder, tag, Value::likely_sources(before, column_last))?,
                            _ => self.new_shape(coder)?,
                        }
                        slot = &mut self.model.sequence.slots[index];
                    }
                }
                if slot.cached_len > 0 {
                    cpu.store(out, at, slot.cached);
                    at += usize::from(slot.cached_len);
                } else if let Some(number) = slot.last.number() {
                    let shape = self.model.shapes.get(usize::from(slot.last.shape()) - 1);
                    let shape = shape.ok_or(Fault::Corrupt("a number has a shape that does not exist"))?;
                    let len = shape.render(cpu, number, out, at);
                    if slot.repeats > 0 && len <= CACHED_LEN {
                        (slot.cached, slot.cached_len) = (cpu.load(out, at), len as u8);
                    }
                    at += len;
                } else if let Some(number) = slot.last.string() {
                    at = append(self.store, self.store.strings()[number], out, at)?;
                }
                at = append(self.store, slot.text, out, at)?;
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn new_template(&mut self, coder: &mut BitDecoder<'_>) -> Decoded<()> {
        let [last, expected] = self.model.sequence.likely_sources();
        let sources = [last, self.store.template_count().checked_sub(1), expected]
            .map(|number| number.map(|number| self.store.template(number).start));
        let span = self.new_text(coder, sources, true)?;
        let end = self.parts.parse(self.store.bytes(), span.start()..span.end())?;
        ensure(end == span.end(), "some of a block's text is not used")?;
        self.store.keep_text();
        self.store.add_template(span.start(), self.bounds)
    }

    /// Decodes a new string of the column `tag`. `last` are the two values that it is likeliest to resemble.
    #[inline(never)]
    fn new_string(&mut self, coder: &mut BitDecoder<'_>, tag: Tag, last: [Value; 2]) -> Decoded<()> {
        let [first, second] = last.map(|value| value.string().map(|number| self.store.strings()[number]));
        let like = first.unwrap_or_default().of(self.store.bytes());
        let span = if let Some(form) = self.model.ids.code_form(coder, tag.index(), None, like)? {
            let mut id = [0; ids::MAX_LEN];
            let id = ids::code_bytes(coder, form, like, &mut id);
            let span = Span::new(self.store.end(), id.len());
            self.store.extend(id.len())?[span.start()..span.end()].copy_from_slice(id);
            span
        } else {
            let sources =
                [first, second, self.store.strings().last().copied()].map(|span| span.map(Span::start));
            let line = self.new_text(coder, sources, false)?;
            Span::new(line.start(), line.len() - 1)
        };
        self.store.add_strings(1, span, self.bounds).map(drop)
    }

    #[inline(never)]
    fn new_shape(&mut self, coder: &mut BitDecoder<'_>) -> Decoded<()> {
        let line = self.new_text(coder, [None; _], false)?;
        ensure(line.len() - 1 <= MAX_SHAPE_LEN, "a shape is too long")?;
        self.model.code_shape(coder, &self.store.bytes()[line.start()..line.end() - 1], 0);
        Ok(())
    }

    /// Decodes a text that may resemble those at `sources`, and adds it to the dictionary. Its span includes
    /// its last byte, which is a newline or 0.
    #[inline(never)]
    fn new_text(
        &mut self,
        coder: &mut BitDecoder<'_>,
        sources: [Option<usize>; 3],
        is_template: bool,
    ) -> Decoded<Span> {
        let start = self.store.end();
        let mut cursor = Cursor::new(start, sources, is_template);
        loop {
            let at = self.store.end();
            let text = &self.store.bytes()[..at];
            match self.model.text.code(coder, &mut cursor, text, Token::Literal(0))? {
                Token::Literal(byte) => self.store.extend(1)?[at] = byte,
                Token::Copy { offset, len } => {
                    let source = &text[at - offset..at.min(at - offset + self.store.bytes_left())];
                    let len = len
                        .or_else(|| Some(memchr::memchr(b'\n', source)? + 1))
                        .ok_or(Fault::Corrupt(TOO_MUCH_TEXT))?;
                    let text = self.store.extend(len)?;
                    if len <= offset {
                        text.copy_within(at - offset..at - offset + len, at);
                    } else {
                        (at..at + len).for_each(|to| text[to] = text[to - offset]);
                    }
                }
            }
            let end = self.store.end();
            if self.model.text.code_end(coder, self.store.bytes()[end - 1], false) {
                return Ok(Span::new(start, end - start));
            }
        }
    }
}
