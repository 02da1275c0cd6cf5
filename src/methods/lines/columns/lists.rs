//! The arrays and integer lists of the line model. Beside the usual codings they may go through
//! LZ77, which gets cycles and long runs under Huffman's floor of one bit a symbol.

use crate::arrays::{self, Integer, IntegerReader, IntegerWriter, coding};
use crate::cpu::tuned;
use crate::fault::Decoded;
use crate::huffman::histogram::{estimated_bits, histogram, log2};
use crate::methods::lines::LineEffort;
use crate::methods::lz::{History, Matcher, Repeats, SequenceReader, SequenceWriter};
use crate::payload::Payload;

/// What LZ77's extra arrays cost, and so the least that it must promise to save.
const MATCHED_OVERHEAD_BITS: f32 = 160.0;

struct ArrayWriter {
    repeats: Repeats,
    /// A stronger parser to try as well.
    matcher: Option<Matcher>,
    min_searched_bits: f32,
    sequences: SequenceWriter,
}

impl ArrayWriter {
    fn write(&mut self, symbols: &[u8], out: &mut Vec<u8>) {
        if symbols.len() < 32 {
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
        let is_clear_win = saved > bits / 4.0 + MATCHED_OVERHEAD_BITS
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
        if saved > bits / 32.0 + MATCHED_OVERHEAD_BITS {
            try_sequences(sequences);
        }
        if let Some(matcher) = self.matcher.as_mut().filter(|_| saved > bits / 128.0) {
            matcher.restart();
            try_sequences(matcher.parse(symbols, 0));
        }
    }
}

pub(crate) struct ListWriter {
    arrays: ArrayWriter,
    integers: IntegerWriter,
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
        Self { arrays, integers: IntegerWriter::default() }
    }

    pub fn bytes(&mut self, symbols: &[u8], out: &mut Vec<u8>) {
        self.arrays.write(symbols, out);
    }

    /// An array that is not searched for repeats.
    pub fn plane(&mut self, bytes: &[u8], out: &mut Vec<u8>) {
        arrays::write(bytes, out);
    }

    pub fn integers<T: Copy + Into<u64>>(&mut self, values: &[T], signed: bool, out: &mut Vec<u8>) {
        self.integers.write(values, signed, out, |classes, out| self.arrays.write(classes, out));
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

    pub fn read(&mut self, payload: &mut Payload<'_>, role: &'static str, out: &mut [u8]) -> Decoded<()> {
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
}

impl ListReader {
    pub fn integers<T: Integer>(
        &mut self,
        payload: &mut Payload<'_>,
        role: &'static str,
        out: &mut [T],
    ) -> Decoded<()> {
        self.integers
            .read(payload, role, out, |payload, role, classes| self.arrays.read(payload, role, classes))
    }
}
