//! The strings that a prefilter looks for, and how each is found within one piece of text.

use std::ops::Range;

use crate::cpu::{Cpu, tuned};
use crate::lines::columns::TAIL;
use crate::lines::{END, HOLE, Span};

/// A set of places in the needles, which lie end to end with a bit for each byte. As a set of needles, it
/// has those in which it has any place.
pub(crate) type Places = u64;

/// How many starts of a needle are tried with one vector.
const STEP: usize = 32;

/// A string to look for. It is not empty, and has no newline.
#[derive(Clone, Copy)]
pub(crate) struct Needle<'a> {
    pub bytes: &'a [u8],
    /// Whether ASCII letters match in either case.
    pub ignore_case: bool,
}

/// What a byte of text must be, once the bits of `fold` are set in it.
#[derive(Clone, Copy)]
struct Expected {
    byte: u8,
    fold: u8,
}

impl Expected {
    #[inline(always)]
    fn positions(self, cpu: impl Cpu, mut chunk: [u8; STEP]) -> u32 {
        chunk.iter_mut().for_each(|byte| *byte |= self.fold);
        cpu.positions_of(chunk, self.byte)
    }
}

pub(crate) struct Needles {
    /// For each byte value, the places at which a needle has it.
    fits: [Places; 256],
    expected: Vec<Expected>,
    /// For each needle, the range of its places.
    spans: Vec<Span>,
    pub(super) firsts: Places,
    pub(super) lasts: Places,
    /// The places that a digit can take.
    pub(super) digits: Places,
    /// The needles with no byte that the text of a template cannot hold.
    pub(super) literal: Places,
}

fn places(span: Span) -> Places {
    Places::MAX >> (Needles::MAX_LEN - span.len()) << span.start()
}

impl Needles {
    /// The most bytes in all needles together.
    pub const MAX_LEN: usize = Places::BITS as usize;

    pub fn new<'a>(needles: impl IntoIterator<Item = Needle<'a>>) -> Self {
        let (expected, spans) = Default::default();
        let mut all = Self { fits: [0; _], expected, spans, firsts: 0, lasts: 0, digits: 0, literal: 0 };
        for Needle { bytes, ignore_case } in needles {
            let span = Span::new(all.expected.len(), bytes.len());
            assert!(span.len() > 0 && span.end() <= Self::MAX_LEN);
            for (&byte, place) in bytes.iter().zip(span.start()..) {
                let fold = if ignore_case && byte.is_ascii_alphabetic() { b'a' - b'A' } else { 0 };
                all.expected.push(Expected { byte: byte | fold, fold });
                all.fits[usize::from(byte)] |= 1 << place;
                all.fits[usize::from(byte ^ fold)] |= 1 << place;
                all.digits |= Places::from(byte.is_ascii_digit()) << place;
            }
            all.firsts |= 1 << span.start();
            all.lasts |= 1 << (span.end() - 1);
            if !bytes.contains(&END) && !bytes.contains(&HOLE) {
                all.literal |= places(span);
            }
            all.spans.push(span);
        }
        all
    }

    /// The places of the needle that was given at `index`.
    pub fn places(&self, index: usize) -> Places {
        places(self.spans[index])
    }

    /// The places before which a needle can be cut in two.
    pub(super) fn cuts(&self) -> Places {
        (self.lasts << 1).wrapping_sub(self.firsts) & !self.firsts
    }

    #[inline(always)]
    pub(super) fn fits(&self, byte: u8) -> Places {
        self.fits[usize::from(byte)]
    }

    /// The places that `shape[at]` can take, whatever the number.
    #[inline(always)]
    pub(super) fn fits_shape(&self, shape: &[u8], at: usize) -> Places {
        if shape[at] == b'0' && at + TAIL >= shape.len() { self.digits } else { self.fits(shape[at]) }
    }

    /// The needles that a number in this shape may hold.
    pub(super) fn in_shape(&self, shape: &[u8]) -> Places {
        let (mut matched, mut ever) = (0, 0);
        for at in 0..shape.len() {
            matched = (matched << 1 | self.firsts) & self.fits_shape(shape, at);
            ever |= matched;
        }
        ever & self.lasts
    }

    /// Those of the needles `among` that are in `range` of `text`, which is padded, by their last places.
    pub(super) fn within(&self, among: Places, text: &[u8], range: Range<usize>) -> Places {
        self.within_any(among, text, [Span::new(range.start, range.len())])
    }

    /// [`Self::within`], for any one of `pieces`.
    pub(super) fn within_any(
        &self,
        among: Places,
        text: &[u8],
        pieces: impl IntoIterator<Item = Span, IntoIter: Clone>,
    ) -> Places {
        let (pieces, mut found) = (pieces.into_iter(), 0);
        for &needle in self.spans.iter().filter(|&&needle| places(needle) & among != 0) {
            if tuned!(|cpu| is_in_any(cpu, needle.of(&self.expected), text, pieces.clone())) {
                found |= 1 << (needle.end() - 1);
            }
        }
        found
    }
}

/// Tries [`STEP`] starts at a time by three of the needle's bytes, and compares the rest where those agree.
#[inline(always)]
fn is_in_any(cpu: impl Cpu, needle: &[Expected], text: &[u8], pieces: impl Iterator<Item = Span>) -> bool {
    let last = needle.len() - 1;
    let (head, middle, tail) = (needle[0], needle[last / 2], needle[last]);
    for piece in pieces.filter(|piece| piece.len() > last) {
        let count = piece.len() - last;
        let chunks =
            |offset: usize| text[piece.start() + offset..][..count.next_multiple_of(STEP)].as_chunks().0;
        for (index, ((&a, &b), &c)) in chunks(0).iter().zip(chunks(last / 2)).zip(chunks(last)).enumerate() {
            let mut starts = head.positions(cpu, a) & middle.positions(cpu, b) & tail.positions(cpu, c);
            while starts != 0 {
                let start = index * STEP + starts.trailing_zeros() as usize;
                let rest = &text[piece.start() + start..];
                if start < count && needle.iter().zip(rest).all(|(it, byte)| byte | it.fold == it.byte) {
                    return true;
                }
                starts &= starts - 1;
            }
        }
    }
    false
}
