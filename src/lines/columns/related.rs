//! Finds the neighbours whose values move with a column's: the end of a span of time with its start,
//! or one instant written twice in different units.

use super::numbers::{Base, Surroundings};
use super::predict::{CellIds, Neighbour};
use super::shapes::Numbers;
use super::shift::{Shift, Step};

/// How many steps from one entry to the next are looked at.
const STEPS: usize = 12;
/// The bits that a neighbour must save on each step.
const MIN_SAVING: u32 = 2;

/// The best neighbour to be near to, and the best to follow, if a few of `cells` show any.
pub(super) fn likely_bases(
    cells: CellIds<'_>,
    numbers: &Numbers,
    neighbours: &[Neighbour],
    around: &Surroundings<'_>,
) -> [Option<Base>; 2] {
    let mut best = [None; 2];
    if cells.ids.len() <= STEPS {
        return best;
    }
    let ends: [usize; STEPS] = std::array::from_fn(|step| 1 + step * (cells.ids.len() - 1) / STEPS);
    let own = ends.map(|at| [at - 1, at].map(|at| numbers.values[cells.ids[at] as usize]));
    let mut least = [u32::MAX; 2];
    for &neighbour in neighbours {
        let value_at = |at: usize| around.values[around.row[neighbour.of(cells.places[at])] as usize];
        let steps: [Step; STEPS] =
            std::array::from_fn(|step| (own[step], [ends[step] - 1, ends[step]].map(value_at)));
        let Some((shift, [plain, near, following])) = Shift::compare(&steps) else { continue };
        for (index, (bits, base)) in
            [(near, Base::Value(neighbour)), (following, Base::Follows(neighbour, shift))]
                .into_iter()
                .enumerate()
        {
            if bits < least[index].min(plain.saturating_sub(MIN_SAVING * STEPS as u32)) {
                (least[index], best[index]) = (bits, Some(base));
            }
        }
    }
    best
}
