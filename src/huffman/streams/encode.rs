//! Turns the symbols of an array and their code lengths into bit streams.

use byteorder::{ByteOrder, LittleEndian};

use super::{BATCH, BATCH_BYTES, overhead, size_width};
use crate::base::bits::BitWriter;
use crate::cpu::{Cpu, Portable, unchecked};
use crate::huffman::lengths::CodeLengths;
use crate::huffman::table::EncodeTable;

/// The room for eight flushes, which is checked once for them all.
const GROUP_ROOM: usize = 8 * BATCH_BYTES + BitWriter::SLACK;

/// Appends `symbols` as `streams` streams, after the sizes of all but the last. The last stream
/// also takes what is left when the length is divided. `bits` is the total of their code lengths.
#[allow(unsafe_code)]
pub(crate) fn encode(symbols: &[u8], lengths: &CodeLengths, bits: usize, streams: usize, out: &mut Vec<u8>) {
    let part = symbols.len() / streams;
    let table = EncodeTable::new(lengths, part);
    let (sizes_at, width) = (out.len(), size_width(part));
    out.resize(sizes_at + overhead(streams, symbols.len()) + bits / 8 + GROUP_ROOM, 0);
    let mut end = sizes_at + (streams - 1) * width;
    for stream in 0..streams {
        let is_last = stream + 1 == streams;
        let symbols = if is_last { &symbols[stream * part..] } else { &symbols[stream * part..][..part] };
        // SAFETY: `encode_stream` checks the room before each group that it writes unchecked.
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
    let bits = BitWriter::new(out);
    #[cfg(target_arch = "x86_64")]
    let (bits, symbols) = encode_wide(cpu, symbols, table, bits);
    let mut bits = bits;
    let add = |bits: &mut BitWriter<'_>, &symbol: &u8| {
        bits.add(table.codes[usize::from(symbol)], table.lengths[usize::from(symbol)])
    };
    let (groups, rest) = symbols.as_chunks::<{ 4 * BATCH }>();
    for group in groups {
        assert!(bits.room() >= GROUP_ROOM);
        for batch in group.as_chunks::<BATCH>().0 {
            batch.iter().for_each(|symbol| add(&mut bits, symbol));
            bits.flush(cpu);
        }
    }
    for batch in rest.chunks(BATCH) {
        batch.iter().for_each(|symbol| add(&mut bits, symbol));
        bits.flush(Portable);
    }
    bits.finish().len()
}

/// Writes as many of `symbols` as AVX-512 can, and returns the rest.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn encode_wide<'a, 'b>(
    cpu: impl Cpu,
    symbols: &'a [u8],
    table: &EncodeTable,
    bits: BitWriter<'b>,
) -> (BitWriter<'b>, &'a [u8]) {
    let Some((wide, planes)) = &table.wide else { return (bits, symbols) };
    let (chunks, rest) = symbols.as_chunks();
    let bits = wide.join_codes(chunks, planes, bits, |bits, words, lens| {
        assert!(bits.room() >= GROUP_ROOM);
        words.iter().zip(lens).for_each(|(&word, &len)| bits.put(cpu, word, len as u32));
    });
    (bits, rest)
}
