//! The text of numbers to their values and shapes. [`renderer`](super::renderer) goes the other way.
//!
//! A number's *tail* is its last 16 bytes. The digits there are its value, and its *shape* is its text with
//! a `0` for each of those digits.
//! `2026-12-20T07:23:57.120` has the shape `2026-12-00T00:00:00.000` and the value 20072357120.
//!
//! A time often has the zeros at the end of its fraction trimmed. Its shape then *hides* them. They
//! are still in the value, so that it can be compared with its neighbours, and they count towards the tail.

use crate::base::bits::low_bits;
use crate::base::buffer::sized;
use crate::cpu::{Cpu, DigitPlaces, DigitReader, Portable, unchecked};
use crate::lines::Span;
use crate::lines::fetch_ahead;
use crate::lines::interner::{Interner, Text, mix};

/// The bytes at the end of a number that hold its value.
pub(crate) const TAIL: usize = 16;
pub(crate) const VALUE_LIMIT: u64 = 10u64.pow(TAIL as u32);
/// Values below this have only the lower half of their digits.
pub(crate) const SHORT_LIMIT: u64 = 10u64.pow(TAIL as u32 / 2);

/// How many digits `value`, which is below [`VALUE_LIMIT`], has. Zero has one.
#[inline(always)]
pub(crate) fn digit_count(value: u64) -> usize {
    /// By the leading zeros of a value: the digits of the least such value, and the least with more.
    static STEPS: ([u8; 64], [u64; 64]) = {
        let (mut steps, mut zeros) = (([0; 64], [0; 64]), 0);
        while zeros < 64 {
            let digits = (1u64 << 63 >> zeros).ilog10() + 1;
            (steps.0[zeros], steps.1[zeros]) = (digits as u8, 10u64.saturating_pow(digits));
            zeros += 1;
        }
        steps
    };
    let zeros = (value | 1).leading_zeros() as usize;
    usize::from(STEPS.0[zeros]) + usize::from(value >= STEPS.1[zeros])
}

/// The places that hold digits among the first `len` of the `pattern` of a tail.
#[inline]
pub(crate) fn digit_places(pattern: [u8; TAIL], len: usize) -> DigitPlaces {
    let zeros = Portable.positions_of(std::array::from_fn(|at| pattern[at % TAIL]), b'0');
    low_bits(zeros.into(), len as u32) as DigitPlaces
}

/// How far each of the first 32 bytes of a number may be above the same byte of its shape: 9 for a digit, 0
/// for any other byte, and any amount past the end. The shape has `len` bytes, and `head_len` before its
/// tail.
#[inline]
pub(crate) fn slack_of(len: usize, head_len: usize, places: DigitPlaces) -> [u8; 32] {
    let (mut slack, mut places) = ([u8::MAX; 32], u32::from(places).unbounded_shl(head_len as u32));
    slack[..len.min(32)].fill(0);
    while places != 0 {
        slack[places.trailing_zeros() as usize] = 9;
        places &= places - 1;
    }
    slack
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

/// A shape, made ready to recognise and parse numbers with.
#[derive(Clone, Copy)]
struct ShapeParser {
    /// A number of the right length has this shape if its first 32 bytes are all within these.
    least: [u8; 32],
    slack: [u8; 32],
    digits: DigitReader,
    id: u32,
    /// The shape's length, if that is at most 32.
    len: u32,
}

impl ShapeParser {
    /// A parser that no number fits.
    const NONE: Self =
        Self { least: [0; 32], slack: [u8::MAX; 32], digits: DigitReader::new(0, 0), id: 0, len: u32::MAX };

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

/// How many parsers are remembered by a hash of their shapes. The hash has eight bits.
const CACHE_SIZE: usize = 256;

/// How many of a column's first numbers decide how long its fractions are. A time that ends in a zero is
/// shorter, but this many in a row seldom do.
const FRACTION_SAMPLE: usize = 6;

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
    /// First [`ShapeParser::NONE`], and then a parser for each shape.
    parsers: Vec<ShapeParser>,
}

impl Numbers {
    /// Parses `spans` of `block`, which is padded.
    #[allow(unsafe_code)]
    pub fn parse(&mut self, block: &[u8], spans: &[Span]) {
        self.shapes.clear(0);
        self.text.truncate(0);
        self.hidden.clear();
        let fractions = spans.iter().take(FRACTION_SAMPLE).map_while(|span| fraction_len(span.of(block)));
        self.fraction_len = fractions.max().unwrap_or(0);
        self.parsers.clear();
        self.parsers.push(ShapeParser::NONE);
        let (mut values, mut shape_ids) =
            (std::mem::take(&mut self.values), std::mem::take(&mut self.shape_ids));
        sized(&mut values, spans.len());
        sized(&mut shape_ids, spans.len());
        // SAFETY: each load is of at most 32 bytes from within a span, and the block has more padding than
        // that after every span. Both lists were sized for the spans.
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
            let mut parse = |index: usize, span: Span, parser: &ShapeParser| {
                cpu.set(values, index, parser.digits.read(tail(cpu, block, span)));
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
                *cached = self.learn(block, span);
            }
            by_len[span.len() % 64] = *cached;
            parse(index, span, &self.parsers[usize::from(*cached)]);
            index += 1;
        }
    }

    /// The index of a parser for the shape of `span` of `block`.
    #[inline(never)]
    fn learn(&mut self, block: &[u8], span: Span) -> u16 {
        /// Shapes from this one on share the last parser.
        const MAX_PARSERS: usize = 4096;
        let own_fraction = if self.fraction_len > 0 { fraction_len(span.of(block)) } else { None };
        let hidden = own_fraction.map_or(0, |len| self.fraction_len.saturating_sub(len));
        let head_len = span.len().saturating_sub(TAIL - hidden);
        let pattern = Portable.zero_digits(Portable.load(block, span.start() + head_len));
        let (start, tail_len) = (self.text.len(), span.len() - head_len);
        self.text.push_padded(Portable, block, Span::new(span.start(), head_len));
        self.text.push_first(pattern, tail_len);
        let id = self.text.intern_since(Portable, start, 0, &mut self.shapes);
        self.hidden.resize(self.shapes.len(), hidden as u8);
        let index = (id as usize + 1).min(MAX_PARSERS);
        if index < MAX_PARSERS.min(self.parsers.len()) {
            return index as u16;
        }
        // A parser is given the last 16 bytes, which begin before the tail if digits are hidden.
        let (places, skipped) = (digit_places(pattern, tail_len), span.len().min(TAIL) - tail_len);
        self.parsers.truncate(index);
        self.parsers.push(ShapeParser {
            least: Portable.load(self.text.padded(), self.shapes.spans[id as usize].start()),
            slack: slack_of(span.len(), head_len, places),
            digits: DigitReader::new(places << skipped, hidden),
            id,
            len: if span.len() <= 32 { span.len } else { ShapeParser::NONE.len },
        });
        index as u16
    }
}
