//! The encoder's index of the numbered texts that the decoder holds: templates, or strings.
//!
//! It only has to be right about what it finds. A text that it fails to find is sent again, so
//! a full bucket drops its oldest number, and no input can make a search long.

use super::Span;
use super::interner::{hash_text, same_text};
use crate::cpu::Cpu;

const WAYS: usize = 4;
const MIN_BUCKETS: usize = 256;
/// A slot holds one more than a number, above this many bits of its text's hash. An empty one is 0.
const CHECK_BITS: u32 = 9;
const CHECK_MASK: u32 = (1 << CHECK_BITS) - 1;
/// The most texts in a catalog.
pub(super) const CAPACITY: usize = (1 << (u32::BITS - CHECK_BITS)) - 1;

/// Where the texts of a catalog are. Both buffers are padded.
#[derive(Clone, Copy)]
pub(super) struct Sources<'a> {
    /// The dictionary's text, which has those that are settled.
    pub settled: &'a [u8],
    /// The buffer that has the rest, and the texts that are looked for.
    pub recent: &'a [u8],
}

#[derive(Default)]
pub(super) struct Catalog {
    /// The newest slot of each bucket is its first.
    buckets: Vec<[u32; WAYS]>,
    /// By number.
    spans: Vec<Span>,
    hashes: Vec<u32>,
    /// How many of the texts have their place in the dictionary.
    settled: usize,
}

impl Catalog {
    pub fn clear(&mut self) {
        self.buckets.clear();
        self.truncate(0);
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    #[inline(always)]
    pub fn span(&self, number: u32) -> Span {
        self.spans[number as usize]
    }

    /// Takes back the texts from number `len` on. Their slots stay, and are seen to be stale.
    pub fn truncate(&mut self, len: usize) {
        self.spans.truncate(len);
        self.hashes.truncate(len);
        self.settled = self.settled.min(len);
    }

    /// Makes room for `count` more texts. It must come before any search.
    #[inline]
    pub fn reserve(&mut self, count: usize) {
        if 2 * (self.len() + count) >= WAYS * self.buckets.len() {
            self.grow(self.len() + count);
        }
        if self.len() + count > self.spans.capacity() {
            let more = count + self.len() / 4;
            self.spans.reserve_exact(more);
            self.hashes.reserve_exact(more);
        }
    }

    #[cold]
    fn grow(&mut self, len: usize) {
        let count = (len.next_power_of_two() / 2).max(MIN_BUCKETS).max(2 * self.buckets.len());
        self.buckets = Vec::new();
        self.buckets.resize(count, [0; WAYS]);
        (0..self.len()).for_each(|number| self.enter(self.hashes[number], number as u32));
    }

    #[inline(always)]
    pub fn hash(cpu: impl Cpu, text: &[u8], span: Span) -> u32 {
        let hash = hash_text(cpu, text, span);
        (hash >> 32) as u32 ^ hash as u32
    }

    #[inline(always)]
    fn bucket_of(&self, hash: u32) -> usize {
        (hash >> CHECK_BITS) as usize & (self.buckets.len() - 1)
    }

    #[inline(always)]
    pub fn prefetch(&self, cpu: impl Cpu, hash: u32) {
        cpu.prefetch(&self.buckets, self.bucket_of(hash));
    }

    /// The number of a text that equals `span` of the recent source, and has this hash.
    #[inline(always)]
    pub fn find(&self, cpu: impl Cpu, sources: Sources<'_>, hash: u32, span: Span) -> Option<u32> {
        for slot in self.buckets[self.bucket_of(hash)] {
            let number = (slot >> CHECK_BITS).wrapping_sub(1);
            if (slot ^ hash) & CHECK_MASK == 0
                && let Some(&known) = self.spans.get(number as usize)
            {
                let source = if (number as usize) < self.settled { sources.settled } else { sources.recent };
                if same_text(cpu, source, known, sources.recent, span) {
                    return Some(number);
                }
            }
        }
        None
    }

    /// Gives `span` of the recent source the next number.
    #[inline(always)]
    pub fn push(&mut self, hash: u32, span: Span) -> u32 {
        let number = self.spans.len() as u32;
        self.spans.push(span);
        self.hashes.push(hash);
        self.enter(hash, number);
        number
    }

    #[inline(always)]
    fn enter(&mut self, hash: u32, number: u32) {
        let (index, slot) = (self.bucket_of(hash), (number + 1) << CHECK_BITS | hash & CHECK_MASK);
        let [first, second, third, _] = self.buckets[index];
        self.buckets[index] = [slot, first, second, third];
    }

    /// Hands over the texts that were pushed since the last call. The caller copies each to the
    /// dictionary, and sets its span to there.
    pub fn settle(&mut self) -> &mut [Span] {
        let first = std::mem::replace(&mut self.settled, self.spans.len());
        &mut self.spans[first..]
    }
}
