//! Turns random ids into byte planes and back: all their first bytes, then all their second bytes, and so on.
//!
//! Each plane has its own Huffman code, so an id costs its random bits, and its fixed prefix and dashes cost
//! nothing. Where the planes would all be alike, or too short to pay for their codes, the ids are written one
//! after another as a single array instead. That order is called a *row*.

use std::borrow::Cow;

use super::lists::{ListReader, ListWriter};
use crate::base::buffer::sized;
use crate::base::fault::{Decoded, ensure};
use crate::base::payload::Payload;
use crate::cpu::{Cpu, Portable, tuned};
use crate::huffman::histogram::{estimated_bits, log2};
use crate::lines::Span;
use crate::lines::store::{Room, TOO_LONG};

/// The longest entry that planes can hold.
pub(crate) const MAX_LEN: usize = 128;

/// A column with fewer new ids than this sends them as text, since they would not pay for codes of their own.
pub(crate) const MIN_COUNT: usize = 4;

/// How many planes are moved at once, as one word of each entry.
const GROUP: usize = 4;

#[derive(Clone, Copy)]
pub(crate) enum Order {
    Planes,
    Row,
}

/// The better order for `count` ids like `ids`, none of which is over [`MAX_LEN`], and about its bits.
pub(crate) fn best_order(block: &[u8], ids: &[Span], count: f32) -> (Order, f32) {
    /// How many ids are looked at. More would be slower, and would miss fewer of a plane's bytes.
    const SAMPLE: usize = 48;
    /// Planes are slower than a row, so they must take no more than this share of its bits.
    const PLANES_MARGIN: f32 = 0.98;
    /// About what a plane costs beside its symbols, with the time to set up its code.
    const PLANE_BITS: f32 = 48.0;
    // The sample is spread over the column, because neighbours, such as sorted paths, are more alike than the
    // rest.
    let ids = ids.iter().step_by(ids.len().div_ceil(SAMPLE).max(1));
    let (mut counts, mut seen) = ([0; 256], [[0u64; 4]; MAX_LEN]);
    for id in ids.clone() {
        for (seen, &byte) in seen.iter_mut().zip(id.of(block)) {
            seen[usize::from(byte / 64)] |= 1 << (byte % 64);
            counts[usize::from(byte)] += 1;
        }
    }
    let (total, longest) =
        ids.clone().fold((0, 1), |(total, longest), id| (total + id.len(), id.len().max(longest)));
    let len_bits = if total == longest * ids.len() { 0.0 } else { 2.0 * count };
    let all_kinds = counts.iter().filter(|&&count| count > 0).count() as f32;
    let row_bits =
        (estimated_bits(&counts) - 3.0 * all_kinds).max(0.0) * count / ids.len() as f32 + 3.0 * all_kinds;
    // The bytes of a plane are taken to be equally likely. If the sample shows many kinds, the whole plane
    // probably has more: up to three times as many, or all 16 of hexadecimal.
    let plane_bits = |seen: &[u64; 4]| {
        let kinds = seen.iter().map(|word| word.count_ones()).sum::<u32>().max(1) as f32;
        let likely = if kinds > 16.0 || 3.0 * kinds > ids.len() as f32 {
            kinds.max(all_kinds.min(3.0 * kinds))
        } else if kinds > 12.0 {
            16.0
        } else {
            kinds
        };
        log2(likely) * count * total as f32 / (longest * ids.len()) as f32 + 3.5 * kinds + PLANE_BITS
    };
    let planes_bits: f32 = seen[..longest].iter().map(plane_bits).sum();
    (
        if planes_bits < PLANES_MARGIN * row_bits { Order::Planes } else { Order::Row },
        planes_bits.min(row_bits) + len_bits,
    )
}

#[derive(Default)]
pub(crate) struct Planes {
    lens: Vec<u8>,
    plane: Vec<u8>,
    /// The entries side by side, which keeps the passes over them in the cache.
    packed: Vec<u8>,
    /// A group of planes, side by side.
    words: Vec<u32>,
}

impl Planes {
    /// Appends `entries` of `block`, which is padded. None is longer than [`MAX_LEN`].
    pub fn write(
        &mut self,
        block: &[u8],
        entries: impl ExactSizeIterator<Item = Span> + Clone,
        lists: &mut ListWriter,
        out: &mut Vec<u8>,
    ) {
        let lens = write_lens(&mut self.lens, entries.clone(), lists, out);
        let (shortest, longest) = extremes(lens);
        if longest == 0 {
            return;
        }
        let packed = sized(&mut self.packed, lens.len() * longest + 32);
        tuned!(|cpu| for (index, entry) in entries.clone().enumerate() {
            cpu.copy_wide(block, entry.start(), packed, index * longest, entry.len());
        });
        let (grouped, len) = (shortest / GROUP * GROUP, lens.len());
        let plane = sized(&mut self.plane, len);
        for depth in (0..grouped).step_by(GROUP) {
            let words = sized(&mut self.words, len);
            for (word, row) in words.iter_mut().zip(packed.chunks_exact(longest)) {
                *word = Portable.load_u32(row, depth);
            }
            for shift in (0..u32::BITS).step_by(8) {
                tuned!(|_cpu| plane
                    .iter_mut()
                    .zip(&*words)
                    .for_each(|(byte, word)| *byte = (word >> shift) as u8));
                lists.plane(plane, out);
            }
        }
        for depth in grouped..longest {
            let mut count = 0;
            for (row, &len) in packed.chunks_exact(longest).zip(lens) {
                plane[count] = row[depth];
                count += usize::from(usize::from(len) > depth);
            }
            lists.plane(&plane[..count], out);
        }
    }

    /// Appends `entries` as [`Self::write`] does, but in the order [`Order::Row`].
    pub fn write_row(
        &mut self,
        block: &[u8],
        entries: impl ExactSizeIterator<Item = Span> + Clone,
        lists: &mut ListWriter,
        out: &mut Vec<u8>,
    ) {
        let total = write_lens(&mut self.lens, entries.clone(), lists, out)
            .iter()
            .map(|&len| usize::from(len))
            .sum::<usize>();
        let (row, mut at) = (sized(&mut self.packed, total + 32), 0);
        tuned!(|cpu| for entry in entries.clone() {
            cpu.copy_wide(block, entry.start(), row, at, entry.len());
            at += entry.len();
        });
        lists.plane(&row[..total], out);
    }

    /// Reads the lengths of `count` entries, and returns the longest.
    pub fn read_lens(
        &mut self,
        payload: &mut Payload<'_>,
        lists: &mut ListReader,
        count: usize,
    ) -> Decoded<usize> {
        let lens = sized(&mut self.lens, count);
        lists.bytes(payload, "id lengths", lens)?;
        let (_, longest) = extremes(lens);
        ensure(longest <= MAX_LEN, "an entry is too long for planes").map(|()| longest)
    }

    /// Reads the entries whose lengths were read last. It writes them to the room, and sets `spans` to where
    /// they are.
    pub fn read(
        &mut self,
        payload: &mut Payload<'_>,
        lists: &mut ListReader,
        order: Order,
        Room { bytes: text, end, limit }: Room<'_>,
        spans: &mut [Span],
    ) -> Decoded<()> {
        let lens = &self.lens[..spans.len()];
        let (shortest, longest) = extremes(lens);
        let start = *end;
        for (span, &len) in spans.iter_mut().zip(lens) {
            *span = Span::new(*end, len.into());
            *end += usize::from(len);
        }
        ensure(*end <= limit, TOO_LONG)?;
        if let Order::Row = order {
            return lists.arrays.read_plane(payload, &mut text[start..*end]);
        }
        // Entries that have ended drop out, so the work is linear in the bytes.
        let (mut longer, mut depth, mut least) = (Cow::Borrowed(&*spans), 0, shortest);
        while depth < longest {
            if depth == least {
                longer.to_mut().retain(|span| span.len() > depth);
                least = longer.iter().fold(longest, |least, span| least.min(span.len()));
            }
            let (count, width) = (longer.len(), if least - depth >= GROUP { GROUP } else { 1 });
            let planes = sized(&mut self.plane, width * count);
            planes.chunks_exact_mut(count).try_for_each(|plane| lists.arrays.read_plane(payload, plane))?;
            let text = &mut text[depth..];
            if width == 1 {
                longer.iter().zip(&*planes).for_each(|(span, &byte)| text[span.start()] = byte);
            } else {
                let words = sized(&mut self.words, count);
                words.fill(0);
                for plane in planes.chunks_exact(count).rev() {
                    tuned!(|_cpu| words
                        .iter_mut()
                        .zip(plane)
                        .for_each(|(word, &byte)| *word = *word << 8 | u32::from(byte)));
                }
                longer
                    .iter()
                    .zip(&*words)
                    .for_each(|(span, word)| Portable.store(text, span.start(), word.to_le_bytes()));
            }
            depth += width;
        }
        Ok(())
    }
}

fn write_lens<'a>(
    lens: &'a mut Vec<u8>,
    entries: impl ExactSizeIterator<Item = Span>,
    lists: &mut ListWriter,
    out: &mut Vec<u8>,
) -> &'a [u8] {
    let lens = sized(lens, entries.len());
    lens.iter_mut().zip(entries).for_each(|(len, entry)| *len = entry.len as u8);
    lists.bytes(lens, out);
    lens
}

fn extremes(lens: &[u8]) -> (usize, usize) {
    let (shortest, longest) =
        lens.iter().fold((u8::MAX, 0), |(least, most), &len| (least.min(len), most.max(len)));
    (shortest.into(), longest.into())
}
