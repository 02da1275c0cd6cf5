//! Sequences to arrays.

use std::hint::select_unpredictable as select;

use super::sequence::{LONG_LITERALS, LONG_MATCH, RECENT, Recent, Sequence, offset_class, token};
use crate::arrays::{self, IntegerWriter};
use crate::base::bits::BitWriter;
use crate::base::buffer::sized;
use crate::base::payload::put_count;
use crate::cpu::{Cpu, tuned};
use crate::huffman::histogram::sampled_bits_each;

const MAX_OFFSET_BITS: usize = 24;
/// A block whose sample takes more bits a byte than this is not worth counting in full. The estimate
/// includes a table, which random bytes put at 0.2 bits each.
const RANDOM_BITS: f32 = 8.14;

/// Codes sequences, reusing its buffers.
#[derive(Default)]
pub(crate) struct SequenceWriter {
    tokens: Vec<u8>,
    long_literals: Vec<u32>,
    long_matches: Vec<u32>,
    literals: Vec<u8>,
    offset_bits: Vec<u8>,
    integers: IntegerWriter,
}

impl SequenceWriter {
    /// Appends `block` as `sequences`, and literals for what they leave at its end.
    pub fn write(&mut self, block: &[u8], sequences: &[Sequence], out: &mut Vec<u8>) {
        put_count(out, sequences.len());
        if sequences.is_empty() {
            return if sampled_bits_each(block).is_some_and(|bits| bits > RANDOM_BITS) {
                arrays::write_raw(block, out)
            } else {
                arrays::write(block, out)
            };
        }
        let tokens = sized(&mut self.tokens, sequences.len());
        let long_literals = sized(&mut self.long_literals, sequences.len());
        let long_matches = sized(&mut self.long_matches, sequences.len());
        let literals = sized(&mut self.literals, block.len() + 32);
        let (long_literals, long_matches) =
            tuned!(|_cpu| make_tokens(sequences, tokens, long_literals, long_matches));
        arrays::write(tokens, out);
        self.integers.write(long_literals, false, out, arrays::write);
        self.integers.write(long_matches, false, out, arrays::write);

        let classes = tokens;
        let bits = BitWriter::with_room(&mut self.offset_bits, MAX_OFFSET_BITS * sequences.len());
        let bits = tuned!(|cpu| split_offsets(cpu, sequences, classes, bits));
        arrays::write(classes, out);
        out.extend_from_slice(bits);

        let count = tuned!(|cpu| gather_literals(cpu, block, sequences, literals));
        arrays::write(&literals[..count], out);
    }
}

/// Fills `tokens`, and returns what is left over of the long literal runs and the long matches.
#[inline(always)]
fn make_tokens<'a>(
    sequences: &[Sequence],
    tokens: &mut [u8],
    long_literals: &'a mut [u32],
    long_matches: &'a mut [u32],
) -> (&'a [u32], &'a [u32]) {
    let (mut runs, mut matches) = (0, 0);
    for (slot, sequence) in tokens.iter_mut().zip(sequences) {
        *slot = token(sequence.literals, sequence.len);
        long_literals[runs] = sequence.literals.wrapping_sub(LONG_LITERALS);
        runs += usize::from(sequence.literals >= LONG_LITERALS);
        long_matches[matches] = sequence.len.wrapping_sub(LONG_MATCH);
        matches += usize::from(sequence.len >= LONG_MATCH);
    }
    (&long_literals[..runs], &long_matches[..matches])
}

#[inline(always)]
fn split_offsets<'a>(
    cpu: impl Cpu,
    sequences: &[Sequence],
    classes: &mut [u8],
    mut bits: BitWriter<'a>,
) -> &'a [u8] {
    let mut recent = Recent::default();
    for (slot, sequence) in classes.iter_mut().zip(sequences) {
        let place = recent.record(sequence.offset);
        // Offset 1 leaves no bits open, and is of the class just after the recent ones.
        let (class, open, count) = offset_class(select(place < RECENT, 1, sequence.offset));
        *slot = (class - RECENT + place) as u8;
        bits.put(cpu, open, count);
    }
    bits.finish()
}

#[inline(always)]
fn gather_literals(cpu: impl Cpu, block: &[u8], sequences: &[Sequence], literals: &mut [u8]) -> usize {
    let (mut from, mut count) = (0, 0);
    for sequence in sequences {
        let run = sequence.literals as usize;
        if run <= 32 && from + 32 <= block.len() {
            cpu.store::<32>(literals, count, cpu.load(block, from));
        } else {
            literals[count..count + run].copy_from_slice(&block[from..from + run]);
        }
        count += run;
        from += run + sequence.len as usize;
    }
    let rest = &block[from..];
    literals[count..count + rest.len()].copy_from_slice(rest);
    count + rest.len()
}
