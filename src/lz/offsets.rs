//! Offset classes and their open bits to offsets.

use std::hint::select_unpredictable as select;

use super::history::BEFORE_HISTORY;
use super::sequence::{ALIGN_BITS, OFFSET_CLASSES, RECENT, Recent, offset_base};
use crate::arrays;
use crate::base::bits::{BitReader, low_bits};
use crate::base::buffer::sized;
use crate::base::fault::{Decoded, ensure};
use crate::base::payload::Payload;
use crate::cpu::tuned;

/// For each class, its least offset and the number of its open bits; zeros for the recent ones.
static BASES: ([u32; 256], [u8; 256]) = {
    let mut table = ([0; 256], [0; 256]);
    let mut class = RECENT as usize;
    while class < OFFSET_CLASSES {
        let (base, open) = offset_base(class as u32);
        (table.0[class], table.1[class]) = (base, open as u8);
        class += 1;
    }
    table
};

const GROUP: usize = 8;

#[derive(Default)]
pub(super) struct OffsetReader {
    classes: Vec<u8>,
    offsets: Vec<u32>,
}

impl OffsetReader {
    /// The offsets of `count` sequences, none of which may be above `window`.
    pub fn read(&mut self, payload: &mut Payload<'_>, count: usize, window: usize) -> Decoded<&[u32]> {
        let padded = sized(&mut self.classes, count.next_multiple_of(GROUP));
        arrays::read(payload, "offsets", &mut padded[..count])?;
        padded[count..].fill(RECENT as u8);
        let top = tuned!(|_cpu| padded.iter().fold(0, |top, &class| top.max(class)));
        ensure(usize::from(top) < OFFSET_CLASSES, "an offset class is out of range")?;
        let (all, rest) = (sized(&mut self.offsets, padded.len()), payload.rest());
        let bits = tuned!(|_cpu| join(&padded[..count], BitReader::new(rest), &mut all[..count]));
        payload.note("offsets", "bits", 0, bits.bytes_used());
        payload.skip_bits(bits)?;
        tuned!(|_cpu| resolve_recent(padded, all));
        let offsets = &all[..count];
        let farthest = tuned!(|_cpu| offsets.iter().fold(0, |farthest, &offset| farthest.max(offset)));
        if farthest as usize > window { Err(BEFORE_HISTORY) } else { Ok(offsets) }
    }
}

/// Sets each offset that is not a recent one, and returns the reader after their bits.
#[inline(always)]
fn join<'a>(classes: &[u8], mut bits: BitReader<'a>, offsets: &mut [u32]) -> BitReader<'a> {
    let offset = |class: u8, word: u64| {
        let open = u32::from(BASES.1[usize::from(class)]);
        (BASES.0[usize::from(class)] + ((low_bits(word, open) as u32) << ALIGN_BITS), open)
    };
    // One load has the bits of two offsets.
    let (pairs, last) = offsets.as_chunks_mut::<2>();
    for (pair, classes) in pairs.iter_mut().zip(classes.as_chunks::<2>().0) {
        let word = bits.peek();
        let (first, first_bits) = offset(classes[0], word);
        let (second, second_bits) = offset(classes[1], word >> first_bits);
        *pair = [first, second];
        bits.skip(first_bits + second_bits);
    }
    if let (Some(slot), Some(&class)) = (last.first_mut(), classes.last()) {
        let (offset, open) = offset(class, bits.peek());
        *slot = offset;
        bits.skip(open);
    }
    bits
}

/// Sets each offset that is a recent one. Both lists are padded to whole groups.
#[inline(always)]
fn resolve_recent(classes: &[u8], offsets: &mut [u32]) {
    let mut recent = Recent::default();
    for (classes, offsets) in classes.as_chunks::<GROUP>().0.iter().zip(offsets.as_chunks_mut::<GROUP>().0) {
        // In text most groups have none. No class reaches 128, so no sum carries into the next.
        let are_new = u64::from_le_bytes(*classes) + u64::from_le_bytes([128 - RECENT as u8; GROUP]);
        if !are_new & u64::from_le_bytes([128; GROUP]) == 0 {
            recent.0 = [offsets[GROUP - 1], offsets[GROUP - 2], offsets[GROUP - 3]];
            continue;
        }
        for (&class, offset) in classes.iter().zip(offsets) {
            let [first, second, third] = recent.0;
            *offset =
                select(class == 0, first, select(class == 1, second, select(class == 2, third, *offset)));
            recent.promote(class.into(), *offset);
        }
    }
}
