//! One new text to the literals and copies that code it. At each position it takes the copy that saves the
//! most bits by a rough estimate, or a literal if none saves any.

use super::text::{Cursor, MIN_COPY_LEN, NEAR, Token};
use crate::base::bits::bit_len;
use crate::cpu::{Cpu, Portable};
use crate::lz::hash;

/// The bytes that the two tables hash. The short hash finds most matches, and the long one finds long matches
/// among common words, which crowd the short table.
const SHORT: usize = 4;
const LONG: usize = 16;
/// How much of the latest text from long blocks is indexed. More would find more matches, but slow the first
/// short block after a long one.
const CATCH_UP_LEN: usize = 256 << 10;
/// About what a literal costs, and so what each byte of a copy saves.
const LITERAL_BITS: i32 = 5;

#[derive(Clone, Copy, Default)]
struct Candidate {
    offset: usize,
    len: usize,
    gain: i32,
}

/// For each hash, the last two positions that had it, the latest first. A position is in the high 24 bits,
/// and the low 8 are more bits of the hash, to rule out most false matches.
struct Table<const LOG: u32>(Vec<[u32; 2]>);

impl<const LOG: u32> Default for Table<LOG> {
    fn default() -> Self {
        Self(vec![[0; 2]; 1 << LOG])
    }
}

impl<const LOG: u32> Table<LOG> {
    #[inline(always)]
    fn locate(hash: u64) -> (usize, u32) {
        ((hash >> (64 - LOG)) as usize, u32::from((hash >> (56 - LOG)) as u8))
    }

    #[inline(always)]
    fn insert(&mut self, hash: u64, at: usize) {
        let (index, check) = Self::locate(hash);
        self.0[index] = [(at as u32) << 8 | check, self.0[index][0]];
    }

    /// The offsets from `at` that are worth a look, and 0 for the others.
    #[inline(always)]
    fn offsets(&self, hash: u64, at: usize) -> [usize; 2] {
        let (index, check) = Self::locate(hash);
        self.0[index].map(|entry| {
            if entry & 0xff == check { ((at as u32).wrapping_sub(entry >> 8) << 8 >> 8) as usize } else { 0 }
        })
    }
}

#[derive(Default)]
pub(super) struct TextParser {
    short: Table<14>,
    long: Table<15>,
    indexed: usize,
}

#[inline(always)]
fn short_hash(cpu: impl Cpu, text: &[u8], at: usize) -> u64 {
    hash::<{ SHORT as u32 }>(cpu.load_u64(text, at))
}

#[inline(always)]
fn long_hash(cpu: impl Cpu, text: &[u8], at: usize) -> u64 {
    hash::<8>(hash::<8>(cpu.load_u64(text, at)).rotate_left(29) ^ cpu.load_u64(text, at + LONG / 2))
}

impl TextParser {
    /// Indexes the positions up to `end`. `text` is padded with zeros.
    #[inline(always)]
    fn index(&mut self, cpu: impl Cpu, text: &[u8], end: usize) {
        for at in self.indexed..end {
            self.short.insert(short_hash(cpu, text, at), at);
            self.long.insert(long_hash(cpu, text, at), at);
        }
        self.indexed = end;
    }

    /// Gets ready for a text at `start`.
    #[inline(always)]
    pub fn start(&mut self, cpu: impl Cpu, text: &[u8], start: usize) {
        self.indexed = self.indexed.clamp(start.saturating_sub(CATCH_UP_LEN), start);
        self.index(cpu, text, start);
    }

    /// Indexes only the first position of `text[start..end]`.
    #[inline]
    pub fn pass_id(&mut self, text: &[u8], start: usize, end: usize) {
        self.start(Portable, text, start);
        self.index(Portable, text, start + 1);
        self.indexed = end;
    }

    /// The copy for `text[at..end]` that saves the most bits. Its gain is 0 if none saves any.
    #[inline(always)]
    fn best(&self, cpu: impl Cpu, cursor: &Cursor, text: &[u8], at: usize, end: usize) -> Candidate {
        let (mut best, word) = (Candidate::default(), cpu.load_u32(text, at));
        let Cursor { offsets: [first, second, third], .. } = *cursor;
        macro_rules! offer {
            ($offset:expr) => {
                let offset: usize = $offset;
                if offset.wrapping_sub(1) < at
                    && offset != best.offset
                    && (cpu.load_u32(text, at - offset) ^ word) as u16 == 0
                {
                    let len = cpu.match_len(&text[..end + 32], at - offset, at).min(end - at);
                    let distance =
                        offset.abs_diff(first).min(offset.abs_diff(second)).min(offset.abs_diff(third));
                    let offset_bits = match distance {
                        0 => 3,
                        1..=NEAR => 6 + bit_len(distance as u64),
                        _ => 4 + bit_len(offset as u64),
                    };
                    let gain =
                        LITERAL_BITS * len as i32 - offset_bits as i32 - if at + len == end { 1 } else { 7 };
                    if gain > best.gain && len >= MIN_COPY_LEN {
                        best = Candidate { offset, len, gain };
                    }
                }
            };
        }
        let (long, short) = (
            self.long.offsets(long_hash(cpu, text, at), at),
            self.short.offsets(short_hash(cpu, text, at), at),
        );
        for offset in [first, second, third, long[0], long[1]] {
            offer!(offset);
        }
        if best.len >= LONG {
            return best;
        }
        for offset in short {
            offer!(offset);
        }
        // After a word of another length, the line that was being copied goes on near the last offset.
        if let Some(from) = at.checked_sub(first + 16) {
            let mut found = u32::MAX;
            for by in 0..3 {
                found &= cpu.positions_of(cpu.load(text, from + by), (word >> (8 * by)) as u8);
            }
            if found != 0 {
                offer!(at.wrapping_sub(from + found.trailing_zeros() as usize));
            }
        }
        best
    }

    /// The token for `text[at..end]`, and how many bytes it covers.
    #[inline(always)]
    pub fn next(
        &mut self,
        cpu: impl Cpu,
        cursor: &Cursor,
        text: &[u8],
        at: usize,
        end: usize,
    ) -> (Token, usize) {
        let Candidate { offset, len, gain } = self.best(cpu, cursor, text, at, end);
        self.index(cpu, text, at + 1);
        if gain == 0 {
            return (Token::Literal(text[at]), 1);
        }
        // A position within a copy is worth indexing only if its hashed bytes run past the copy's end. The
        // others are in the tables already, at the copy's source.
        let tail = (at + len).saturating_sub(SHORT - 1).max(at + 1);
        for at in ((at + len).saturating_sub(LONG - 1).max(at + 1)..tail).step_by(2) {
            self.long.insert(long_hash(cpu, text, at), at);
        }
        self.indexed = tail;
        self.index(cpu, text, at + len);
        let runs_to_end = len <= offset && memchr::memchr(b'\n', &text[at..at + len]) == Some(len - 1);
        (Token::Copy { offset, len: Some(len).filter(|_| !runs_to_end) }, len)
    }
}
