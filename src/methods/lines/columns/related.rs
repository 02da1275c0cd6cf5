//! Finds the neighbours whose values move with a column's: the end of a span of time with its start,
//! or one instant written twice in different units.

use super::numbers::{Base, Shift, Surroundings};
use super::predict::{Cells, Neighbour};
use super::shapes::Numbers;
use crate::bits::bit_len;

/// How many steps from one entry to the next are looked at.
const STEPS: usize = 12;
/// The bits that a neighbour must save on each step.
const MIN_SAVING: u32 = 2;

/// The bits of the distance between two values.
fn distance_bits(a: u64, b: u64) -> u32 {
    bit_len(a.abs_diff(b))
}

/// The best neighbour to be near to, and the best to follow, if a few of `cells` show any.
pub(super) fn likely_bases(
    cells: Cells<'_>,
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
    let plain_bits: u32 = own.iter().map(|&[last, value]| distance_bits(last, value)).sum();
    let mut least = [plain_bits.saturating_sub(MIN_SAVING * STEPS as u32); 2];
    for &neighbour in neighbours {
        let value_at = |at: usize| around.values[around.row[neighbour.of(cells.places[at])] as usize];
        let theirs = ends.map(|at| [at - 1, at].map(value_at));
        let steps = || own.iter().zip(&theirs);
        let near_bits = steps().map(|(own, theirs)| distance_bits(own[1], theirs[1])).sum();
        if near_bits < least[0] {
            (least[0], best[0]) = (near_bits, Some(Base::Value(neighbour)));
        }
        // Where both take long steps, the lengths differ by about the ratio of their units.
        let mut places = std::array::from_fn::<_, STEPS, _>(|step| {
            distance_bits(own[step][0], own[step][1]) as i32
                - distance_bits(theirs[step][0], theirs[step][1]) as i32
        });
        places.sort_unstable();
        let shift = Shift::nearest_thousand(places[STEPS / 2]);
        let follow = |(own, theirs): (&[u64; 2], &[u64; 2])| {
            distance_bits(own[1], Shift::follow(own[0], shift.apply(theirs[0]), shift.apply(theirs[1])))
        };
        let follow_bits = steps().map(follow).sum();
        if follow_bits < least[1] {
            (least[1], best[1]) = (follow_bits, Some(Base::Follows(neighbour, shift)));
        }
    }
    best
}
