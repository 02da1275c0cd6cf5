//! Where each column's cells are in the row, worked out from the templates of a block's lines.

use std::ops::Range;

use crate::base::buffer::{filled, sized};
use crate::base::fault::{Decoded, Fault, ensure};
use crate::base::limits::Version;
use crate::cpu::{Cpu, positions_in_word, tuned, unchecked};
use crate::lines::{END, HOLE, MAX_HOLES, Place, Span, Tag};

/// A template that the block uses: its range of [`Layout::texts`] and [`Layout::tags`].
pub(crate) type Parts = Span;

#[derive(Default)]
pub(crate) struct Layout {
    /// Where each template of the dictionary starts in its text.
    pub starts: Vec<u32>,
    /// By template. Empty, between blocks, for every one.
    pub parts: Vec<Parts>,
    /// The templates that the block uses, and by template how many lines.
    pub used: Vec<u32>,
    pub lines: Vec<u32>,
    /// For each cell of a template: the text that follows it, and its column's tag.
    pub texts: Vec<Span>,
    pub tags: Vec<Tag>,
    /// The cells of all columns, and by tag each column's range of them.
    pub places: Vec<Place>,
    pub columns: Vec<Span>,
    /// By tag: where its next place goes.
    next: Vec<u32>,
}

/// What is left of a block's limits.
pub(crate) struct Budget {
    pub cells: usize,
    pub bytes: usize,
}

impl Layout {
    pub fn forget(&mut self) {
        self.starts.clear();
        self.parts.clear();
        self.lines.clear();
        self.used.clear();
    }

    /// Reads the templates that `line_ids` use, and counts the columns. New templates are next in
    /// `unread` of `text`, which is padded; `total` counts them in. Returns the number of cells.
    pub fn read_templates(
        &mut self,
        version: Version,
        line_ids: &[u32],
        total: usize,
        text: &[u8],
        unread: &mut Range<usize>,
        mut budget: Budget,
    ) -> Decoded<usize> {
        for id in self.used.drain(..) {
            self.lines[id as usize] = 0;
        }
        self.texts.clear();
        self.tags.clear();
        self.parts.resize(total, Parts::default());
        self.lines.resize(total, 0);
        for &id in line_ids {
            let lines = &mut self.lines[id as usize];
            if *lines == 0 {
                self.used.push(id);
            }
            *lines += 1;
        }
        self.columns.clear();
        let (cells, end) = (budget.cells, unread.end);
        for index in 0..self.used.len() {
            let id = self.used[index] as usize;
            let (first, lines) = (self.texts.len(), self.lines[id] as usize);
            match self.starts.get(id) {
                Some(&start) => drop(tuned!(|cpu| self.parse(cpu, version, text, start as usize, end))?),
                None => {
                    self.starts.push(unread.start as u32);
                    unread.start = tuned!(|cpu| self.parse(cpu, version, text, unread.start, end))?;
                }
            }
            self.parts[id] = Span::new(first, self.texts.len() - first);
            let bytes: usize = self.texts[first..].iter().map(|text| text.len()).sum();
            let spend =
                |left: usize, each: usize| each.checked_mul(lines).and_then(|all| left.checked_sub(all));
            budget.cells = spend(budget.cells, self.parts[id].len())
                .ok_or(Fault::Corrupt("a block has too many cells"))?;
            budget.bytes =
                spend(budget.bytes, bytes).ok_or(Fault::Corrupt("templates are longer than their block"))?;
            for tag in &self.tags[first + 1..] {
                if tag.index() >= self.columns.len() {
                    self.columns.resize(tag.index() + 1, Span::default());
                }
                self.columns[tag.index()].len += lines as u32;
            }
        }
        let mut start = 0;
        for cells in &mut self.columns {
            (cells.start, start) = (start, start + cells.len);
        }
        Ok(cells - budget.cells)
    }

    /// Appends the parts of the template at `at`, and returns where it ends.
    #[inline(always)]
    pub fn parse(
        &mut self,
        cpu: impl Cpu,
        version: Version,
        text: &[u8],
        mut at: usize,
        end: usize,
    ) -> Decoded<usize> {
        const UNFINISHED: &str = "a template has no end";
        let (first, mut start) = (self.tags.len(), at);
        self.tags.push(Tag::default());
        loop {
            ensure(at < end, UNFINISHED)?;
            let mut stops = positions_in_word(cpu, text, at, END)
                | positions_in_word(cpu, text, at, HOLE)
                | positions_in_word(cpu, text, at, b'\n');
            while stops != 0 {
                let stop = at + stops.trailing_zeros() as usize;
                ensure(stop < end, UNFINISHED)?;
                self.texts.push(Span::new(start, stop - start + usize::from(text[stop] == b'\n')));
                if text[stop] != HOLE {
                    return Ok(stop + 1);
                }
                ensure(self.tags.len() - first <= MAX_HOLES, "a template has too many holes")?;
                let (tag, tag_len) = Tag::from_bytes(version, cpu.load(text, stop + 1));
                self.tags.push(tag);
                start = stop + 1 + tag_len;
                // A tag may look like a stop.
                stops &= !(((2 << tag_len) - 1) << stops.trailing_zeros());
            }
            at = start.max(at + 64);
        }
    }

    /// Finds every column's places, and makes `row` a row of `cells` with only the templates in it.
    #[allow(unsafe_code)]
    pub fn place_cells(&mut self, line_ids: &[u32], cells: usize, row: &mut Vec<u32>) {
        let (row, places) = (filled(row, cells, 0), sized(&mut self.places, cells - line_ids.len()));
        let Self { parts, tags, columns, next, .. } = self;
        next.clear();
        next.extend(columns.iter().map(|cells| cells.start));
        // SAFETY: `read_templates` counted the cells, and those of each column, from these lines.
        unsafe { unchecked!(|cpu| deal(cpu, line_ids, parts, tags, next, row, places)) }
    }
}

#[inline(always)]
fn deal(
    cpu: impl Cpu,
    line_ids: &[u32],
    parts: &[Parts],
    tags: &[Tag],
    next: &mut [u32],
    row: &mut [u32],
    places: &mut [Place],
) {
    let mut cell = 0;
    for &id in line_ids {
        let parts = cpu.get(parts, id as usize);
        cpu.set(row, cell, id);
        let mut place = Place::new(cell, 0);
        for part in parts.start() + 1..parts.end() {
            let tag = cpu.get(tags, part).index();
            let at = cpu.get(next, tag);
            cpu.set(next, tag, at + 1);
            place = place.next();
            cpu.set(places, at as usize, place);
        }
        cell += parts.len();
    }
}
