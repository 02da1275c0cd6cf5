//! Turns a block into its sorted column of bytes, and the column into the block again.
//!
//! A suffix's *rank* is its place among the block's suffixes in sorted order. The *column* is the
//! block's last byte, and then the byte before each suffix in that order. For `banana`:
//!
//! ```text
//! rank  before  suffix
//!       a
//! 0     n       a
//! 1     n       ana
//! 2     b       anana
//! 3             banana
//! 4     a       na
//! 5     a       nana
//! ```
//!
//! Suffixes that start with one byte are in the order of what follows it. So the k-th `a` of the column
//! is the first byte of the k-th suffix that starts with `a`, which links each suffix to the next.

/// Each step back misses the cache, so up to this many parts of a block are restored side by side.
const MAX_PARTS: usize = 16;
const MIN_PART_LEN: usize = 1 << 16;

fn part_len(len: usize) -> usize {
    (len.next_power_of_two() / MAX_PARTS).max(MIN_PART_LEN)
}

pub(super) fn part_count(len: usize) -> usize {
    len.div_ceil(part_len(len))
}

/// The column of `block`, and the rank of the suffix that each part starts.
pub(super) fn forward(block: &[u8]) -> (Vec<u8>, Vec<usize>) {
    let mut suffixes = vec![0; block.len()];
    divsufsort::sort_in_place(block, &mut suffixes);
    let part_log = part_len(block.len()).ilog2();
    let (mut column, mut starts) = (Vec::with_capacity(block.len()), vec![0; part_count(block.len())]);
    column.extend(block.last());
    for (rank, at) in suffixes.into_iter().map(|at| at as usize).enumerate() {
        if at.trailing_zeros() >= part_log {
            starts[at >> part_log] = rank;
        }
        if at > 0 {
            column.push(block[at - 1]);
        }
    }
    (column, starts)
}

/// Turns a column into its block. Any column, with any ranks below its length, gives some block.
pub(super) fn inverse(bytes: &mut [u8], mut ranks: Vec<usize>) {
    let mut next_ranks = [0; 256];
    bytes.iter().for_each(|&byte| next_ranks[usize::from(byte)] += 1);
    next_ranks.iter_mut().fold(0, |smaller, count| smaller + std::mem::replace(count, smaller));

    // By rank: a suffix's first byte, and above it the rank of the rest. A block has at most 2^24 bytes.
    let mut links = vec![0u32; bytes.len()];
    for (row, &byte) in bytes.iter().enumerate() {
        // The column has a row for the empty suffix, and none for the whole block.
        let rest = if row <= ranks[0] { row.saturating_sub(1) } else { row };
        let rank = &mut next_ranks[usize::from(byte)];
        links[*rank] = (rest as u32) << 8 | u32::from(byte);
        *rank += 1;
    }

    let part_len = part_len(bytes.len());
    for step in 0..part_len.min(bytes.len()) {
        for (byte, rank) in bytes[step..].iter_mut().step_by(part_len).zip(&mut ranks) {
            let link = links[*rank];
            (*byte, *rank) = (link as u8, (link >> 8) as usize);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn banana() {
        let (mut column, starts) = forward(b"banana");
        assert_eq!((&column[..], &starts[..]), (&b"annbaa"[..], &[3][..]));
        inverse(&mut column, starts);
        assert_eq!(column, b"banana");
    }
}
