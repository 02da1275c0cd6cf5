//! Writes a long block of lines. The text goes through [`BlockWriter::split`], [`BlockWriter::plan`] and
//! [`BlockWriter::write`] in turn, and the payload comes out.

use super::deal::Dealer;
use crate::arithmetic::mixing::TextCoder;
use crate::base::buffer::sized;
use crate::base::limits::{Limits, Version};
use crate::base::payload::put_count;
use crate::cpu::tuned;
use crate::lines::catalog::{Catalog, Sources};
use crate::lines::columns::{Column, ColumnWriter, EntryCoding, Sections, Target};
use crate::lines::dictionary::{Amounts, Dictionary};
use crate::lines::split::{Planner, Syntax};
use crate::lines::{LineEffort, Scout, Span, TEXT_PIECE, max_cells, max_text};
use crate::lz::{Matcher, Parsed, SequenceWriter};

/// Shorter ids are not offered to LZ77, which would gain little by finding them in the text.
const MIN_INDEXED_ID_LEN: usize = 20;
/// How far back a match in the dictionary's text is looked for. The strongest parser takes 8 bytes of memory for
/// each byte of this, and text that is older seldom has a longer match.
const MAX_TEXT_REACH: usize = 4 << 20;
/// The buffers are kept while they take no more than this for each cell that a block may have.
const MAX_LOAD_PER_CELL: usize = 48;

pub(crate) struct BlockWriter {
    /// The most cells in a block. Memory grows with them, so this may be fewer than the format allows.
    max_cells: usize,
    pub planner: Planner,
    dealer: Dealer,
    columns: ColumnWriter,
    sections: Sections,
    /// Finds matches in the dictionary's text.
    matcher: Matcher,
    pub mixes: bool,
    mixer: Option<Box<TextCoder>>,
    parsed: Parsed,
    sequences: SequenceWriter,
    /// The number in the dictionary of each of the block's templates, and of each line's.
    template_ids: Vec<u32>,
    line_ids: Vec<u32>,
    /// Where this block's long ids start in the dictionary's text.
    id_starts: Vec<u32>,
    /// The peak of each of the loads in [`Self::trim`] since the buffers were last freed.
    peak_loads: [usize; 5],
    /// By tag: about what its column took when it was last written.
    pub column_bits: Vec<f32>,
    /// What [`Self::write_quickly`] uses in place of `columns` and `matcher`.
    quick: Option<Box<(ColumnWriter, Matcher)>>,
}

impl BlockWriter {
    /// A writer of blocks of up to `block_len` bytes, in a stream that allows `block_limit`.
    pub fn new(effort: LineEffort, block_len: usize, block_limit: usize) -> Self {
        let max_cells = max_cells(block_limit).min(block_len / effort.min_bytes_per_cell);
        let reach = max_text(Version::Two, block_limit).next_power_of_two().min(MAX_TEXT_REACH);
        Self {
            max_cells,
            planner: Planner::default(),
            dealer: Dealer::default(),
            columns: ColumnWriter::new(effort, max_cells),
            sections: Sections::default(),
            matcher: Matcher::new(effort.text, reach),
            mixes: effort.mixes,
            mixer: None,
            parsed: Parsed::default(),
            sequences: SequenceWriter::default(),
            template_ids: Vec::new(),
            line_ids: Vec::new(),
            id_starts: Vec::new(),
            peak_loads: [0; _],
            column_bits: Vec::new(),
            quick: effort.scout.map(|Scout { effort, .. }| {
                Box::new((ColumnWriter::new(*effort, max_cells), Matcher::new(effort.text, reach)))
            }),
        }
    }

    /// Forgets the choices that earlier blocks led to.
    pub fn restart(&mut self) {
        self.planner.restart();
        self.columns.restart();
        self.matcher.restart();
    }

    /// Frees the buffers if they have grown large. Some grow with the cells, some with the templates and some
    /// with the text, so after blocks of several kinds they would together hold more than any one block needs.
    pub fn trim(&mut self) {
        let Planner { split, templates, .. } = &self.planner;
        let longest_column = templates.column_lens.iter().copied().max().unwrap_or(0) as usize;
        // About the bytes that each of these takes in all the buffers.
        let loads = [
            24 * self.planner.cell_count(),
            80 * longest_column.max(split.lines.len() / 2),
            100 * (templates.slots.len() + split.skeletons.len()),
            3 * split.text.len(),
            3 * self.sections.text.len() + 2 * self.sections.directory.len(),
        ];
        self.peak_loads = std::array::from_fn(|index| loads[index].max(self.peak_loads[index]));
        if self.peak_loads.iter().sum::<usize>() > MAX_LOAD_PER_CELL * self.max_cells {
            self.free_buffers();
        }
    }

    /// Keeps only what lasts from block to block.
    pub fn free_buffers(&mut self) {
        self.planner.free_buffers();
        self.columns.free_buffers(self.max_cells);
        self.quick.iter_mut().for_each(|quick| quick.0.free_buffers(self.max_cells));
        (self.dealer, self.sections, self.sequences, self.parsed, self.peak_loads) = Default::default();
    }

    /// Takes note that the dictionary was emptied.
    pub fn forget_text(&mut self) {
        self.mixer = None;
        self.matcher.restart();
    }

    /// Splits the start of `block`, less its padding, and returns how much of it that covers: all,
    /// unless that would be too many cells.
    pub fn split(&mut self, block: &[u8], syntax: Syntax) -> usize {
        self.planner.split.ignores_constants = false;
        self.planner.split.split(block, syntax, self.max_cells)
    }

    /// [`Self::split`] for a short block, whose templates have a hole for every field.
    pub fn split_bare(&mut self, block: &[u8], syntax: Syntax) -> usize {
        self.planner.split.ignores_constants = true;
        self.planner.split.split(block, syntax, self.max_cells)
    }

    /// Makes templates of what was split, and tells what writing them may add to the dictionary.
    pub fn plan(&mut self, block: &[u8], len: usize) -> Amounts {
        self.planner.plan(block, self.max_cells);
        self.planner.templates.tags.reassigned.drain(..).for_each(|tag| self.columns.forget(tag));
        let Planner { split, templates, .. } = &self.planner;
        let holes = self.planner.cell_count() - split.lines.len();
        // All the templates, and for each hole its value as a string or a shape, and a newline.
        let text = templates.text.len() + (len - templates.literal_len()) + holes;
        Amounts { text, templates: templates.spans.len(), strings: holes }
    }

    /// Appends the payload for what was planned, from its count of columns on.
    pub fn write(&mut self, block: &[u8], dictionary: &mut Dictionary, out: &mut Vec<u8>) {
        let known = dictionary.templates.len();
        self.number_templates(dictionary);
        let Self { planner, dealer, columns, sections, line_ids, .. } = self;
        sections.go_back(Default::default());
        put_count(&mut sections.cells, line_ids.len());
        columns.write_templates(line_ids, known, dictionary.templates.len(), &mut sections.cells);
        let order = dealer.deal(planner, &mut columns.coder.row);
        let mut target =
            Target { sections, strings: &mut dictionary.strings, settled: dictionary.text.padded() };
        for (tag, cells) in order {
            tag.write(&mut target.sections.cells);
            let column = Column { block, spans: cells.of(&dealer.spans), places: cells.of(&dealer.places) };
            sized(&mut self.column_bits, tag.index() + 1)[tag.index()] =
                columns.write(tag, column, &mut target);
        }
        put_count(out, sections.batches.len());
        out.extend_from_slice(&sections.directory);
        self.write_text(block, dictionary, out);
        put_count(out, self.sections.entries.len());
        out.extend_from_slice(&self.sections.entries);
        out.extend_from_slice(&self.sections.cells);
    }

    /// [`Self::write`] with less effort, for a payload that is only measured.
    pub fn write_quickly(&mut self, block: &[u8], dictionary: &mut Dictionary, out: &mut Vec<u8>) {
        let swap = |writer: &mut Self| {
            if let Some((columns, matcher)) = writer.quick.as_deref_mut() {
                std::mem::swap(&mut writer.columns, columns);
                std::mem::swap(&mut writer.matcher, matcher);
            }
        };
        let mixes = std::mem::take(&mut self.mixes);
        swap(self);
        self.matcher.restart();
        self.write(block, dictionary, out);
        swap(self);
        self.mixes = mixes;
    }

    /// Finds the block's templates in the dictionary or adds them, and numbers each line's.
    fn number_templates(&mut self, dictionary: &mut Dictionary) {
        let Planner { split, templates, .. } = &mut self.planner;
        let sources = Sources { settled: dictionary.text.padded(), recent: templates.text.padded() };
        let catalog = &mut dictionary.templates;
        catalog.reserve(templates.spans.len());
        self.template_ids.clear();
        tuned!(|cpu| for &span in &templates.spans {
            let hash = Catalog::hash(cpu, sources.recent, span);
            let found = catalog.find(cpu, sources, hash, span);
            self.template_ids.push(found.unwrap_or_else(|| catalog.push(hash, span)));
        });
        templates.plans.iter_mut().for_each(|plan| plan.template = self.template_ids[plan.template as usize]);
        self.line_ids.clear();
        self.line_ids.extend(split.lines.iter().map(|&skeleton| templates.plans[skeleton as usize].template));
    }

    /// Adds the block's ids, templates, and other strings and shapes to the dictionary's text, in that
    /// order, and writes all but the ids, which the directory has.
    fn write_text(&mut self, block: &[u8], dictionary: &mut Dictionary, out: &mut Vec<u8>) {
        let Dictionary { text, templates, strings, .. } = dictionary;
        let (mut unplaced, mut in_text) = (strings.settle(), Vec::new());
        self.id_starts.clear();
        for batch in self.sections.batches.iter().filter(|batch| batch.coding != EntryCoding::Numbers) {
            let spans = unplaced.split_off_mut(..batch.count).unwrap_or_default();
            if batch.coding == EntryCoding::Text {
                in_text.push((batch.text_start, spans));
                continue;
            }
            tuned!(|cpu| spans.iter_mut().for_each(|span| *span = text.push_padded(cpu, block, *span)));
            let long = spans.iter().filter(|span| span.len() >= MIN_INDEXED_ID_LEN);
            self.id_starts.extend(long.map(|span| span.start));
        }
        let (start, source) = (text.len(), self.planner.templates.text.padded());
        tuned!(|cpu| for span in templates.settle() {
            *span = text.push_padded(cpu, source, *span);
        });
        put_count(out, text.len() - start);
        let rest = text.push(self.sections.text.bytes());
        put_count(out, rest.len());
        for (text_start, spans) in in_text {
            let mut at = rest.start() + text_start;
            for span in spans {
                *span = Span::new(at, span.len());
                at = span.end() + 1;
            }
        }
        if self.mixes {
            let mixer = self.mixer.get_or_insert_with(|| Box::new(TextCoder::new(Limits::MAX.block())));
            return mixer.write(&text.bytes()[start..], out);
        }
        for piece in (start..text.len()).step_by(TEXT_PIECE) {
            let bytes = &text.padded()[..text.len().min(piece + TEXT_PIECE)];
            let starts = if piece == start { &self.id_starts[..] } else { &[] };
            self.parsed.clear();
            self.parsed.extend(&mut self.matcher, starts, bytes, piece);
            self.sequences.write(&bytes[piece..], self.parsed.sequences(), out);
        }
    }
}
