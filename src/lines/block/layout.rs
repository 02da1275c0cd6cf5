//! Turns the template of each line of a block into the layout of its row: how many cells there are, and the
//! places of each column's cells.

use std::array::from_fn;
use std::hint::cold_path;
use std::ops::Range;

use super::additions::Additions;
use crate::base::buffer::{filled, sized};
use crate::base::fault::{Decoded, Fault};
use crate::cpu::{Cpu, unchecked};
use crate::lines::bounds::Bounds;
use crate::lines::store::Store;
use crate::lines::template::Parts;
use crate::lines::{MAX_HOLES, Place, Span, Tag};

/// How many holes of a line are listed at once. Most lines have no more.
const GROUP: usize = 16;
/// About how many cells are listed before they are dealt out. The list must stay in the first-level cache.
const STRIP: usize = 1024;
/// A listed hole is one word: its tag times this, plus its place counted from the start of the strip.
const PLACES: u32 = Place::new(2 * STRIP, 0).to_bits();
const _: () = assert!(MAX_HOLES + 2 * GROUP <= STRIP && Tag::COUNT < (u32::MAX / PLACES) as usize);

#[derive(Default)]
pub(crate) struct Layout {
    /// The templates that the block uses, in the order of first use.
    pub used: Vec<u32>,
    /// The parts of those templates.
    pub parts: Parts,
    /// By template, for those that are used: its range of `parts`.
    pub templates: Vec<Span>,
    /// By template: how many lines have it.
    pub lines: Vec<u32>,
    /// The cells of all columns, and by tag each column's range of them.
    pub places: Vec<Place>,
    pub columns: Vec<Span>,
    /// By tag: where the column's next place goes.
    next: Vec<u32>,
}

impl Layout {
    /// Finds which of `total` templates are in `line_ids`, and how often.
    pub fn count_lines(&mut self, line_ids: &[u32], total: usize) {
        for id in self.used.drain(..) {
            self.lines[id as usize] = 0;
        }
        self.templates.resize(total, Span::default());
        self.lines.resize(total, 0);
        let (lines, used) = (&mut self.lines[..], &mut self.used);
        for &id in line_ids {
            if lines[id as usize] == 0 {
                cold_path();
                used.push(id);
            }
            lines[id as usize] += 1;
        }
    }

    /// Parses the used templates, numbers the new ones in `store`, and counts the cells of each column.
    /// Returns the number of cells, and the new text that is left after the templates.
    pub fn parse_templates(
        &mut self,
        bounds: Bounds,
        additions: &Additions,
        store: &mut Store,
    ) -> Decoded<(usize, Range<usize>)> {
        let Self { used, parts, templates, lines, columns, .. } = self;
        parts.clear();
        columns.clear();
        let mut unread = additions.templates.clone();
        let (mut cells_left, mut bytes_left) = (bounds.most_cells(), bounds.len);
        for id in used.iter().map(|&id| id as usize) {
            let (first, lines) = (parts.texts.len(), lines[id] as usize);
            if id < additions.old_templates {
                parts.append(bounds.version, store.bytes(), store.template(id))?;
            } else {
                // A search may have numbered the new templates already.
                if id == store.template_count() {
                    store.add_template(unread.start, bounds)?;
                }
                unread.start = parts.append(bounds.version, store.bytes(), unread.clone())?;
            }
            templates[id] = Span::new(first, parts.texts.len() - first);
            let bytes: usize = parts.texts[first..].iter().map(|text| text.len()).sum();
            let spend =
                |left: usize, each: usize| each.checked_mul(lines).and_then(|all| left.checked_sub(all));
            cells_left =
                spend(cells_left, templates[id].len()).ok_or(Fault::Corrupt("a block has too many cells"))?;
            bytes_left =
                spend(bytes_left, bytes).ok_or(Fault::Corrupt("templates are longer than their block"))?;
            for tag in &parts.tags[first + 1..] {
                if tag.index() >= columns.len() {
                    columns.resize(tag.index() + 1, Span::default());
                }
                columns[tag.index()].len += lines as u32;
            }
        }
        let mut start = 0;
        for cells in columns {
            (cells.start, start) = (start, start + cells.len);
        }
        Ok((bounds.most_cells() - cells_left, unread))
    }

    /// Finds every column's places, and makes `row` a row of `cells` with only the templates in it.
    /// `line_ids` must be those that were counted, and `cells` what [`Self::parse_templates`] returned.
    #[allow(unsafe_code)]
    pub fn place_cells(&mut self, line_ids: &[u32], cells: usize, row: &mut Vec<u32>) {
        let (row, places) = (filled(row, cells, 0), sized(&mut self.places, cells - line_ids.len()));
        let Self { templates, parts, columns, next, .. } = self;
        next.clear();
        next.extend(columns.iter().map(|cells| cells.start));
        parts.tags.extend([Tag::default(); GROUP]);
        // SAFETY: `count_lines` made sure that `templates` has every id, and `parse_templates` gave each used
        // template a range of `tags`, which now has a group to spare. It also counted the cells of these
        // lines, and those of each tag, so `row`, `next` and `places` have room for exactly what is written.
        // A line starts below `STRIP` in the strip, and `Parts` allows it at most `MAX_HOLES` holes.
        unsafe { unchecked!(|cpu| deal(cpu, line_ids, templates, &parts.tags, next, row, places)) }
    }
}

/// Appends the place of each hole to its column's part of `places`, and enters each line's template in `row`.
///
/// A loop over one line's holes would end at a mispredicted branch for most lines. So the holes of a strip of
/// lines are first listed, a whole group at a time, and then dealt out by one long loop.
#[inline(always)]
fn deal(
    cpu: impl Cpu,
    line_ids: &[u32],
    templates: &[Span],
    tags: &[Tag],
    next: &mut [u32],
    row: &mut [u32],
    places: &mut [Place],
) {
    let (mut strip, mut line_ids, mut cell) = ([0; STRIP + MAX_HOLES + GROUP], line_ids.iter(), 0);
    while line_ids.len() > 0 {
        let (first, mut listed) = (cell, 0);
        while cell - first < STRIP
            && let Some(&id) = line_ids.next()
        {
            let (parts, mut slot) = (cpu.get(templates, id as usize), 1);
            loop {
                let tags: [Tag; GROUP] = cpu.get_many(tags, parts.start() + slot);
                let place = Place::new(cell - first + slot, slot).to_bits();
                let holes: [u32; GROUP] =
                    from_fn(|at| tags[at].index() as u32 * PLACES + place + Place::new(at, at).to_bits());
                cpu.set_many(&mut strip, listed + slot - 1, holes);
                slot = cpu.opaque(slot + GROUP);
                if slot >= parts.len() {
                    break;
                }
            }
            cpu.set(row, cell, id);
            (cell, listed) = (cell + parts.len(), listed + parts.len() - 1);
        }
        let mut claim = |hole: u32| {
            let at = cpu.get(next, (hole / PLACES) as usize);
            cpu.set(next, (hole / PLACES) as usize, at + 1);
            (at as usize, Place::from_bits(Place::new(first, 0).to_bits() + hole % PLACES))
        };
        // Cloud hosts turn off speculative store bypass, and then a load waits until the address of every
        // earlier store is known. Claiming four places before any is written waits once where a plain loop
        // would wait four times.
        let (batches, rest) = strip[..listed].as_chunks();
        for &[a, b, c, d] in batches {
            for (at, place) in [claim(a), claim(b), claim(c), claim(d)] {
                cpu.set(places, at, place);
            }
        }
        rest.iter().map(|&hole| claim(hole)).for_each(|(at, place)| cpu.set(places, at, place));
    }
}
