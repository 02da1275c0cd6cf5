//! A number is a value and a *shape*: its text with a `0` for each digit among the last 16 bytes.
//! `2026-12-20T07:23:57.120` has the shape `2026-12-00T00:00:00.000` and the value 20072357120.

use super::Span;
use super::interner::{Interner, Text, mix};
use super::values::FETCH_AHEAD;
use crate::buffer::sized;
use crate::cpu::{Cpu, Portable, tuned, unchecked};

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
    pattern: [u8; TAIL],
    order: [u8; TAIL],
    /// The first bytes of the shape, and all of it in the dictionary's text.
    head: [u8; TAIL],
    pub text: Span,
}

impl Renderer {
    pub fn new(text: &[u8], span: Span) -> Self {
        let tail = &span.of(text)[span.len().saturating_sub(TAIL)..];
        let mut shape = Self {
            pattern: [0; TAIL],
            order: [NO_DIGIT; TAIL],
            head: Portable.load(text, span.start()),
            text: span,
        };
        shape.pattern[..tail.len()].copy_from_slice(tail);
        digit_places(tail).for_each(|(place, digit)| shape.order[place] = digit as u8);
        shape
    }

    /// Writes `value` in this shape at `text[at..]`, and up to [`TAIL`] bytes past it.
    #[inline(always)]
    pub fn render(&self, cpu: impl Cpu, value: u64, text: &mut [u8], at: usize) {
        let head_len = self.text.len().saturating_sub(TAIL);
        cpu.store(text, at, self.head);
        if head_len > TAIL {
            std::hint::cold_path();
            text.copy_within(self.text.start()..self.text.end(), at);
        }
        cpu.store(text, at + head_len, cpu.render_digits(value, self.order, self.pattern));
    }
}

/// A shape as the encoder uses it.
#[derive(Clone, Copy)]
struct Parser {
    /// A number of the right length has this shape if its first 32 bytes are all within these.
    least: [u8; 32],
    slack: [u8; 32],
    order: [u8; TAIL],
    id: u32,
    /// The shape's length, if that is at most 32.
    len: u32,
}

impl Parser {
    const NONE: Self =
        Self { least: [0; 32], slack: [u8::MAX; 32], order: [NO_DIGIT; TAIL], id: 0, len: u32::MAX };

    #[inline(always)]
    fn fits(&self, cpu: impl Cpu, block: &[u8], span: Span) -> bool {
        self.len == span.len && cpu.all_within(cpu.load(block, span.start()), self.least, self.slack)
    }
}

const CACHE_SIZE: usize = 256;

/// The values and shapes of a column's distinct texts.
#[derive(Default)]
pub(super) struct Numbers {
    pub values: Vec<u64>,
    pub shape_ids: Vec<u32>,
    pub shapes: Interner,
    pub text: Text,
    /// By shape, after one that nothing fits.
    parsers: Vec<Parser>,
}

impl Numbers {
    /// Parses `spans` of `block`, which is padded.
    #[allow(unsafe_code)]
    pub fn parse(&mut self, block: &[u8], spans: &[Span]) {
        self.shapes.clear(0);
        self.text.truncate(0);
        self.parsers.clear();
        self.parsers.push(Parser::NONE);
        let (mut values, mut shape_ids) =
            (std::mem::take(&mut self.values), std::mem::take(&mut self.shape_ids));
        sized(&mut values, spans.len());
        sized(&mut shape_ids, spans.len());
        // SAFETY: the spans are in the block, which is padded.
        unsafe { unchecked!(|cpu| self.parse_into(cpu, block, spans, &mut values, &mut shape_ids)) }
        (self.values, self.shape_ids) = (values, shape_ids);
    }

    #[inline(always)]
    fn parse_into(
        &mut self,
        cpu: impl Cpu,
        block: &[u8],
        spans: &[Span],
        values: &mut [u64],
        shape_ids: &mut [u32],
    ) {
        // The parser that was used last for each length, and for each hash of a shape.
        let (mut by_len, mut by_hash) = ([0u16; 64], [0u16; CACHE_SIZE]);
        for (index, ((&span, value), shape_id)) in spans.iter().zip(values).zip(shape_ids).enumerate() {
            cpu.prefetch(block, cpu.get(spans, (index + FETCH_AHEAD).min(spans.len() - 1)).start());
            let tail = cpu.load(block, span.start() + span.len().saturating_sub(TAIL));
            let likely = &mut by_len[span.len() % 64];
            let mut parser = &self.parsers[usize::from(*likely)];
            if !parser.fits(cpu, block, span) {
                let pattern = u128::from_le_bytes(cpu.zero_digits(tail))
                    .unbounded_shl(8 * TAIL.saturating_sub(span.len()) as u32);
                let cached = &mut by_hash[(mix(pattern as u64, (pattern >> 64) as u64) >> 56) as usize];
                if !self.parsers[usize::from(*cached)].fits(cpu, block, span) {
                    *cached = self.learn(span.of(block));
                }
                *likely = *cached;
                parser = &self.parsers[usize::from(*cached)];
            }
            (*value, *shape_id) = (cpu.parse_digits(tail, parser.order), parser.id);
        }
    }

    /// The index of a parser for the shape of `number`.
    #[inline(never)]
    fn learn(&mut self, number: &[u8]) -> u16 {
        /// Shapes from this one on share the last parser.
        const MAX_PARSERS: usize = 4096;
        let (head, tail) = number.split_at(number.len().saturating_sub(TAIL));
        let mut pattern = [0; TAIL];
        pattern[..tail.len()].copy_from_slice(tail);
        let (start, pattern) = (self.text.len(), &Portable.zero_digits(pattern)[..tail.len()]);
        self.text.push(head);
        self.text.push(pattern);
        let id = tuned!(|cpu| self.text.intern_since(cpu, start, &mut self.shapes));
        let index = (id as usize + 1).min(MAX_PARSERS);
        if index < MAX_PARSERS.min(self.parsers.len()) {
            return index as u16;
        }
        let mut parser = Parser { id, ..Parser::NONE };
        digit_places(pattern).for_each(|(place, digit)| parser.order[digit] = place as u8);
        if let Some(least) = parser.least.get_mut(..number.len()) {
            least.copy_from_slice(self.shapes.spans[id as usize].of(self.text.padded()));
            parser.slack[..number.len()].fill(0);
            digit_places(pattern).for_each(|(place, _)| parser.slack[head.len() + place] = 9);
            parser.len = number.len() as u32;
        }
        self.parsers.truncate(index);
        self.parsers.push(parser);
        index as u16
    }
}
