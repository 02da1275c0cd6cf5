//! Turns a byte array into the smallest of its plain codings, and back. Those are raw, constant and Huffman.

use crate::base::fault::{Decoded, Fault};
use crate::base::payload::Payload;
use crate::huffman::histogram::{Histogram, estimated_bits, histogram};
use crate::huffman::lengths::code_lengths;
use crate::huffman::streams::{self, STREAMS};
use crate::huffman::table::{MAX_CODE_LEN, MAX_STORED_LEN, write_lengths};

/// The byte that starts every array but the empty one.
pub(crate) mod coding {
    pub const RAW: u8 = 0;
    pub const CONSTANT: u8 = 1;
    pub const HUFFMAN: u8 = 2;
    pub const HUFFMAN_STREAMS: u8 = 3;
    pub const RUNS: u8 = 4;
    /// LZ77, which only the line model's arrays may use.
    pub const MATCHED: u8 = 5;
}

/// Arrays of this length or more are cut into several Huffman streams, which decode faster and cost a dozen
/// bytes.
const MIN_LEN_FOR_STREAMS: usize = 512;
/// Arrays shorter than this are not Huffman-coded, because the table would seldom pay for itself.
pub(super) const MIN_LEN_FOR_HUFFMAN: usize = 8;

/// Appends `bytes` raw, constant or Huffman-coded.
pub(crate) fn write_plain(bytes: &[u8], out: &mut Vec<u8>) {
    write_entropy_coded(bytes, &histogram(bytes), out);
}

pub(crate) fn write_raw(bytes: &[u8], out: &mut Vec<u8>) {
    if !bytes.is_empty() {
        out.push(coding::RAW);
        out.extend_from_slice(bytes);
    }
}

/// Appends `bytes` as constant if they are all equal, and otherwise raw.
pub(super) fn write_short(bytes: &[u8], out: &mut Vec<u8>) {
    match bytes {
        [first, rest @ ..] if rest.iter().all(|byte| byte == first) => out.extend([coding::CONSTANT, *first]),
        _ => write_raw(bytes, out),
    }
}

/// [`write_plain`], for a caller that has the histogram.
pub(crate) fn write_entropy_coded(bytes: &[u8], counts: &Histogram, out: &mut Vec<u8>) {
    if bytes.len() < MIN_LEN_FOR_HUFFMAN || counts[usize::from(bytes[0])] as usize == bytes.len() {
        return write_short(bytes, out);
    }
    // A saving of under half a percent is not worth the time on either side.
    let worthwhile = bytes.len() - bytes.len() / 256;
    if estimated_bits(counts) >= 8.0 * worthwhile as f32 {
        return write_raw(bytes, out);
    }
    let lengths = code_lengths(counts, MAX_CODE_LEN);
    let bits =
        counts.iter().zip(lengths).map(|(&count, len)| count as usize * usize::from(len)).sum::<usize>();
    let mut buffer = [0; MAX_STORED_LEN];
    let table = write_lengths(&lengths, &mut buffer);
    let (coding, streams) = if bytes.len() < MIN_LEN_FOR_STREAMS {
        (coding::HUFFMAN, 1)
    } else {
        (coding::HUFFMAN_STREAMS, STREAMS)
    };
    if table.len() + streams::overhead(streams, bytes.len()) + bits / 8 >= worthwhile {
        return write_raw(bytes, out);
    }
    out.push(coding);
    out.extend_from_slice(table);
    streams::encode(bytes, &lengths, bits, streams, out);
}

/// Fills `out` from a raw, constant or Huffman-coded array.
pub(crate) fn read_plain(payload: &mut Payload<'_>, role: &'static str, out: &mut [u8]) -> Decoded<()> {
    if out.is_empty() {
        return Ok(());
    }
    let before = payload.rest().len();
    let name = match payload.byte()? {
        coding::RAW => {
            out.copy_from_slice(payload.bytes(out.len())?);
            "raw"
        }
        coding::CONSTANT => {
            out.fill(payload.byte()?);
            "constant"
        }
        coding::HUFFMAN => {
            streams::decode::<1>(payload, out)?;
            "huffman"
        }
        coding::HUFFMAN_STREAMS => {
            streams::decode::<STREAMS>(payload, out)?;
            "huffman"
        }
        coding::RUNS | coding::MATCHED => {
            return Err(Fault::Corrupt("an array's coding is not allowed there"));
        }
        _ => return Err(Fault::Unsupported("an unknown array coding")),
    };
    payload.note(role, name, out.len(), before - payload.rest().len());
    Ok(())
}
