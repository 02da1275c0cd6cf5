//! Fields by syntax, for records whose words vary as much as their numbers: the values of keys, and the
//! cells of a table.

use std::ops::Range;

use super::edges::{mask_of, upwards};
use crate::cpu::Cpu;
use crate::lines::{END, HOLE};

/// Bit `i` is set where byte `i` is an opening quote or is after one, given the `quotes` and `newlines`
/// of a word. `open` is all ones if the word starts inside a string. A newline closes a string.
#[inline(always)]
pub(super) fn quoted(quotes: u64, newlines: u64, open: &mut u64) -> u64 {
    let mut quoted = [1, 2, 4, 8, 16, 32].iter().fold(quotes, |parity, step| parity ^ parity << step) ^ *open;
    while quoted & newlines != 0 {
        quoted ^= u64::MAX << (quoted & newlines).trailing_zeros();
    }
    *open = (quoted >> 63).wrapping_neg();
    quoted
}

/// All ones if `text` starts inside a string, as the end of its first key of JSON shows.
pub(super) fn open_at_start(text: &[u8]) -> u64 {
    let mut is_odd = false;
    for at in memchr::memchr2_iter(b'"', b'\n', text).filter(|&at| !text[..at].ends_with(b"\\")).take(32) {
        is_odd = !is_odd;
        match text[at..] {
            [b'\n', ..] => break,
            [b'"', b':', ..] => return u64::from(is_odd).wrapping_neg(),
            _ => {}
        }
    }
    0
}

/// What each word of 64 bytes holds, before it is known which runs are keys.
#[derive(Clone, Copy, Default)]
pub(super) struct Runs {
    /// The contents of strings, and the runs of other bytes that no space or `=` breaks.
    candidates: u64,
    /// The `"` of each `":`, and each `=`, outside strings.
    key_ends: u64,
    values: u64,
    strings: u64,
    /// The part of each string from its first space on, if such strings are to be split.
    after_space: u64,
}

/// Turns the `fields` of `bytes[start..end]` into fields that hold every value and no key. With
/// `splits_free_text`, a string that has a space in it keeps the fields that it had.
#[inline(always)]
pub(super) fn take_values(
    cpu: impl Cpu,
    bytes: &[u8],
    Range { start, end }: Range<usize>,
    splits_free_text: bool,
    runs: &mut [Runs],
    fields: &mut [[u8; 8]],
) {
    // What the last byte of the word before was.
    let (mut escapes, mut after_equals, mut after_colon, mut after_space) = (0, 0, 0, 0);
    let mut open = open_at_start(&bytes[start..end]);
    for (word, runs) in runs.iter_mut().enumerate() {
        macro_rules! is {
            ($offset:expr, $byte:expr) => {{
                let at = start + 64 * word + $offset;
                mask_of(cpu, bytes, at, $byte) & !u64::MAX.unbounded_shl(end.saturating_sub(at) as u32)
            }};
        }
        let backslashes = is!(0, b'\\');
        let (quotes, newlines) = (is!(0, b'"') & !(backslashes << 1 | escapes), is!(0, b'\n'));
        let inside = quoted(quotes, newlines, &mut open);
        let (strings, outside) = (inside & !quotes, !inside & !quotes);
        let (equals, json_ends) = (is!(0, b'=') & outside, quotes & !inside & is!(1, b':'));
        let spaces = is!(0, b' ');
        let bare = outside & !(newlines | spaces | is!(0, b'\r') | is!(0, b'\t'));
        let assigned = upwards(bare, (equals << 1 | after_equals) & bare);
        // Outside strings, JSON has only numbers and three words. Any run after a key is one of them.
        let tokens =
            outside & !(newlines | is!(0, b',') | is!(0, b'}') | is!(0, b'{') | is!(0, b'[') | is!(0, b']'));
        let lead = upwards(tokens, (json_ends << 1 | after_colon) & tokens);
        let literals = lead & bare & !is!(0, b':');
        *runs = Runs {
            candidates: strings | bare & !equals & !assigned & !lead,
            key_ends: json_ends | equals & !assigned,
            values: strings | assigned | literals,
            strings,
            after_space: if splits_free_text {
                upwards(strings, (spaces | after_space) & strings)
            } else {
                0
            },
        };
        after_space = runs.after_space >> 63;
        (escapes, after_equals, after_colon) =
            (backslashes >> 63, (equals | assigned) >> 63, (json_ends | lead) >> 63);
    }
    // A key is found from its end, so this pass goes backwards, on mirrored words.
    let (mut carry, mut in_free_text) = (0, 0);
    for (word, (runs, fields)) in runs.iter().zip(fields).enumerate().rev() {
        let (candidates, ends) = (runs.candidates.reverse_bits(), runs.key_ends.reverse_bits());
        let keys = upwards(candidates, (ends << 1 | carry) & candidates);
        carry = (keys | ends) >> 63;
        let mut values = runs.values;
        if runs.after_space | in_free_text != 0 {
            let strings = runs.strings.reverse_bits();
            let free_text = upwards(strings, (runs.after_space.reverse_bits() | in_free_text) & strings);
            (values, in_free_text) = (values & !free_text.reverse_bits(), free_text >> 63);
        }
        // Template text cannot hold the bytes 0 and 1, so those stay fields even in a key.
        let at = start + 64 * word;
        let markers = mask_of(cpu, bytes, at, END) | mask_of(cpu, bytes, at, HOLE);
        *fields = ((u64::from_le_bytes(*fields) | values) & !keys.reverse_bits() | markers).to_le_bytes();
    }
}

/// Writes the start and the end of each cell of `bytes[start..end]` to `edges`, and the lines with a
/// `HOLE` for each cell to `out`. Returns how much of each was written: at most twice the bytes.
#[inline(always)]
pub(super) fn take_cells(
    cpu: impl Cpu,
    bytes: &[u8],
    (start, end): (usize, usize),
    separator: u8,
    edges: &mut [u32],
    out: &mut [u8],
) -> (usize, usize) {
    let (mut cell_start, mut count, mut open) = (start, 0, 0);
    for at in (start..end).step_by(64) {
        let newlines = mask_of(cpu, bytes, at, b'\n');
        let inside = quoted(mask_of(cpu, bytes, at, b'"'), newlines, &mut open);
        let mut ends = mask_of(cpu, bytes, at, separator) & !inside | newlines;
        ends &= u64::MAX >> 64usize.saturating_sub(end - at);
        while ends != 0 {
            let cell_end = at + ends.trailing_zeros() as usize;
            (edges[count], edges[count + 1]) = (cell_start as u32, cell_end as u32);
            (out[count], out[count + 1]) = (HOLE, bytes[cell_end]);
            (cell_start, count, ends) = (cell_end + 1, count + 2, ends & (ends - 1));
        }
    }
    if cell_start == end {
        return (count, count);
    }
    (edges[count], edges[count + 1], out[count]) = (cell_start as u32, end as u32, HOLE);
    (count + 2, count + 1)
}
