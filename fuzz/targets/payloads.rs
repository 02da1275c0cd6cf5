//! Any payloads, with no checksum in front of the methods' decoders.
//!
//! The input is a version and a byte of limits, as in a header, and then blocks with the magic between
//! them. Each is a kind (15 starts a segment), its decoded length less one in three bytes, and the payload
//! without a seal. No length frames a payload, so the fuzzer can insert and delete bytes freely.

#![no_main]

use huffstream::unstable::{Kernels, PayloadDecoder};
use huffstream_fuzz::records::MAGIC;
use huffstream_fuzz::{Dice, KIB, assert_same};

const MOST_OUTPUT: usize = 1024 * KIB;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[version, limits], mut rest)) = input.split_first_chunk() else { return };
    let (window_log, block_log) = (10 + (limits >> 4), 10 + (limits & 15));
    let new = |ledger| PayloadDecoder::new(2 - version % 2, window_log, block_log, ledger);
    let (Some(mut vector), Some(mut portable)) = (new(false), new(true)) else { return };
    let mut room = MOST_OUTPUT;
    while !rest.is_empty() {
        let end = rest.windows(MAGIC.len()).position(|bytes| bytes == MAGIC).unwrap_or(rest.len());
        let mut block = Dice(&rest[..end]);
        rest = rest.get(end + MAGIC.len()..).unwrap_or_default();
        let (kind, len) = (block.byte() & 15, 1 + block.number(3) as usize % (1 << block_log));
        let Some(left) = room.checked_sub(len) else { return };
        room = left;

        let found = vector.decode(kind, block.0, len);
        let expected = Kernels::Portable.at_most(|| portable.decode(kind, block.0, len));
        if let (Ok(found), Ok(expected)) = (found, expected) {
            assert_eq!(found.len(), len);
            assert_same(found, expected, "the vector kernels");
        } else {
            assert_eq!(found.err(), expected.err());
            // Only one keeps its buffers, so the two differ if a block ever shows earlier data.
            vector.restart();
            portable = new(true).unwrap();
        }
    }
});
