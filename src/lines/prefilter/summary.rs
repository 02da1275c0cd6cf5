//! Sums up a set of templates, or of values: which needles lie within one of them, and which parts of
//! needles lie at their edges. Two such summaries tell which needles a line made of them may hold.

use super::edges::{CutPlaces, Edges, PartEdges};
use super::needles::{Needles, Places};
use crate::lines::Span;

#[derive(Clone, Default)]
pub(super) struct TemplateSummary {
    /// The needles that may be within a part.
    pub inside: Places,
    pub edges: PartEdges,
}

impl TemplateSummary {
    /// Notes the edges of one template's `parts`.
    #[inline]
    pub fn note_edges(&mut self, needles: &Needles, text: &[u8], parts: &[Span]) {
        let cuts = CutPlaces { before: needles.cuts(), after: needles.cuts() };
        for (index, part) in parts.iter().enumerate() {
            let kind = &mut self.edges.0[usize::from(index > 0)][usize::from(index + 1 < parts.len())];
            kind.note(needles, cuts, part.of(text));
        }
    }

    /// The needles that a line may hold other than within a part, if its holes have some of `values`.
    pub fn with_values(&self, values: &ValueSummary) -> Places {
        values.inside | self.edges.crossing(&values.edges)
    }

    /// All the needles that such a line may hold.
    pub fn found(&self, values: &ValueSummary) -> Places {
        self.inside | self.with_values(values)
    }
}

#[derive(Clone, Default)]
pub(super) struct ValueSummary {
    /// The needles that may be within a value.
    pub inside: Places,
    pub edges: Edges,
}

impl ValueSummary {
    pub fn note_edges(
        &mut self,
        needles: &Needles,
        cuts: CutPlaces,
        text: &[u8],
        values: impl Iterator<Item = Span>,
    ) {
        if !cuts.is_empty() {
            values.for_each(|value| self.edges.note(needles, cuts, value.of(text)));
        }
    }

    /// Notes the edges of every number in these shapes, and returns the needles that may be within one.
    pub fn note_shapes(
        &mut self,
        needles: &Needles,
        cuts: CutPlaces,
        text: &[u8],
        shapes: &[Span],
    ) -> Places {
        if !cuts.is_empty() {
            shapes.iter().for_each(|shape| self.edges.note_shape(needles, cuts, shape.of(text)));
        }
        if needles.digits == 0 {
            return needles.within_any(Places::MAX, text, shapes.iter().copied());
        }
        shapes.iter().fold(0, |inside, shape| inside | needles.in_shape(shape.of(text)))
    }
}
