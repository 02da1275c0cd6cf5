//! The `lines` payload: its dictionary, its templates and its row.

use std::collections::BTreeMap;

use super::cells::{self, Cell, Column};
use super::entries::{self, Entry};
use super::input::Input;
use super::{Fault, Feature, Result, require, sequences};

const TEXT_PIECE: usize = 262_144;

#[derive(Clone, Copy)]
enum Part {
    Literal(u8),
    Hole { tag: u8 },
}

#[derive(Default)]
pub struct Dictionary {
    text: Vec<u8>,
    templates: Vec<Vec<Part>>,
}

impl Dictionary {
    pub fn block(&mut self, input: &mut Input, n: usize, block_limit: usize) -> Result<Vec<u8>> {
        match input.byte()? {
            0 => input.note_if(!self.templates.is_empty(), Feature::DictionaryCarriedOver),
            1 => {
                input.note_if(!self.templates.is_empty(), Feature::DictionaryEmptied);
                *self = Self::default();
            }
            _ => return Err(Fault::Unsupported),
        }
        let new_text = self.new_text(input, n, block_limit)?;
        let text = &mut &new_text[..];
        let most_cells = (block_limit / 8).min(2 * n);
        let lines = self.lines(input, text, most_cells)?;
        require(self.templates.len() <= block_limit / 8)?;

        let mut row = Vec::new();
        let mut columns = BTreeMap::<u8, Vec<usize>>::new();
        let mut literals = 0;
        for &template in &lines {
            let line = row.len();
            row.push(Cell { slot: 0, holds: template });
            for &part in &self.templates[template] {
                match part {
                    Part::Literal(_) => literals += 1,
                    Part::Hole { tag } => {
                        columns.entry(tag).or_default().push(row.len());
                        row.push(Cell { slot: row.len() - line, holds: 0 });
                    }
                }
            }
            require(row.len() <= most_cells && literals <= n)?;
        }

        let mut entries = vec![Entry::default(); self.templates.len()];
        while !columns.is_empty() {
            let places = columns.remove(&input.byte()?).ok_or(Fault::Corrupt)?;
            let mut column = Column { places, first_entry: entries.len(), entries: 0 };
            cells::fill(input, &mut row, &mut column)?;
            entries::read(input, text, &row, &column, &mut entries)?;
        }
        require(text.is_empty())?;
        self.render(&row, &entries, n)
    }

    fn new_text(&mut self, input: &mut Input, n: usize, block_limit: usize) -> Result<Vec<u8>> {
        let start = self.text.len();
        let t = input.count_up_to((5 * n).min(block_limit + block_limit / 2 - start))?;
        input.note_if(t > TEXT_PIECE, Feature::TextInPieces);
        for done in (0..t).step_by(TEXT_PIECE) {
            sequences::sequences(input, TEXT_PIECE.min(t - done), &mut self.text, usize::MAX)?;
        }
        Ok(self.text[start..].to_vec())
    }

    /// Gives the template of each line, and adds those that are new.
    fn lines(&mut self, input: &mut Input, text: &mut &[u8], most_cells: usize) -> Result<Vec<usize>> {
        let l = input.count_up_to(most_cells)?;
        require(l >= 1)?;
        let mut row = vec![Cell { slot: 0, holds: 0 }; 1 + l];
        let mut column = Column { places: (1..=l).collect(), first_entry: 0, entries: self.templates.len() };
        cells::fill(input, &mut row, &mut column)?;
        while self.templates.len() < column.entries {
            self.templates.push(template(input, text)?);
        }
        Ok(row[1..].iter().map(|cell| cell.holds).collect())
    }

    fn render(&self, row: &[Cell], entries: &[Entry], n: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        for line in row.chunk_by(|_, next| next.slot > 0) {
            let mut slot = 0;
            for &part in &self.templates[line[0].holds] {
                match part {
                    Part::Literal(byte) => bytes.push(byte),
                    Part::Hole { .. } => {
                        slot += 1;
                        bytes.extend(entries[line[slot].holds].bytes());
                    }
                }
                require(bytes.len() <= n)?;
            }
        }
        require(bytes.len() == n)?;
        Ok(bytes)
    }
}

fn template(input: &mut Input, text: &mut &[u8]) -> Result<Vec<Part>> {
    let mut next = || text.split_off_first().copied().ok_or(Fault::Corrupt);
    let mut parts = Vec::new();
    while !matches!(parts.last(), Some(Part::Literal(b'\n'))) {
        match next()? {
            0 => {
                input.note(Feature::TemplateWithoutNewline);
                break;
            }
            1 => parts.push(Part::Hole { tag: next()? }),
            byte => parts.push(Part::Literal(byte)),
        }
    }
    let holes = parts.iter().filter(|part| matches!(part, Part::Hole { .. })).count();
    input.note_if(holes == 255, Feature::MostHoles);
    require(holes <= 255)?;
    Ok(parts)
}
