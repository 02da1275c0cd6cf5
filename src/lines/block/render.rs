//! Turns a row of decoded cells into the text of its lines. One flat loop copies each cell's entry, and then
//! the template text that follows it.

use std::hint::select_unpredictable as select;

use crate::base::fault::{Decoded, ensure};
use crate::cpu::{Cpu, unchecked};
use crate::lines::{PADDING, Span};

/// The bytes that one copy moves.
const STEP: usize = 32;
const _: () = assert!(3 * STEP <= PADDING);

/// A block whose columns have all been decoded. [`render`] relies on what each field says.
#[derive(Clone, Copy)]
pub(crate) struct Rendering<'a> {
    /// For each line: its template, and then exactly one entry that is no template for each of its holes.
    pub row: &'a [u32],
    /// The entries below this number are templates.
    pub templates: usize,
    /// The fixed texts of every template in the row, each template's in order.
    pub texts: &'a [Span],
    /// The text of every entry in the row, by its number. A template's span is empty, and starts at the
    /// index of its first text in `texts`.
    pub entries: &'a [Span],
    /// The bytes of `texts` and of the row's `entries`. Each of those spans is followed by [`PADDING`] here.
    pub store: &'a [u8],
}

/// Fills all of `out` but its last [`PADDING`] bytes.
#[allow(unsafe_code)]
pub(crate) fn render(block: Rendering<'_>, out: &mut [u8]) -> Decoded<()> {
    assert!(out.len() >= PADDING);
    // SAFETY: `entries` has every cell of the row. A template sets `part` to its first text and each of its
    // holes adds one, so `part` stays among that template's texts. A cell is copied only if it ends before
    // the padding of `out`. Its copies start within `store` and `out`, and pass the ends of its spans and of
    // the cell by less than three steps, which the padding of both buffers allows for. `BlockReader` upholds
    // the terms of `Rendering`: it renders only after it has read every column of the layout without a fault.
    unsafe { unchecked!(|cpu| interleave(cpu, block, out)) }
}

#[inline(always)]
fn interleave(cpu: impl Cpu, block: Rendering<'_>, out: &mut [u8]) -> Decoded<()> {
    const WRONG_LENGTH: &str = "lines are not as long as their block";
    let Rendering { row, templates, texts, entries, store } = block;
    let (end, mut at, mut part) = (out.len() - PADDING, 0, 0);
    for &cell in row {
        let entry = cpu.get(entries, cell as usize);
        part = select((cell as usize) < templates, entry.start(), part + 1);
        let text = cpu.get(texts, part);
        let len = entry.len() + text.len();
        ensure(at + len <= end, WRONG_LENGTH)?;
        if cpu.has_vectors()
            && entry.len() <= STEP
            && let Some(from) = text.start().checked_sub(entry.len())
        {
            // An unaligned store can cost five aligned ones, so a cell gets only one. It holds the entry and
            // the start of the text. The rest of the text goes first, in aligned stores that may overlap it.
            let first = cpu.splice(cpu.load(store, entry.start()), cpu.load(store, from), entry.len());
            if len > STEP {
                let (skew, mut done) = (STEP - (out.as_ptr().addr() + at) % STEP, 0);
                while done < len {
                    cpu.store::<{ 2 * STEP }>(out, at + skew + done, cpu.load(store, from + skew + done));
                    done = cpu.opaque(done + 2 * STEP);
                }
            }
            cpu.store(out, at, first);
        } else {
            cpu.copy_wide(store, entry.start(), out, at, entry.len());
            cpu.copy_wide(store, text.start(), out, at + entry.len(), text.len());
        }
        at += len;
    }
    ensure(at == end, WRONG_LENGTH)
}
