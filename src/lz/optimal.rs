//! The optimal parser: the cheapest path through a block, at prices learnt from the last path.
//!
//! Matches are found once and kept, so a further pass with better prices is cheap. Each position
//! keeps two ways to reach it, by a match and by a literal, since they leave different recent
//! offsets behind.

use super::finder::{Finder, MARGIN, Match};
use super::prices::Prices;
use super::sequence::{LONG_MATCH, MIN_MATCH, Recent, Sequence};
use crate::base::buffer::filled;
use crate::cpu::Cpu;

/// The most bytes that one path covers.
const MAX_SPAN: usize = 1 << 18;
/// A match this long is taken without a search of the positions inside it.
const GOOD_LEN: u32 = 256;
/// Of a long match's possible lengths, only this many of the longest are tried.
const LONG_TRIES: u32 = 6;
/// The most matches kept for a position.
const MAX_MATCHES: usize = 6;
const UNREACHED: u32 = u32::MAX;

/// The cheapest known path to a position that ends in a match.
#[derive(Clone, Copy, Default)]
struct Arrival {
    sequence: Sequence,
    /// Set once the position is reached.
    recent: Recent,
}

/// A path that goes on with `literals` literals after an arrival.
#[derive(Clone, Copy)]
struct Path {
    /// Includes the price of the run of literals.
    price: u32,
    literals: u32,
    recent: Recent,
}

#[derive(Default)]
pub(super) struct Optimal {
    matches: Vec<Match>,
    /// Where each position's matches start, and one more for the end.
    first_match: Vec<u32>,
    /// The price of each arrival.
    totals: Vec<u32>,
    arrivals: Vec<Arrival>,
    prices: Option<Box<Prices>>,
}

impl Optimal {
    pub fn reset(&mut self) {
        self.prices = None;
    }

    /// Parses `bytes[start..]` in `passes` passes.
    #[inline(always)]
    pub fn parse(
        &mut self,
        cpu: impl Cpu,
        finder: &mut impl Finder,
        bytes: &[u8],
        start: usize,
        passes: u32,
        out: &mut Vec<Sequence>,
    ) {
        let mut left_over = 0;
        for from in (start..bytes.len()).step_by(MAX_SPAN) {
            let to = bytes.len().min(from + MAX_SPAN);
            self.find_matches(cpu, finder, bytes, from, to);
            let passes = passes + u32::from(self.prices.is_none());
            let mut prices = self.prices.take().unwrap_or_else(|| Box::new(Prices::guess(&bytes[from..to])));
            let (before, mut literals) = (out.len(), 0);
            for _ in 0..passes {
                out.truncate(before);
                literals = self.find_path(cpu, &bytes[..to], from, &prices);
                self.trace(to - from - literals as usize, out);
                out[before..].reverse();
                *prices = Prices::learn(&bytes[from..to], &out[before..]);
            }
            self.prices = Some(prices);
            if let Some(first) = out.get_mut(before) {
                first.literals += std::mem::take(&mut left_over);
            }
            left_over += literals;
        }
    }

    #[inline(always)]
    fn find_matches(
        &mut self,
        cpu: impl Cpu,
        finder: &mut impl Finder,
        bytes: &[u8],
        from: usize,
        to: usize,
    ) {
        let Self { matches, first_match, .. } = self;
        matches.clear();
        first_match.clear();
        let mut at = from;
        while at < to.min(bytes.len().saturating_sub(MARGIN)) {
            let first = matches.len();
            first_match.push(first as u32);
            finder.search(cpu, bytes, at, |found| {
                matches.truncate(first + MAX_MATCHES - 1);
                matches.push(found);
            });
            match matches[first..].last_mut() {
                Some(longest) if longest.len >= GOOD_LEN => {
                    // The finder may have stopped comparing.
                    let len = cpu.match_len(&bytes[..to], at - longest.offset as usize, at).max(1);
                    longest.len = len as u32;
                    let offset = longest.offset;
                    finder.insert_range(cpu, bytes, at + 1, at + len, 4 * GOOD_LEN as usize);
                    // A path that lands inside the match can still take the rest of it.
                    first_match.extend((matches.len() as u32..).take(len - 1));
                    matches.extend((1..len as u32).rev().map(|len| Match { len, offset }));
                    at += len;
                }
                _ => at += 1,
            }
        }
        first_match.resize(to - from + 1, matches.len() as u32);
    }

    /// Fills the arrivals for `bytes[start..]`, and returns the literals that end the best path.
    #[inline(always)]
    fn find_path(&mut self, cpu: impl Cpu, bytes: &[u8], start: usize, prices: &Prices) -> u32 {
        let len = bytes.len() - start;
        let totals = filled(&mut self.totals, len + 1, UNREACHED);
        let arrivals = crate::base::buffer::sized(&mut self.arrivals, len + 1);
        arrivals[0] = Arrival::default();
        let mut by_literal = Path { price: prices.run(0), literals: 0, recent: Recent::default() };
        let mut at = 0;
        loop {
            let mut by_match = None;
            if totals[at] != UNREACHED {
                let sequence = arrivals[at].sequence;
                let mut recent = arrivals[at - (sequence.literals + sequence.len) as usize].recent;
                recent.record(sequence.offset);
                arrivals[at].recent = recent;
                by_match = Some(Path { price: totals[at] + prices.run(0), literals: 0, recent });
            }
            let (best, other) = match by_match {
                Some(path) if path.price <= by_literal.price => (path, Some(by_literal)),
                other => (by_literal, other),
            };
            if at == len {
                return best.literals;
            }

            let mut step =
                Step { prices, totals: &mut totals[at..], arrivals: &mut arrivals[at..], longest: 0 };
            step.try_recent(cpu, bytes, start + at, best);
            if let Some(other) = other.filter(|other| other.price < best.price + Step::HOPELESS) {
                step.try_recent(cpu, bytes, start + at, other);
            }
            let mut shortest = MIN_MATCH + 1;
            for found in &self.matches[self.first_match[at] as usize..self.first_match[at + 1] as usize] {
                let longest = found.len.min((len - at) as u32);
                step.try_match(best, found.offset, shortest, longest);
                shortest = longest + 1;
            }

            if step.longest >= GOOD_LEN {
                at += step.longest as usize;
                by_literal.price = UNREACHED / 2;
                continue;
            }
            let extend = |path: Path| Path {
                price: path.price - prices.run(path.literals)
                    + prices.run(path.literals + 1)
                    + prices.literal(bytes[start + at]),
                literals: path.literals + 1,
                ..path
            };
            by_literal = match (extend(best), other.map(extend)) {
                (best, Some(other)) if other.price < best.price => other,
                (best, _) => best,
            };
            at += 1;
        }
    }

    /// Appends the sequences that arrive at `at`, the last first.
    fn trace(&self, mut at: usize, out: &mut Vec<Sequence>) {
        while at > 0 {
            let sequence = self.arrivals[at].sequence;
            out.push(sequence);
            at -= (sequence.literals + sequence.len) as usize;
        }
    }
}

/// The arrivals that can be reached from one position, which is at index 0.
struct Step<'a> {
    prices: &'a Prices,
    totals: &'a mut [u32],
    arrivals: &'a mut [Arrival],
    longest: u32,
}

impl Step<'_> {
    /// No recent offset makes up for a path that is dearer by this much.
    const HOPELESS: u32 = 768;

    #[inline(always)]
    fn try_recent(&mut self, cpu: impl Cpu, bytes: &[u8], at: usize, path: Path) {
        if at + MIN_MATCH as usize > bytes.len() {
            return;
        }
        for offset in path.recent.0 {
            let Some(earlier) = at.checked_sub(offset as usize) else { continue };
            if cpu.load::<2>(bytes, earlier) == cpu.load::<2>(bytes, at) {
                self.try_match(path, offset, MIN_MATCH, cpu.match_len(bytes, earlier, at) as u32);
            }
        }
    }

    #[inline(always)]
    fn try_match(&mut self, path: Path, offset: u32, shortest: u32, longest: u32) {
        let base = path.price + self.prices.offset(path.recent, offset);
        let shortest = if longest > LONG_MATCH { shortest.max(longest - LONG_TRIES) } else { shortest };
        for len in shortest..longest + 1 {
            let total = base + self.prices.len(path.literals, len);
            if total < self.totals[len as usize] {
                self.totals[len as usize] = total;
                self.arrivals[len as usize].sequence = Sequence { literals: path.literals, len, offset };
            }
        }
        if shortest <= longest {
            self.longest = self.longest.max(longest);
        }
    }
}
