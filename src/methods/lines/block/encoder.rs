//! A block of lines to its payload.

use crate::buffer::{filled, sized};
use crate::cpu::{Cpu, tuned, unchecked};
use crate::methods::Limits;
use crate::methods::lines::columns::{Column, ColumnWriter};
use crate::methods::lines::interner::{Interner, Text};
use crate::methods::lines::split::{Split, Templates, Wildcards};
use crate::methods::lines::{FORGET, LineEffort, Place, Span, TAGS, TEXT_PIECE, max_cells, max_text};
use crate::methods::lz::{Matcher, SequenceWriter};
use crate::payload::put_count;

/// The templates and text that the decoder holds.
struct Dictionary {
    text: Text,
    templates: Interner,
    matcher: Matcher,
    /// Whether the next block must start by emptying it.
    is_void: bool,
}

pub(crate) struct LineEncoder {
    block_limit: usize,
    /// Memory grows with the cells, so blocks that are shorter than the limit get fewer than it allows.
    max_cells: usize,
    split: Split,
    wildcards: Wildcards,
    templates: Templates,
    dictionary: Dictionary,
    columns: ColumnWriter,
    sequences: SequenceWriter,
    /// The number in the dictionary of each of the block's templates, and of each line's.
    template_ids: Vec<u32>,
    line_ids: Vec<u32>,
    /// The cells of all columns, one column after another.
    spans: Vec<Span>,
    places: Vec<Place>,
    body: Vec<u8>,
}

impl LineEncoder {
    /// An encoder for blocks of up to `block_len` bytes, in a stream that allows `block_limit`.
    pub fn new(effort: LineEffort, block_len: usize, block_limit: usize) -> Self {
        let max_cells = max_cells(block_limit).min(block_len / 7);
        let matcher =
            Matcher::new(effort.text, max_text(block_limit).next_power_of_two().min(Limits::MAX.window()));
        Self {
            block_limit,
            max_cells,
            split: Split::default(),
            wildcards: Wildcards::default(),
            templates: Templates::default(),
            dictionary: Dictionary {
                text: Text::default(),
                templates: Interner::default(),
                matcher,
                is_void: true,
            },
            columns: ColumnWriter::new(effort, max_cells),
            sequences: SequenceWriter::default(),
            template_ids: Vec::new(),
            line_ids: Vec::new(),
            spans: Vec::new(),
            places: Vec::new(),
            body: Vec::new(),
        }
    }

    /// Forgets the dictionary. This must follow a payload that is not sent.
    pub fn restart(&mut self) {
        self.dictionary.is_void = true;
        self.templates.restart();
        self.columns.restart();
    }

    /// Appends the payload for the start of `block`, less its padding, and returns how much of it
    /// that covers: all, unless that would be too many cells.
    pub fn encode(&mut self, block: &[u8], out: &mut Vec<u8>) -> usize {
        let len = self.split.split(block, self.max_cells);
        self.plan(block);
        self.templates.new_tags.iter().for_each(|&tag| self.columns.forget(tag));
        let (flags, text_start) = self.make_room(len);
        let known = self.dictionary.templates.len();
        self.enter_templates();

        self.body.clear();
        put_count(&mut self.body, self.line_ids.len());
        self.columns.write_templates(&self.line_ids, known, self.dictionary.templates.len(), &mut self.body);
        for (tag, cells) in self.deal_cells() {
            self.body.push(tag);
            let column = Column { block, spans: cells.of(&self.spans), places: cells.of(&self.places) };
            self.columns.write(tag, column, &mut self.dictionary.text, &mut self.body);
        }

        out.push(flags);
        let Dictionary { text, matcher, .. } = &mut self.dictionary;
        put_count(out, text.len() - text_start);
        for start in (text_start..text.len()).step_by(TEXT_PIECE) {
            let bytes = &text.padded()[..text.len().min(start + TEXT_PIECE)];
            self.sequences.write(&bytes[start..], matcher.parse(bytes, start), out);
        }
        out.extend_from_slice(&self.body);
        len
    }

    fn cell_count(&self) -> usize {
        self.split.lines.len() + self.templates.column_lens.iter().sum::<u32>() as usize
    }

    fn plan(&mut self, block: &[u8]) {
        tuned!(|cpu| self.wildcards.find(cpu, block, &self.split));
        loop {
            tuned!(|cpu| self.templates.plan(cpu, block, &self.split, &self.wildcards.found));
            if self.cell_count() <= self.max_cells {
                return;
            }
            // The split kept within the limit, so wildcards broke it.
            self.wildcards.found.clear(self.split.skeletons.len());
        }
    }

    /// Empties the dictionary if a block of `len` bytes might not fit. Returns the block's flags,
    /// and where its text starts.
    fn make_room(&mut self, len: usize) -> (u8, usize) {
        let hole_count = self.cell_count() - self.split.lines.len();
        // All the templates, and for each hole its value as an entry or a shape, and a newline.
        let literal_len = self.templates.literal_len();
        let most_text = self.templates.text.len() + (len - literal_len) + hole_count;
        let dictionary = &mut self.dictionary;
        let is_full = dictionary.text.len() + most_text > max_text(self.block_limit)
            || dictionary.templates.len() + self.templates.spans.len() > self.max_cells;
        if !(std::mem::take(&mut dictionary.is_void) || is_full) {
            return (0, dictionary.text.len());
        }
        dictionary.text.truncate(0);
        dictionary.templates.clear(self.templates.spans.len());
        dictionary.matcher.restart();
        (FORGET, 0)
    }

    /// Adds the block's new templates to the dictionary, and numbers each line's.
    fn enter_templates(&mut self) {
        let (Dictionary { text, templates, .. }, source) =
            (&mut self.dictionary, self.templates.text.padded());
        self.template_ids.clear();
        tuned!(|cpu| for &span in &self.templates.spans {
            self.template_ids.push(match templates.find(cpu, text.padded(), source, span) {
                Ok(id) => id,
                Err(vacancy) => templates.insert(vacancy, text.push(span.of(source))),
            });
        });
        self.templates
            .plans
            .iter_mut()
            .for_each(|plan| plan.template = self.template_ids[plan.template as usize]);
        self.line_ids.clear();
        self.line_ids.extend(
            self.split.lines.iter().map(|&skeleton| self.templates.plans[skeleton as usize].template),
        );
    }

    /// Deals the cells out to their columns, and returns the columns in the order to code them in.
    #[allow(unsafe_code)]
    fn deal_cells(&mut self) -> Vec<(u8, Span)> {
        let (mut next, mut total) = ([0u32; TAGS], 0);
        let mut columns = Vec::new();
        for (tag, &len) in self.templates.column_lens.iter().enumerate().filter(|(_, len)| **len > 0) {
            columns.push((tag as u8, Span { start: total, len }));
            next[tag] = total;
            total += len;
        }
        let cell_count = self.cell_count();
        let row = filled(&mut self.columns.coder.row, cell_count, 0);
        let (spans, places) =
            (sized(&mut self.spans, total as usize), sized(&mut self.places, total as usize));
        let (split, templates) = (&self.split, &self.templates);
        // SAFETY: the cells and each column were counted from these plans, and a plan's extents
        // are among the edges of each of its lines.
        unsafe { unchecked!(|cpu| deal(cpu, split, templates, next, row, spans, places)) }
        // From left to right, so that a column can take its key from those before it in a line.
        columns.sort_by_cached_key(|(_, cells)| {
            let places = cells.of(places);
            let step = places.len().div_ceil(16);
            let slots = places.iter().step_by(step).map(|place| usize::from(place.slot()));
            16 * slots.sum::<usize>() / places.len().div_ceil(step)
        });
        columns
    }
}

/// Puts each line's template in `row`, and each of its other cells at `next` for its column.
#[inline(always)]
fn deal(
    cpu: impl Cpu,
    split: &Split,
    templates: &Templates,
    mut next: [u32; TAGS],
    row: &mut [u32],
    spans: &mut [Span],
    places: &mut [Place],
) {
    let (edges, plans, slots) = (&split.edges[..], &templates.plans[..], &templates.slots[..]);
    let (mut cell, mut line_edges) = (0, 0);
    for &skeleton in &split.lines {
        let plan = cpu.get(plans, skeleton as usize);
        cpu.set(row, cell, plan.template);
        let mut place = Place::new(cell, 0);
        for slot in plan.slots.of(slots) {
            let at = next[usize::from(slot.tag)];
            next[usize::from(slot.tag)] = at + 1;
            place = place.next();
            cpu.set(spans, at as usize, slot.extent.in_line(cpu, edges, line_edges));
            cpu.set(places, at as usize, place);
        }
        cell += 1 + plan.slots.len();
        line_edges += plan.edges as usize;
    }
}
