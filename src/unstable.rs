//! Inner layers for this package's own benchmark and fuzz targets. No part of the public API.

use crate::arrays;
#[cfg(fuzzing)]
pub use crate::cpu::with_portable_kernels;
use crate::payload::Payload;

/// Appends `bytes` as one raw, constant or Huffman-coded array.
pub fn encode_array(bytes: &[u8], out: &mut Vec<u8>) {
    arrays::write_plain(bytes, out);
}

/// Fills `out` from one array, and tells whether it was valid.
pub fn decode_array(coded: &[u8], out: &mut [u8]) -> bool {
    arrays::read(&mut Payload::new(coded), "bytes", out).is_ok()
}
