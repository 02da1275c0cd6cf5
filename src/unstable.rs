//! Inner layers for this package's own tests, benchmark and fuzz targets. They are no part of
//! the public API, and any release may change them.

pub use crate::arithmetic::mixing::bare as mixing;
use crate::arrays;
use crate::base::payload::Payload;
#[cfg(fuzzing)]
pub use crate::cpu::Kernels;
#[cfg(fuzzing)]
use crate::{
    base::fault::Fault,
    methods::{BlockDecoder, BlockKind, Limits, Version},
};

/// The stages of a search, for the tests.
#[cfg(feature = "search")]
pub mod search {
    pub use crate::search::stages::*;
}

/// Appends `bytes` as one raw, constant or Huffman-coded array.
pub fn encode_array(bytes: &[u8], out: &mut Vec<u8>) {
    arrays::write_plain(bytes, out);
}

/// Fills `out` from one array, and tells whether it was valid.
pub fn decode_array(coded: &[u8], out: &mut [u8]) -> bool {
    arrays::read(&mut Payload::new(coded), "bytes", out).is_ok()
}

/// The decoders of all the methods, with no framing or checksum in front of them.
#[cfg(fuzzing)]
#[allow(missing_debug_implementations)]
pub struct PayloadDecoder(BlockDecoder, Limits);

#[cfg(fuzzing)]
impl PayloadDecoder {
    /// `None` unless the format allows these limits. With `ledger`, it keeps notes as for a report.
    pub fn new(version: u8, window_log: u8, block_log: u8, ledger: bool) -> Option<Self> {
        let mut decoder = Self(
            BlockDecoder::default(),
            Limits::new(Version::from_number(version)?, window_log, block_log)?,
        );
        if ledger {
            decoder.0.keep_ledger();
        }
        decoder.restart();
        Some(decoder)
    }

    /// Starts a segment, as it must after a fault.
    pub fn restart(&mut self) {
        self.0.restart(self.1);
    }

    /// Decodes a block of `len` bytes, from 1 to the block limit, or names the fault.
    pub fn decode(&mut self, kind: u8, payload: &[u8], len: usize) -> Result<&[u8], &'static str> {
        let kind = BlockKind::from_number(self.1.version(), kind).ok_or("the kind is reserved")?;
        self.0.decode(kind, payload, len).map_err(|(Fault::Corrupt(why) | Fault::Unsupported(why))| why)
    }
}
