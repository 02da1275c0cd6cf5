//! Turns skeletons into templates, and gives each hole a column.
//!
//! A skeleton with its wildcards made holes is a *form*, which several skeletons may share. A form
//! with its constant holes filled in, and a tag after each other hole, is a template.

use super::edges::find_holes;
use super::names::Namer;
use super::skeletons::Split;
use super::syntax::Syntax;
use super::tactics::Tactics;
use super::tags::{ByName, SHARED_TAG, Tags};
use super::wildcards::{Extent, Found, Wildcard};
use crate::base::buffer::reserve;
use crate::cpu::Cpu;
use crate::lines::interner::{Interner, Text, hash_text, mix, same_text};
use crate::lines::{END, HOLE, MAX_HOLES, Span, Tag};

/// A template has columns of its own, where they are divided, from this many lines on.
const MIN_LINES_TO_DIVIDE: u32 = 200;
/// A column that has a tag keeps it down to this many values, so that its templates stay the same.
const MIN_KEPT_COLUMN_LEN: u32 = 16;
/// A value this long may be an id, which stays a hole so that it can be recalled.
const MIN_ID_LEN: usize = 16;
/// A hole that is the same in this many lines of one form is filled in, whatever its column holds.
const MIN_LINES_TO_FILL: u32 = 32;

/// Where the value of a hole is in a line, and the column that it goes to.
#[derive(Clone, Copy, Default)]
pub(crate) struct HoleRoute {
    pub extent: Extent,
    pub tag: Tag,
}

/// What to do with each line of one skeleton.
#[derive(Clone, Copy, Default)]
pub(crate) struct Plan {
    /// Among this block's templates.
    pub template: u32,
    /// Of [`Templates::slots`].
    pub slots: Span,
    pub edges: u32,
}

struct Form {
    piece: u32,
    lines: u32,
    /// Of `holes`.
    holes: Span,
}

/// The values seen in a hole or a column: one, or more.
#[derive(Clone, Copy)]
enum Variety {
    Constant(Span),
    Varied,
}

impl Variety {
    #[inline(always)]
    fn merge(&mut self, cpu: impl Cpu, block: &[u8], other: Self) {
        match (*self, other) {
            (Self::Constant(a), Self::Constant(b)) if same_text(cpu, block, a, block, b) => {}
            _ => *self = Self::Varied,
        }
    }
}

struct Hole {
    /// The position of the hole in the text of its form.
    at: u16,
    /// Its value in the first line.
    first: Span,
    values: Variety,
    column: u32,
    filled: bool,
}

struct ColumnPlan {
    name: u64,
    undivided: u64,
    values: Variety,
    len: u32,
    tag: Tag,
}

#[derive(Default)]
pub(crate) struct Templates {
    /// By skeleton.
    pub plans: Vec<Plan>,
    pub slots: Vec<HoleRoute>,
    /// This block's templates, in the order of first use.
    pub spans: Vec<Span>,
    pub text: Text,
    /// How many values each column has.
    pub column_lens: Vec<u32>,
    pub tags: Tags,
    forms: Vec<Form>,
    form_text: Text,
    form_interner: Interner,
    holes: Vec<Hole>,
    places: Vec<u16>,
    columns: Vec<ColumnPlan>,
    column_by_name: ByName<u32>,
}

impl Templates {
    #[inline(always)]
    pub fn plan(&mut self, cpu: impl Cpu, block: &[u8], split: &Split, found: &Found, tactics: &Tactics) {
        self.plans.clear();
        self.slots.clear();
        self.forms.clear();
        self.holes.clear();
        self.form_text.truncate(0);
        self.form_interner.clear(split.skeletons.len());
        self.form_text.reserve(split.text.len());
        self.text.reserve(split.text.len() + 8 * split.holes.len());
        reserve(&mut self.slots, split.holes.len() + split.skeletons.len());
        reserve(&mut self.holes, split.holes.len() + split.skeletons.len());
        let mut room = [Wildcard::default(); _];
        for skeleton in 0..split.skeletons.len() {
            self.add_skeleton(cpu, block, split, skeleton, found.list(skeleton, &mut room));
        }
        self.name_columns(cpu, block, split.syntax, tactics);
        self.fill_constants(block, tactics.min_column_len);
        self.assign_tags(tactics.min_column_len);
        self.write_templates(cpu, block);
        self.finish_plans(split);
    }

    /// Each tag of the block but the shared one, with the name of the column that it is part of.
    pub fn undivided_names(&self) -> impl Iterator<Item = (Tag, u64)> {
        self.columns
            .iter()
            .filter(|column| column.tag != SHARED_TAG)
            .map(|column| (column.tag, column.undivided))
    }

    /// At most the number of bytes of the block that are template text.
    pub fn literal_len(&self) -> usize {
        let literals = |(form, span): (&Form, &Span)| form.lines as usize * (span.len() - form.holes.len());
        self.forms.iter().zip(&self.form_interner.spans).map(literals).sum()
    }

    /// Finds the skeleton's form, and notes the values that it has for the form's holes.
    #[inline(always)]
    fn add_skeleton(
        &mut self,
        cpu: impl Cpu,
        block: &[u8],
        split: &Split,
        id: usize,
        mut wildcards: &[Wildcard],
    ) {
        let (skeleton, text) = (split.skeletons[id], split.text_of(id));
        let (text_start, first_slot) = (self.form_text.len(), self.slots.len());
        let (mut copied, mut field, has_wildcards) = (0, 0, !wildcards.is_empty());
        loop {
            let fields_before = wildcards
                .first()
                .map_or(skeleton.holes.len(), |next| usize::from(next.extent.start.edge).div_ceil(2));
            self.slots.extend(
                (field..fields_before)
                    .map(|field| HoleRoute { extent: Extent::of_field(field), tag: SHARED_TAG }),
            );
            let Some(wildcard) = wildcards.split_off_first() else { break };
            self.form_text.push(&text[copied..wildcard.start.into()]);
            self.form_text.push(&[HOLE]);
            self.slots.push(HoleRoute { extent: wildcard.extent, tag: SHARED_TAG });
            (copied, field) = (wildcard.end.into(), usize::from(wildcard.extent.end.edge).div_ceil(2));
        }
        self.form_text.push(&text[copied..]);
        let form = self.form_text.intern_since(cpu, text_start, skeleton.piece, &mut self.form_interner);

        let slots = Span::new(first_slot, self.slots.len() - first_slot);
        self.plans.push(Plan { template: form, slots, edges: 2 * skeleton.holes.len });
        let values = slots.of(&self.slots).iter().map(|slot| {
            let fields_before = |edge: u8| u64::MAX.unbounded_shr(64 - u32::from(edge).div_ceil(2));
            let inside = fields_before(slot.extent.end.edge) & !fields_before(slot.extent.start.edge);
            let first = slot.extent.in_line(cpu, &split.edges, skeleton.first_edges as usize);
            (first, if inside & !skeleton.constant == 0 { Variety::Constant(first) } else { Variety::Varied })
        });
        if let Some(form) = self.forms.get_mut(form as usize) {
            form.lines += skeleton.lines;
            for (hole, (_, values)) in self.holes[form.holes.start()..].iter_mut().zip(values) {
                hole.values.merge(cpu, block, values);
            }
        } else {
            self.forms.push(Form {
                lines: skeleton.lines,
                piece: skeleton.piece,
                holes: Span::new(self.holes.len(), slots.len()),
            });
            let mut places = split.holes_of(id);
            if has_wildcards {
                self.places.clear();
                find_holes(
                    cpu,
                    self.form_text.padded(),
                    self.form_text.since(text_start),
                    MAX_HOLES,
                    &mut self.places,
                );
                places = &self.places;
            }
            self.holes.extend(values.zip(places).map(|((first, values), &at)| Hole {
                at,
                first,
                values,
                column: 0,
                filled: false,
            }));
        }
    }

    /// Puts each hole in the column of its name.
    #[inline(always)]
    fn name_columns(&mut self, cpu: impl Cpu, block: &[u8], syntax: Syntax, tactics: &Tactics) {
        self.columns.clear();
        self.column_by_name.clear();
        let text = self.form_text.padded();
        for (form, span) in self.forms.iter().zip(&self.form_interner.spans) {
            let (mut namer, mut start) = (Namer::new(syntax, tactics, form.piece), span.start());
            let has_tabs = memchr::memchr(b'\t', span.of(text)).is_some();
            for hole in &mut self.holes[form.holes.start()..form.holes.end()] {
                let gap = Span::new(start, span.start() + usize::from(hole.at) - start);
                start = gap.end() + 1;
                let undivided = namer.next(cpu, text, gap, has_tabs, block, hole.first);
                let name = if form.lines >= MIN_LINES_TO_DIVIDE && tactics.divided.includes(undivided) {
                    mix(hash_text(cpu, text, *span), hole.at.into())
                } else {
                    undivided
                };
                hole.column = *self.column_by_name.entry(name).or_insert(self.columns.len() as u32);
                match self.columns.get_mut(hole.column as usize) {
                    Some(column) => {
                        column.values.merge(cpu, block, hole.values);
                        column.len += form.lines;
                    }
                    None => self.columns.push(ColumnPlan {
                        name,
                        undivided,
                        values: hole.values,
                        len: form.lines,
                        tag: SHARED_TAG,
                    }),
                }
            }
        }
    }

    /// Decides which holes go back into the text, and recounts the columns without them.
    fn fill_constants(&mut self, block: &[u8], min_column_len: u32) {
        for form in &self.forms {
            for hole in &mut self.holes[form.holes.start()..form.holes.end()] {
                let column = &self.columns[hole.column as usize];
                let Variety::Constant(value) = hole.values else { continue };
                let pays = form.lines >= MIN_LINES_TO_FILL
                    || column.len < min_column_len && value.len() < MIN_ID_LEN
                    || matches!(column.values, Variety::Constant(_));
                hole.filled = pays && value.of(block).iter().all(|&byte| byte > HOLE);
            }
        }
        for form in &self.forms {
            for hole in form.holes.of(&self.holes).iter().filter(|hole| hole.filled) {
                self.columns[hole.column as usize].len -= form.lines;
            }
        }
    }

    /// Gives a tag to each column that pays for one. The longest come first, for the shortest tags.
    fn assign_tags(&mut self, min_column_len: u32) {
        let mut untagged = Vec::new();
        for column in self.columns.iter_mut().filter(|column| column.len >= MIN_KEPT_COLUMN_LEN) {
            match self.tags.get(column.name) {
                Some(tag) => column.tag = tag,
                None if column.len >= min_column_len => untagged.push(column),
                None => {}
            }
        }
        untagged.sort_by_key(|column| std::cmp::Reverse(column.len));
        untagged.into_iter().for_each(|column| column.tag = self.tags.assign(column.name));
    }

    #[inline(always)]
    fn write_templates(&mut self, cpu: impl Cpu, block: &[u8]) {
        self.spans.clear();
        self.text.truncate(0);
        for (form, span) in self.forms.iter().zip(&self.form_interner.spans) {
            let (text, start) = (span.of(self.form_text.padded()), self.text.len());
            let mut copied = 0;
            for hole in form.holes.of(&self.holes) {
                self.text.push_padded(
                    cpu,
                    self.form_text.padded(),
                    Span::new(span.start() + copied, usize::from(hole.at) - copied),
                );
                copied = usize::from(hole.at) + 1;
                match hole.values {
                    Variety::Constant(value) if hole.filled => self.text.push_padded(cpu, block, value),
                    _ => self.columns[hole.column as usize].tag.write_hole(&mut self.text),
                };
            }
            self.text.push(&text[copied..]);
            if text.last() != Some(&b'\n') {
                self.text.push(&[END]);
            }
            self.spans.push(self.text.since(start));
        }
    }

    /// Drops the slots that were filled in, and tags and counts the others.
    fn finish_plans(&mut self, split: &Split) {
        self.column_lens.clear();
        self.column_lens.resize(self.tags.len(), 0);
        let mut kept = 0;
        for (plan, skeleton) in self.plans.iter_mut().zip(&split.skeletons) {
            let first = kept;
            let holes = self.forms[plan.template as usize].holes.of(&self.holes);
            for (hole, slot) in holes.iter().zip(plan.slots.start()..).filter(|(hole, _)| !hole.filled) {
                let tag = self.columns[hole.column as usize].tag;
                self.slots[kept] = HoleRoute { tag, ..self.slots[slot] };
                self.column_lens[tag.index()] += skeleton.lines;
                kept += 1;
            }
            plan.slots = Span::new(first, kept - first);
        }
    }
}
