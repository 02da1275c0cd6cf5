//! The `lines` payload of either version, and its row.

use std::collections::BTreeMap;

use super::cells::{self, Cell, Column};
use super::dictionary::{Dictionary, Part, tag};
use super::entries::{self, Entry};
use super::input::Input;
use super::wrappings::Wrapping;
use super::{Fault, Feature, Result, require};

const TAGS: usize = 4336;

/// The cells of a block, and by tag the places of each column that is still to be filled.
struct Row {
    cells: Vec<Cell>,
    columns: BTreeMap<usize, Vec<usize>>,
}

/// What the directory says of a column.
struct Listing {
    coding: u8,
    count: usize,
    /// The strings of codings 2 and 3, and where they start in the dictionary's text.
    ids: Vec<Vec<u8>>,
    start: usize,
}

/// What a column has added to the dictionary.
enum Added<'text> {
    Strings { first: usize, count: usize },
    Shapes(Vec<&'text [u8]>),
}

pub fn block(dictionary: &mut Dictionary, input: &mut Input, n: usize) -> Result<Vec<u8>> {
    let (flags, version) = (input.byte()?, dictionary.limits.version);
    input.is_mixed = version > 1 && flags & 16 != 0;
    require(!input.is_mixed || dictionary.limits.block == 1 << 24)?;
    let flags = if input.is_mixed { flags - 16 } else { flags };
    let ends_line = version > 1 && flags & 32 != 0;
    let flags = if ends_line { flags - 32 } else { flags };
    if flags > if version == 1 { 1 } else { 9 } {
        return Err(Fault::Unsupported);
    }
    if !dictionary.templates.is_empty() {
        input.note(if flags & 1 == 1 { Feature::DictionaryEmptied } else { Feature::DictionaryCarriedOver });
    }
    if flags & 1 == 1 {
        *dictionary = Dictionary::new(dictionary.limits);
    }
    if version == 1 {
        return version_1(dictionary, input, n);
    }
    let newlines = input.count_up_to(n)?;
    let (wrapping, m) = Wrapping::read(input, flags >> 1, n)?;
    let plain = plain_text(dictionary, input, m)?;
    let bytes = wrapping.wrap(input, &plain)?;
    require(bytes.len() == n && (!ends_line || bytes.ends_with(b"\n")))?;
    input.note_if(ends_line, Feature::EndsLine);
    input.note_if(bytes.iter().filter(|&&byte| byte == b'\n').count() != newlines, Feature::UntrueNewlines);
    Ok(bytes)
}

fn version_1(dictionary: &mut Dictionary, input: &mut Input, n: usize) -> Result<Vec<u8>> {
    let t = input.count_up_to(5 * n)?;
    let new_text = dictionary.add_text(input, t)?;
    let text = &mut &new_text[..];
    let mut row = Row::read(dictionary, input, text, n)?;
    let mut entries = vec![Entry::default(); dictionary.templates.len()];
    while !row.columns.is_empty() {
        let column = row.fill_column(1, input, entries.len())?;
        entries::version_1(input, text, &row.cells, &column, &mut entries)?;
    }
    require(text.is_empty())?;
    row.render(dictionary, &entries, n)
}

fn plain_text(dictionary: &mut Dictionary, input: &mut Input, m: usize) -> Result<Vec<u8>> {
    let (old_text, old_strings) = (dictionary.text.len(), dictionary.strings.len());
    let directory = directory(dictionary, input, m)?;
    let (t, u) = (input.count_up_to(6 * m)?, input.count_up_to(6 * m)?);
    require(dictionary.text.len() - old_text + t + u <= 6 * m)?;
    let new_text = dictionary.add_text(input, t + u)?;
    let (mut templates, mut lines) = new_text.split_at(t);
    let added = directory.into_iter().map(|listing| listing.add(dictionary, &mut lines));
    let added = added.collect::<Result<Vec<_>>>()?;
    input.note_if(dictionary.text.len() > dictionary.limits.block * 3 / 2, Feature::TextOfSeveralBlocks);
    require(lines.is_empty())?;

    let size = input.count_up_to(usize::MAX)?;
    let mut section = input.take(size)?;
    let mut row = Row::read(dictionary, input, &mut templates, m)?;
    require(templates.is_empty() && row.columns.len() == added.len())?;
    let mut entries = vec![Entry::default(); dictionary.templates.len()];
    for added in added {
        let column = row.fill_column(2, input, entries.len())?;
        input.aside(&mut section, |input| match added {
            Added::Shapes(shapes) => entries::numbers(input, &shapes, &row.cells, &column, &mut entries),
            Added::Strings { first, count } => {
                for number in entries::strings(input, first, count, column.entries)? {
                    input.note_if(number < old_strings, Feature::RecallFromEarlierBlock);
                    input.note_if((old_strings..first).contains(&number), Feature::RecallFromEarlierColumn);
                    input.note_if(number >= first + count, Feature::RecallFromLaterColumn);
                    entries.push(Entry::Bytes(dictionary.strings.get(number).ok_or(Fault::Corrupt)?.clone()));
                }
                Ok(())
            }
        })?;
    }
    require(section.is_empty())?;
    row.render(dictionary, &entries, m)
}

fn most_cells(dictionary: &Dictionary, m: usize) -> usize {
    (dictionary.limits.block / 8).min(2 * m)
}

/// Reads the directory, and adds the strings that are ids to the dictionary's text.
fn directory(dictionary: &mut Dictionary, input: &mut Input, m: usize) -> Result<Vec<Listing>> {
    let (mut left, mut directory) = (most_cells(dictionary, m), Vec::new());
    for _ in 0..input.count_up_to(left.min(TAGS))? {
        let coding = input.byte()?;
        if coding > 3 {
            return Err(Fault::Unsupported);
        }
        input.note(Feature::DirectoryCoding(coding));
        let count = input.count_up_to(left)?;
        input.note_if(count == 0, Feature::NothingAdded);
        left -= count;
        let ids = match coding {
            2 => entries::planes(input, count)?,
            3 => entries::in_a_row(input, count)?,
            _ => Vec::new(),
        };
        let (start, bytes) = (dictionary.text.len(), ids.concat());
        require(bytes.len() <= dictionary.room())?;
        dictionary.text.extend(bytes);
        directory.push(Listing { coding, count, ids, start });
    }
    Ok(directory)
}

impl Listing {
    /// Numbers the column's strings, or takes its shapes.
    fn add<'text>(self, dictionary: &mut Dictionary, lines: &mut &'text [u8]) -> Result<Added<'text>> {
        let (first, count) = (dictionary.strings.len(), self.count);
        match self.coding {
            0 => {
                for _ in 0..count {
                    let start = dictionary.text.len() - lines.len();
                    dictionary.add_string(start, entries::text_lines(lines, 1)?[0])?;
                }
            }
            1 => return entries::text_lines(lines, count).map(Added::Shapes),
            _ => {
                let mut start = self.start;
                for id in &self.ids {
                    dictionary.add_string(start, id)?;
                    start += id.len();
                }
            }
        }
        Ok(Added::Strings { first, count })
    }
}

impl Row {
    /// Reads the template of each line, and adds those that are new from `text`.
    fn read(dictionary: &mut Dictionary, input: &mut Input, text: &mut &[u8], m: usize) -> Result<Self> {
        let most_cells = most_cells(dictionary, m);
        let l = input.count_up_to(most_cells)?;
        require(l >= 1)?;
        let mut lines = vec![Cell { slot: 0, holds: 0 }; 1 + l];
        let mut column =
            Column { places: (1..=l).collect(), first_entry: 0, entries: dictionary.templates.len() };
        cells::fill(input, &mut lines, &mut column)?;
        while dictionary.templates.len() < column.entries {
            dictionary.add_template(input, text)?;
        }

        let (mut cells, mut columns, mut literals) = (Vec::new(), BTreeMap::<_, Vec<_>>::new(), 0);
        for &line in &lines[1..] {
            let start = cells.len();
            cells.push(line);
            for &part in &dictionary.templates[line.holds] {
                match part {
                    Part::Literal(_) => literals += 1,
                    Part::Hole { tag } => {
                        columns.entry(tag).or_default().push(cells.len());
                        cells.push(Cell { slot: cells.len() - start, holds: 0 });
                    }
                }
            }
            require(cells.len() <= most_cells && literals <= m)?;
        }
        Ok(Self { cells, columns })
    }

    /// Reads a tag, and the cells of its column.
    fn fill_column(&mut self, version: u8, input: &mut Input, first_entry: usize) -> Result<Column> {
        let tag = tag(version, || input.byte())?;
        input.note_if(version > 1 && tag >= 240, Feature::WideTag);
        input.note_if(tag == TAGS - 1, Feature::LastTag);
        let places = self.columns.remove(&tag).ok_or(Fault::Corrupt)?;
        let mut column = Column { places, first_entry, entries: 0 };
        cells::fill(input, &mut self.cells, &mut column)?;
        Ok(column)
    }

    fn render(&self, dictionary: &Dictionary, entries: &[Entry], m: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        for line in self.cells.chunk_by(|_, next| next.slot > 0) {
            let mut slot = 0;
            for &part in &dictionary.templates[line[0].holds] {
                match part {
                    Part::Literal(byte) => bytes.push(byte),
                    Part::Hole { .. } => {
                        slot += 1;
                        bytes.extend(entries[line[slot].holds].bytes());
                    }
                }
                require(bytes.len() <= m)?;
            }
        }
        require(bytes.len() == m)?;
        Ok(bytes)
    }
}
