//! Finds where fields start and end, 64 bytes at a time.
//!
//! A field is a run of letters and digits that has a digit in it. Two fields with one `.` or `-`
//! between them are one. So are two with a `:` before at most two characters, as in a time but not
//! before a port, and two with a `,` that comes two characters after a `:`, as before milliseconds.
//! A `-` that follows a time of day begins its zone, and joins nothing.

use super::syntax::Fields;
use super::values::{Runs, quoted, take_values};
use crate::base::bits::low_bits;
use crate::cpu::{Cpu, positions_in_word};
use crate::lines::{HOLE, Span};

/// The most bytes that are split at a time, so that all of it stays in the nearest cache.
pub(crate) const STRETCH: usize = 8192;
const WORDS: usize = STRETCH / 64 + 1;
/// The room for the edges of a stretch. They are written in groups, so some spare ones follow.
pub(crate) const MAX_EDGES: usize = STRETCH + 64 + 16;

/// A bit for each byte of a stretch. Word `n` is at index `n + 1`, between two words of zeros.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Mask([[u8; 8]; WORDS + 2]);

impl Mask {
    #[inline(always)]
    fn word(&self, index: usize) -> u64 {
        u64::from_le_bytes(self.0[index])
    }

    #[inline(always)]
    fn set(&mut self, index: usize, word: u64) {
        self.0[index] = word.to_le_bytes();
    }

    /// Sets the bits of the `half`th 32 bytes.
    #[inline(always)]
    fn set_half(&mut self, cpu: impl Cpu, half: usize, bits: u32) {
        cpu.store(self.0.as_flattened_mut(), 8 + 4 * half, bits.to_le_bytes());
    }

    /// For each byte of word `index`, the bit of the byte `by` after it.
    #[inline(always)]
    fn ahead(&self, index: usize, by: u32) -> u64 {
        self.word(index) >> by | self.word(index + 1) << (64 - by)
    }

    #[inline(always)]
    fn behind(&self, index: usize, by: u32) -> u64 {
        self.word(index) << by | self.word(index - 1) >> (64 - by)
    }
}

pub(crate) struct Masks {
    digits: Mask,
    words: Mask,
    joiners: Mask,
    colons: Mask,
    commas: Mask,
    fields: Mask,
    paths: Mask,
    kind: Fields,
    runs: Vec<Runs>,
    #[cfg(target_arch = "x86_64")]
    wide: Option<crate::cpu::Avx512>,
}

impl Masks {
    pub fn new(kind: Fields) -> Self {
        let zeros = Mask([[0; 8]; WORDS + 2]);
        Self {
            digits: zeros,
            words: zeros,
            joiners: zeros,
            colons: zeros,
            commas: zeros,
            fields: zeros,
            paths: zeros,
            kind,
            runs: vec![
                Runs::default();
                if matches!(kind, Fields::Values | Fields::Tokens) { WORDS } else { 0 }
            ],
            #[cfg(target_arch = "x86_64")]
            wide: crate::cpu::Avx512::detect(),
        }
    }

    /// Writes the start and the end of each field of `bytes[start..end]` to `edges`, and returns
    /// twice their number. Up to 65 bytes past `end` are read, to no effect.
    #[inline(always)]
    pub fn find_edges(
        &mut self,
        cpu: impl Cpu,
        bytes: &[u8],
        start: usize,
        end: usize,
        edges: &mut [u32],
    ) -> usize {
        let count = ((end - start) / 64 + 1).min(WORDS);
        self.classify(cpu, bytes, start, count);
        let inside = (1 << ((end - start) % 64)) - 1;
        for mask in [&mut self.digits, &mut self.words] {
            mask.set(count, mask.word(count) & inside);
            mask.set(count + 1, 0);
        }
        self.fields.set(count + 1, 0);
        if self.kind == Fields::Paths {
            self.find_paths(cpu, bytes, start, count, inside);
        }
        self.find_fields(count);
        match self.kind {
            Fields::Paths => (1..count + 1)
                .for_each(|at| self.joiners.set(at, self.joiners.word(at) | self.paths.word(at))),
            Fields::Strings => self.add_strings(cpu, bytes, start, count),
            Fields::Values | Fields::Tokens => {
                let (runs, fields) = (&mut self.runs[..count], &mut self.joiners.0[1..=count]);
                take_values(cpu, bytes, start..end, self.kind == Fields::Tokens, runs, fields)
            }
            Fields::Words | Fields::Cells(_) => {}
        }
        self.joiners.set(count, self.joiners.word(count) & inside);

        for index in 1..count + 1 {
            self.fields.set(index, self.joiners.word(index) ^ self.joiners.behind(index, 1));
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(wide) = self.wide {
            return wide.list_bits(&self.fields.0[1..count + 1], start as u32, edges);
        }
        let mut found = 0;
        for word in 0..count {
            found += write_positions::<8>(cpu, self.fields.word(word + 1), start + 64 * word, edges, found);
        }
        found
    }

    /// Copies `bytes[start..end]` to `out` with a `HOLE` for each field, and returns the length.
    /// `edges` are those just found. Up to 64 bytes more are read, and 128 more written.
    #[inline(always)]
    pub fn remove_fields(
        &self,
        cpu: impl Cpu,
        bytes: &[u8],
        start: usize,
        end: usize,
        edges: &[u32],
        out: &mut [u8],
    ) -> usize {
        #[cfg(target_arch = "x86_64")]
        if let Some(wide) = self.wide {
            let padded_len = (end - start).next_multiple_of(64);
            let chunks = bytes[start..start + padded_len].as_chunks().0;
            return wide.replace_runs(chunks, &self.joiners.0[1..], HOLE, out) - (start + padded_len - end);
        }
        let (mut from, mut len) = (start, 0);
        for &[field_start, field_end] in edges.as_chunks::<2>().0 {
            let gap = field_start as usize - from;
            cpu.store::<64>(out, len, cpu.load(bytes, from));
            if gap > 64 {
                cpu.copy_wide(bytes, from + 64, out, len + 64, gap - 64);
            }
            cpu.set(out, len + gap, HOLE);
            (from, len) = (field_end as usize, len + gap + 1);
        }
        cpu.copy_wide(bytes, from, out, len, end - from);
        len + end - from
    }

    /// Sorts `count` words of bytes into the masks.
    #[inline(always)]
    fn classify(&mut self, cpu: impl Cpu, bytes: &[u8], start: usize, count: usize) {
        #[cfg(target_arch = "x86_64")]
        if let Some(wide) = self.wide {
            return wide.classify(bytes[start..start + 64 * count].as_chunks().0, |word, classes| {
                cpu.prefetch(bytes, start + 64 * word + STRETCH);
                self.digits.set(word + 1, classes.digits);
                self.words.set(word + 1, classes.words);
                self.joiners.set(word + 1, classes.dots_and_dashes);
                self.colons.set(word + 1, classes.colons);
                self.commas.set(word + 1, classes.commas);
            });
        }
        for half in 0..2 * count {
            let classes = cpu.classify(cpu.load(bytes, start + 32 * half));
            self.digits.set_half(cpu, half, classes.digits);
            self.words.set_half(cpu, half, classes.words);
            self.joiners.set_half(cpu, half, classes.dots_and_dashes);
            self.colons.set_half(cpu, half, classes.colons);
            self.commas.set_half(cpu, half, classes.commas);
        }
    }

    /// Leaves the fields in `joiners`. Both passes gain from wider vectors.
    #[inline(always)]
    fn find_fields(&mut self, count: usize) {
        #[cfg(target_arch = "x86_64")]
        if let Some(wide) = self.wide {
            return wide.run(
                #[inline(always)]
                || {
                    self.spread_digits(count);
                    self.join_fields(count)
                },
            );
        }
        self.spread_digits(count);
        self.join_fields(count);
    }

    /// Marks as a field each run of `words` that has a digit.
    #[inline(always)]
    fn spread_digits(&mut self, count: usize) {
        for index in 1..count + 1 {
            let (words, next_words) = (self.words.word(index), self.words.word(index + 1));
            let from_before = upwards(self.words.word(index - 1), self.digits.word(index - 1)) >> 63;
            let from_after =
                u64::from((next_words ^ next_words.wrapping_add(1)) & self.digits.word(index + 1) != 0) << 63;
            let seeds = upwards(words, (self.digits.word(index) | from_before | from_after) & words);
            self.fields.set(index, downwards(words, seeds));
        }
    }

    /// Leaves in `joiners` the fields with the punctuation that joins them.
    #[inline(always)]
    fn join_fields(&mut self, count: usize) {
        for index in 1..count + 1 {
            let colons =
                self.colons.word(index) & !(self.words.ahead(index, 2) & self.digits.ahead(index, 3));
            let commas = self.commas.word(index) & self.colons.behind(index, 3);
            // A zone after a time stays apart, so that it takes up none of the digits of the time's value.
            let time_ends = |by| self.colons.behind(index, by) & self.colons.behind(index, by + 3);
            let zones =
                time_ends(3) & self.colons.ahead(index, 3) | time_ends(7) | time_ends(10) | time_ends(13);
            let between = self.fields.behind(index, 1) & self.fields.ahead(index, 1);
            self.joiners.set(
                index,
                self.fields.word(index) | (self.joiners.word(index) & !zones | colons | commas) & between,
            );
        }
    }

    /// Leaves in `paths` each run of words and their punctuation that has a `/` before a letter, or a `.`
    /// between two. Only the bits `inside` of the last word count.
    #[inline(always)]
    fn find_paths(&mut self, cpu: impl Cpu, bytes: &[u8], start: usize, count: usize, inside: u64) {
        let mut carry = 0;
        for index in 1..count + 1 {
            let is = |byte| mask_of(cpu, bytes, start + 64 * (index - 1), byte);
            let (slashes, dots) = (is(b'/'), is(b'.'));
            let inner_colons = self.colons.word(index) & self.words.ahead(index, 1);
            let runs = self.words.word(index) | self.joiners.word(index) | inner_colons | slashes | is(b'_');
            let runs = if index == count { runs & inside } else { runs };
            let before_letter = self.words.ahead(index, 1) & !self.digits.ahead(index, 1);
            let after_letter = self.words.behind(index, 1) & !self.digits.behind(index, 1);
            let paths = upwards(runs, ((slashes | dots & after_letter) & before_letter | carry) & runs);
            self.fields.set(index, runs);
            self.paths.set(index, paths);
            carry = paths >> 63;
        }
        carry = 0;
        for index in (1..count + 1).rev() {
            let runs = self.fields.word(index);
            let paths = downwards(runs, self.paths.word(index) | runs & carry << 63);
            self.paths.set(index, paths);
            carry = paths & 1;
        }
    }

    /// Adds to `joiners` what stands between double quotes. A newline closes an open string.
    #[inline(always)]
    fn add_strings(&mut self, cpu: impl Cpu, bytes: &[u8], start: usize, count: usize) {
        let mut open = 0u64;
        for word in 0..count {
            let quotes = positions_in_word(cpu, bytes, start + 64 * word, b'"');
            let newlines = positions_in_word(cpu, bytes, start + 64 * word, b'\n');
            let quoted = quoted(quotes, newlines, &mut open);
            self.joiners.set(word + 1, self.joiners.word(word + 1) | quoted & !quotes);
        }
    }
}

/// The bits of `runs` that are at or above one of `seeds` in their run: an addition carries them up.
#[inline(always)]
pub(super) fn upwards(runs: u64, seeds: u64) -> u64 {
    (runs.wrapping_add(seeds) ^ runs | seeds) & runs
}

/// The bits of `runs` that are at or below one of `seeds` in their run. The reach doubles with each step.
#[inline(always)]
fn downwards(mut runs: u64, mut seeds: u64) -> u64 {
    for step in [1, 2, 4, 8, 16, 32] {
        seeds |= runs & seeds >> step;
        runs &= runs >> step;
    }
    seeds
}

/// [`positions_in_word`], for a mask that is combined with others. It is hidden from the optimiser, which
/// would combine them as vectors of single bits, and do that a bit at a time.
#[inline(always)]
pub(super) fn mask_of(cpu: impl Cpu, bytes: &[u8], at: usize, wanted: u8) -> u64 {
    std::hint::black_box(positions_in_word(cpu, bytes, at, wanted))
}

/// Writes `base` plus the place of each set bit to `out[at..]`, and returns their number. They go
/// out in groups of `GROUP`, which keeps the loop predictable.
#[inline(always)]
pub(crate) fn write_positions<const GROUP: usize>(
    cpu: impl Cpu,
    mut bits: u64,
    base: usize,
    out: &mut [u32],
    at: usize,
) -> usize {
    let count = bits.count_ones() as usize;
    let mut done = 0;
    loop {
        for index in 0..GROUP {
            cpu.set(out, at + done + index, base as u32 + bits.trailing_zeros());
            bits &= bits.wrapping_sub(1);
        }
        done += GROUP;
        if done >= count {
            return count;
        }
    }
}

/// The places of the `HOLE`s in `span` of `text`, which is padded, counted from its start. It may
/// stop once it has more than `enough`.
#[inline(always)]
pub(crate) fn find_holes(cpu: impl Cpu, text: &[u8], span: Span, enough: usize, holes: &mut Vec<u16>) {
    let most = holes.len() + enough;
    for done in (0..span.len()).step_by(32) {
        if holes.len() > most {
            break;
        }
        let found = cpu.positions_of(cpu.load(text, span.start() + done), HOLE);
        let mut found = low_bits(found.into(), (span.len() - done).min(32) as u32);
        while found != 0 {
            holes.push((done + found.trailing_zeros() as usize) as u16);
            found &= found - 1;
        }
    }
}
