//! Notices input that repeats earlier input at length. LZ77 codes that for next to nothing, while
//! the line model would code each column again.

use crate::buffer::filled;
use crate::cpu::{Cpu, tuned};

/// One position in so many is remembered, and so many in a row are looked up.
const STRIDE: usize = 1024;
/// The bytes hashed: enough to take in some fields of a line.
const KEY_LEN: usize = 128;
/// The shortest repeat that counts.
const MIN_LEN: usize = 4096;
const PROBES: usize = 4;
const TABLE_LOG: u32 = 14;

#[derive(Default)]
pub(super) struct Echo {
    table: Vec<u32>,
}

impl Echo {
    /// Whether `bytes[start..]` repeats bytes at most `reach` before, wherever it is probed.
    pub fn is_heard(&mut self, bytes: &[u8], start: usize, reach: usize) -> bool {
        let len = bytes.len() - start;
        if len < 2 * PROBES * (STRIDE + MIN_LEN) {
            return false;
        }
        let table = filled(&mut self.table, 1 << TABLE_LOG, 0);
        tuned!(|cpu| {
            let slot = |at: usize| {
                let words = (0..KEY_LEN)
                    .step_by(8)
                    .map(|word| cpu.load_u64(bytes, at + word).rotate_left(word as u32 / 2));
                (words.fold(0, u64::wrapping_add).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - TABLE_LOG))
                    as usize
            };
            let mut next = start.saturating_sub(reach);
            (0..PROBES).map(|probe| start + len / (2 * PROBES) * (2 * probe + 1)).all(|probe| {
                next = next.max(probe.saturating_sub(reach));
                while next < probe {
                    table[slot(next)] = next as u32;
                    next += STRIDE;
                }
                // Two strides give a second chance to a position that was pushed out of the table.
                (probe..probe + 2 * STRIDE).any(|at| {
                    let (earlier, bytes) =
                        (table[slot(at)] as usize, &bytes[..bytes.len().min(at + MIN_LEN)]);
                    at - earlier <= reach && cpu.match_len(bytes, earlier, at) == MIN_LEN
                })
            })
        })
    }
}
