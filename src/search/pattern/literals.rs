//! Works out which strings a match must hold. A parsed pattern goes in, and its [`Requirement`] comes out.

use std::collections::BTreeSet;
use std::mem;

use regex_syntax::hir::{Class, Hir, HirKind, Repetition};

use super::requirement::{Certainty, Clause, Literal, Requirement};

/// The most strings that joining two sets of strings may give, as `[ab][cd]` gives four. Sets that would give
/// more become separate conditions.
const MAX_PRODUCT: usize = 16;
/// A repetition is written out only if its literals take at most this many bytes, with one more for each.
const MAX_UNROLLED_LEN: usize = 16;
/// The most members of a character class that is spelt out as strings. A larger class, such as the digits,
/// rules out too few lines to be worth it.
const MAX_CLASS: usize = 4;
/// A repetition is spelt out this many times at most. More would give longer needles than the prefilter takes.
const MAX_REPEATS: u32 = 16;
/// The Kelvin sign and the long s, which are all that Unicode folds to ASCII letters.
const ODD_CASES: [(char, u8); 2] = [('\u{212A}', b'k'), ('\u{17F}', b's')];

/// Returns a condition that every match of `hir` meets, and how surely a line that meets it is a match.
pub fn requirement(hir: &Hir) -> Requirement {
    let mut analysis = Analysis { is_exact: true, odd_cases: BTreeSet::new() };
    let clause = analysis.of(hir).into_clause();
    let certainty = match (analysis.is_exact, analysis.odd_cases.is_empty()) {
        (false, _) => Certainty::Perhaps,
        (true, false) => Certainty::IfAscii,
        (true, true) => Certainty::Always,
    };
    // A match either has one of the odd cases, or is a match of the pattern without them.
    let odd_cases = analysis.odd_cases.iter().map(|odd| Clause::Holds(exactly(odd.to_string().as_bytes())));
    Requirement { clause: Clause::any([clause].into_iter().chain(odd_cases)), certainty }
}

/// What is known of the matches of a part of the pattern.
#[derive(Clone)]
enum Known {
    /// Every match is exactly one of these strings, so they can be joined to those of the neighbouring parts.
    OneOf(Vec<Literal>),
    /// Every match meets this condition, but its whole text is not known.
    Meets(Clause),
}

impl Known {
    fn empty() -> Self {
        Self::OneOf(vec![Literal::default()])
    }

    fn into_clause(self) -> Clause {
        match self {
            Self::OneOf(literals) if literals.iter().any(|literal| literal.bytes.is_empty()) => Clause::TRUE,
            Self::OneOf(literals) => Clause::any(literals.into_iter().map(Clause::Holds)),
            Self::Meets(clause) => clause,
        }
    }
}

struct Analysis {
    /// Whether the strings found so far describe the pattern exactly, so that no matcher need confirm them.
    is_exact: bool,
    /// The characters of [`ODD_CASES`] that have been left out of the classes of the pattern.
    odd_cases: BTreeSet<char>,
}

impl Analysis {
    fn of(&mut self, hir: &Hir) -> Known {
        match hir.kind() {
            HirKind::Empty => Known::empty(),
            HirKind::Look(_) => {
                self.is_exact = false;
                Known::empty()
            }
            HirKind::Literal(literal) => Known::OneOf(vec![exactly(&literal.0)]),
            HirKind::Class(class) => self.class(class),
            HirKind::Capture(group) => self.of(&group.sub),
            HirKind::Repetition(_) => self.sequence(std::slice::from_ref(hir)),
            HirKind::Concat(hirs) => self.sequence(hirs),
            HirKind::Alternation(hirs) => {
                let branches = hirs.iter().map(|hir| self.of(hir)).collect();
                either(branches)
            }
        }
    }

    /// Stands for a part of the pattern that may match anything, and marks the analysis as inexact.
    fn give_up(&mut self) -> Known {
        self.is_exact = false;
        Known::Meets(Clause::TRUE)
    }

    fn class(&mut self, class: &Class) -> Known {
        // A letter can be three members: lower case, upper case and an odd case. So a class that reaches
        // `most` members is too large however they fold.
        let most = 3 * MAX_CLASS + 1;
        let mut members: BTreeSet<Vec<u8>> = match class {
            Class::Unicode(class) => {
                let all = class.iter().flat_map(|range| range.start()..=range.end());
                all.take(most).map(|member| member.to_string().into_bytes()).collect()
            }
            Class::Bytes(class) => class
                .iter()
                .flat_map(|range| range.start()..=range.end())
                .take(most)
                .map(|it| vec![it])
                .collect(),
        };
        if members.len() == most {
            return self.give_up();
        }
        let (mut literals, mut odd_cases) = (Vec::new(), Vec::new());
        for lower in b'a'..=b'z' {
            let cases = [vec![lower], vec![lower.to_ascii_uppercase()]];
            if cases.iter().all(|case| members.contains(case)) {
                members.retain(|member| !cases.contains(member));
                literals.push(Literal { bytes: vec![lower], ignore_case: true });
                let odd = ODD_CASES.iter().filter(|&&(_, letter)| letter == lower).map(|&(odd, _)| odd);
                odd_cases.extend(odd.filter(|odd| members.remove(odd.to_string().as_bytes())));
            }
        }
        literals.extend(members.iter().map(|member| exactly(member)));
        if literals.len() > MAX_CLASS {
            return self.give_up();
        }
        self.odd_cases.extend(odd_cases);
        Known::OneOf(literals)
    }

    /// Analyses parts that follow one another. Their strings are joined until a part is not a set of strings,
    /// or the set would outgrow [`MAX_PRODUCT`]. What has been joined then becomes one condition.
    fn sequence(&mut self, hirs: &[Hir]) -> Known {
        let mut parts = Vec::new();
        for hir in hirs {
            match hir.kind() {
                HirKind::Repetition(repetition) => self.unroll(repetition, &mut parts),
                _ => parts.push(self.of(hir)),
            }
        }
        let mut conditions = Vec::new();
        let mut open = vec![Literal::default()];
        for part in parts {
            let (next, condition) = match part {
                Known::OneOf(next) if open.len() * next.len() <= MAX_PRODUCT => {
                    open = self.product(open, &next);
                    continue;
                }
                Known::OneOf(next) => (next, Clause::TRUE),
                Known::Meets(clause) => (vec![Literal::default()], clause),
            };
            self.is_exact = false;
            conditions.extend([Known::OneOf(mem::replace(&mut open, next)).into_clause(), condition]);
        }
        if conditions.is_empty() {
            return Known::OneOf(open);
        }
        conditions.push(Known::OneOf(open).into_clause());
        Known::Meets(Clause::all(conditions))
    }

    /// Appends the parts that a repetition stands for. `x{2,}` begins with `xx` and ends with `x`, so it
    /// gives `xx`, a gap and `x`. Only short strings are repeated, or nested repetitions would grow without
    /// bound.
    fn unroll(&mut self, repetition: &Repetition, parts: &mut Vec<Known>) {
        let &Repetition { min, max, .. } = repetition;
        if min == 0 && max != Some(1) {
            return parts.push(self.give_up());
        }
        let once = self.of(&repetition.sub);
        let is_short = matches!(&once, Known::OneOf(literals)
            if literals.iter().map(|literal| literal.bytes.len() + 1).sum::<usize>() <= MAX_UNROLLED_LEN);
        if min == 0 {
            parts.push(either(vec![once, Known::empty()]));
        } else if is_short {
            parts.extend((0..min.min(MAX_REPEATS)).map(|_| once.clone()));
            if max != Some(min) || min > MAX_REPEATS {
                parts.extend([self.give_up(), once]);
            }
        } else {
            parts.extend([once, self.give_up()]);
        }
    }

    /// Returns each of `heads` joined to each of `tails`.
    fn product(&mut self, mut heads: Vec<Literal>, tails: &[Literal]) -> Vec<Literal> {
        // A long pattern that ignores case comes a letter at a time, and must not be copied for each.
        if let [tail] = tails {
            heads.iter_mut().for_each(|head| self.append(head, tail));
            return heads;
        }
        tails.iter().flat_map(|tail| self.product(heads.clone(), std::slice::from_ref(tail))).collect()
    }

    /// Joins `tail` to `head`. If either ignores case the result does too, which may make the analysis
    /// inexact.
    fn append(&mut self, head: &mut Literal, tail: &Literal) {
        let mut start = head.bytes.len();
        if head.ignore_case != tail.ignore_case {
            let strict = if head.ignore_case { &tail.bytes } else { &head.bytes };
            self.is_exact &= !strict.iter().any(u8::is_ascii_alphabetic);
            if !mem::replace(&mut head.ignore_case, true) {
                start = 0;
            }
        }
        head.bytes.extend(&tail.bytes);
        if head.ignore_case {
            head.bytes[start..].make_ascii_lowercase();
        }
    }
}

/// Combines what is known of the branches of an alternation.
fn either(branches: Vec<Known>) -> Known {
    if branches.iter().any(|branch| matches!(branch, Known::Meets(_))) {
        return Known::Meets(Clause::any(branches.into_iter().map(Known::into_clause)));
    }
    let literals = branches.into_iter().flat_map(|branch| match branch {
        Known::OneOf(literals) => literals,
        Known::Meets(_) => Vec::new(),
    });
    Known::OneOf(literals.collect())
}

fn exactly(bytes: &[u8]) -> Literal {
    Literal { bytes: bytes.to_vec(), ignore_case: false }
}
