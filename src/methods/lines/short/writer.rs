//! Codes a short block. Each skeleton is a template as it stands, with a hole for every field.

use super::cells::Cell;
use super::ids::{self, Form};
use super::model::{Model, code_forget};
use super::parser::TextParser;
use super::sequence::{KEPT_LEN, Slot};
use super::study::Studies;
use super::text::Cursor;
use super::value::{MAX_SHAPE_LEN, Value};
use crate::arithmetic::BitEncoder;
use crate::buffer::{filled, sized};
use crate::cpu::{Cpu, Portable, tuned};
use crate::fault::Decoded;
use crate::methods::lines::catalog::{Catalog, Sources};
use crate::methods::lines::columns::{TAIL, fraction_len};
use crate::methods::lines::dictionary::{Amounts, Dictionary};
use crate::methods::lines::interner::{Interner, Text, hash_text, same_text};
use crate::methods::lines::split::{Planner, Split};
use crate::methods::lines::{Span, Tag};

const UNKNOWN: u32 = u32::MAX;
const SHAPE_CACHE_LEN: usize = 4096;

/// All that is dropped when the dictionary is emptied.
#[derive(Default)]
struct Memory {
    model: Model,
    parser: TextParser,
    studies: Studies,
    /// The skeletons seen so far, and the template of each.
    skeletons: Interner,
    skeleton_text: Text,
    templates: Vec<u32>,
    /// By a hash of a shape's text; and by a hash of a column and a length.
    shapes_by_text: Vec<u16>,
    shapes_by_len: Vec<u16>,
    /// By tag: the longest fraction of a second that it has held.
    fraction_lens: Vec<u8>,
}

#[derive(Default)]
pub(crate) struct ShortWriter {
    memory: Option<Box<Memory>>,
    /// By skeleton of the block: its template.
    templates: Vec<u32>,
}

impl ShortWriter {
    pub fn forget(&mut self) {
        self.memory = None;
    }

    /// Appends the payload for `block`, which `planner` has split. It `resumes` a line if the first
    /// bytes have been sent. Returns whether it empties the dictionary.
    pub fn write(
        &mut self,
        block: &[u8],
        resumes: bool,
        planner: &mut Planner,
        dictionary: &mut Dictionary,
        out: &mut Vec<u8>,
    ) -> Decoded<bool> {
        let split = &planner.split;
        let fields = split.field_count();
        // Each field may be a new string with its newline, and a hole with a wide tag.
        let text = block.len() + 4 * fields + split.lines.len();
        let forgets =
            dictionary.make_room(Amounts { text, templates: split.skeletons.len(), strings: fields });
        if forgets {
            self.forget();
        }
        dictionary.strings.reserve(fields);
        dictionary.templates.reserve(split.skeletons.len());
        let memory = self.memory.get_or_insert_with(|| {
            let mut memory = Box::<Memory>::default();
            memory.skeletons.clear(0);
            memory.shapes_by_text = vec![0; SHAPE_CACHE_LEN];
            memory.shapes_by_len = vec![0; SHAPE_CACHE_LEN];
            memory
        });
        let mut coder = BitEncoder::new(out);
        code_forget(&mut coder, forgets);
        memory.model.resumes.code(&mut coder, resumes);
        let templates = filled(&mut self.templates, split.skeletons.len(), UNKNOWN);
        let mut writing = Writing { memory, dictionary, block, hidden: 0 };
        tuned!(|cpu| writing.lines(cpu, &mut coder, planner, templates))?;
        coder.finish();
        Ok(forgets)
    }
}

struct Writing<'a> {
    memory: &'a mut Memory,
    dictionary: &'a mut Dictionary,
    block: &'a [u8],
    /// How many digits the shape hides that was last found to be new.
    hidden: usize,
}

/// Whether a field is better taken as a shape and digits than as a string. Random ids are not.
#[inline(always)]
fn is_number(field: &[u8]) -> bool {
    let tail = &field[field.len().saturating_sub(TAIL)..];
    let (mut words, mut digits, mut in_word) = (0, 0, false);
    for byte in tail {
        words += usize::from(byte.is_ascii_alphabetic() & !in_word);
        (digits, in_word) = (digits + usize::from(byte.is_ascii_digit()), byte.is_ascii_alphabetic());
    }
    let is_plain = || {
        field.len() <= TAIL
            || !field.iter().all(u8::is_ascii_hexdigit)
            || field.iter().all(u8::is_ascii_digit)
    };
    field.len() <= MAX_SHAPE_LEN
        && digits > 0
        && words <= 1
        && (field.len() <= TAIL || digits >= 6)
        && is_plain()
}

impl Writing<'_> {
    #[inline(always)]
    fn lines(
        &mut self,
        cpu: impl Cpu,
        coder: &mut BitEncoder<'_>,
        planner: &mut Planner,
        templates: &mut [u32],
    ) -> Decoded<()> {
        let mut edge = 0;
        for line in 0..planner.split.lines.len() {
            let Memory { model, studies, .. } = &mut *self.memory;
            let change = studies.changes.pop();
            model.has_coding.code(coder, change.is_some());
            if let Some((tag, coding)) = change {
                model.cells.code_coding(coder, tag, coding)?;
            }
            studies.start_line();
            let (skeleton, count) = (planner.split.lines[line] as usize, self.dictionary.templates.len());
            if templates[skeleton] == UNKNOWN {
                templates[skeleton] = self.find_template(cpu, planner, skeleton);
            }
            let number = self.memory.model.sequence.code(coder, templates[skeleton] as usize, count)?;
            let span = self.dictionary.templates.span(number as u32);
            if number == count {
                let [last, expected] = self.memory.model.sequence.likely_sources();
                let start_of = |number: usize| self.dictionary.templates.span(number as u32).start();
                let sources = [last, count.checked_sub(1), expected].map(|number| number.map(start_of));
                self.write_text(coder, span.start(), sources, true)?;
            }
            let (_, slots) =
                self.memory.model.sequence.open(number, self.dictionary.text.bytes(), span.start())?;
            for index in slots.start()..slots.end() {
                let [start, end] = [0, 1].map(|at| planner.split.edges[edge + at]);
                self.write_cell(cpu, coder, index, Span { start, len: end - start })?;
                edge += 2;
            }
        }
        Ok(())
    }

    /// The template of one of the block's skeletons, which is added to the dictionary if it is new.
    #[inline(always)]
    fn find_template(&mut self, cpu: impl Cpu, planner: &mut Planner, skeleton: usize) -> u32 {
        let Memory { skeletons, skeleton_text, templates, .. } = &mut *self.memory;
        let Split { text, interner, .. } = &planner.split;
        let (span, piece) = (interner.spans[skeleton], planner.split.skeletons[skeleton].piece);
        match skeletons.find_salted(cpu, skeleton_text.padded(), text.padded(), span, piece) {
            Ok(known) => return templates[known as usize],
            Err(vacancy) => skeletons.insert(vacancy, skeleton_text.push_padded(cpu, text.padded(), span)),
        };
        let Dictionary { text, templates: catalog, .. } = &mut *self.dictionary;
        let start = text.len();
        planner.write_bare_template(cpu, self.block, skeleton, text);
        let (span, sources) = (text.since(start), Sources { settled: text.padded(), recent: text.padded() });
        let hash = Catalog::hash(cpu, text.padded(), span);
        let number = match catalog.find(cpu, sources, hash, span) {
            Some(number) => {
                text.truncate(start);
                number
            }
            None => catalog.push(hash, span),
        };
        catalog.settle();
        templates.push(number);
        number
    }

    #[inline(always)]
    fn write_cell(
        &mut self,
        cpu: impl Cpu,
        coder: &mut BitEncoder<'_>,
        index: usize,
        field: Span,
    ) -> Decoded<()> {
        let slot = &self.memory.model.sequence.slots[index];
        let differences =
            u128::from_le_bytes(cpu.load(self.block, field.start())) ^ u128::from_le_bytes(slot.kept);
        let is_kept = field.len == slot.kept_len.into()
            && field.len > 0
            && differences.trailing_zeros() >= 8 * field.len;
        let cell =
            if is_kept { Cell { value: slot.last, is_new: false } } else { self.cell_of(cpu, *slot, field) };

        let Memory { model: Model { sequence, cells, .. }, studies, .. } = &mut *self.memory;
        let slot = &mut sequence.slots[index];
        if !is_kept {
            slot.kept = cpu.load(self.block, field.start());
            slot.kept_len = if field.len() <= KEPT_LEN { field.len as u8 } else { 0 };
        }
        if cells.stays(coder, slot, cell.value == slot.last && !cell.is_new) {
            return Ok(());
        }
        let (column_last, tag) = (cells.last_of(slot.tag), slot.tag);
        let last = if slot.last.string().is_some() { slot.last } else { column_last };
        studies.observe(cells, slot, cell.value);
        cells.code(coder, slot, cell, self.dictionary.strings.len())?;
        match cell {
            Cell { is_new: false, .. } => Ok(()),
            Cell { value, .. } if value.shape() == 0 => {
                self.write_string(coder, field, tag, [last, column_last])
            }
            _ => self.write_shape(coder, field),
        }
    }

    /// What `field` is, as a value.
    #[inline(always)]
    fn cell_of(&mut self, cpu: impl Cpu, slot: Slot, field: Span) -> Cell {
        let (block, model, text) = (self.block, &self.memory.model, self.dictionary.text.padded());
        let known = |value| Cell { value, is_new: false };
        let place = (slot.tag.index() * 37 + field.len()) % SHAPE_CACHE_LEN;
        let number = self.memory.shapes_by_len[place];
        if let Some(shape) = model.shape(number).filter(|shape| shape.fits(cpu, block, field)) {
            return known(Value::of_number(number, shape.parse(cpu, block, field)));
        }
        let strings = &self.dictionary.strings;
        if slot
            .last
            .string()
            .is_some_and(|number| same_text(cpu, text, strings.span(number as u32), block, field))
        {
            return known(slot.last);
        }
        if is_number(field.of(block)) {
            let cell = self.number_of(slot.tag, field);
            self.memory.shapes_by_len[place] = cell.value.shape();
            return cell;
        }
        let found = strings.find(
            cpu,
            Sources { settled: text, recent: block },
            Catalog::hash(cpu, block, field),
            field,
        );
        Cell {
            value: Value::of_string(found.map_or(strings.len(), |number| number as usize)),
            is_new: found.is_none(),
        }
    }

    #[inline(never)]
    fn number_of(&mut self, tag: Tag, field: Span) -> Cell {
        let Memory { model, shapes_by_text, fraction_lens, .. } = &mut *self.memory;
        let longest = &mut sized(fraction_lens, tag.index() + 1)[tag.index()];
        self.hidden = fraction_len(field.of(self.block)).map_or(0, |len| {
            *longest = (*longest).max(len as u8);
            usize::from(*longest) - len
        });
        let text = shape_text(field.of(self.block), self.hidden);
        let hash = hash_text(Portable, &text, Span::new(0, field.len())) as usize ^ self.hidden;
        let number = &mut shapes_by_text[hash % SHAPE_CACHE_LEN];
        let (text, block) = (&text[..field.len()], self.block);
        if let Some(shape) = model.shape(*number).filter(|shape| shape.text() == text) {
            return Cell {
                value: Value::of_number(*number, tuned!(|cpu| shape.parse(cpu, block, field))),
                is_new: false,
            };
        }
        *number = model.cells.next_shape();
        let parsed = super::value::Shape::new(text, self.hidden).parse(Portable, block, field);
        Cell { value: Value::of_number(*number, parsed), is_new: true }
    }

    #[inline(never)]
    fn write_shape(&mut self, coder: &mut BitEncoder<'_>, field: Span) -> Decoded<()> {
        let (shape, start) = (shape_text(field.of(self.block), self.hidden), self.dictionary.text.len());
        self.dictionary.text.push_ended(Portable, &shape, Span::new(0, field.len()), b'\n');
        self.write_text(coder, start, [None; _], false)?;
        self.memory.model.code_shape(coder, &shape[..field.len()], self.hidden);
        Ok(())
    }

    /// `last` are the values that it is likeliest to resemble.
    #[inline(never)]
    fn write_string(
        &mut self,
        coder: &mut BitEncoder<'_>,
        field: Span,
        tag: Tag,
        last: [Value; 2],
    ) -> Decoded<()> {
        let Dictionary { text, strings, .. } = &mut *self.dictionary;
        let [first, second] = last.map(|value| value.string().map(|number| strings.span(number as u32)));
        let newest = strings.len().checked_sub(1).map(|number| strings.span(number as u32));
        let (string, like, start) =
            (field.of(self.block), first.unwrap_or_default().of(text.padded()), text.len());
        strings.push(tuned!(|cpu| Catalog::hash(cpu, self.block, field)), Span::new(start, field.len()));
        strings.settle();
        let Some(form) = self.memory.model.ids.code_form(coder, tag.index(), Form::of(string, like), like)?
        else {
            text.push_ended(Portable, self.block, field, b'\n');
            return self.write_text(
                coder,
                start,
                [first, second, newest].map(|span| span.map(Span::start)),
                false,
            );
        };
        let mut id = [0; ids::MAX_LEN];
        id[..string.len()].copy_from_slice(string);
        ids::code_bytes(coder, form, like, &mut id);
        text.push(string);
        // An id is found again by its first bytes or not at all.
        self.memory.parser.pass_id(text.zero_padded(), start, start + string.len());
        Ok(())
    }

    /// Codes the dictionary's text from `start` on.
    #[inline(never)]
    fn write_text(
        &mut self,
        coder: &mut BitEncoder<'_>,
        start: usize,
        sources: [Option<usize>; 3],
        is_template: bool,
    ) -> Decoded<()> {
        let Memory { model, parser, .. } = &mut *self.memory;
        let (end, text) = (self.dictionary.text.len(), self.dictionary.text.zero_padded());
        let (mut cursor, mut at) = (Cursor::new(start, sources, is_template), start);
        tuned!(|cpu| {
            parser.start(cpu, text, start);
            while at < end {
                let (token, len) = parser.next(cpu, &cursor, text, at, end);
                model.text.code(coder, &mut cursor, &text[..at], token)?;
                at += len;
                model.text.code_end(coder, text[at - 1], at == end);
            }
            Ok(())
        })
    }
}

/// The shape of `number`, and then zeros.
fn shape_text(number: &[u8], hidden: usize) -> [u8; MAX_SHAPE_LEN + 32] {
    let mut text = [0; _];
    text[..number.len()].copy_from_slice(number);
    let tail = &mut text[number.len().saturating_sub(TAIL - hidden)..number.len()];
    tail.iter_mut().filter(|byte| byte.is_ascii_digit()).for_each(|byte| *byte = b'0');
    text
}
