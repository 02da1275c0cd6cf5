//! Where each column's cells are in the row, worked out from the templates of a block's lines.

use crate::buffer::{filled, sized};
use crate::cpu::{Cpu, tuned, unchecked};
use crate::fault::{Decoded, Fault, ensure};
use crate::methods::lines::split::positions_in_word;
use crate::methods::lines::{END, HOLE, MAX_HOLES, Place, Span, TAGS};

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
    pub tags: Vec<u8>,
    /// The cells of all columns, and by tag each column's range of them.
    pub places: Vec<Place>,
    pub columns: Vec<Span>,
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
    /// `text[*next..end]`, which is padded; `total` counts them in. Returns the number of cells.
    pub fn read_templates(
        &mut self,
        line_ids: &[u32],
        total: usize,
        text: &[u8],
        next: &mut usize,
        end: usize,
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
        let (mut lens, cells) = ([0u32; TAGS], budget.cells);
        for index in 0..self.used.len() {
            let id = self.used[index] as usize;
            let (first, lines) = (self.texts.len(), self.lines[id] as usize);
            match self.starts.get(id) {
                Some(&start) => drop(tuned!(|cpu| self.parse(cpu, text, start as usize, end))?),
                None => {
                    self.starts.push(*next as u32);
                    *next = tuned!(|cpu| self.parse(cpu, text, *next, end))?;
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
            self.tags[first + 1..].iter().for_each(|&tag| lens[usize::from(tag)] += lines as u32);
        }
        self.columns.clear();
        let mut start = 0;
        self.columns.extend(lens.map(|len| {
            start += len;
            Span { start: start - len, len }
        }));
        Ok(cells - budget.cells)
    }

    /// Appends the parts of the template at `at`, and returns where it ends.
    #[inline(always)]
    fn parse(&mut self, cpu: impl Cpu, text: &[u8], mut at: usize, end: usize) -> Decoded<usize> {
        const UNFINISHED: &str = "a template has no end";
        let (first, mut start) = (self.tags.len(), at);
        self.tags.push(0);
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
                self.tags.push(text[stop + 1]);
                start = stop + 2;
                // A tag may look like a stop.
                stops &= !(3 << stops.trailing_zeros());
            }
            at = start.max(at + 64);
        }
    }

    /// Finds every column's places, and makes `row` a row of `cells` with only the templates in it.
    #[allow(unsafe_code)]
    pub fn place_cells(&mut self, line_ids: &[u32], cells: usize, row: &mut Vec<u32>) {
        let (row, places) = (filled(row, cells, 0), sized(&mut self.places, cells - line_ids.len()));
        let Self { parts, tags, columns, .. } = self;
        // SAFETY: `read_templates` counted the cells, and those of each column, from these lines.
        unsafe { unchecked!(|cpu| deal(cpu, line_ids, parts, tags, columns, row, places)) }
    }
}

#[inline(always)]
fn deal(
    cpu: impl Cpu,
    line_ids: &[u32],
    parts: &[Parts],
    tags: &[u8],
    columns: &[Span],
    row: &mut [u32],
    places: &mut [Place],
) {
    let mut next: [u32; TAGS] = std::array::from_fn(|tag| columns[tag].start);
    let mut cell = 0;
    for &id in line_ids {
        let parts = cpu.get(parts, id as usize);
        cpu.set(row, cell, id);
        let mut place = Place::new(cell, 0);
        for part in parts.start() + 1..parts.end() {
            let tag = usize::from(cpu.get(tags, part));
            let at = next[tag];
            next[tag] = at + 1;
            place = place.next();
            cpu.set(places, at as usize, place);
        }
        cell += parts.len();
    }
}
