//! The history of one bit in one context, packed in 32 bits, and the prediction that comes from it.

use crate::arithmetic::{Logit, Probability, stretch};

const LAST_BITS: u32 = 3;
const COUNTS: usize = 64;
const ESTIMATE_SHIFT: u32 = LAST_BITS + COUNTS.ilog2();
const CHECK_SHIFT: u32 = 24;
const CERTAIN: i32 = (1 << (CHECK_SHIFT - ESTIMATE_SHIFT)) - 1;
/// The estimate is stored with its top bit flipped, so that a node of zeros has an even chance.
const EVEN: u32 = 1 << (CHECK_SHIFT - 1);

/// How many different values [`Node::state`] has.
pub(super) const STATES: usize = 512;

/// What follows from how many bits a node has seen.
#[derive(Clone, Copy)]
struct Age {
    /// How far the next bit moves the estimate, in 65,536ths.
    step: u16,
    /// How much of the estimate to believe, in 16ths.
    confidence: u8,
    class: u8,
}

static AGES: [Age; COUNTS] = {
    // A node whose count is full stays in use for long, so it moves as if it had seen more.
    let mut ages = [Age { step: 400, confidence: 15, class: 7 }; COUNTS];
    let mut count = 0;
    while count < COUNTS - 1 {
        let class = match count {
            0..4 => count as u8,
            4..6 => 4,
            6..12 => 5,
            12..32 => 6,
            _ => 7,
        };
        let (step, confidence) = ((1 << 17) / (2 * count + 3), 16 * count / (count + 2));
        ages[count] = Age { step: step as u16, confidence: confidence as u8, class };
        count += 1;
    }
    ages
};

/// From the top: 8 bits of its context's hash, an estimate of 15 bits, a count of 6, and the last 3 bits.
#[derive(Clone, Copy, Default)]
pub(super) struct Node(pub u32);

impl Node {
    /// This node if it belongs to the context with this hash, and otherwise a new one that does.
    #[inline(always)]
    pub fn claim(self, hash: u64) -> Self {
        let new = ((hash >> 56) as u32) << CHECK_SHIFT;
        Self(std::hint::select_unpredictable((self.0 ^ new) >> CHECK_SHIFT == 0, self.0, new))
    }

    #[inline(always)]
    fn count(self) -> usize {
        (self.0 >> LAST_BITS) as usize % COUNTS
    }

    #[inline(always)]
    fn estimate(self) -> i32 {
        ((self.0 ^ EVEN) >> ESTIMATE_SHIFT) as i32 & CERTAIN
    }

    #[inline(always)]
    pub fn is_known(self) -> bool {
        self.count() > 0
    }

    /// The estimate, drawn towards an even chance while it rests on few bits.
    #[inline(always)]
    pub fn opinion(self) -> Logit {
        (stretch(2 * self.estimate() as Probability) * Logit::from(AGES[self.count()].confidence)) >> 4
    }

    /// Three bits each of the count, the estimate and the last bits. Nodes in one state behave alike.
    #[inline(always)]
    pub fn state(self) -> usize {
        let (class, eighth) = (usize::from(AGES[self.count()].class), self.estimate() as usize >> 12);
        (class << 6 | eighth << 3 | self.0 as usize & 7) % STATES
    }

    /// The middle of the estimates that nodes in this state have.
    pub const fn typical_probability(state: usize) -> Probability {
        (2 * (state >> 3 & 7) as Probability + 1) << 12
    }

    #[inline(always)]
    pub fn after(self, bit: bool) -> Self {
        let (estimate, count) = (self.estimate(), self.count());
        let error = i32::from(bit) * CERTAIN - estimate;
        let estimate = estimate + ((error * i32::from(AGES[count].step) + (1 << 15)) >> 16);
        let count = (count + 1).min(COUNTS - 1) as u32;
        let check = self.0 >> CHECK_SHIFT << CHECK_SHIFT;
        Self(
            check
                | (estimate as u32) << ESTIMATE_SHIFT ^ EVEN
                | count << LAST_BITS
                | (self.0 & 3) << 1
                | u32::from(bit),
        )
    }
}
