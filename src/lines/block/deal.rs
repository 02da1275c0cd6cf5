//! Sorts a block's cells by column. The planned lines go in, and out come each column's values and their
//! places in the row.

use crate::base::buffer::{filled, sized};
use crate::cpu::{Cpu, unchecked};
use crate::lines::split::Planner;
use crate::lines::{Place, Span, Tag};

#[derive(Default)]
pub(super) struct Dealer {
    /// The cells of all columns, one column after another.
    pub spans: Vec<Span>,
    pub places: Vec<Place>,
    /// By tag: where its next cell goes.
    next: Vec<u32>,
}

impl Dealer {
    /// Makes `row` a row with only the templates in it, and returns each column's range of the cells,
    /// in the order to code them in.
    #[allow(unsafe_code)]
    pub fn deal(&mut self, planner: &Planner, row: &mut Vec<u32>) -> Vec<(Tag, Span)> {
        let lens = &planner.templates.column_lens;
        let (next, mut columns, mut total) = (sized(&mut self.next, lens.len()), Vec::new(), 0);
        for (index, &len) in lens.iter().enumerate().filter(|(_, len)| **len > 0) {
            columns.push((Tag::new(index), Span { start: total, len }));
            next[index] = total;
            total += len;
        }
        let row = filled(row, planner.cell_count(), 0);
        let (spans, places) =
            (sized(&mut self.spans, total as usize), sized(&mut self.places, total as usize));
        // SAFETY: the cells and each column were counted from these plans, and a plan's extents
        // are among the edges of each of its lines.
        unsafe { unchecked!(|cpu| deal(cpu, planner, next, row, spans, places)) }
        // The columns are ordered by their mean place in a line, so that a column can take its key from those before it in a line.
        columns.sort_by_cached_key(|(_, cells)| {
            let places = cells.of(places);
            let step = places.len().div_ceil(16);
            let slots = places.iter().step_by(step).map(|place| usize::from(place.slot()));
            16 * slots.sum::<usize>() / places.len().div_ceil(step)
        });
        columns
    }
}

/// Puts each line's template in `row`, and each of its other cells at `next` for its column.
#[inline(always)]
fn deal(
    cpu: impl Cpu,
    Planner { split, templates, .. }: &Planner,
    next: &mut [u32],
    row: &mut [u32],
    spans: &mut [Span],
    places: &mut [Place],
) {
    let (edges, plans, slots) = (&split.edges[..], &templates.plans[..], &templates.slots[..]);
    let (mut cell, mut line_edges) = (0, 0);
    for &skeleton in &split.lines {
        let plan = cpu.get(plans, skeleton as usize);
        cpu.set(row, cell, plan.template);
        let mut place = Place::new(cell, 0);
        for slot in plan.slots.of(slots) {
            let at = cpu.get(next, slot.tag.index());
            cpu.set(next, slot.tag.index(), at + 1);
            place = place.next();
            cpu.set(spans, at as usize, slot.extent.in_line(cpu, edges, line_edges));
            cpu.set(places, at as usize, place);
        }
        cell += 1 + plan.slots.len();
        line_edges += plan.edges as usize;
    }
}
