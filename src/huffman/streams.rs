//! Symbols to Huffman bit streams and back.
//!
//! Decoding one stream is bound by the latency of each look-up, so a long array is cut into
//! [`STREAMS`] parts that one loop decodes side by side.

use byteorder::{ByteOrder, LittleEndian};

use super::lengths::CodeLengths;
use super::table::{DecodeTable, EncodeTable, MAX_CODE_LEN, PairTable, TABLE_SIZE};
use crate::bits::{BitReader, BitWriter, MAX_BITS};
use crate::cpu::{Cpu, Portable, unchecked};
use crate::fault::{Decoded, ensure};
use crate::payload::Payload;

pub(crate) const STREAMS: usize = 6;
/// The symbols that fit between two refills or flushes.
const BATCH: usize = 5;
const _: () = assert!(BATCH as u32 * MAX_CODE_LEN as u32 <= MAX_BITS);
/// The most bytes that a batch moves a stream on by.
const BATCH_BYTES: usize = 7;
/// Set above the bits that a batch can use. How far it has moved tells how many were used.
const MARKER: u64 = 1 << 63;
/// A table of pairs pays for itself on this many symbols, if their codes are short.
const MIN_LEN_FOR_PAIRS: usize = 24 << 10;
const MAX_MEAN_BITS_FOR_PAIRS: usize = 6;

/// The width of the stored sizes of streams that hold up to `part` symbols.
fn size_width(part: usize) -> usize {
    match part {
        0..128 => 1,
        128..32768 => 2,
        _ => 3,
    }
}

/// The bytes that `streams` streams take beside their codes, at most.
pub(crate) fn overhead(streams: usize, len: usize) -> usize {
    (streams - 1) * size_width(len / streams) + streams
}

/// Appends `symbols` as `streams` streams, after the sizes of all but the last. The last stream
/// also takes what is left when the length is divided. `bits` must be the exact total of their code
/// lengths: the unchecked loop has no other bound.
#[allow(unsafe_code)]
pub(crate) fn encode(symbols: &[u8], lengths: &CodeLengths, bits: usize, streams: usize, out: &mut Vec<u8>) {
    let table = EncodeTable::new(lengths);
    let part = symbols.len() / streams;
    let (sizes_at, width) = (out.len(), size_width(part));
    out.resize(sizes_at + overhead(streams, symbols.len()) + bits / 8 + BitWriter::SLACK, 0);
    let mut end = sizes_at + (streams - 1) * width;
    for stream in 0..streams {
        let is_last = stream + 1 == streams;
        let symbols = if is_last { &symbols[stream * part..] } else { &symbols[stream * part..][..part] };
        // SAFETY: `out` has room for `bits`, a part byte for each stream, and the writer's slack.
        let size = unsafe { unchecked!(|cpu| encode_stream(cpu, symbols, &table, &mut out[end..])) };
        end += size;
        if !is_last {
            LittleEndian::write_uint(&mut out[sizes_at + stream * width..], size as u64, width);
        }
    }
    out.truncate(end);
}

#[inline(always)]
fn encode_stream(cpu: impl Cpu, symbols: &[u8], table: &EncodeTable, out: &mut [u8]) -> usize {
    let mut bits = BitWriter::new(out);
    let add = |bits: &mut BitWriter<'_>, &symbol: &u8| {
        bits.add(table.codes[usize::from(symbol)], table.lengths[usize::from(symbol)])
    };
    let (groups, rest) = symbols.as_chunks::<{ 4 * BATCH }>();
    for group in groups {
        for batch in group.as_chunks::<BATCH>().0 {
            batch.iter().for_each(|symbol| add(&mut bits, symbol));
            bits.flush(cpu);
        }
    }
    for symbol in rest {
        add(&mut bits, symbol);
        bits.flush(cpu);
    }
    bits.finish().len()
}

/// Fills `out` from `N` streams of a complete code.
#[allow(unsafe_code)]
pub(crate) fn decode<const N: usize>(
    payload: &mut Payload<'_>,
    lengths: &CodeLengths,
    out: &mut [u8],
) -> Decoded<()> {
    let table = DecodeTable::new(lengths);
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
        (positions, next) = decode_by_pairs(source, &table, positions, next, ends, out);
    } else {
        // SAFETY: `decode_batches` works out beforehand how many batches keep within both slices.
        let done = unsafe { unchecked!(|cpu| decode_batches(cpu, source, &table, &mut positions, out)) };
        next = next.map(|start| start + done);
    }

    for (stream, position) in positions.into_iter().enumerate() {
        let mut bits = BitReader::at(source, position);
        for symbol in &mut out[next[stream]..ends[stream]] {
            let [len, decoded] = table.look_up(Portable, bits.peek()).to_le_bytes();
            *symbol = decoded;
            bits.skip(len.into());
        }
        match starts.get(stream + 1) {
            Some(&next) => ensure(bits.bytes_used() == next, "a Huffman stream is not of its stated size")?,
            None => payload.skip_bits(bits)?,
        }
    }
    Ok(())
}

/// Decodes whole batches while every stream can load eight bytes. Returns the symbols done in each.
#[inline(always)]
fn decode_batches<const N: usize>(
    cpu: impl Cpu,
    source: &[u8],
    table: &DecodeTable,
    positions: &mut [usize; N],
    out: &mut [u8],
) -> usize {
    let part = out.len() / N;
    let mut done = 0;
    loop {
        let farthest = positions.iter().fold(0, |farthest, position| farthest.max(position / 8));
        let batches = ((part - done).saturating_sub(1) / BATCH)
            .min(source.len().saturating_sub(farthest + 1) / BATCH_BYTES);
        if batches == 0 {
            return done;
        }
        for _ in 0..batches {
            let mut words = [0; N];
            for stream in 0..N {
                words[stream] =
                    cpu.load_u64(source, positions[stream] / 8) >> (positions[stream] % 8) | MARKER;
            }
            for step in 0..BATCH {
                for (stream, word) in words.iter_mut().enumerate() {
                    // The shift ignores the symbol, and the next store overwrites the length.
                    let entry = table.look_up(cpu, *word);
                    *word = word.wrapping_shr(entry.into());
                    cpu.store(out, stream * part + done + step, entry.to_be_bytes());
                }
            }
            for stream in 0..N {
                positions[stream] += words[stream].leading_zeros() as usize;
            }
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
    table: &DecodeTable,
    positions: [usize; N],
    next: [usize; N],
    ends: [usize; N],
    out: &mut [u8],
) -> ([usize; N], [usize; N]) {
    assert!(ends.iter().all(|&end| end <= out.len()));
    // SAFETY: `decode_pairs` works out beforehand how many batches keep within `source` and `ends`.
    unsafe {
        unchecked!(|cpu| {
            let pairs = table.pairs(cpu);
            let (mut positions, mut next) = decode_pairs(cpu, source, &pairs, positions, next, ends, out);
            for stream in 0..N {
                ([positions[stream]], [next[stream]]) = decode_pairs(
                    cpu,
                    source,
                    &pairs,
                    [positions[stream]],
                    [next[stream]],
                    [ends[stream]],
                    out,
                );
            }
            (positions, next)
        })
    }
}

/// Decodes batches of pairs, to `next` for each stream, while every stream can load eight bytes and
/// has room before its end. Returns the new `positions` and `next`.
#[inline(always)]
fn decode_pairs<const N: usize>(
    cpu: impl Cpu,
    source: &[u8],
    table: &PairTable,
    mut positions: [usize; N],
    mut next: [usize; N],
    ends: [usize; N],
    out: &mut [u8],
) -> ([usize; N], [usize; N]) {
    loop {
        let mut batches = usize::MAX;
        for stream in 0..N {
            let readable = source.len().saturating_sub(positions[stream] / 8 + 1) / BATCH_BYTES;
            batches = batches.min(readable).min((ends[stream] - next[stream]) / (2 * BATCH));
        }
        if batches == 0 {
            return (positions, next);
        }
        for _ in 0..batches {
            let mut words = [0; N];
            for stream in 0..N {
                words[stream] =
                    cpu.load_u64(source, positions[stream] / 8) >> (positions[stream] % 8) | MARKER;
            }
            for _ in 0..BATCH {
                for stream in 0..N {
                    // The shift ignores all but the length.
                    let pair = table[words[stream] as usize % TABLE_SIZE];
                    words[stream] = words[stream].wrapping_shr(pair);
                    cpu.store(out, next[stream], ((pair >> 8) as u16).to_le_bytes());
                    next[stream] += (pair >> 24) as usize;
                }
            }
            for stream in 0..N {
                positions[stream] += words[stream].leading_zeros() as usize;
            }
        }
    }
}
