//! Writes the line model's byte arrays and integer lists in their smallest codings, and reads them.
//!
//! Beside the codings of [`arrays`], a list may go through LZ77, which codes cycles and long runs in less
//! than Huffman's one bit a symbol. At the archive setting it may go through context mixing instead.

use crate::arithmetic::mixing::ListCoder;
use crate::arrays::{self, Integer, IntegerReader, IntegerWriter, coding};
use crate::base::fault::Decoded;
use crate::base::limits::Limits;
use crate::base::payload::Payload;
use crate::cpu::tuned;
use crate::huffman::histogram::{estimated_bits, histogram, log2};
use crate::lines::LineEffort;
use crate::lz::{History, Matcher, Repeats, SequenceReader, SequenceWriter};

/// About what the extra arrays of LZ77 cost. It is tried only if it promises to save more.
const MATCHED_OVERHEAD_BITS: f32 = 160.0;
/// Shorter arrays are not searched for repeats, since they cannot save that overhead.
const MIN_SEARCHED_LEN: usize = 32;
/// If a quick parse promises to save this share of an array's bits, the plain coding is not even tried.
const CLEAR_SAVING: f32 = 1.0 / 4.0;
/// If it promises this share, its sequences are coded. Less would not be worth the time of either side.
const USEFUL_SAVING: f32 = 1.0 / 32.0;
/// During a trial, the stronger parser runs only if the quick one promises this share.
const FAINT_SAVING: f32 = 1.0 / 128.0;

/// The first byte of an array or a list that is coded by context mixing.
const MIXED_LIST: u8 = 16;
const MIXER: ListCoder<'_> = ListCoder { block_limit: Limits::MAX.block(), side: &[] };

/// Codes `values` by context mixing too, and keeps that if it is shorter than `out[start..]`.
fn try_mixing<T: Copy + Into<u64>>(values: &[T], signed: bool, start: usize, out: &mut Vec<u8>) {
    /// A list that takes no more bytes than this has nothing to gain.
    const MIN_STORED_LEN: usize = 6;
    let middle = out.len();
    if middle - start > MIN_STORED_LEN {
        out.push(MIXED_LIST);
        MIXER.write(values, signed, out);
        arrays::keep_shorter(out, start, middle);
    }
}

/// Fills `out` if a mixed list is next, and tells whether one was.
fn read_mixed<T: TryFrom<u64>>(
    payload: &mut Payload<'_>,
    role: &'static str,
    max_bits: u32,
    out: &mut [T],
) -> Decoded<bool> {
    let before = payload.rest().len();
    if out.is_empty() || payload.rest().first() != Some(&MIXED_LIST) {
        return Ok(false);
    }
    payload.byte()?;
    MIXER.read(payload, max_bits, out)?;
    payload.note(role, "mixed", out.len(), before - payload.rest().len());
    Ok(true)
}

struct ArrayWriter {
    repeats: Repeats,
    /// A stronger parser to try as well.
    matcher: Option<Matcher>,
    /// Arrays that take fewer bits than this are not searched for repeats.
    min_searched_bits: f32,
    sequences: SequenceWriter,
}

impl ArrayWriter {
    fn write(&mut self, symbols: &[u8], is_final: bool, out: &mut Vec<u8>) {
        if symbols.len() < MIN_SEARCHED_LEN {
            return arrays::write(symbols, out);
        }
        let (start, counts) = (out.len(), histogram(symbols));
        let bits = estimated_bits(&counts);
        if bits < self.min_searched_bits {
            return arrays::write_counted(symbols, &counts, out);
        }
        let whole = log2(symbols.len() as f32);
        let prices = tuned!(|_cpu| counts
            .map(|count| whole - log2(count as i32 as f32))
            .map(|bits| if bits > 1.0 { bits } else { 1.0 }));
        let (sequences, saved) = self.repeats.parse(symbols, &prices, bits / symbols.len() as f32);
        // An array that is nearly all one symbol may be smaller still as runs, which only the plain coding
        // has.
        let is_clear_win = saved > bits * CLEAR_SAVING + MATCHED_OVERHEAD_BITS
            && counts.iter().all(|&count| count as usize <= symbols.len() / 8 * 7);
        if !is_clear_win {
            arrays::write_counted(symbols, &counts, out);
        }
        let mut try_sequences = |sequences| {
            let middle = out.len();
            out.push(coding::MATCHED);
            self.sequences.write(symbols, sequences, out);
            if middle > start {
                arrays::keep_shorter(out, start, middle);
            }
        };
        if saved > bits * USEFUL_SAVING + MATCHED_OVERHEAD_BITS {
            try_sequences(sequences);
        }
        if let Some(matcher) = self.matcher.as_mut().filter(|_| is_final || saved > bits * FAINT_SAVING) {
            matcher.restart();
            try_sequences(matcher.parse(symbols, 0));
        }
    }
}

pub(crate) struct ListWriter {
    arrays: ArrayWriter,
    integers: IntegerWriter,
    mixes: bool,
    /// Whether the output is only measured and then taken back. The slowest codings are then left out.
    pub is_on_trial: bool,
}

impl ListWriter {
    pub fn new(effort: LineEffort, max_len: usize) -> Self {
        let matcher = effort.arrays.map(|effort| Matcher::new(effort, max_len.next_power_of_two()));
        let arrays = ArrayWriter {
            repeats: Repeats::default(),
            matcher,
            min_searched_bits: effort.min_searched_bits,
            sequences: SequenceWriter::default(),
        };
        Self { arrays, integers: IntegerWriter::default(), mixes: effort.mixes, is_on_trial: false }
    }

    pub fn bytes(&mut self, symbols: &[u8], out: &mut Vec<u8>) {
        let start = out.len();
        self.arrays.write(symbols, !self.is_on_trial, out);
        if self.mixes && !self.is_on_trial {
            try_mixing(symbols, false, start, out);
        }
    }

    /// Writes an array of random bytes, which is not worth searching for repeats.
    pub fn plane(&mut self, bytes: &[u8], out: &mut Vec<u8>) {
        arrays::write(bytes, out);
    }

    pub fn integers<T: Copy + Into<u64>>(&mut self, values: &[T], signed: bool, out: &mut Vec<u8>) {
        let start = out.len();
        self.integers
            .write(values, signed, out, |classes, out| self.arrays.write(classes, !self.is_on_trial, out));
        if self.mixes && !self.is_on_trial {
            try_mixing(values, signed, start, out);
        }
    }
}

#[derive(Default)]
pub(crate) struct ArrayReader {
    pub sequences: SequenceReader,
    matched: Vec<u8>,
}

impl ArrayReader {
    pub fn read_plane(&mut self, payload: &mut Payload<'_>, out: &mut [u8]) -> Decoded<()> {
        arrays::read(payload, "id bytes", out)
    }

    fn read(&mut self, payload: &mut Payload<'_>, role: &'static str, out: &mut [u8]) -> Decoded<()> {
        if out.is_empty() || payload.rest().first() != Some(&coding::MATCHED) {
            return arrays::read(payload, role, out);
        }
        let mut inner = Payload::new(&payload.rest()[1..]);
        self.sequences.read(&mut inner, History::linear(&mut self.matched, 0, out.len()))?;
        out.copy_from_slice(&self.matched[..out.len()]);
        let stored = payload.bytes(payload.rest().len() - inner.rest().len())?.len();
        payload.note(role, "lz", out.len(), stored);
        Ok(())
    }
}

#[derive(Default)]
pub(crate) struct ListReader {
    pub arrays: ArrayReader,
    integers: IntegerReader,
    /// Whether the block has the flag that allows mixed lists.
    pub may_be_mixed: bool,
}

impl ListReader {
    pub fn bytes(&mut self, payload: &mut Payload<'_>, role: &'static str, out: &mut [u8]) -> Decoded<()> {
        if self.may_be_mixed && read_mixed(payload, role, u8::BITS, out)? {
            return Ok(());
        }
        self.arrays.read(payload, role, out)
    }

    pub fn integers<T: Integer>(
        &mut self,
        payload: &mut Payload<'_>,
        role: &'static str,
        out: &mut [T],
    ) -> Decoded<()> {
        if self.may_be_mixed && read_mixed(payload, role, T::BITS, out)? {
            return Ok(());
        }
        self.integers
            .read(payload, role, out, |payload, role, classes| self.arrays.read(payload, role, classes))
    }
}
