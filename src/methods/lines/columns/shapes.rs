//! A number is a value and a *shape*: its text with a `0` for each digit among the last 16 bytes.
//! `2026-12-20T07:23:57.120` has the shape `2026-12-00T00:00:00.000` and the value 20072357120.
//!
//! A time often has the zeros at the end of its fraction trimmed. Its shape then *hides* them: they
//! are in the value, which so stays in step with the others, and count among the 16 bytes.

use crate::buffer::sized;
use crate::cpu::{Cpu, Portable, tuned, unchecked};
use crate::methods::lines::Span;
use crate::methods::lines::fetch_ahead;
use crate::methods::lines::interner::{Interner, Text, mix};

/// The bytes at the end of a number that hold its value.
pub(crate) const TAIL: usize = 16;
pub(crate) const VALUE_LIMIT: u64 = 10u64.pow(TAIL as u32);
/// Values below this have only the lower half of their digits.
pub(crate) const SHORT_LIMIT: u64 = 10u64.pow(TAIL as u32 / 2);
/// In an order of digits, no digit.
pub(crate) const NO_DIGIT: u8 = 128;

/// How many digits `value`, which is below [`VALUE_LIMIT`], has. Zero has one.
#[inline(always)]
pub(crate) fn digit_count(value: u64) -> usize {
    /// By the place of a value's top bit: the digits of the least such value, and the least with more.
    static STEPS: ([u8; 64], [u64; 64]) = {
        let (mut steps, mut place) = (([0; 64], [0; 64]), 0);
        while place < 64 {
            let digits = (1u64 << place).ilog10() + 1;
            (steps.0[place], steps.1[place]) = (digits as u8, 10u64.saturating_pow(digits));
            place += 1;
        }
        steps
    };
    let place = (value | 1).ilog2() as usize;
    usize::from(STEPS.0[place]) + usize::from(value >= STEPS.1[place])
}

/// Turns values into digits, a batch at a time.
pub(crate) struct Speller {
    halves: [[u32; 2]; Self::BATCH],
    digits: [[u8; TAIL]; Self::BATCH],
}

impl Speller {
    pub const BATCH: usize = 32;

    #[inline(always)]
    pub fn new() -> Self {
        Self { halves: [[0; 2]; _], digits: [[0; TAIL]; _] }
    }

    /// The digits of up to [`Self::BATCH`] `values`. With `are_short`, all are below [`SHORT_LIMIT`].
    #[inline(always)]
    pub fn spell(&mut self, cpu: impl Cpu, values: &[u64], are_short: bool) -> &[[u8; TAIL]] {
        let pairs = self.halves.iter_mut().zip(values);
        if are_short {
            pairs.for_each(|(halves, &value)| *halves = [0, value as u32]);
        } else {
            pairs.for_each(|(halves, &value)| {
                *halves = [(value / SHORT_LIMIT) as u32, (value % SHORT_LIMIT) as u32]
            });
        }
        let halves = &self.halves.as_chunks().0[..values.len().div_ceil(4)];
        for (digits, &halves) in self.digits.as_chunks_mut().0.iter_mut().zip(halves) {
            *digits = cpu.spell(halves);
        }
        &self.digits
    }
}

/// Each place of `tail` that holds a digit, with that digit's place among the 16 of a value.
pub(crate) fn digit_places(tail: &[u8], hidden: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..tail.len()).rev().filter(|&place| tail[place] == b'0').zip((0..TAIL - hidden).rev())
}

/// How many digits follow the point, if `number` ends in a time of day or in seconds since the epoch.
pub(crate) fn fraction_len(number: &[u8]) -> Option<usize> {
    const EPOCH_DIGITS: usize = 9;
    let number = number.strip_suffix(b"Z").unwrap_or(number);
    let digits_at_end = |text: &[u8]| text.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    let len = digits_at_end(number);
    let seconds = number[..number.len() - len].strip_suffix(b".")?;
    let is_time = matches!(seconds, [.., b':', _, _]) || digits_at_end(seconds) >= EPOCH_DIGITS;
    (is_time && len <= 9).then_some(len)
}

/// A shape as the decoder uses it.
#[derive(Clone, Copy)]
pub(crate) struct Renderer {
    pattern: [u8; TAIL],
    order: [u8; TAIL],
    /// The first bytes of the shape, and all of it in the dictionary's text.
    head: [u8; TAIL],
    pub text: Span,
    /// The length before the tail.
    head_len: u32,
}

impl Renderer {
    /// `hidden` is below [`TAIL`].
    pub fn new(text: &[u8], span: Span, hidden: u8) -> Self {
        let tail = &span.of(text)[span.len().saturating_sub(TAIL - usize::from(hidden))..];
        let mut shape = Self {
            pattern: [0; TAIL],
            order: [NO_DIGIT; TAIL],
            head: Portable.load(text, span.start()),
            text: span,
            head_len: (span.len() - tail.len()) as u32,
        };
        shape.pattern[..tail.len()].copy_from_slice(tail);
        digit_places(tail, hidden.into()).for_each(|(place, digit)| shape.order[place] = digit as u8);
        shape
    }

    /// Writes `digits` in this shape at `text[at..]`, and up to [`TAIL`] bytes past it.
    #[inline(always)]
    pub fn render(&self, cpu: impl Cpu, digits: [u8; TAIL], text: &mut [u8], at: usize) {
        let head_len = self.head_len as usize;
        cpu.store(text, at, self.head);
        if head_len > TAIL {
            std::hint::cold_path();
            text.copy_within(self.text.start()..self.text.end(), at);
        }
        cpu.store(text, at + head_len, cpu.place_digits(digits, self.order, self.pattern));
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

/// The last [`TAIL`] bytes of `span`, or all of it and what follows.
#[inline(always)]
fn tail(cpu: impl Cpu, block: &[u8], span: Span) -> [u8; TAIL] {
    cpu.load(block, span.start() + span.len().saturating_sub(TAIL))
}

const CACHE_SIZE: usize = 256;

/// The values and shapes of a column's distinct texts.
#[derive(Default)]
pub(crate) struct Numbers {
    pub values: Vec<u64>,
    pub shape_ids: Vec<u32>,
    pub shapes: Interner,
    pub text: Text,
    /// By shape: how many digits it hides.
    pub hidden: Vec<u8>,
    /// The longest fraction among the first few numbers, if they are times.
    fraction_len: usize,
    /// By shape, after one that nothing fits.
    parsers: Vec<Parser>,
}

impl Numbers {
    /// Parses `spans` of `block`, which is padded.
    #[allow(unsafe_code)]
    pub fn parse(&mut self, block: &[u8], spans: &[Span]) {
        self.shapes.clear(0);
        self.text.truncate(0);
        self.hidden.clear();
        let fractions = spans.iter().take(6).map_while(|span| fraction_len(span.of(block)));
        self.fraction_len = fractions.max().unwrap_or(0);
        self.parsers.clear();
        self.parsers.push(Parser::NONE);
        let (mut values, mut shape_ids) =
            (std::mem::take(&mut self.values), std::mem::take(&mut self.shape_ids));
        sized(&mut values, spans.len());
        sized(&mut shape_ids, spans.len());
        // SAFETY: the spans are in the block, which is padded, and both lists were sized for them.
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
        let mut index = 0;
        loop {
            let parsers = &self.parsers[..];
            let mut parse = |index: usize, span: Span, parser: &Parser| {
                cpu.set(values, index, cpu.parse_digits(tail(cpu, block, span), parser.order));
                cpu.set(shape_ids, index, parser.id);
            };
            // This loop has no call, and so keeps its state in registers.
            let span = loop {
                let Some(&span) = spans.get(index) else { return };
                fetch_ahead(cpu, block, spans, index);
                let parser = &parsers[usize::from(by_len[span.len() % 64])];
                if !parser.fits(cpu, block, span) {
                    break span;
                }
                parse(index, span, parser);
                index += 1;
            };
            let pattern = u128::from_le_bytes(cpu.zero_digits(tail(cpu, block, span)))
                .unbounded_shl(8 * TAIL.saturating_sub(span.len()) as u32);
            let cached = &mut by_hash[(mix(pattern as u64, (pattern >> 64) as u64) >> 56) as usize];
            if !parsers[usize::from(*cached)].fits(cpu, block, span) {
                *cached = self.learn(span.of(block));
            }
            by_len[span.len() % 64] = *cached;
            parse(index, span, &self.parsers[usize::from(*cached)]);
            index += 1;
        }
    }

    /// The index of a parser for the shape of `number`.
    #[inline(never)]
    fn learn(&mut self, number: &[u8]) -> u16 {
        /// Shapes from this one on share the last parser.
        const MAX_PARSERS: usize = 4096;
        let own_fraction = if self.fraction_len > 0 { fraction_len(number) } else { None };
        let hidden = own_fraction.map_or(0, |len| self.fraction_len.saturating_sub(len));
        let (head, tail) = number.split_at(number.len().saturating_sub(TAIL - hidden));
        let mut pattern = [0; TAIL];
        pattern[..tail.len()].copy_from_slice(tail);
        let (start, pattern) = (self.text.len(), &Portable.zero_digits(pattern)[..tail.len()]);
        self.text.push(head);
        self.text.push(pattern);
        let id = tuned!(|cpu| self.text.intern_since(cpu, start, 0, &mut self.shapes));
        self.hidden.resize(self.shapes.len(), hidden as u8);
        let index = (id as usize + 1).min(MAX_PARSERS);
        if index < MAX_PARSERS.min(self.parsers.len()) {
            return index as u16;
        }
        let mut parser = Parser { id, ..Parser::NONE };
        // A parser is given the last 16 bytes, which begin before the tail if digits are hidden.
        let skipped = number.len().min(TAIL) - tail.len();
        digit_places(pattern, hidden)
            .for_each(|(place, digit)| parser.order[digit] = (skipped + place) as u8);
        if let Some(least) = parser.least.get_mut(..number.len()) {
            least.copy_from_slice(self.shapes.spans[id as usize].of(self.text.padded()));
            parser.slack[..number.len()].fill(0);
            digit_places(pattern, hidden).for_each(|(place, _)| parser.slack[head.len() + place] = 9);
            parser.len = number.len() as u32;
        }
        self.parsers.truncate(index);
        self.parsers.push(parser);
        index as u16
    }
}
