//! Notices input that repeats earlier input at length. LZ77 codes that for next to nothing, while
//! the line model would code each column again.

use crate::cpu::{Cpu, Portable};
use crate::lz::hash;

/// One position in so many leaves a mark, and so many in a row are looked up.
const STRIDE: usize = 1024;
/// A mark is a hash of a few words within this many bytes.
const MARK_LEN: usize = 128;
/// How many marks in a row make a repeat.
const MARKS_IN_A_REPEAT: usize = 12;
/// How many places of the input must be repeats.
const PROBES: usize = 4;
const TABLE_LOG: u32 = 13;

#[derive(Default)]
pub(super) struct LongRepeats {
    /// The latest marks, in order.
    marks: Vec<u32>,
    /// For each hash of two marks in a row, the index of the first.
    table: Vec<u32>,
}

fn mark(bytes: &[u8], at: usize) -> u32 {
    let bytes: [u8; MARK_LEN] = Portable.load(bytes, at);
    let word = |at: usize| Portable.load_u64(&bytes, at);
    (hash::<8>(word(0) ^ word(40).rotate_left(17) ^ word(80).rotate_left(31) ^ word(120).rotate_left(47))
        >> 32) as u32
}

fn slot(first: u32, second: u32) -> usize {
    ((first ^ second.rotate_left(16)) >> (32 - TABLE_LOG)) as usize
}

impl LongRepeats {
    pub fn restart(&mut self) {
        self.marks.clear();
    }

    /// Takes in `bytes`, and tells whether each place probed repeats input at most `reach` before.
    pub fn finds(&mut self, bytes: &[u8], reach: usize) -> bool {
        let count = bytes.len() / STRIDE;
        if count < 4 * PROBES * MARKS_IN_A_REPEAT {
            return false;
        }
        let Self { marks, table } = self;
        marks.drain(..marks.len().saturating_sub(reach / STRIDE));
        let first = marks.len();
        marks.extend((0..count).map(|index| mark(bytes, index * STRIDE)));
        let table = crate::base::buffer::filled(table, 1 << TABLE_LOG, 0);
        let mut entered = 0;
        (0..PROBES).map(|probe| count * (2 * probe + 1) / (2 * PROBES)).all(|probe| {
            for index in entered..first + probe {
                table[slot(marks[index], marks[index + 1])] = index as u32;
            }
            entered = first + probe;
            // A second stride gives another chance to a mark that was pushed out of the table.
            (probe * STRIDE..(probe + 2) * STRIDE).any(|at| {
                let earlier = table[slot(mark(bytes, at), mark(bytes, at + STRIDE))] as usize;
                (0..MARKS_IN_A_REPEAT).all(|step| marks[earlier + step] == mark(bytes, at + step * STRIDE))
                    && (entered - earlier + 2) * STRIDE <= reach
            })
        })
    }
}
