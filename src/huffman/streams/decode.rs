//! Decodes the symbols of an array from a stored Huffman code and its bit streams.
//!
//! Each stream holds one part of the array. A fast loop decodes the streams side by side, in *batches* of
//! [`BATCH`] look-ups for each load of bits. A long array uses a table of *pairs*, in which one look-up can
//! give two symbols. [`finish`] decodes what is left of each stream, and checks where it ends.

use std::array::from_fn;

use byteorder::{ByteOrder, LittleEndian};

use super::{BATCH, BATCH_BYTES, size_width};
use crate::base::bits::BitReader;
use crate::base::fault::{Decoded, ensure};
use crate::base::payload::Payload;
use crate::cpu::{Cpu, Portable, tuned, unchecked};
use crate::huffman::pairs::PairLookup;
use crate::huffman::table::{Lookup, StoredCode, TABLE_SIZE, with_lookup};

/// A bit that is set above those that a batch can use. It moves down as bits are used, and so counts them.
const MARKER: u64 = 1 << 63;
/// Arrays of at least this many symbols are decoded with a table of pairs, which is slow to build. The limit
/// is lower when fuzzing, so that small inputs reach that code.
const MIN_LEN_FOR_PAIRS: usize = if cfg!(fuzzing) { 256 } else { 24 << 10 };
/// With longer codes than this on average, too few look-ups find a pair to pay for the table.
const MAX_MEAN_BITS_FOR_PAIRS: usize = 6;
/// How many batches of table entries are gathered before they are turned into symbols, with pairs and
/// without.
const PAIR_ROUND: usize = 8;
const SINGLE_ROUND: usize = 32;

/// How far each stream has got.
#[derive(Clone, Copy)]
struct Progress<const N: usize> {
    /// The position of each stream in the source, in bits.
    positions: [usize; N],
    /// The index in the output of each stream's next symbol.
    next: [usize; N],
    /// The index in the output at which each stream's part ends.
    ends: [usize; N],
}

/// Fills `out` from the stored lengths of a code, and the `N` streams that follow them.
#[allow(unsafe_code)]
pub(crate) fn decode<const N: usize>(payload: &mut Payload<'_>, out: &mut [u8]) -> Decoded<()> {
    let code = &StoredCode::read(payload)?;
    let part = out.len() / N;
    let width = size_width(part);
    let mut starts = [0; N];
    for stream in 1..N {
        starts[stream] = starts[stream - 1] + LittleEndian::read_uint(payload.bytes(width)?, width) as usize;
    }
    let mut progress = Progress {
        positions: starts.map(|start| 8 * start),
        next: from_fn(|stream| stream * part),
        ends: from_fn(|stream| if stream + 1 == N { out.len() } else { (stream + 1) * part }),
    };
    let are_short = 8 * starts[N - 1] <= MAX_MEAN_BITS_FOR_PAIRS * (N - 1) * part;
    if N > 1 && out.len() >= MIN_LEN_FOR_PAIRS && are_short && tuned!(|cpu| cpu.has_vectors()) {
        return decode_by_pairs(payload, code, starts, progress, out);
    }
    with_lookup(code, |table| {
        let source = payload.rest();
        // SAFETY: `decode_singles` works out beforehand how many batches keep within `source`. A look-up is
        // masked to the size of its table.
        unsafe { unchecked!(|cpu| decode_singles(cpu, source, table, &mut progress, out)) };
        finish(payload, |word| table.look_up(Portable, word).to_le_bytes(), starts, progress, out)
    })
}

/// Decodes the rest of each stream with care, and checks where it ends. `look_up` gives the length
/// of the code that a word starts with, and its symbol.
#[inline(always)]
fn finish<const N: usize>(
    payload: &mut Payload<'_>,
    look_up: impl Fn(u64) -> [u8; 2],
    starts: [usize; N],
    progress: Progress<N>,
    out: &mut [u8],
) -> Decoded<()> {
    for (stream, position) in progress.positions.into_iter().enumerate() {
        let mut bits = BitReader::at(payload.rest(), position);
        for batch in out[progress.next[stream]..progress.ends[stream]].chunks_mut(BATCH) {
            let mut word = bits.peek();
            for symbol in batch {
                let [len, decoded] = look_up(word);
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

/// Looks up `batches` batches from each of `positions`, and moves them on. An entry has the number
/// of bits that it stands for in its lowest byte.
///
/// Only the entries are stored. To store the symbols, each stream would need a register for where,
/// and there are too few.
#[inline(always)]
fn gather<const N: usize, const LEN: usize, E: Copy + Into<u32>>(
    cpu: impl Cpu,
    source: &[u8],
    look_up: impl Fn(u64) -> E,
    batches: usize,
    positions: &mut [usize; N],
    entries: &mut [[E; LEN]; N],
) {
    for batch in 0..batches.min(LEN / BATCH) {
        let mut words = [0; N];
        for (word, position) in words.iter_mut().zip(&*positions) {
            *word = cpu.load_u64(source, position / 8) >> (position % 8) | MARKER;
        }
        for step in 0..BATCH {
            for (word, entries) in words.iter_mut().zip(&mut *entries) {
                let entry = look_up(*word);
                (*word, entries[batch * BATCH + step]) = (word.wrapping_shr(entry.into()), entry);
            }
        }
        for (position, word) in positions.iter_mut().zip(words) {
            *position += word.leading_zeros() as usize;
        }
    }
}

/// Decodes whole batches while every stream has room for one, and can load eight bytes.
#[inline(always)]
fn decode_singles<const N: usize>(
    cpu: impl Cpu,
    source: &[u8],
    table: Lookup<'_>,
    progress: &mut Progress<N>,
    out: &mut [u8],
) {
    let (Progress { mut positions, next, ends }, mut done) = (*progress, 0);
    let mut entries = [[0; BATCH * SINGLE_ROUND]; N];
    loop {
        let farthest = positions.into_iter().fold(0, usize::max);
        let batches = ((ends[0] - done) / BATCH).min(readable_batches(source, farthest)).min(SINGLE_ROUND);
        if batches == 0 {
            *progress = Progress { positions, next: next.map(|start| start + done), ends };
            return;
        }
        gather(cpu, source, |word| table.look_up(cpu, word), batches, &mut positions, &mut entries);
        for (start, entries) in next.into_iter().zip(&entries) {
            let symbols = &mut out[start + done..][..BATCH * batches];
            symbols.iter_mut().zip(entries).for_each(|(symbol, entry)| *symbol = entry.to_le_bytes()[1]);
        }
        done += BATCH * batches;
    }
}

/// Does the work of [`decode`] with a table of pairs. It is not inlined, so that short arrays pay nothing for
/// its large table.
#[inline(never)]
#[allow(unsafe_code)]
fn decode_by_pairs<const N: usize>(
    payload: &mut Payload<'_>,
    code: &StoredCode,
    starts: [usize; N],
    mut progress: Progress<N>,
    out: &mut [u8],
) -> Decoded<()> {
    let (source, mut entries) = (payload.rest(), [0; TABLE_SIZE]);
    let table = PairLookup::new(code, &mut entries);
    let mut gathered = [[0; _]; N];
    // SAFETY: a stream takes part in a round only if that keeps within `source` and its end.
    unsafe { unchecked!(|cpu| while decode_round(cpu, source, table, &mut progress, &mut gathered, out) {}) };
    finish(payload, |word| table.first(Portable, word), starts, progress, out)
}

/// Decodes [`PAIR_ROUND`] batches of pairs from each stream that has room for them, and tells whether any
/// had.
#[inline(always)]
fn decode_round<const N: usize>(
    cpu: impl Cpu,
    source: &[u8],
    table: PairLookup<'_>,
    progress: &mut Progress<N>,
    entries: &mut [[u32; BATCH * PAIR_ROUND]; N],
    out: &mut [u8],
) -> bool {
    /// The streams are prefetched this many bytes ahead. The processor's own prefetcher stops at the end of
    /// each page, of which the streams cross many.
    const AHEAD: usize = 256;
    let Progress { positions, next, ends } = progress;
    let have_room: [bool; N] = from_fn(|stream| {
        readable_batches(source, positions[stream]) >= PAIR_ROUND
            && ends[stream] - next[stream] >= 2 * BATCH * PAIR_ROUND
    });
    if !have_room.contains(&true) {
        return false;
    }
    // A stream with no room decodes the start of the source instead, and its result is dropped. That is in
    // range, since some other stream has room for as many batches from a position that is no earlier.
    let mut reached = from_fn(|stream| if have_room[stream] { positions[stream] } else { 0 });
    gather(cpu, source, |word| table.look_up(cpu, word), PAIR_ROUND, &mut reached, entries);
    for stream in (0..N).filter(|&stream| have_room[stream]) {
        positions[stream] = reached[stream];
        cpu.prefetch(source, positions[stream] / 8 + AHEAD);
        cpu.prefetch(out, next[stream] + AHEAD);
        next[stream] = entries[stream].as_chunks().0.iter().fold(
            next[stream],
            #[inline(always)]
            |at, &group| {
                let (symbols, count) = cpu.pack_pairs(group);
                cpu.store(out, at, symbols);
                at + count
            },
        );
    }
    true
}
