//! Where each column's cells are in the row, worked out from the templates of a block's lines.

use std::ops::Range;

use super::additions::Additions;
use crate::base::buffer::{filled, sized};
use crate::base::fault::{Decoded, Fault};
use crate::cpu::{Cpu, unchecked};
use crate::lines::bounds::Bounds;
use crate::lines::store::Store;
use crate::lines::template::Parts;
use crate::lines::{Place, Span, Tag};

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
        for &id in line_ids {
            let lines = &mut self.lines[id as usize];
            if *lines == 0 {
                self.used.push(id);
            }
            *lines += 1;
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
    #[allow(unsafe_code)]
    pub fn place_cells(&mut self, line_ids: &[u32], cells: usize, row: &mut Vec<u32>) {
        let (row, places) = (filled(row, cells, 0), sized(&mut self.places, cells - line_ids.len()));
        let Self { templates, parts, columns, next, .. } = self;
        next.clear();
        next.extend(columns.iter().map(|cells| cells.start));
        // SAFETY: `parse_templates` counted the cells, and those of each column, from these lines.
        unsafe { unchecked!(|cpu| deal(cpu, line_ids, templates, &parts.tags, next, row, places)) }
    }
}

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
    let mut cell = 0;
    for &id in line_ids {
        let parts = cpu.get(templates, id as usize);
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
