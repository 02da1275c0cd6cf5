//! Puts a pattern's [`Requirement`] in the terms of the line model's prefilter, which takes a few short strings.

use std::cmp::Reverse;
use std::sync::Arc;

use super::pattern::requirement::{Certainty, Clause, Literal, Requirement};
use super::source::SkipPolicy;
use crate::lines::prefilter::{Criteria, Needle, Needles, Places};
use crate::stream::Demand;

/// How many of a pattern's strings become needles. With more, each would be too short to tell blocks apart.
const MAX_LITERALS: usize = 15;
const NUL: Needle = Needle { bytes: &[0], ignore_case: false };

/// A requirement as needles. The first is the NUL, and the others are the ends of `literals`.
pub(super) struct NeedlePlan {
    pub requirement: Arc<Requirement>,
    /// Any other literal of the clause is taken to be in every line.
    literals: Vec<Literal>,
    needles: Needles,
    /// The needles, if a line matches exactly when it has one of them.
    decisive: Places,
    can_skip: bool,
}

fn gather<'a>(clause: &'a Clause, literals: &mut Vec<&'a Literal>) {
    match clause {
        Clause::Holds(literal) => literals.push(literal),
        Clause::All(clauses) | Clause::Any(clauses) => clauses.iter().for_each(|it| gather(it, literals)),
    }
}

impl NeedlePlan {
    pub fn new(requirement: &Arc<Requirement>) -> Self {
        let mut all = Vec::new();
        gather(&requirement.clause, &mut all);
        all.sort_by_key(|&literal| (Reverse(literal.bytes.len()), literal));
        all.dedup();
        let literals: Vec<Literal> = all.iter().take(MAX_LITERALS).rev().map(|&it| it.clone()).collect();
        // The shortest come first, and leave what they do not need of their share to the others.
        let (mut room, mut is_whole) = (Needles::MAX_LEN - NUL.bytes.len(), all.len() == literals.len());
        let ends = literals.iter().enumerate().map(|(index, Literal { bytes, ignore_case })| {
            let len = bytes.len().min(room / (literals.len() - index));
            (room, is_whole) = (room - len, is_whole && len == bytes.len());
            Needle { bytes: &bytes[bytes.len() - len..], ignore_case: *ignore_case }
        });
        let needles = Needles::new([NUL].into_iter().chain(ends));
        let mut plan =
            Self { requirement: requirement.clone(), literals, needles, decisive: 0, can_skip: false };
        plan.can_skip = !plan.is_met(0);
        let each = (1..=plan.literals.len()).map(|index| plan.needles.places(index));
        if is_whole && requirement.certainty == Certainty::Always && each.clone().all(|it| plan.is_met(it)) {
            plan.decisive = each.fold(0, |all, places| all | places);
        }
        plan
    }

    /// Calls `step` with the demand that `policy` makes of the next block.
    pub fn with_demand<T>(&self, policy: &SkipPolicy, step: impl FnOnce(Demand) -> T) -> T {
        let nul = if policy.needs_nul { self.needles.places(0) } else { 0 };
        let criteria = Criteria {
            is_wanted: &|found| found & nul != 0 || self.is_met(found),
            counted: if policy.may_count { self.decisive } else { 0 },
        };
        let needs_first_line = policy.needs_first_line;
        step(if self.can_skip {
            Demand::Matching { needles: &self.needles, criteria, needs_first_line }
        } else {
            Demand::All
        })
    }

    fn is_met(&self, found: Places) -> bool {
        self.requirement.clause.is_met(&mut |literal| {
            let index = self.literals.iter().position(|it| it == literal);
            index.is_none_or(|index| found & self.needles.places(1 + index) != 0)
        })
    }
}
