//! Finds where fields start and end, 64 bytes at a time.
//!
//! A field is a run of letters and digits that has a digit in it. Two fields with one `.` or `-`
//! between them are one. So are two with a `:` before at most two characters, as in a time but not
//! before a port, and two with a `,` that comes two characters after a `:`, as before milliseconds.

use crate::cpu::{Cpu, tuned};

/// The most bytes that are split at a time, so that all of it stays in the nearest cache.
pub(super) const STRETCH: usize = 8192;
const WORDS: usize = STRETCH / 64 + 1;
/// The room for the edges of a stretch. They are written in groups, so some spare ones follow.
pub(super) const MAX_EDGES: usize = STRETCH + 64 + 16;

/// Bit masks over one stretch. Word `n` is at index `n + 1`, between two words of zeros.
pub(super) struct Masks {
    digits: [u64; WORDS + 2],
    words: [u64; WORDS + 2],
    joiners: [u64; WORDS + 2],
    colons: [u64; WORDS + 2],
    commas: [u64; WORDS + 2],
    fields: [u64; WORDS + 2],
}

impl Masks {
    pub fn new() -> Self {
        let zeros = [0; WORDS + 2];
        Self { digits: zeros, words: zeros, joiners: zeros, colons: zeros, commas: zeros, fields: zeros }
    }

    /// Writes the start and the end of each field of `bytes[start..end]` to `edges`, and returns
    /// twice their number. Up to 64 bytes past `end` are read, to no effect.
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
        for word in 0..count {
            let classes = cpu.classify(cpu.load(bytes, start + 64 * word));
            self.digits[word + 1] = classes.digits;
            self.words[word + 1] = classes.words;
            self.joiners[word + 1] = classes.dots_and_dashes;
            self.colons[word + 1] = classes.colons;
            self.commas[word + 1] = classes.commas;
        }
        let inside = (1 << ((end - start) % 64)) - 1;
        for masks in [&mut self.digits, &mut self.words] {
            masks[count] &= inside;
            masks[count + 1] = 0;
        }
        self.fields[count + 1] = 0;
        self.spread_digits(count);
        self.join_fields(count);

        let mut found = 0;
        for word in 0..count {
            let (before, fields) = (self.joiners[word], self.joiners[word + 1]);
            let changes = fields ^ (fields << 1 | before >> 63);
            found += write_positions(cpu, changes, start + 64 * word, edges, found);
        }
        found
    }

    /// Marks as a field each run of `words` that has a digit.
    #[inline(always)]
    fn spread_digits(&mut self, count: usize) {
        // Upwards, an addition carries from a digit to the end of its run.
        let upwards = |words: u64, seeds: u64| (words.wrapping_add(seeds) ^ words | seeds) & words;
        for word in 1..count + 1 {
            let (words, next_words) = (self.words[word], self.words[word + 1]);
            let from_before = upwards(self.words[word - 1], self.digits[word - 1]) >> 63;
            let from_after =
                u64::from((next_words ^ next_words.wrapping_add(1)) & self.digits[word + 1] != 0) << 63;
            let mut fields = upwards(words, (self.digits[word] | from_before | from_after) & words);
            // Downwards, the reach doubles with each step.
            let mut open = words;
            for step in [1, 2, 4, 8, 16] {
                fields |= open & fields >> step;
                open &= open >> step;
            }
            self.fields[word] = fields;
        }
    }

    /// Leaves in `joiners` the fields with the punctuation that joins them.
    #[inline(always)]
    fn join_fields(&mut self, count: usize) {
        for word in 1..count + 1 {
            let ahead = |masks: &[u64; WORDS + 2], by: u32| masks[word] >> by | masks[word + 1] << (64 - by);
            let behind = |masks: &[u64; WORDS + 2], by: u32| masks[word] << by | masks[word - 1] >> (64 - by);
            let colons = self.colons[word] & !(ahead(&self.words, 2) & ahead(&self.digits, 3));
            let commas = self.commas[word] & behind(&self.colons, 3);
            let between = behind(&self.fields, 1) & ahead(&self.fields, 1);
            self.joiners[word] = self.fields[word] | (self.joiners[word] | colons | commas) & between;
        }
    }
}

/// Writes `base` plus the place of each set bit to `out[at..]`, and returns their number. They go
/// out in groups of eight, which keeps the loop predictable.
#[inline(always)]
pub(super) fn write_positions(
    cpu: impl Cpu,
    mut bits: u64,
    base: usize,
    out: &mut [u32],
    at: usize,
) -> usize {
    let count = bits.count_ones() as usize;
    let mut done = 0;
    loop {
        for index in 0..8 {
            cpu.set(out, at + done + index, base as u32 + bits.trailing_zeros());
            bits &= bits.wrapping_sub(1);
        }
        done += 8;
        if done >= count {
            return count;
        }
    }
}

/// Whether `bytes` is text in lines, most of which hold a digit. It looks at a few places only.
pub(crate) fn looks_like_a_log(bytes: &[u8]) -> bool {
    const PLACES: usize = 8;
    const LOOK: usize = 1024;
    let (mut lines, mut with_digits, mut zeros, mut seen) = (0, 0, 0, 0);
    for part in bytes.chunks(bytes.len().div_ceil(PLACES).max(LOOK)) {
        let part = &part[..part.len().min(LOOK)];
        tuned!(|cpu| {
            let mut line_has_digit = false;
            for chunk in part.as_chunks::<64>().0 {
                let classes = cpu.classify(*chunk);
                // An addition carries each digit on to the next newline.
                let (sum, carry) = (!classes.newlines).carrying_add(classes.digits, line_has_digit);
                line_has_digit = carry;
                lines += classes.newlines.count_ones();
                with_digits += (sum & classes.newlines).count_ones();
                zeros += chunk.iter().filter(|&&byte| byte <= super::HOLE).count();
                seen += chunk.len();
            }
        });
    }
    lines > 0 && 3 * with_digits > lines && zeros <= seen / 256
}
