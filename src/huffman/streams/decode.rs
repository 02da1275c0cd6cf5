//! Bit streams to symbols.

use byteorder::{ByteOrder, LittleEndian};

use super::{BATCH, BATCH_BYTES, size_width};
use crate::bits::BitReader;
use crate::cpu::{Cpu, Portable, unchecked};
use crate::fault::{Decoded, ensure};
use crate::huffman::lengths::CodeLengths;
use crate::huffman::table::{Lookup, PairTable, TABLE_SIZE, with_lookup};
use crate::payload::Payload;

/// Set above the bits that a batch can use. How far it has moved tells how many were used.
const MARKER: u64 = 1 << 63;
/// So many batches take about a cache line.
const FETCH_EVERY: usize = 8;
/// A table of pairs pays for itself on this many symbols, if their codes are short. A fuzzer seldom
/// makes so many.
const MIN_LEN_FOR_PAIRS: usize = if cfg!(fuzzing) { 256 } else { 24 << 10 };
const MAX_MEAN_BITS_FOR_PAIRS: usize = 6;

/// Fills `out` from `N` streams of a complete code.
pub(crate) fn decode<const N: usize>(
    payload: &mut Payload<'_>,
    lengths: &CodeLengths,
    out: &mut [u8],
) -> Decoded<()> {
    with_lookup(lengths, |table| decode_with::<N>(payload, table, out))
}

#[allow(unsafe_code)]
fn decode_with<const N: usize>(payload: &mut Payload<'_>, table: Lookup<'_>, out: &mut [u8]) -> Decoded<()> {
    let part = out.len() / N;
    let width = size_width(part);
    let mut starts = [0; N];
    for stream in 1..N {
        starts[stream] = starts[stream - 1] + LittleEndian::read_uint(payload.bytes(width)?, width) as usize;
    }
    let source = payload.rest();
    let mut positions = starts.map(|start| 8 * start);
    let ends: [usize; N] =
        std::array::from_fn(|stream| if stream + 1 == N { out.len() } else { (stream + 1) * part });
    let mut next: [usize; N] = std::array::from_fn(|stream| stream * part);
    if N > 1 && out.len() >= MIN_LEN_FOR_PAIRS && 8 * starts[N - 1] <= MAX_MEAN_BITS_FOR_PAIRS * next[N - 1] {
        (positions, next) = decode_by_pairs(source, table, positions, next, ends, out);
    } else {
        let done;
        // SAFETY: `decode_batches` works out beforehand how many batches keep within both slices.
        (positions, done) = unsafe { unchecked!(|cpu| decode_batches(cpu, source, table, positions, out)) };
        next = next.map(|start| start + done);
    }

    for (stream, position) in positions.into_iter().enumerate() {
        let mut bits = BitReader::at(source, position);
        for batch in out[next[stream]..ends[stream]].chunks_mut(BATCH) {
            let mut word = bits.peek();
            for symbol in batch {
                let [len, decoded] = table.look_up(Portable, word).to_le_bytes();
                (*symbol, word) = (decoded, word >> len);
                bits.skip(len.into());
            }
        }
        match starts.get(stream + 1) {
            Some(&next) => ensure(bits.bytes_used() == next, "a Huffman stream is not of its stated size")?,
            None => payload.skip_bits(bits)?,
        }
    }
    Ok(())
}

/// How many batches a stream at `position` can load eight bytes for.
#[inline(always)]
fn readable_batches(source: &[u8], position: usize) -> usize {
    source.len().saturating_sub(position / 8 + 1) / BATCH_BYTES
}

/// The processor's own prefetcher stops at the end of each page, of which the streams cross many.
#[inline(always)]
fn fetch_ahead<const N: usize>(
    cpu: impl Cpu,
    source: &[u8],
    positions: [usize; N],
    out: &[u8],
    next: [usize; N],
) {
    const AHEAD: usize = 256;
    for (position, next) in positions.into_iter().zip(next) {
        cpu.prefetch(source, position / 8 + AHEAD);
        cpu.prefetch(out, next + AHEAD);
    }
}

/// Loads each stream's next bits, lets `decode` shift a batch out of them, and moves on by as many.
#[inline(always)]
fn with_words<const N: usize>(
    cpu: impl Cpu,
    source: &[u8],
    positions: &mut [usize; N],
    decode: impl FnOnce(&mut [u64; N]),
) {
    let mut words = [0; N];
    for (word, position) in words.iter_mut().zip(&*positions) {
        *word = cpu.load_u64(source, position / 8) >> (position % 8) | MARKER;
    }
    decode(&mut words);
    for (position, word) in positions.iter_mut().zip(words) {
        *position += word.leading_zeros() as usize;
    }
}

/// Decodes whole batches while every stream can load eight bytes. Returns the new `positions`, and
/// the symbols done in each.
#[inline(always)]
fn decode_batches<const N: usize>(
    cpu: impl Cpu,
    source: &[u8],
    table: Lookup<'_>,
    mut positions: [usize; N],
    out: &mut [u8],
) -> ([usize; N], usize) {
    let part = out.len() / N;
    let mut done = 0;
    loop {
        let farthest = positions.into_iter().fold(0, usize::max);
        let batches = ((part - done).saturating_sub(1) / BATCH).min(readable_batches(source, farthest));
        if batches == 0 {
            return (positions, done);
        }
        for _ in 0..batches {
            with_words(
                cpu,
                source,
                &mut positions,
                #[inline(always)]
                |words| {
                    for (stream, word) in words.iter_mut().enumerate() {
                        for step in 0..BATCH {
                            // The shift ignores the symbol, and the next store overwrites the length.
                            let entry = table.look_up(cpu, *word);
                            *word = word.wrapping_shr(entry.into());
                            cpu.store(out, stream * part + done + step, entry.to_be_bytes());
                        }
                    }
                },
            );
            done += BATCH;
        }
    }
}

/// Decodes all but the ends of the streams with a table of pairs: side by side until one nears its
/// end, then each alone. It is not inlined, so that short arrays pay nothing for its large table.
#[inline(never)]
#[allow(unsafe_code)]
fn decode_by_pairs<const N: usize>(
    source: &[u8],
    table: Lookup<'_>,
    positions: [usize; N],
    next: [usize; N],
    ends: [usize; N],
    out: &mut [u8],
) -> ([usize; N], [usize; N]) {
    assert!(ends.iter().all(|&end| end <= out.len()) && u32::try_from(out.len()).is_ok());
    let next = next.map(|next| next as u32);
    // SAFETY: `decode_pairs` works out beforehand how many batches keep within `source` and `ends`.
    let (positions, next) = unsafe {
        unchecked!(|cpu| {
            let pairs = PairTable::new(cpu, table);
            let (mut positions, mut next) = decode_pairs(cpu, source, &pairs, positions, next, ends, out);
            for stream in 0..N {
                let (position, at, end) = (positions[stream], next[stream], ends[stream]);
                ([positions[stream]], [next[stream]]) =
                    decode_pairs(cpu, source, &pairs, [position], [at], [end], out);
            }
            (positions, next)
        })
    };
    (positions, next.map(|next| next as usize))
}

/// Decodes batches of pairs, to `next` for each stream, while every stream can load eight bytes and
/// has room before its end. Returns the new `positions` and `next`.
#[inline(always)]
fn decode_pairs<const N: usize>(
    cpu: impl Cpu,
    source: &[u8],
    table: &PairTable,
    mut positions: [usize; N],
    mut next: [u32; N],
    ends: [usize; N],
    out: &mut [u8],
) -> ([usize; N], [u32; N]) {
    loop {
        let mut batches = usize::MAX;
        for stream in 0..N {
            // A store is two bytes longer than a pair.
            let room = (ends[stream] - next[stream] as usize).saturating_sub(2);
            batches = batches.min(readable_batches(source, positions[stream])).min(room / (2 * BATCH));
        }
        if batches == 0 {
            return (positions, next);
        }
        for batch in 0..batches {
            if batch % FETCH_EVERY == 0 {
                fetch_ahead(cpu, source, positions, out, next.map(|next| next as usize));
            }
            with_words(
                cpu,
                source,
                &mut positions,
                #[inline(always)]
                |words| {
                    for _ in 0..BATCH {
                        for (word, next) in words.iter_mut().zip(&mut next) {
                            // The shift ignores all but the length, and the next store overwrites it.
                            let index = *word as usize % TABLE_SIZE;
                            *word = word.wrapping_shr(table.entries[index]);
                            cpu.store(out, *next as usize, table.entries[index].to_be_bytes());
                            *next += table.counts[index];
                        }
                    }
                },
            );
        }
    }
}
