//! Numbers distinct strings in the order that they are first seen.
//!
//! The strings stay in the caller's buffer. Every string must be followed by 32 readable bytes.

use super::Span;
use crate::base::bits::low_bits;
use crate::base::buffer::filled;
use crate::cpu::{Cpu, Portable};

/// A text grows by a page at a time, which spares most pushes a call to clear their bytes.
const GROWTH_STEP: usize = 4096;
const MIN_SLOTS: usize = 64;
const MAX_FIRST_SLOTS: usize = 1 << 12;
/// After this many slots a string counts as new. A duplicate costs only size, and input that is
/// made to collide cannot make the search quadratic.
const MAX_PROBES: usize = 48;

#[inline(always)]
pub(super) fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x2d35_8dcc_aa6c_78a5) * u128::from(b ^ 0x8bb8_4b93_962e_acc9);
    product as u64 ^ (product >> 64) as u64
}

#[inline(always)]
pub(super) fn hash_text(cpu: impl Cpu, text: &[u8], span: Span) -> u64 {
    /// From index 32 - `n` on, these keep the first `n` bytes.
    static KEPT: [[u8; 32]; 3] = [[u8::MAX; 32], [0; 32], [0; 32]];
    let absorb =
        |state: u64, [a, b, c, d]: [u64; 4]| (state.rotate_left(23) ^ mix(a, b)).wrapping_add(mix(c, !d));
    let words = |bytes: [u8; 32]| [0, 8, 16, 24].map(|at| Portable.load_u64(&bytes, at));
    let (mut at, mut state) = (span.start(), u64::from(span.len));
    while span.end() - at > 32 {
        state = absorb(state, words(cpu.load(text, at)));
        at += 32;
    }
    let kept = words(Portable.load(KEPT.as_flattened(), (32 - (span.end() - at)) % 64));
    let last = words(cpu.load(text, at));
    absorb(state, std::array::from_fn(|index| last[index] & kept[index]))
}

#[inline(always)]
pub(super) fn same_text(cpu: impl Cpu, a_text: &[u8], a: Span, b_text: &[u8], b: Span) -> bool {
    let mut done = 0;
    let len = a.len().min(b.len());
    loop {
        let differences =
            cpu.differences(cpu.load(a_text, a.start() + done), cpu.load(b_text, b.start() + done));
        if len - done <= 32 {
            return (a.len == b.len) & (low_bits(differences.into(), (len - done) as u32) == 0);
        }
        if differences != 0 {
            return false;
        }
        done += 32;
    }
}

#[derive(Clone, Copy, Default)]
struct Bucket {
    /// Never 0, except in an empty slot.
    hash: u32,
    id: u32,
}

/// Where a string that was not found belongs.
pub(super) struct Vacancy {
    index: usize,
    hash: u32,
}

#[derive(Default)]
pub(super) struct Interner {
    slots: Vec<Bucket>,
    mask: usize,
    spare: Vec<Bucket>,
    pub spans: Vec<Span>,
}

impl Interner {
    /// Forgets every string. Call it before the first.
    pub fn clear(&mut self, expected: usize) {
        let slots = (4 * expected).next_power_of_two().clamp(MIN_SLOTS, MAX_FIRST_SLOTS);
        filled(&mut self.slots, slots, Bucket::default());
        self.mask = slots - 1;
        self.spans.clear();
    }

    pub fn len(&self) -> usize {
        self.spans.len()
    }

    /// Looks for `span` of `text` among the strings, which are in `store`.
    #[inline(always)]
    pub fn find(&self, cpu: impl Cpu, store: &[u8], text: &[u8], span: Span) -> Result<u32, Vacancy> {
        self.find_salted(cpu, store, text, span, 0)
    }

    /// [`Self::find`], where equal strings with different salts are different.
    #[inline(always)]
    pub fn find_salted(
        &self,
        cpu: impl Cpu,
        store: &[u8],
        text: &[u8],
        span: Span,
        salt: u32,
    ) -> Result<u32, Vacancy> {
        let hash = hash_text(cpu, text, span);
        let hash = (hash >> 32) as u32 ^ hash as u32 ^ salt | 1 << 31;
        let mut index = hash as usize & self.mask;
        for _ in 0..MAX_PROBES {
            let slot = cpu.get(&self.slots, index);
            if slot.hash == hash && same_text(cpu, store, cpu.get(&self.spans, slot.id as usize), text, span)
            {
                return Ok(slot.id);
            }
            if slot.hash == 0 {
                break;
            }
            index = (index + 1) & self.mask;
        }
        Err(Vacancy { index, hash })
    }

    /// Adds the string that `find` just missed, which is at `span` of the store.
    #[inline(always)]
    pub fn insert(&mut self, vacancy: Vacancy, span: Span) -> u32 {
        let id = self.spans.len() as u32;
        self.spans.push(span);
        self.slots[vacancy.index] = Bucket { hash: vacancy.hash, id };
        // A sparse table seldom needs a second probe; a large one is fuller, to save memory.
        let most = if self.mask < 1 << 16 { self.mask / 4 } else { self.mask / 2 };
        if self.spans.len() > most {
            self.grow();
        }
        id
    }

    /// The number of `span` of `store`.
    #[inline(always)]
    pub fn intern(&mut self, cpu: impl Cpu, store: &[u8], span: Span) -> u32 {
        match self.find(cpu, store, store, span) {
            Ok(id) => id,
            Err(vacancy) => self.insert(vacancy, span),
        }
    }

    #[cold]
    fn grow(&mut self) {
        let used = crate::base::buffer::sized(&mut self.spare, self.spans.len() + 1);
        let mut count = 0;
        for &slot in &self.slots[..=self.mask] {
            used[count] = slot;
            count += usize::from(slot.hash != 0);
        }
        self.mask = if self.mask < 1 << 15 { 4 * self.mask + 3 } else { 2 * self.mask + 1 };
        let slots = filled(&mut self.slots, self.mask + 1, Bucket::default());
        for slot in &used[..count] {
            let mut probes = (0..MAX_PROBES).map(|probe| (slot.hash as usize + probe) & self.mask);
            if let Some(index) = probes.find(|&index| slots[index].hash == 0) {
                slots[index] = *slot;
            }
        }
    }
}

/// Bytes that are appended to, and always followed by [`super::PADDING`] more.
#[derive(Default)]
pub(super) struct Text {
    bytes: Vec<u8>,
    len: usize,
}

impl Text {
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Sets aside room for `len` bytes in all. That takes no memory until it is written to, and saves
    /// copying the buffer as it grows.
    pub fn reserve(&mut self, len: usize) {
        crate::base::buffer::reserve(&mut self.bytes, len);
    }

    /// [`Self::reserve`], for a text that is never longer than `len`.
    pub fn reserve_exactly(&mut self, len: usize) {
        self.bytes.reserve_exact((len + GROWTH_STEP).saturating_sub(self.bytes.len()));
    }

    pub fn truncate(&mut self, len: usize) {
        self.len = len;
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    /// The bytes, then padding that does not depend on what the buffer held before.
    #[inline]
    pub fn zero_padded(&mut self) -> &[u8] {
        let len = self.len;
        let bytes = &mut self.room(len)[..len + super::PADDING];
        bytes[len..].fill(0);
        bytes
    }

    /// The bytes, then the padding.
    #[inline]
    pub fn padded(&self) -> &[u8] {
        &self.bytes
    }

    #[inline]
    pub fn push(&mut self, bytes: &[u8]) -> Span {
        let span = Span::new(self.len, bytes.len());
        self.len = span.end();
        self.room(span.end())[span.start()..span.end()].copy_from_slice(bytes);
        span
    }

    /// Pushes the first `len` of `bytes`.
    #[inline(always)]
    pub fn push_first<const N: usize>(&mut self, bytes: [u8; N], len: usize) -> Span {
        let start = self.len;
        self.room(start + N)[start..start + N].copy_from_slice(&bytes);
        self.len += len;
        self.since(start)
    }

    /// [`Self::push`] for a short `span` of `source`, which is padded.
    #[inline(always)]
    pub fn push_padded(&mut self, cpu: impl Cpu, source: &[u8], span: Span) -> Span {
        let start = self.len;
        let bytes = self.room(start + span.len());
        cpu.copy_wide(source, span.start(), bytes, start, span.len());
        self.len += span.len();
        self.since(start)
    }

    /// [`Self::push_padded`], and then `byte`.
    #[inline(always)]
    pub fn push_ended(&mut self, cpu: impl Cpu, source: &[u8], span: Span, byte: u8) {
        let end = self.push_padded(cpu, source, span).end();
        self.room(end + 1)[end] = byte;
        self.len += 1;
    }

    /// The buffer, with at least `len` bytes and the padding.
    #[inline(always)]
    fn room(&mut self, len: usize) -> &mut [u8] {
        if self.bytes.len() < len + super::PADDING {
            crate::base::buffer::sized(&mut self.bytes, len + GROWTH_STEP);
        }
        &mut self.bytes
    }

    /// Everything from `start` on.
    #[inline]
    pub fn since(&self, start: usize) -> Span {
        Span::new(start, self.len - start)
    }

    /// Numbers everything from `start` on, and takes it off again if it was there before.
    #[inline(always)]
    pub fn intern_since(&mut self, cpu: impl Cpu, start: usize, salt: u32, interner: &mut Interner) -> u32 {
        match interner.find_salted(cpu, &self.bytes, &self.bytes, self.since(start), salt) {
            Ok(id) => {
                self.len = start;
                id
            }
            Err(vacancy) => interner.insert(vacancy, self.since(start)),
        }
    }
}
