//! The dictionary that blocks of lines share within a segment.

use std::rc::Rc;

use super::input::Input;
use super::segment::Limits;
use super::{Fault, Feature, Result, mixing, require, sequences, short};

const TEXT_PIECE: usize = 262_144;

#[derive(Clone, Copy)]
pub enum Part {
    Literal(u8),
    Hole { tag: usize },
}

#[derive(Clone)]
pub struct Dictionary {
    pub limits: Limits,
    pub text: Vec<u8>,
    pub templates: Vec<Vec<Part>>,
    pub strings: Vec<Rc<[u8]>>,
    /// Where each template and each string starts in the text, and where the next template does.
    pub template_starts: Vec<usize>,
    pub string_starts: Vec<usize>,
    pub next_template: usize,
    /// The model of short blocks, which is emptied with the dictionary.
    pub short: short::Model,
    /// The model of mixed text, which is emptied with it too.
    mixed: Option<mixing::Text>,
}

impl Dictionary {
    pub fn new(limits: Limits) -> Self {
        Self {
            limits,
            text: Vec::new(),
            templates: Vec::new(),
            strings: Vec::new(),
            template_starts: Vec::new(),
            string_starts: Vec::new(),
            next_template: 0,
            short: short::Model::default(),
            mixed: None,
        }
    }

    /// How many more bytes the text may have.
    pub fn room(&self) -> usize {
        let b = self.limits.block;
        let more = if self.limits.version == 1 { 0 } else { (2 * b).min(4_194_304) };
        b + b / 2 + more - self.text.len()
    }

    /// Reads the sequences of `t` bytes, which it adds to the text and gives.
    pub fn add_text(&mut self, input: &mut Input, t: usize) -> Result<Vec<u8>> {
        require(t <= self.room())?;
        self.next_template = self.text.len();
        if input.is_mixed {
            input.note_if(t > 0, Feature::MixedText);
            input.note_if(t > 0 && self.mixed.is_some(), Feature::MixedTextCarriedOver);
            let text =
                self.mixed.get_or_insert_with(|| mixing::Text::new(self.limits.block)).piece(input, t)?;
            self.text.extend(&text);
            return Ok(text);
        }
        input.note_if(t > TEXT_PIECE, Feature::TextInPieces);
        for done in (0..t).step_by(TEXT_PIECE) {
            sequences::sequences(input, TEXT_PIECE.min(t - done), &mut self.text, usize::MAX)?;
        }
        Ok(self.text[self.text.len() - t..].to_vec())
    }

    pub fn add_string(&mut self, start: usize, string: &[u8]) -> Result<()> {
        self.string_starts.push(start);
        self.strings.push(string.into());
        require(self.strings.len() <= self.limits.block / 4)
    }

    /// Adds the template that `text` begins with.
    pub fn add_template(&mut self, input: &mut Input, text: &mut &[u8]) -> Result<()> {
        let unread = text.len();
        let mut next = || text.split_off_first().copied().ok_or(Fault::Corrupt);
        let mut parts = Vec::new();
        while !matches!(parts.last(), Some(Part::Literal(b'\n'))) {
            match next()? {
                0 => {
                    input.note(Feature::TemplateWithoutNewline);
                    break;
                }
                1 => parts.push(Part::Hole { tag: tag(self.limits.version, &mut next)? }),
                byte => parts.push(Part::Literal(byte)),
            }
        }
        let holes = parts.iter().filter(|part| matches!(part, Part::Hole { .. })).count();
        input.note_if(holes == 255, Feature::MostHoles);
        self.templates.push(parts);
        self.template_starts.push(self.next_template);
        self.next_template += unread - text.len();
        require(holes <= 255 && self.templates.len() <= self.limits.block / 8)
    }
}

pub fn tag(version: u8, mut next: impl FnMut() -> Result<u8>) -> Result<usize> {
    match usize::from(next()?) {
        first @ 240.. if version > 1 => Ok(240 + 256 * (first - 240) + usize::from(next()?)),
        first => Ok(first),
    }
}
