//! Turns a few lines that have been split into the payload of a short block. Each skeleton becomes a template
//! as it stands, with a hole for every field.

use super::cells::Cell;
use super::ids::{self, Form};
use super::model::{Model, code_forget};
use super::parser::TextParser;
use super::recognizer::{Recognizer, shape_text};
use super::sequence::CACHED_LEN;
use super::study::Studies;
use super::text::Cursor;
use super::value::Value;
use crate::arithmetic::BitEncoder;
use crate::base::buffer::filled;
use crate::base::fault::Decoded;
use crate::cpu::{Cpu, Portable, tuned};
use crate::lines::catalog::{Catalog, Sources};
use crate::lines::dictionary::{Amounts, Dictionary};
use crate::lines::interner::{Interner, Text};
use crate::lines::split::{Planner, Split};
use crate::lines::{Span, Tag};

const UNKNOWN: u32 = u32::MAX;
/// Many skeletons can have one template, so the dictionary's limits do not bound them. At this many bytes
/// of them they are dropped, and their templates are found again in the dictionary.
const MAX_SKELETON_TEXT: usize = 8 << 20;

/// All that is dropped when the dictionary is emptied.
#[derive(Default)]
struct WriterState {
    model: Model,
    parser: TextParser,
    studies: Studies,
    /// The skeletons seen so far, and the template of each.
    skeletons: Interner,
    skeleton_text: Text,
    templates: Vec<u32>,
    recognizer: Recognizer,
}

#[derive(Default)]
pub(crate) struct ShortWriter {
    state: Option<Box<WriterState>>,
    /// By skeleton of the block: its template.
    templates: Vec<u32>,
}

impl ShortWriter {
    pub fn forget(&mut self) {
        self.state = None;
    }

    /// Appends the payload for `block`, which `planner` has split. With `resumes`, the start of its first
    /// line has been sent in earlier blocks. Returns whether the block empties the dictionary.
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
        let state = self.state.get_or_insert_with(|| {
            let mut state = Box::<WriterState>::default();
            state.skeletons.clear(0);
            state
        });
        if state.skeleton_text.len() > MAX_SKELETON_TEXT {
            state.skeletons.clear(0);
            state.skeleton_text.truncate(0);
            state.templates.clear();
        }
        let mut coder = BitEncoder::new(out);
        code_forget(&mut coder, forgets);
        state.model.resumes.code(&mut coder, resumes);
        let templates = filled(&mut self.templates, split.skeletons.len(), UNKNOWN);
        let mut writing = Writing { state, dictionary, block };
        tuned!(|cpu| writing.lines(cpu, &mut coder, planner, templates))?;
        coder.finish();
        Ok(forgets)
    }
}

/// What the coding of one block works on.
struct Writing<'a> {
    state: &'a mut WriterState,
    dictionary: &'a mut Dictionary,
    block: &'a [u8],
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
            let WriterState { model, studies, .. } = &mut *self.state;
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
            let number = self.state.model.sequence.code(coder, templates[skeleton] as usize, count)?;
            let span = self.dictionary.templates.span(number as u32);
            if number == count {
                let [last, expected] = self.state.model.sequence.likely_sources();
                let start_of = |number: usize| self.dictionary.templates.span(number as u32).start();
                let sources = [last, count.checked_sub(1), expected].map(|number| number.map(start_of));
                self.write_text(coder, span.start(), sources, true)?;
            }
            let (_, slots) = self.state.model.sequence.open(
                number,
                self.dictionary.text.padded(),
                span.start()..span.end(),
            )?;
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
        let WriterState { skeletons, skeleton_text, templates, .. } = &mut *self.state;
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
        let slot = &self.state.model.sequence.slots[index];
        let differences =
            u128::from_le_bytes(cpu.load(self.block, field.start())) ^ u128::from_le_bytes(slot.cached);
        let is_cached = field.len() == usize::from(slot.cached_len)
            && field.len > 0
            && differences.trailing_zeros() >= 8 * field.len;
        let cell = if is_cached {
            Cell { value: slot.last, is_new: false }
        } else {
            let WriterState { model, recognizer, .. } = &mut *self.state;
            recognizer.cell_of(cpu, model, self.dictionary, &model.sequence.slots[index], self.block, field)
        };

        let WriterState { model: Model { sequence, cells, .. }, studies, .. } = &mut *self.state;
        let slot = &mut sequence.slots[index];
        if !is_cached {
            slot.cached = cpu.load(self.block, field.start());
            slot.cached_len = if field.len() <= CACHED_LEN { field.len as u8 } else { 0 };
        }
        if cells.code_stay(coder, slot, cell.value == slot.last && !cell.is_new) {
            return Ok(());
        }
        let (sources, tag) = (Value::likely_sources(slot.last, cells.last_of(slot.tag)), slot.tag);
        studies.observe(cells, slot, cell.value);
        cells.code(coder, slot, cell, self.dictionary.strings.len())?;
        match cell {
            Cell { is_new: false, .. } => Ok(()),
            Cell { value, .. } if value.shape() == 0 => self.write_string(coder, field, tag, sources),
            _ => self.write_shape(coder, field),
        }
    }

    #[inline(never)]
    fn write_shape(&mut self, coder: &mut BitEncoder<'_>, field: Span) -> Decoded<()> {
        let hidden = self.state.recognizer.hidden;
        let (shape, start) = (shape_text(field.of(self.block), hidden), self.dictionary.text.len());
        self.dictionary.text.push_ended(Portable, &shape, Span::new(0, field.len()), b'\n');
        self.write_text(coder, start, [None; _], false)?;
        self.state.model.code_shape(coder, &shape[..field.len()], hidden);
        Ok(())
    }

    /// Codes a new string of the column `tag`. `last` are the two values that it is likeliest to resemble.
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
        let Some(form) = self.state.model.ids.code_form(coder, tag.index(), Form::of(string, like), like)?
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
        // An id is random, so a later match can only be with all of it. Only its start is worth indexing.
        self.state.parser.pass_id(text.zero_padded(), start, start + string.len());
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
        let WriterState { model, parser, .. } = &mut *self.state;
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
