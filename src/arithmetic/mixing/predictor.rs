//! Codes the bits of a symbol, from what they were before in several contexts and from some guesses.

use super::hash;
use super::matches::TRUSTS;
use super::node::{Node, STATES};
use crate::arithmetic::{AdaptiveBit, BitCoder, Logit, Mixer, stretch, unseen};
use crate::base::bits::bit_len;

/// The nodes for this many consecutive bits of a symbol share a cache line, so a context misses the cache
/// only once for them.
const GROUP_BITS: u32 = 4;
/// A guess that has been right more often than this, which is 5 times in 6, counts as strong.
const STRONG: Logit = 400;

static FIRST_OUTCOMES: [AdaptiveBit; STATES] = {
    let (mut outcomes, mut state) = ([AdaptiveBit::new(1, 0); STATES], 0);
    while state < STATES {
        outcomes[state] = AdaptiveBit::new(Node::typical_probability(state), 2);
        state += 1;
    }
    outcomes
};

/// What a symbol may be.
#[derive(Clone, Copy, Default)]
pub(super) struct Guess {
    /// Its bits that are still to come, from the top.
    pub bits: u64,
    /// The kind of evidence for it, below [`TRUSTS`]. It is 0 if there is none, or a bit has differed.
    pub trust: usize,
}

/// Predicts the bits of a symbol that is coded in full.
pub(super) type SymbolPredictor = Predictor<6, 4, 16>;
/// Predicts the flag that says whether a long match goes on.
pub(super) type MatchPredictor = Predictor<4, 0, 8>;

/// Each context gives the mixer two inputs, and each guess one.
pub(super) struct Predictor<const CONTEXTS: usize, const GUESSES: usize, const INPUTS: usize> {
    /// [`Node`]s, as plain integers so that a large table takes no memory until it is used.
    nodes: Vec<u32>,
    /// For each context, the bit that has followed each state of its nodes.
    outcomes: Box<[[AdaptiveBit; STATES]; CONTEXTS]>,
    /// For each guess, whether it has been right: by trust, and by whether it is the symbol's first bit.
    records: [[AdaptiveBit; 2 * TRUSTS]; GUESSES],
    /// A bit's weights are the sum of three sets: by how strong the guesses are, by how many contexts
    /// are known, and by the caller's choice.
    mixers: Vec<Mixer<INPUTS>>,
    bits_coded: u64,

    contexts: [u64; CONTEXTS],
    guesses: [Guess; GUESSES],
    /// The symbol's bits so far after a leading 1, and likewise those of this group.
    path: u64,
    group_path: usize,
    group_hashes: [u64; CONTEXTS],
}

impl<const CONTEXTS: usize, const GUESSES: usize, const INPUTS: usize> Predictor<CONTEXTS, GUESSES, INPUTS> {
    const BY_KNOWN: usize = 3usize.pow(GUESSES as u32);
    const BY_CHOICE: usize = Self::BY_KNOWN + CONTEXTS + 1;

    /// With 2^`table_log` nodes, for a caller whose choice of weights is below `choices`.
    pub fn new(table_log: u32, choices: usize) -> Self {
        const { assert!(INPUTS == 2 * CONTEXTS + GUESSES) };
        let mut mixers = vec![Mixer::new([0; INPUTS]); Self::BY_CHOICE + choices];
        mixers[..Self::BY_KNOWN].fill(Mixer::new(std::array::from_fn(|input| match input / CONTEXTS {
            0 => 72 / CONTEXTS as i32,
            1 => 20 / CONTEXTS as i32,
            _ => 8,
        })));
        Self {
            nodes: vec![0; 1 << table_log],
            outcomes: Box::new([FIRST_OUTCOMES; _]),
            records: [unseen(); _],
            mixers,
            bits_coded: 0,
            contexts: [0; _],
            guesses: [Guess::default(); _],
            path: 1,
            group_path: 1,
            group_hashes: [0; _],
        }
    }

    /// Starts a symbol, of at most 63 bits.
    #[inline(always)]
    pub fn start(&mut self, contexts: [u64; CONTEXTS], guesses: [Guess; GUESSES]) {
        for (number, context) in contexts.into_iter().enumerate() {
            self.contexts[number] = hash(context, number as u64);
        }
        (self.guesses, self.path, self.group_path) = (guesses, 1, 1 << GROUP_BITS);
    }

    /// Codes the symbol's next bit.
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl BitCoder, bit: bool, choice: usize) -> bool {
        if self.group_path >= 1 << GROUP_BITS {
            for at in 0..CONTEXTS {
                self.group_hashes[at] = hash(self.contexts[at], self.path);
            }
            self.group_path = 1;
        }
        let (mut inputs, mut known, mut strengths) = ([0; INPUTS], 0, 0);
        let mut found = [(0, Node::default(), 0); CONTEXTS];
        let mask = self.nodes.len() - 1;
        let nodes = &mut self.nodes[..=mask];
        for (at, &hash) in self.group_hashes.iter().enumerate() {
            // The hash also shuffles a group's nodes, so that contexts which use few can share a line.
            let place = ((hash >> 32) as usize ^ self.group_path) & mask;
            let node = Node(nodes[place]).claim(hash);
            let state = node.state();
            found[at] = (place, node, state);
            inputs[at] = stretch(self.outcomes[at][state].probability()) * Logit::from(node.is_known());
            inputs[CONTEXTS + at] = node.opinion();
            known += usize::from(node.is_known());
        }
        let is_first = self.path == 1;
        let record_of = |guess: &Guess| (2 * guess.trust + usize::from(is_first)) % (2 * TRUSTS);
        for (at, guess) in self.guesses.iter().enumerate() {
            let is_alive = guess.trust > 0;
            let strength = stretch(self.records[at][record_of(guess)].probability()) * Logit::from(is_alive);
            inputs[2 * CONTEXTS + at] = strength * (2 * (guess.bits >> 63) as Logit - 1);
            strengths = 3 * strengths + usize::from(is_alive) + usize::from(strength >= STRONG);
        }

        let sets = [strengths, Self::BY_KNOWN + known, Self::BY_CHOICE + choice];
        let mut mixer = self.mixers[sets[0]];
        mixer.add(&self.mixers[sets[1]]);
        mixer.add(&self.mixers[sets[2]]);
        // The rate falls with the square root of the bits seen, towards a floor.
        let rate = 10 + (56 >> (bit_len(self.bits_coded / 2048 + 1) / 2));
        let (bit, changes) = mixer.judge(coder, bit, inputs, rate);

        for set in sets {
            self.mixers[set].add(&changes);
        }
        for (outcomes, (place, node, state)) in self.outcomes.iter_mut().zip(found) {
            outcomes[state].update(bit);
            nodes[place & mask] = node.after(bit).0;
        }
        for (records, guess) in self.records.iter_mut().zip(&mut self.guesses) {
            let is_right = guess.bits >> 63 == u64::from(bit);
            records[record_of(guess)].update(is_right);
            *guess = Guess { bits: guess.bits << 1, trust: guess.trust * usize::from(is_right) };
        }
        self.path = self.path << 1 | u64::from(bit);
        self.group_path = self.group_path << 1 | usize::from(bit);
        self.bits_coded += 1;
        bit
    }
}
