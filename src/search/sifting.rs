//! Puts a [`Permit`] in the terms of the line model's sieve.

use std::cmp::Reverse;
use std::sync::Arc;

use super::requirement::{Certainty, Clause, Literal, Requirement};
use super::source::{Permit, Skipped};
use crate::lines::sieve::{Needle, Needles, Places, Question};
use crate::stream::error::Error;
use crate::stream::{Aim, Decoder, Sifted, Sifter, Step};

/// With more, each needle would be too short to tell blocks apart. The NUL is one more.
const MAX_LITERALS: usize = 15;
const NUL: Needle = Needle { bytes: &[0], ignore_case: false };

/// A requirement as needles. The first is the NUL, and the others are the ends of `literals`.
struct Plan {
    requirement: Arc<Requirement>,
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

impl Plan {
    fn new(requirement: &Arc<Requirement>) -> Self {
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

    fn is_met(&self, found: Places) -> bool {
        self.requirement.clause.is_met(&mut |literal| {
            let index = self.literals.iter().position(|it| it == literal);
            index.is_none_or(|index| found & self.needles.places(1 + index) != 0)
        })
    }
}

/// What is wanted of the next block.
#[derive(Clone, Copy)]
pub(super) enum Want<'a> {
    All,
    /// What the permit does not allow to be skipped.
    Lines {
        permit: &'a Permit<'a>,
        begins_line: bool,
    },
    FirstLine,
}

/// Drives a decoder, and has it skip what is not wanted.
#[derive(Default)]
pub(super) struct Sifting {
    sifter: Sifter,
    plan: Option<Box<Plan>>,
}

impl Sifting {
    /// As [`Decoder::step`].
    pub fn step(
        &mut self,
        decoder: &mut Decoder,
        input: &mut &[u8],
        at_end: bool,
        want: Want,
    ) -> Result<Step, Error> {
        let (permit, begins_line) = match want {
            Want::All => return self.sifter.step(decoder, input, at_end, Aim::All),
            Want::FirstLine => return self.sifter.step(decoder, input, at_end, Aim::FirstLine),
            Want::Lines { permit, begins_line } => (permit, begins_line),
        };
        if self.plan.take_if(|plan| !Arc::ptr_eq(&plan.requirement, permit.requirement)).is_some() {
            self.sifter.sieve.restart();
        }
        let plan = self.plan.get_or_insert_with(|| Box::new(Plan::new(permit.requirement)));
        let nul = if permit.needs_nul { plan.needles.places(0) } else { 0 };
        let question = Question {
            is_wanted: &|found| found & nul != 0 || plan.is_met(found),
            counted: if permit.may_count { plan.decisive } else { 0 },
        };
        let aim = if plan.can_skip {
            Aim::Lines { needles: &plan.needles, question, begins_line }
        } else {
            Aim::All
        };
        self.sifter.step(decoder, input, at_end, aim)
    }

    /// Hands over the lines of the last block that follow what the decoder shows of it.
    pub fn take_skipped(&mut self) -> Option<Skipped> {
        let Sifted { len, newlines, matches } = self.sifter.outcome.take()?;
        Some(Skipped { len: len as u64, newlines: newlines as u64, matches: matches as u64 })
    }
}
