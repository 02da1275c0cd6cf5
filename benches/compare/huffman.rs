//! Our Huffman array coder against zstd's, each building a new code for every piece.

#![allow(unsafe_code, reason = "zstd's Huffman coder has no Rust binding")]

use std::ffi::{c_int, c_uint};

use anyhow::{Result, ensure};
use huffstream::unstable::{decode_array, encode_array};

use crate::inputs::Set;
use crate::measure::{Contender, race};
use crate::{Args, goals, table};

/// The most that zstd's coder takes at once.
const PIECE_LEN: usize = 128 << 10;

pub fn run(args: &Args, set: &Set) -> Result<()> {
    let mut contenders = [InPieces::boxed("huff-array", Ours), InPieces::boxed("zstd-huf", Zstd::new())];
    let measure = |data: &[u8]| race(data, &mut contenders, args.rounds());
    goals::print(goals::HUFFMAN, &table::tabulate("Huffman coding alone", set, "zstd-huf", measure)?);
    Ok(())
}

trait PieceCoder {
    /// Writes the coded piece at the start of `scratch`, and gives its length.
    fn encode(&mut self, piece: &[u8], scratch: &mut Vec<u8>) -> usize;

    /// Fills `out`, unless it gives `false`.
    fn decode(&mut self, coded: &[u8], out: &mut [u8]) -> bool;
}

/// Keeps the length of each coded piece aside, where it counts against neither coder.
struct InPieces<C> {
    name: &'static str,
    coder: C,
    scratch: Vec<u8>,
    lens: Vec<usize>,
}

impl<C: PieceCoder + 'static> InPieces<C> {
    fn boxed(name: &'static str, coder: C) -> Box<dyn Contender> {
        Box::new(Self { name, coder, scratch: vec![0; 2 * PIECE_LEN], lens: Vec::new() })
    }
}

impl<C: PieceCoder> Contender for InPieces<C> {
    fn name(&self) -> &str {
        self.name
    }

    fn compress(&mut self, data: &[u8], packed: &mut Vec<u8>) -> Result<()> {
        self.lens.clear();
        for piece in data.chunks(PIECE_LEN) {
            let len = self.coder.encode(piece, &mut self.scratch);
            packed.extend_from_slice(&self.scratch[..len]);
            self.lens.push(len);
        }
        Ok(())
    }

    fn decompress(&mut self, mut packed: &[u8], out: &mut [u8]) -> Result<()> {
        for (piece, &len) in out.chunks_mut(PIECE_LEN).zip(&self.lens) {
            ensure!(self.coder.decode(&packed[..len], piece), "a piece was refused");
            packed = &packed[len..];
        }
        Ok(())
    }
}

struct Ours;

impl PieceCoder for Ours {
    fn encode(&mut self, piece: &[u8], scratch: &mut Vec<u8>) -> usize {
        scratch.clear();
        encode_array(piece, scratch);
        scratch.len()
    }

    fn decode(&mut self, coded: &[u8], out: &mut [u8]) -> bool {
        decode_array(coded, out)
    }
}

// From zstd's `lib/common/huf.h`. The `zstd` crate links them statically.
const MAX_SYMBOL: c_uint = 255;
const DEFAULT_TABLE_LOG: c_uint = 11;
const MAX_TABLE_LOG: u32 = 12;
const REPEAT_NONE: c_int = 0;
/// Over the 8.5 KiB that compression needs, which is more than decompression does.
const WORKSPACE_WORDS: usize = 2048;

unsafe extern "C" {
    fn HUF_compress4X_repeat(
        out: *mut u8,
        out_len: usize,
        piece: *const u8,
        piece_len: usize,
        max_symbol: c_uint,
        table_log: c_uint,
        workspace: *mut u64,
        workspace_len: usize,
        table: *mut usize,
        repeat: *mut c_int,
        flags: c_int,
    ) -> usize;

    fn HUF_decompress4X_hufOnly_wksp(
        table: *mut u32,
        out: *mut u8,
        out_len: usize,
        coded: *const u8,
        coded_len: usize,
        workspace: *mut u64,
        workspace_len: usize,
        flags: c_int,
    ) -> usize;
}

struct Zstd {
    workspace: [u64; WORKSPACE_WORDS],
    encoding_table: [usize; MAX_SYMBOL as usize + 2],
    decoding_table: [u32; 1 + (1 << MAX_TABLE_LOG)],
    /// Bit 0 lets zstd use BMI2, so it is set only where the processor has it.
    flags: c_int,
}

impl Zstd {
    fn new() -> Self {
        #[cfg(target_arch = "x86_64")]
        let flags = c_int::from(is_x86_feature_detected!("bmi2"));
        #[cfg(not(target_arch = "x86_64"))]
        let flags = 0;
        let mut decoding_table = [0; _];
        // The first word states the table's capacity, whatever the byte order.
        decoding_table[0] = MAX_TABLE_LOG * 0x0100_0001;
        Self { workspace: [0; _], encoding_table: [0; _], decoding_table, flags }
    }
}

impl PieceCoder for Zstd {
    fn encode(&mut self, piece: &[u8], scratch: &mut Vec<u8>) -> usize {
        let mut repeat = REPEAT_NONE;
        // SAFETY: each pointer comes with its own buffer's length, and the table has the size
        // that `HUF_CTABLE_SIZE_ST` gives for `MAX_SYMBOL`.
        let len = unsafe {
            HUF_compress4X_repeat(
                scratch.as_mut_ptr(),
                scratch.len(),
                piece.as_ptr(),
                piece.len(),
                MAX_SYMBOL,
                DEFAULT_TABLE_LOG,
                self.workspace.as_mut_ptr(),
                size_of_val(&self.workspace),
                self.encoding_table.as_mut_ptr(),
                &mut repeat,
                self.flags,
            )
        };
        assert!(len <= scratch.len(), "zstd's Huffman coder gave error {}", len.wrapping_neg());
        if len == 0 {
            scratch[..piece.len()].copy_from_slice(piece);
            return piece.len();
        }
        len
    }

    fn decode(&mut self, coded: &[u8], out: &mut [u8]) -> bool {
        match *coded {
            [only_symbol] => out.fill(only_symbol),
            _ if coded.len() == out.len() => out.copy_from_slice(coded),
            _ => {
                // SAFETY: each pointer comes with its own buffer's length, and the table has the
                // capacity that its first word states.
                let len = unsafe {
                    HUF_decompress4X_hufOnly_wksp(
                        self.decoding_table.as_mut_ptr(),
                        out.as_mut_ptr(),
                        out.len(),
                        coded.as_ptr(),
                        coded.len(),
                        self.workspace.as_mut_ptr(),
                        size_of_val(&self.workspace),
                        self.flags,
                    )
                };
                return len == out.len();
            }
        }
        true
    }
}
