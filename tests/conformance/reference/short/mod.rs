//! Short blocks of lines, as `docs/format-short-lines.md` has them.

mod cells;
mod symbols;
mod templates;
mod text;

use std::collections::HashMap;

use super::arithmetic::Code;
use super::dictionary::{Dictionary, Part};
use super::entries::{Entry, Shape};
use super::input::Input;
use super::{Fault, Feature, Result, require};
use cells::{Cells, Slot, Value};
use symbols::{Estimates, Symbols};
pub use symbols::{Name, Source};
use templates::Templates;

pub const MOST_BYTES: usize = 262_144;

#[derive(Clone, Default)]
pub struct Model {
    estimates: Estimates,
    templates: Templates,
    cells: Cells,
    /// By number: its text, and how many digits it hides.
    shapes: HashMap<usize, (Vec<u8>, u8)>,
}

/// A block that is being decoded.
#[derive(Clone)]
pub struct Block {
    pub plain: Vec<u8>,
    pub cells: usize,
    /// The length of the dictionary's text before the block.
    pub old_text: usize,
    pub resumed: usize,
    pub m: usize,
}

pub fn block(
    dictionary: &mut Dictionary,
    input: &mut Input,
    n: usize,
    since_lines: usize,
) -> Result<Vec<u8>> {
    require(n <= MOST_BYTES && dictionary.limits.block >= 2_097_152)?;
    let mut code = Code::new(input.take_rest());
    let mut block = Block::start(dictionary, &mut code, input, n, since_lines)?;
    while block.plain.len() < block.m {
        block.line(dictionary, &mut code, input)?;
    }
    code.end()?;
    Ok(block.plain.split_off(block.resumed))
}

impl Block {
    pub fn start(
        dictionary: &mut Dictionary,
        source: &mut dyn Source,
        notes: &mut Input,
        n: usize,
        since_lines: usize,
    ) -> Result<Self> {
        let empties = source.bit("empties", 0, 16) == 1;
        notes.note(Feature::Flag("empties", empties));
        if empties {
            *dictionary = Dictionary::new(dictionary.limits);
        }
        let mut symbols = Symbols { source, estimates: &mut dictionary.short.estimates, notes };
        let resumed = if symbols.flag("resumes", &[]) { since_lines } else { 0 };
        require(resumed <= 8192)?;
        Ok(Self { plain: Vec::new(), cells: 0, old_text: dictionary.text.len(), resumed, m: resumed + n })
    }

    pub fn line(
        &mut self,
        dictionary: &mut Dictionary,
        source: &mut dyn Source,
        notes: &mut Input,
    ) -> Result<()> {
        let Model { mut estimates, mut templates, mut cells, mut shapes } =
            std::mem::take(&mut dictionary.short);
        let most_text = (self.old_text + 6 * self.m).min(dictionary.text.len() + dictionary.room());
        let symbols = Symbols { source, estimates: &mut estimates, notes };
        let mut line = Line { symbols, dictionary, cells: &mut cells, shapes: &mut shapes, most_text };

        if line.symbols.flag("coding", &[]) {
            line.cells.coding(&mut line.symbols)?;
        }
        let label = line.template(&mut templates)?;
        let parts = line.dictionary.templates[label - 1].clone();
        let holes = parts.iter().filter(|part| matches!(part, Part::Hole { .. })).count();
        let mut slots = templates.open(line.symbols.notes, label, holes).slots.iter_mut();
        self.cells += 1 + holes;
        require(self.cells <= (line.dictionary.limits.block / 8).min(2 * self.m))?;
        for part in parts {
            match part {
                Part::Literal(byte) => self.plain.push(byte),
                Part::Hole { tag } => self.plain.extend(line.hole(tag, slots.next().unwrap())?),
            }
            require(self.plain.len() <= self.m)?;
        }
        dictionary.short = Model { estimates, templates, cells, shapes };
        Ok(())
    }
}

struct Line<'a, 'input> {
    symbols: Symbols<'a, 'input>,
    dictionary: &'a mut Dictionary,
    cells: &'a mut Cells,
    shapes: &'a mut HashMap<usize, (Vec<u8>, u8)>,
    most_text: usize,
}

impl Line<'_, '_> {
    fn new_text(&mut self, sources: [Option<usize>; 3], is_template: bool) -> Result<Vec<u8>> {
        text::new_text(&mut self.symbols, &mut self.dictionary.text, self.most_text, sources, is_template)
    }

    fn template(&mut self, templates: &mut Templates) -> Result<usize> {
        let count = self.dictionary.templates.len();
        let [label, before, expected] = templates.label(&mut self.symbols, count)?;
        if label > count {
            let start = |label: usize| Some(self.dictionary.template_starts[label.checked_sub(1)?]);
            let sources = [before, count, expected].map(start);
            self.dictionary.next_template = self.dictionary.text.len();
            let mut text = &self.new_text(sources, true)?[..];
            self.dictionary.add_template(self.symbols.notes, &mut text)?;
            require(text.is_empty())?;
        }
        Ok(label)
    }

    fn hole(&mut self, tag: usize, slot: &mut Slot) -> Result<Vec<u8>> {
        let (own, columns) = (slot.last.string(), self.cells.last(tag).string());
        let is_new = self.cells.cell(&mut self.symbols, tag, slot, self.dictionary.strings.len())?;
        match slot.last {
            Value::None => unreachable!("no way to decode a cell gives none"),
            Value::String(number) => {
                if is_new {
                    self.new_string(tag % 32, [own.or(columns), columns, number.checked_sub(1)])?;
                }
                Ok(self.dictionary.strings[number].to_vec())
            }
            Value::Number { shape, number } => {
                if is_new {
                    self.new_shape(shape)?;
                }
                let (text, hidden) = self.shapes.get(&shape).ok_or(Fault::Corrupt)?;
                Ok(Entry::Number { value: number, shape: Shape { text, hidden: *hidden } }.bytes())
            }
        }
    }

    fn new_string(&mut self, x: usize, sources: [Option<usize>; 3]) -> Result<()> {
        let start = self.dictionary.text.len();
        if self.symbols.flag("id", &[x]) {
            let like = sources[0].map_or(&[][..], |string| &self.dictionary.strings[string]);
            let id = text::id(&mut self.symbols, x, like)?;
            self.dictionary.text.extend(&id);
            require(self.dictionary.text.len() <= self.most_text)?;
            return self.dictionary.add_string(start, &id);
        }
        let sources = sources.map(|string| Some(self.dictionary.string_starts[string?]));
        let text = self.new_text(sources, false)?;
        self.dictionary.add_string(start, &text[..text.len() - 1])
    }

    fn new_shape(&mut self, number: usize) -> Result<()> {
        let mut text = self.new_text([None; 3], false)?;
        text.pop();
        require(text.len() <= 48)?;
        let hidden = self.symbols.tree("hidden", &[], 4) as u8;
        let is_replaced = self.shapes.insert(number, (text, hidden)).is_some();
        self.symbols.notes.note_if(is_replaced, Feature::ShapeReplaced);
        Ok(())
    }
}
