//! `lines` blocks: templates, and the row that they make.

use super::Generator;
use super::cells::{Cell, Column};
use super::entries::Entry;
use crate::craft::Payload;

/// Literals, and the tags of the holes between them.
#[derive(Clone)]
struct Template {
    literals: Vec<Vec<u8>>,
    tags: Vec<u8>,
}

#[derive(Clone, Default)]
pub struct Dictionary {
    text: Vec<u8>,
    templates: Vec<Template>,
}

impl Generator {
    /// Makes up a template, and adds it to `text`.
    fn template(&mut self, text: &mut Vec<u8>, tags: &[u8], longest: usize) -> Template {
        let holes = if self.one_in(40) { self.pick(&[70, 130, 255]) } else { self.size(6) };
        let mut template =
            Template { literals: Vec::new(), tags: (0..holes).map(|_| self.pick(tags)).collect() };
        for slot in 0..=holes {
            let len = self.size(longest / (1 + holes));
            let mut literal = self.bytes(len);
            literal.retain(|byte| ![0, 1, b'\n'].contains(byte));
            text.extend(&literal);
            match template.tags.get(slot) {
                Some(&tag) => text.extend([1, tag]),
                None if self.one_in(5) => text.push(0),
                None => {
                    text.push(b'\n');
                    literal.push(b'\n');
                }
            }
            template.literals.push(literal);
        }
        template
    }

    /// A payload and its text, unless the choices led past a limit.
    pub fn lines(&mut self, dictionary: &mut Dictionary, block_limit: usize) -> Option<(Payload, Vec<u8>)> {
        let empties = self.one_in(6);
        if empties {
            *dictionary = Dictionary::default();
        }
        let Dictionary { text, templates } = dictionary;
        let old_text = text.len();

        let l = 1 + self.size(block_limit / 32);
        let mut row = vec![Cell::default(); 1 + l];
        let mut column = Column { places: (1..=l).collect(), first_entry: 0, entries: templates.len() };
        let out = self.count(Payload::new(), l);
        let mut out = self.cells(out, &mut row, &mut column);
        let mut tags = vec![0, 1, b'\n', 255, self.0.u8(..), self.0.u8(..)];
        self.0.shuffle(&mut tags);
        tags.truncate(1 + self.size(5));
        while templates.len() < column.entries {
            templates.push(self.template(text, &tags, (block_limit / l).min(400)));
        }

        let lines: Vec<usize> = row.drain(..).skip(1).map(|cell| cell.holds).collect();
        let mut columns = std::collections::BTreeMap::<u8, Vec<usize>>::new();
        for &template in &lines {
            row.push(Cell { slot: 0, holds: template });
            for (hole, &tag) in templates[template].tags.iter().enumerate() {
                columns.entry(tag).or_default().push(row.len());
                row.push(Cell { slot: hole + 1, holds: 0 });
            }
        }
        if row.len().max(templates.len()) > block_limit / 8 {
            return None;
        }
        let mut columns = Vec::from_iter(columns);
        self.0.shuffle(&mut columns);
        let mut entries = vec![Entry::default(); templates.len()];
        for (tag, places) in columns {
            let mut column = Column { places, first_entry: entries.len(), entries: 0 };
            out = self.cells(out.byte(tag), &mut row, &mut column);
            out = self.entries(out, text, &row, &column, &mut entries)?;
        }

        let mut decoded = Vec::new();
        for line in row.chunk_by(|_, next| next.slot > 0) {
            // The entry of a template has no bytes.
            for (cell, literal) in line.iter().zip(&templates[line[0].holds].literals) {
                decoded.extend(entries[cell.holds].bytes.iter().chain(literal));
            }
        }
        let (n, t) = (decoded.len(), text.len() - old_text);
        if row.len() > 2 * n || t > (5 * n).min(262_144) || text.len() > block_limit * 3 / 2 {
            return None;
        }
        let mut head = self.count(Payload::new().byte(empties.into()), t);
        if t > 0 {
            let sequences = self.parse(text, old_text);
            head = self.sequences(head, &text[old_text..], &sequences);
        }
        Some((head.bytes(&out), decoded))
    }
}
