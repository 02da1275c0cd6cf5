//! Interleaves entries and template text: one flat loop over the cells of a block.

use std::hint::{cold_path, select_unpredictable as select};

use crate::base::fault::{Decoded, Fault, ensure};
use crate::cpu::{Cpu, unchecked};
use crate::lines::{PADDING, Span};

/// A block whose columns have all been decoded.
#[derive(Clone, Copy)]
pub(crate) struct Rendering<'a> {
    /// For each line a template, then an entry that is no template for each of its holes.
    pub row: &'a [u32],
    /// How many of the entries are templates.
    pub templates: usize,
    /// By part: the text after a cell.
    pub texts: &'a [Span],
    /// By entry, for those in the row. A template's is empty, and starts at the index of its first part.
    pub entries: &'a [Span],
    /// Every span is in here, and followed by `PADDING`.
    pub store: &'a [u8],
}

/// Fills all of `out` but its last `PADDING` bytes.
#[allow(unsafe_code)]
pub(crate) fn render(cells: Rendering<'_>, out: &mut [u8]) -> Decoded<()> {
    assert!(out.len() >= PADDING);
    // SAFETY: the fields of `Rendering` say why each look-up is in range. Each cell is checked against
    // the end of the block before it is copied, and a copy overshoots by less than `PADDING`.
    unsafe { unchecked!(|cpu| interleave(cpu, cells, out)) }
}

#[inline(always)]
fn interleave(cpu: impl Cpu, cells: Rendering<'_>, out: &mut [u8]) -> Decoded<()> {
    const WRONG_LENGTH: &str = "lines are not as long as their block";
    let Rendering { row, templates, texts, entries, store } = cells;
    let (end, mut at, mut part) = (out.len() - PADDING, 0, 0);
    for &cell in row {
        let entry = cpu.get(entries, cell as usize);
        part = select((cell as usize) < templates, entry.start(), part + 1);
        let text = cpu.get(texts, part);
        let text_at = at + entry.len();
        if text_at + text.len() > end {
            return Err(Fault::Corrupt(WRONG_LENGTH));
        }
        cpu.store::<32>(out, at, cpu.load(store, entry.start()));
        if entry.len() > 32 {
            cold_path();
            cpu.copy_wide(store, entry.start() + 32, out, at + 32, entry.len() - 32);
        }
        cpu.copy_wide(store, text.start(), out, text_at, text.len());
        at = text_at + text.len();
    }
    ensure(at == end, WRONG_LENGTH)
}
