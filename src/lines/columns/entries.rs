//! Takes a sample of a column's entries, and estimates their size in each coding: as text, numbers or ids.

use super::numbers::{Base, NumberWriter, Surroundings};
use super::predict::{CellIds, Neighbour};
use super::shapes::Numbers;
use super::{planes, related};
use crate::arrays::estimated_bits_each;
use crate::base::fault::{Decoded, Fault};
use crate::base::limits::Version;
use crate::base::payload::Payload;
use crate::huffman::histogram::{histogram, log2};
use crate::lines::{Span, middle};

/// How a column's entries are coded, with its number in a payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EntryCoding {
    Text = 0,
    Numbers = 1,
    Planes = 2,
    Row = 3,
}

impl EntryCoding {
    pub fn is_ids(self) -> bool {
        matches!(self, Self::Planes | Self::Row)
    }

    pub fn read(version: Version, payload: &mut Payload<'_>) -> Decoded<Self> {
        let coding =
            [Self::Text, Self::Numbers, Self::Planes, Self::Row].get(usize::from(payload.byte()?)).copied();
        let coding = coding.filter(|&coding| coding != Self::Row || version != Version::One);
        coding.ok_or(Fault::Unsupported("an unknown coding of entries"))
    }
}

/// The encoder's choice for a column's entries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Entries {
    /// Lines in the dictionary's text, which goes through LZ77.
    Text,
    Numbers(Base),
    /// Strings that LZ77 would find nothing in, as planes or in a row.
    Ids,
}

/// A coding, and about how many bits it takes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    pub coding: Entries,
    pub bits: f32,
}

impl Estimate {
    pub fn min(self, other: Self) -> Self {
        if other.bits < self.bits { other } else { self }
    }
}

/// About what the header of a column of numbers costs.
const NUMBERS_BITS: f32 = 80.0;
/// A charge on each number for the time that rendering it takes. More would code more numbers as strings.
const ENTRY_BITS: f32 = 0.4;
/// About what a shape costs, and each byte of its text.
const SHAPE_BITS: f32 = 12.0;
const SHAPE_BYTE_BITS: f32 = 3.0;
/// A base in another column slows the decoder, so its size is counted this many times over.
const NEIGHBOUR_HANDICAP: f32 = 1.15;
/// Strings of uneven length are likely to be names or paths, in which LZ77 finds more than a sample shows.
/// So their size as ids is counted this many times over.
const UNEVEN_ID_HANDICAP: f32 = 1.3;
/// How much text an estimate looks at. More would be slower, and would see more of the repeats.
const TEXT_SAMPLE_BYTES: usize = 1536;

/// The best base for `len` numbers, of which `part` is a sample. It tries the least value, the last value,
/// those `related` neighbours whose values move with the column's, and the last value under each of `keys`.
pub(crate) fn as_numbers(
    part: CellIds<'_>,
    len: usize,
    numbers: &Numbers,
    (related, keys): (&[Neighbour], &[Neighbour]),
    writer: &mut NumberWriter,
    around: &mut Surroundings<'_>,
) -> Estimate {
    let likely = related::likely_bases(part, numbers, related, around);
    let related = likely.into_iter().flatten().chain(keys.iter().map(|&key| Base::LastWith(key)));
    let mut best = Estimate { coding: Entries::Text, bits: f32::INFINITY };
    for base in [Base::Least, Base::Last].into_iter().chain(related) {
        let (_, _, differences) = writer.differences(base, part, numbers, around);
        let handicap = if base.needs_places() { NEIGHBOUR_HANDICAP } else { 1.0 };
        let bits = estimated_bits_each(differences, base != Base::Least, len) * len as f32 * handicap;
        best = best.min(Estimate { coding: Entries::Numbers(base), bits });
    }
    let (runs, changes) = writer.shape_changes(part.ids, numbers);
    let repeated_changes = changes.len().saturating_sub(4) as f32 * len as f32 / part.ids.len() as f32;
    if repeated_changes > 0.0 {
        best.bits += repeated_changes
            * (estimated_bits_each(runs, false, len) + estimated_bits_each(changes, false, len));
    }
    best.bits += NUMBERS_BITS
        + ENTRY_BITS * len as f32
        + SHAPE_BYTE_BITS * numbers.text.len() as f32
        + SHAPE_BITS * numbers.shapes.len() as f32;
    best
}

/// The better of text and ids for `len` new strings, of which `part` is a sample. `spans` are all the
/// column's values, since one that is too long rules out ids.
pub(crate) fn as_bytes(
    block: &[u8],
    spans: &[Span],
    part: &[Span],
    len: f32,
    scratch: &mut Vec<u8>,
) -> Estimate {
    if part.is_empty() {
        return Estimate { coding: Entries::Text, bits: 0.0 };
    }
    scratch.clear();
    let mut sampled = 0;
    while sampled < part.len() && scratch.len() < TEXT_SAMPLE_BYTES {
        scratch.extend_from_slice(part[sampled].of(block));
        scratch.push(b'\n');
        sampled += 1;
    }
    let scale = len / sampled as f32;
    let text = Estimate { coding: Entries::Text, bits: text_bits(scratch) * scale };
    let longest = spans.iter().map(|span| span.len()).max().unwrap_or(0);
    let sampled_mean = scratch.len() / sampled;
    if len < 8.0 || part.len() < 4 || longest > planes::MAX_LEN.min(2 * sampled_mean + 8) {
        return text;
    }
    let handicap = if part.iter().all(|span| span.len().abs_diff(part[0].len()) <= 2) {
        1.0
    } else {
        UNEVEN_ID_HANDICAP
    };
    text.min(Estimate { coding: Entries::Ids, bits: handicap * planes::best_order(block, spans, len).1 })
}

/// About how many bits LZ77 takes for `text`. Any four bytes that were seen before count as part of a match.
fn text_bits(text: &[u8]) -> f32 {
    const MATCH_BITS: f32 = 16.0;
    /// What a literal costs beyond its entropy here, because it shares its Huffman code with all other text.
    const SHARED_CODE_BITS: f32 = 0.6;
    let counts = histogram(text);
    let whole = log2(text.len() as f32) + SHARED_CODE_BITS;
    let mut seen = [0u32; 1024];
    let (mut bits, mut covered) = (0.0, 0);
    for (at, &byte) in text.iter().enumerate() {
        if let Some(word) = text[at..].first_chunk().map(|word| u32::from_le_bytes(*word)) {
            let slot = &mut seen[(word.wrapping_mul(0x9e37_79b1) >> 22) as usize];
            if std::mem::replace(slot, word) == word {
                bits += if covered <= at { MATCH_BITS } else { 0.0 };
                covered = at + 4;
            }
        }
        if covered <= at {
            bits += whole - log2(counts[usize::from(byte)] as f32);
        }
    }
    bits
}

/// [`text_bits`] for text of any length, from a sample.
pub(crate) fn text_bits_of(text: &[u8]) -> f32 {
    let part = &text[middle(text.len(), TEXT_SAMPLE_BYTES)];
    text_bits(part) * text.len() as f32 / part.len().max(1) as f32
}
