//! The lazy parser, which gives up a match when the next position has a better one.

use super::finder::{Finder, MARGIN, Match, absorb, len_before, step};
use super::rows::Rows;
use super::sequence::{Recent, Sequence};
use crate::base::bits::bit_len;
use crate::cpu::Cpu;

/// After each 2^this bytes without a match, the search takes longer steps.
const SKIP_LOG: u32 = 8;
/// A match this long is taken at once.
const GOOD_LEN: u32 = 96;
/// About what a matched byte saves, and what it costs to wait a byte, in bits.
const BYTE_GAIN: i32 = 5;
const WAIT_COST: i32 = 4;

/// A match and about how many bits it saves.
#[derive(Clone, Copy, Default)]
struct Choice {
    found: Match,
    gain: i32,
}

#[inline(always)]
fn choose(cpu: impl Cpu, rows: &mut Rows, bytes: &[u8], at: usize, recent: Recent, margin: i32) -> Choice {
    let mut best = Choice::default();
    let mut offer = |found: Match, cost: i32| {
        let gain = BYTE_GAIN * found.len as i32 - cost;
        if gain > best.gain + if best.gain > 0 { margin } else { 0 } {
            best = Choice { found, gain };
        }
    };
    let word = cpu.load_u32(bytes, at);
    for offset in recent.0 {
        let Some(earlier) = at.checked_sub(offset as usize) else { continue };
        if (cpu.load_u32(bytes, earlier) ^ word) << 8 == 0 {
            offer(Match { len: cpu.match_len(bytes, earlier, at) as u32, offset }, 9);
        }
    }
    rows.search(cpu, bytes, at, |found| offer(found, 7 + bit_len(found.offset.into()) as i32));
    best
}

/// Parses `bytes[start..]`, and indexes up to `edge` positions at each end of a match. A match must save
/// `margin` bits more than a nearer one to be preferred.
#[inline(always)]
pub(super) fn parse(
    cpu: impl Cpu,
    rows: &mut Rows,
    bytes: &[u8],
    start: usize,
    (edge, margin): (usize, i32),
    recent: &mut Recent,
    out: &mut Vec<Sequence>,
) {
    let limit = bytes.len() - MARGIN;
    let (mut at, mut anchor) = (start, start);
    while at < limit {
        let mut best = choose(cpu, rows, bytes, at, *recent, margin);
        let mut searched = at;
        if best.gain == 0 {
            at += step::<SKIP_LOG>(at - anchor);
            continue;
        }
        while best.found.len < GOOD_LEN && at + 1 < limit {
            searched = at + 1;
            let next = choose(cpu, rows, bytes, searched, *recent, margin);
            if next.gain < best.gain + WAIT_COST {
                break;
            }
            (at, best) = (searched, next);
        }
        let (end, offset) = (at + best.found.len as usize, best.found.offset as usize);
        let first = at - len_before(cpu, bytes, at, offset, anchor);
        let (kept, sequence) = absorb(cpu, bytes, out, anchor, first..end, offset);
        out.truncate(kept);
        out.push(sequence);
        recent.record(best.found.offset);
        rows.insert_range(cpu, bytes, searched + 1, end, edge);
        (at, anchor) = (end, end);
    }
}
