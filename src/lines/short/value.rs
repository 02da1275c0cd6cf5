//! The value in a hole of a short block as one word, and the shapes that parse and render its numbers.

use crate::cpu::{Cpu, DigitReader, DigitWriter, Portable};
use crate::lines::Span;
use crate::lines::columns::{SHORT_LIMIT, TAIL, VALUE_LIMIT, digit_places, slack_of};

const NUMBER_BITS: u32 = 54;
const _: () = assert!(VALUE_LIMIT < 1 << NUMBER_BITS);
/// Shapes are numbered from 1 to this, and then from 1 again.
pub(super) const MAX_SHAPES: u16 = (1 << (u64::BITS - NUMBER_BITS)) - 1;
pub(super) const MAX_SHAPE_LEN: usize = 48;

/// A string of the dictionary, or a number. For a number, the high bits are its shape and the rest its value.
/// For a string, the high bits are 0 and the rest is one more than the string's number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Value(pub u64);

impl Value {
    /// What a slot or a column holds before its first cell.
    pub const NONE: Self = Self(0);

    #[inline(always)]
    pub fn of_string(string: usize) -> Self {
        Self(string as u64 + 1)
    }

    #[inline(always)]
    pub fn of_number(shape: u16, number: u64) -> Self {
        Self(u64::from(shape) << NUMBER_BITS | number)
    }

    /// 0 unless it is a number.
    #[inline(always)]
    pub fn shape(self) -> u16 {
        (self.0 >> NUMBER_BITS) as u16
    }

    #[inline(always)]
    pub fn number(self) -> Option<u64> {
        (self.shape() != 0).then_some(self.0 & ((1 << NUMBER_BITS) - 1))
    }

    #[inline(always)]
    pub fn string(self) -> Option<usize> {
        (self.shape() == 0 && self != Self::NONE).then_some((self.0 as usize).wrapping_sub(1))
    }

    /// The two values that a new string is likeliest to resemble, given the last of its slot and of its
    /// column.
    #[inline(always)]
    pub fn likely_sources(slot: Self, column: Self) -> [Self; 2] {
        [if slot.string().is_some() { slot } else { column }, column]
    }
}

/// A shape as in a long block, ready to parse and to render with.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    /// The shape's text, padded so that a whole tail can be loaded after its head.
    text: [u8; MAX_SHAPE_LEN + TAIL],
    /// How far above its byte of the shape each of the first bytes of a number may be.
    slack: [u8; 32],
    reader: DigitReader,
    writer: DigitWriter,
    len: u8,
    head_len: u8,
    hidden: u8,
}

impl Shape {
    /// `text` has at most [`MAX_SHAPE_LEN`] bytes, and `hidden` is below [`TAIL`].
    pub fn new(text: &[u8], hidden: usize) -> Self {
        let head_len = text.len().saturating_sub(TAIL - hidden);
        let mut padded = [0; MAX_SHAPE_LEN + TAIL];
        padded[..text.len()].copy_from_slice(text);
        let places = digit_places(Portable.load(&padded, head_len), text.len() - head_len);
        Self {
            text: padded,
            slack: slack_of(text.len(), head_len, places),
            reader: DigitReader::new(places, hidden),
            writer: DigitWriter::new(places, hidden),
            len: text.len() as u8,
            head_len: head_len as u8,
            hidden: hidden as u8,
        }
    }

    /// Two shapes with one text differ if they hide more or fewer digits: a `0` may be a digit in only one.
    pub fn is(&self, text: &[u8], hidden: usize) -> bool {
        &self.text[..self.len.into()] == text && usize::from(self.hidden) == hidden
    }

    /// Whether `span` of `block`, which is padded, has this shape. A shape of over 32 bytes never fits, and
    /// is found the slow way.
    #[inline(always)]
    pub fn fits(&self, cpu: impl Cpu, block: &[u8], span: Span) -> bool {
        let least = Portable.load(&self.text, 0);
        span.len() == usize::from(self.len)
            && self.len <= 32
            && cpu.all_within(cpu.load(block, span.start()), least, self.slack)
    }

    /// The number in `span`, which has this shape.
    #[inline(always)]
    pub fn parse(&self, cpu: impl Cpu, block: &[u8], span: Span) -> u64 {
        self.reader.read(cpu.load(block, span.start() + usize::from(self.head_len)))
    }

    /// Writes `number` at `out[at..]`, which has room for the longest shape and a tail. Returns its length.
    #[inline(always)]
    pub fn render(&self, cpu: impl Cpu, number: u64, out: &mut [u8], at: usize) -> usize {
        let [digits, ..] = cpu.spell([[(number / SHORT_LIMIT) as u32, (number % SHORT_LIMIT) as u32]; 4]);
        let head_len = usize::from(self.head_len);
        if head_len > TAIL {
            cpu.store(out, at, self.text);
        } else if head_len > 0 {
            cpu.store::<TAIL>(out, at, cpu.load(&self.text, 0));
        }
        cpu.store(out, at + head_len, cpu.place_digits(digits, &self.writer, cpu.load(&self.text, head_len)));
        self.len.into()
    }
}
