//! Writes `lines` payloads of version 2 item by item.

use crate::craft::*;

pub const TEXT: u8 = 0;
pub const NUMBERS: u8 = 1;
pub const PLANES: u8 = 2;
pub const ROW: u8 = 3;
pub const TAGS: usize = 4336;
/// The flag of a mixed block, and the first byte of a mixed list.
pub const MIXED: u8 = 16;

/// The cells of a column in which every one is new.
pub const ALL_NEW: &[u8] = &[0, 0];

#[derive(Clone, Default)]
pub struct Lines {
    /// The flags, the count of newlines and the items of the wrapping.
    pub head: Payload,
    /// From the count of columns on.
    pub directory: Payload,
    pub text: Payload,
    /// What is in the section of entries.
    pub entries: Payload,
    /// From the count of lines on.
    pub cells: Payload,
}

pub fn tag_bytes(tag: usize) -> Vec<u8> {
    if tag < 240 { vec![tag as u8] } else { (tag as u16 - 240 + 0xF000).to_be_bytes().to_vec() }
}

pub fn hole(tag: usize) -> Vec<u8> {
    [vec![1], tag_bytes(tag)].concat()
}

pub fn new_text(templates: &[u8], text_lines: &[u8]) -> Payload {
    Payload::new().count(templates.len()).count(text_lines.len()).pieces(&[templates, text_lines].concat())
}

impl Lines {
    /// `l` lines that each have this new template, which has no holes and no newline.
    pub fn plain(flags: u8, template: &[u8], l: usize) -> Self {
        Self {
            head: Payload::new().bytes(&[flags, 0]),
            directory: Payload::new().count(0),
            text: new_text(&[template, &[0]].concat().repeat(l), b""),
            entries: Payload::new(),
            cells: Payload::new().count(l).bytes(ALL_NEW),
        }
    }

    /// `count` columns with the highest tags. Each has one cell, which decodes to `x` 20 times.
    pub fn of_many_columns(count: usize) -> Self {
        let tags = Vec::from_iter(TAGS - count..TAGS);
        let template = |tags: &[usize]| [tags.iter().flat_map(|&tag| hole(tag)).collect(), vec![0]].concat();
        let templates = Vec::from_iter(tags.chunks(255).map(template));
        let recall = Payload::new().count(1).list(&[2]);
        let cells = Payload::new().count(templates.len()).bytes(ALL_NEW);
        Self {
            head: Payload::new().bytes(&[1, 0]),
            directory: Payload::new().count(count).bytes(&[TEXT, 1]).bytes(&[TEXT, 0].repeat(count - 1)),
            text: new_text(&templates.concat(), &[&[b'x'; 20][..], b"\n"].concat()),
            entries: Payload::new().count(0).bytes(&recall.repeat(count - 1)),
            cells: tags.iter().fold(cells, |cells, &tag| cells.bytes(&tag_bytes(tag)).bytes(ALL_NEW)),
        }
    }

    pub fn payload(self) -> Payload {
        self.head.bytes(&self.directory).bytes(&self.text).section(&self.entries).bytes(&self.cells)
    }
}
