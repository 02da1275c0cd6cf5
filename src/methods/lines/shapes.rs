//! A number is a value and a *shape*: its text with a `0` for each digit among the last 16 bytes.
//! `2026-12-20T07:23:57.120` has the shape `2026-12-00T00:00:00.000` and the value 20072357120.

use super::Span;
use super::interner::{Interner, Text};
use crate::cpu::{Cpu, tuned};

/// The bytes at the end of a number that hold its value.
pub(super) const TAIL: usize = 16;
pub(super) const VALUE_LIMIT: u64 = 10u64.pow(TAIL as u32);
/// In an order of digits, no digit.
const NO_DIGIT: u8 = 128;

/// How many digits `value`, which is below [`VALUE_LIMIT`], has. Zero has one.
#[inline(always)]
pub(super) fn digit_count(value: u64) -> usize {
    static POWERS: [u64; 32] = {
        let (mut powers, mut exponent) = ([u64::MAX; 32], 0);
        while exponent < 20 {
            powers[exponent] = 10u64.pow(exponent as u32);
            exponent += 1;
        }
        powers
    };
    // 1233 / 4096 is just above the logarithm of 2.
    let guess = (crate::bits::bit_len(value | 1) as usize * 1233) >> 12;
    guess + usize::from(value | 1 >= POWERS[guess % 32])
}

/// Each place of `tail` that holds a digit, with that digit's place among the 16 of a value.
fn digit_places(tail: &[u8]) -> impl Iterator<Item = (usize, usize)> {
    (0..tail.len()).rev().filter(|&place| tail[place] == b'0').zip((0..TAIL).rev())
}

/// A shape as the decoder uses it.
#[derive(Clone, Copy)]
pub(super) struct Renderer {
    pub pattern: [u8; TAIL],
    pub order: [u8; TAIL],
    /// The whole shape, in the dictionary's text.
    pub text: Span,
}

impl Renderer {
    pub fn new(text: &[u8], span: Span) -> Self {
        let tail = &span.of(text)[span.len().saturating_sub(TAIL)..];
        let mut shape = Self { pattern: [0; TAIL], order: [NO_DIGIT; TAIL], text: span };
        shape.pattern[..tail.len()].copy_from_slice(tail);
        digit_places(tail).for_each(|(place, digit)| shape.order[place] = digit as u8);
        shape
    }
}

/// A shape as the encoder uses it.
#[derive(Clone, Copy)]
struct Parser {
    /// The shape's first 16 bytes that come before its tail, then its tail; each padded with zeros.
    key: [u8; 32],
    order: [u8; TAIL],
    id: u32,
    len: u32,
}

/// The values and shapes of a column's distinct texts.
#[derive(Default)]
pub(super) struct Numbers {
    pub values: Vec<u64>,
    pub shape_ids: Vec<u32>,
    pub shapes: Interner,
    pub text: Text,
    /// Shapes of up to 32 bytes, by a hash of their keys.
    cache: Vec<Parser>,
}

const CACHE_LOG: u32 = 8;

impl Numbers {
    /// Parses `spans` of `block`, which is padded.
    pub fn parse(&mut self, block: &[u8], spans: &[Span]) {
        self.shapes.clear(0);
        self.text.truncate(0);
        let log = crate::bits::bit_len(spans.len() as u64).clamp(1, CACHE_LOG);
        self.cache.clear();
        self.cache.resize(1 << log, Parser { key: [0; 32], order: [0; TAIL], id: 0, len: u32::MAX });
        let Self { values, shape_ids, shapes, text, cache } = self;
        let (values, shape_ids) =
            (crate::buffer::sized(values, spans.len()), crate::buffer::sized(shape_ids, spans.len()));
        tuned!(|cpu| {
            for (index, ((&span, value), shape_id)) in
                spans.iter().zip(values.iter_mut()).zip(shape_ids.iter_mut()).enumerate()
            {
                cpu.prefetch(block, spans.get(index + 16).map_or(0, |ahead| ahead.start()));
                let head_len = span.len().saturating_sub(TAIL);
                let first_half = |bytes: [u8; 32]| crate::cpu::Portable.load::<TAIL>(&bytes, 0);
                let head = first_half(cpu.keep_first(cpu.load(block, span.start()), head_len.min(TAIL)));
                let tail = first_half(
                    cpu.keep_first(cpu.load(block, span.start() + head_len), span.len() - head_len),
                );
                let pattern = cpu.zero_digits(tail);
                let mut key = [0; 32];
                key[..TAIL].copy_from_slice(&head);
                key[TAIL..].copy_from_slice(&pattern);

                let folded = u128::from_le_bytes(pattern);
                let slot = &mut cache
                    [(super::interner::mix(folded as u64, (folded >> 64) as u64) >> (64 - log)) as usize];
                if cpu.differences(slot.key, key) != 0 || slot.len != span.len || head_len > TAIL {
                    *slot = learn(span.of(block), key, text, shapes);
                }
                (*value, *shape_id) = (cpu.parse_digits(tail, slot.order), slot.id);
            }
        });
    }
}

#[inline(never)]
fn learn(number: &[u8], key: [u8; 32], text: &mut Text, shapes: &mut Interner) -> Parser {
    let (start, head_len) = (text.len(), number.len().saturating_sub(TAIL));
    let tail = &key[TAIL..][..number.len() - head_len];
    text.push(&number[..head_len]);
    text.push(tail);
    let id = tuned!(|cpu| text.intern_since(cpu, start, shapes));
    let mut order = [NO_DIGIT; TAIL];
    digit_places(tail).for_each(|(place, digit)| order[digit] = place as u8);
    Parser { key, order, id, len: number.len() as u32 }
}
