//! Turns a byte array into its smallest coding and back. An array's length is not stored: its reader always
//! knows it.

mod integers;
mod plain;
pub(crate) mod runs;

pub(crate) use integers::{Integer, IntegerReader, IntegerWriter, any_bits, estimated_bits_each};
use plain::{MIN_LEN_FOR_HUFFMAN, write_short};
pub(crate) use plain::{coding, read_plain, write_entropy_coded, write_plain, write_raw};

use crate::base::fault::Decoded;
use crate::base::payload::Payload;
use crate::huffman::histogram::{Histogram, histogram};

/// Runs are tried only on an array whose plain coding is longer than this, since they have a header of their
/// own.
const MIN_CODED_LEN_FOR_RUNS: usize = 16;

/// Appends `bytes` in the smallest of the codings raw, constant, Huffman and runs.
pub(crate) fn write(bytes: &[u8], out: &mut Vec<u8>) {
    if bytes.len() < MIN_LEN_FOR_HUFFMAN {
        return write_short(bytes, out);
    }
    write_counted(bytes, &histogram(bytes), out);
}

/// [`write`], for a caller that has the histogram.
pub(crate) fn write_counted(bytes: &[u8], counts: &Histogram, out: &mut Vec<u8>) {
    let start = out.len();
    write_entropy_coded(bytes, counts, out);
    // A Huffman code spends a whole bit on a symbol however likely it is, and runs get under that.
    let commonest = counts.iter().fold(0, |most, &count| most.max(count)) as usize;
    if commonest > bytes.len() / 8 * 7 && out.len() - start > MIN_CODED_LEN_FOR_RUNS {
        let middle = out.len();
        out.push(coding::RUNS);
        runs::write(bytes, write_plain, out);
        keep_shorter(out, start, middle);
    }
}

/// Of the two codings at `start..middle` and `middle..`, leaves the shorter at `start`.
pub(crate) fn keep_shorter(out: &mut Vec<u8>, start: usize, middle: usize) {
    if out.len() - middle < middle - start {
        out.drain(start..middle);
    } else {
        out.truncate(middle);
    }
}

/// Fills `out` from an array in any coding but `MATCHED`. `role` names it in the ledger.
pub(crate) fn read(payload: &mut Payload<'_>, role: &'static str, out: &mut [u8]) -> Decoded<()> {
    if !out.is_empty() && payload.rest().first() == Some(&coding::RUNS) {
        payload.byte()?;
        return runs::read(payload, role, out);
    }
    read_plain(payload, role, out)
}
