//! `lines` blocks: templates, and the row that they make.

use super::Generator;
use super::cells::{Cell, Column};
use super::directory::Directory;
use super::entries::Entry;
use crate::craft::Payload;
use crate::craft_lines::{MIXED, TAGS, tag_bytes};
use crate::reference::mixing::Text;

/// Literals, and the tags of the holes between them.
#[derive(Clone)]
struct Template {
    literals: Vec<Vec<u8>>,
    tags: Vec<usize>,
}

#[derive(Clone)]
pub struct Dictionary {
    pub version: u8,
    /// Whether all that goes in is whole units, so that blocks can be UTF-16.
    pub has_units: bool,
    pub may_mix: bool,
    mixed: Option<Text>,
    /// One block in this many empties it.
    lifetime: usize,
    text: Vec<u8>,
    templates: Vec<Template>,
    pub strings: Vec<Vec<u8>>,
}

impl Dictionary {
    fn tag_bytes(&self, tag: usize) -> Vec<u8> {
        if self.version == 1 { vec![tag as u8] } else { tag_bytes(tag) }
    }

    fn is_within(&self, b: usize) -> bool {
        let more_text = if self.version == 1 { 0 } else { (2 * b).min(4 << 20) };
        self.text.len() <= b * 3 / 2 + more_text
            && self.templates.len() <= b / 8
            && self.strings.len() <= b / 4
    }
}

impl Generator {
    pub fn dictionary(&mut self, version: u8, may_mix: bool) -> Dictionary {
        let (text, templates, strings) = Default::default();
        let (has_units, lifetime) = (version > 1 && self.rng.bool(), self.pick(&[3, 6, 100]));
        Dictionary { version, has_units, may_mix, mixed: None, lifetime, text, templates, strings }
    }

    /// Sequences for `all[start..]`, which is at most one piece.
    pub fn text_from(&mut self, out: Payload, all: &[u8], start: usize) -> Payload {
        if start == all.len() {
            return out;
        }
        let sequences = self.parse(all, start);
        self.sequences(out, &all[start..], &sequences)
    }

    /// A few tags, most of which have a byte that means something else in a template.
    fn tags(&mut self, version: u8) -> Vec<usize> {
        let count = if version == 1 { 256 } else { TAGS };
        let mut tags = vec![0, 1, 10, count - 1, self.rng.usize(..count), self.rng.usize(..256)];
        if version > 1 {
            tags.extend([240, 241, 250].map(|tag| tag + 256 * self.rng.usize(..16)));
        }
        self.rng.shuffle(&mut tags);
        tags.truncate(1 + self.size(5));
        tags
    }

    /// Makes up a template, and adds it to `text`.
    fn template(
        &mut self,
        dictionary: &Dictionary,
        text: &mut Vec<u8>,
        tags: &[usize],
        longest: usize,
    ) -> Template {
        let holes = if self.one_in(40) { self.pick(&[70, 130, 255]) } else { self.size(6) };
        let mut template =
            Template { literals: Vec::new(), tags: (0..holes).map(|_| self.pick(tags)).collect() };
        for slot in 0..=holes {
            let len = self.size(longest / (1 + holes));
            let mut literal = self.bytes(len);
            literal.retain(|byte| ![0, 1, b'\n'].contains(byte));
            if dictionary.has_units {
                literal = self.as_units(&literal);
            }
            text.extend(&literal);
            match template.tags.get(slot) {
                Some(&tag) => text.extend([vec![1], dictionary.tag_bytes(tag)].concat()),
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
        let empties = self.one_in(dictionary.lifetime);
        if empties {
            *dictionary = self.dictionary(dictionary.version, dictionary.may_mix);
        }
        self.is_mixed = dictionary.may_mix && !self.one_in(4);
        let (version, old_text, mut text) = (dictionary.version, dictionary.text.len(), Vec::new());

        let l = 1 + self.size(block_limit / 32);
        let mut row = vec![Cell::default(); 1 + l];
        let mut column =
            Column { places: (1..=l).collect(), first_entry: 0, entries: dictionary.templates.len() };
        let out = self.count(Payload::new(), l);
        let mut out = self.cells(out, &mut row, &mut column);
        let tags = self.tags(version);
        while dictionary.templates.len() < column.entries {
            let template = self.template(dictionary, &mut text, &tags, (block_limit / l).min(400));
            dictionary.templates.push(template);
        }

        let lines: Vec<usize> = row.drain(..).skip(1).map(|cell| cell.holds).collect();
        let mut columns = std::collections::BTreeMap::<usize, Vec<usize>>::new();
        for &template in &lines {
            row.push(Cell { slot: 0, holds: template });
            for (hole, &tag) in dictionary.templates[template].tags.iter().enumerate() {
                columns.entry(tag).or_default().push(row.len());
                row.push(Cell { slot: hole + 1, holds: 0 });
            }
        }
        if row.len() > block_limit / 8 {
            return None;
        }
        let mut columns = Vec::from_iter(columns);
        self.rng.shuffle(&mut columns);
        let (c, mut directory) = (columns.len(), Directory::default());
        let mut entries = vec![Entry::default(); dictionary.templates.len()];
        for (tag, places) in columns {
            let mut column = Column { places, first_entry: entries.len(), entries: 0 };
            out = self.cells(out.bytes(&dictionary.tag_bytes(tag)), &mut row, &mut column);
            match version {
                1 => out = self.entries(out, dictionary, &mut text, &row, &column, &mut entries)?,
                _ => self.listing(&mut directory, dictionary, &row, &column, &mut entries)?,
            }
        }
        let section = self.entry_section(&directory, &dictionary.strings, &mut entries);

        let mut plain = Vec::new();
        for line in row.chunk_by(|_, next| next.slot > 0) {
            // The entry of a template has no bytes.
            for (cell, literal) in line.iter().zip(&dictionary.templates[line[0].holds].literals) {
                plain.extend(entries[cell.holds].bytes.iter().chain(literal));
            }
        }
        dictionary.text.extend([&directory.ids[..], &text, &directory.text_lines].concat());
        let (m, added, per_byte) =
            (plain.len(), dictionary.text.len() - old_text, if version == 1 { 5 } else { 6 });
        if row.len() > 2 * m || added > (per_byte * m).min(262_144) || !dictionary.is_within(block_limit) {
            return None;
        }
        if version == 1 {
            let head = self.count(Payload::new().byte(empties.into()), text.len());
            return Some((self.text_from(head, &dictionary.text, old_text).bytes(&out), plain));
        }
        let (wrapping, items, decoded) = self.wrap(&plain);
        let newlines = decoded.iter().filter(|&&byte| byte == b'\n').count();
        let ends_line = decoded.ends_with(b"\n") && self.rng.usize(..8) > 0;
        let flags = u8::from(ends_line) << 5
            | if self.is_mixed { MIXED } else { 0 }
            | wrapping << 1
            | u8::from(empties);
        let head = self.count(Payload::new().byte(flags), newlines).bytes(&items);
        let head = self.count(head, c).bytes(&directory.listings);
        let head = self.count(head, text.len());
        let head = self.count(head, directory.text_lines.len());
        let start = old_text + directory.ids.len();
        let head = match self.is_mixed {
            true => self.mixed_text(head, &mut dictionary.mixed, &dictionary.text[start..]),
            false => self.text_from(head, &dictionary.text, start),
        };
        Some((head.bytes(&section).bytes(&out), decoded))
    }
}
