//! The sections of a long block's payload, to each of which every column appends. They lie apart so that a
//! search can read what a block adds to the dictionary, and which entries it uses, without decoding a cell.

use super::entries::EntryCoding;
use crate::lines::interner::Text;

/// What one column adds to the dictionary.
#[derive(Clone, Copy)]
pub(crate) struct Batch {
    pub coding: EntryCoding,
    /// How many strings or shapes.
    pub count: usize,
    /// Where they start in [`Sections::text`], unless they are planes.
    pub text_start: usize,
}

#[derive(Default)]
pub(crate) struct Sections {
    /// For each column: its coding, its number of new strings or shapes, and any planes.
    pub directory: Vec<u8>,
    pub batches: Vec<Batch>,
    /// The strings and shapes that go through LZ77.
    pub text: Text,
    pub entries: Vec<u8>,
    pub cells: Vec<u8>,
}

/// The length of each section.
#[derive(Clone, Copy, Default)]
pub(crate) struct Mark {
    directory: usize,
    batches: usize,
    text: usize,
    entries: usize,
    cells: usize,
}

impl Sections {
    pub fn mark(&self) -> Mark {
        Mark {
            directory: self.directory.len(),
            batches: self.batches.len(),
            text: self.text.len(),
            entries: self.entries.len(),
            cells: self.cells.len(),
        }
    }

    /// Takes back all that was added since `mark`.
    pub fn go_back(&mut self, mark: Mark) {
        self.directory.truncate(mark.directory);
        self.batches.truncate(mark.batches);
        self.text.truncate(mark.text);
        self.entries.truncate(mark.entries);
        self.cells.truncate(mark.cells);
    }

    /// The coded bits and the text that were added since `mark`.
    pub fn since(&self, mark: Mark) -> (f32, &[u8]) {
        let before = mark.directory + mark.entries + mark.cells;
        let bytes = self.directory.len() + self.entries.len() + self.cells.len() - before;
        (8.0 * bytes as f32, self.text.since(mark.text).of(self.text.padded()))
    }
}
