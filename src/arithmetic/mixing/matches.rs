//! Finds earlier places that the latest symbols also led up to. What came next there is a guess.

use super::hash;

/// How many kinds of evidence for a guess are told apart.
pub(super) const TRUSTS: usize = 64;
/// The trust in a guess that is already known to be wrong. Its first bits may yet be right.
const REFUTED: usize = 16;
/// A new match is compared for no more than this many symbols, which bounds the work for each.
const MAX_COMPARED: usize = 32;

/// A place in the history that moves on in step with its end, even past a symbol that differs.
#[derive(Clone, Copy, Default)]
pub(super) struct Match {
    /// The place of its guess, or 0 if there is no match.
    next: usize,
    /// How many of the last symbols agree.
    pub len: usize,
    /// Which of its last 16 guesses were wrong.
    misses: u16,
}

impl Match {
    pub fn at(next: usize) -> Self {
        Self { next, ..Self::default() }
    }

    /// The kind of evidence for this match's guess, from its length and its recent misses. It is below
    /// [`TRUSTS`], and 0 if there is no match.
    #[inline(always)]
    pub fn trust(self) -> usize {
        let len = if self.len < 8 { self.len } else { (self.len.ilog2() as usize + 5).min(14) };
        usize::from(self.next > 0) * (1 + len + 16 * self.misses.count_ones().min(3) as usize)
    }

    #[inline(always)]
    pub fn trust_unless(self, is_refuted: bool) -> usize {
        if is_refuted { REFUTED } else { self.trust() }
    }
}

pub(super) struct Matches<T> {
    /// A zero, and then every symbol.
    pub history: Vec<T>,
    /// The first three are found by hash: a long one, a middling one and a short one. The fourth is
    /// the caller's to set.
    pub current: [Match; 4],
    /// How many symbols must agree for each, and a hash of about that many.
    orders: [usize; 3],
    pub hashes: [u64; 3],
    /// For each order, by hash: where in the history that hash last ended.
    tables: [Vec<u32>; 3],
    table_log: u32,
}

impl<T: Copy + Default + Eq + Into<u64>> Matches<T> {
    pub fn new(orders: [usize; 3], table_log: u32) -> Self {
        let tables = orders.map(|_| vec![0; 1 << table_log]);
        Self {
            history: vec![T::default()],
            current: Default::default(),
            orders,
            hashes: [0; _],
            tables,
            table_log,
        }
    }

    #[inline(always)]
    pub fn guesses(&self) -> [u64; 4] {
        let guess = |at: usize| self.history[self.current[at].next].into();
        [guess(0), guess(1), guess(2), guess(3)]
    }

    /// The longer of the first two matches, and its guess.
    #[inline(always)]
    pub fn best(&self) -> (Match, u64) {
        let best = self.current[usize::from(self.current[1].len > self.current[0].len)];
        (best, self.history[best.next].into())
    }

    /// Adds a symbol to the history, moves each match on, and looks for better ones.
    #[inline(always)]
    pub fn push(&mut self, symbol: T) {
        self.history.push(symbol);
        let history = &self.history[..];
        for found in self.current.iter_mut().filter(|found| found.next > 0) {
            let is_hit = history[found.next] == symbol;
            let len = (found.len + 1) * usize::from(is_hit);
            *found = Match { next: found.next + 1, len, misses: found.misses << 1 | u16::from(!is_hit) };
        }
        for (at, order) in self.orders.into_iter().enumerate() {
            let shift = u64::BITS.div_ceil(order as u32);
            self.hashes[at] = (self.hashes[at] << shift).wrapping_add(hash(0, symbol.into()));
            let slot =
                &mut self.tables[at][(hash(0, self.hashes[at]) >> (u64::BITS - self.table_log)) as usize];
            let next = std::mem::replace(slot, history.len() as u32) as usize;
            // The short match is always the latest. The others stay for as long as they hold.
            let found = &mut self.current[at];
            if (at == 2 || found.len < order) && next != found.next {
                let pairs = history[..next].iter().rev().zip(history.iter().rev());
                let len = pairs.take(MAX_COMPARED).take_while(|(earlier, later)| earlier == later).count();
                if len >= order {
                    *found = Match { next, len, misses: 0 };
                }
            }
        }
    }
}

/// Bit `i` is set if guess `i` is `symbol`.
#[inline(always)]
pub(super) fn agreement(guesses: [u64; 4], symbol: u64) -> usize {
    (0..4).fold(0, |bits, at| bits | usize::from(guesses[at] == symbol) << at)
}
