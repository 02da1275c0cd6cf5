//! Writes short blocks of lines symbol by symbol. The second decoder's model runs as if it were decoding,
//! but each bit is chosen here, and coded with the probability that the model has for it.

use std::collections::{HashMap, VecDeque};

use crate::craft::*;
use crate::craft_code::Code;
use crate::reference::dictionary::Dictionary;
use crate::reference::input::Input;
use crate::reference::segment::Segment;
use crate::reference::short::{Block, Name, Source};
use crate::reference::{self, Features};

/// The least limits that admit short blocks.
pub const ROOMY: Limits = Limits { window: 1024, block: 1 << 21 };

/// Gives the value of the next symbol of a name. For an integer, that is its length.
pub type Choose<'a> = &'a mut dyn FnMut(Name) -> u64;

struct Chosen<'a> {
    code: &'a mut Code,
    choose: Choose<'a>,
    /// The value of a symbol of which some bits are still to come.
    value: Option<u64>,
}

impl Source for Chosen<'_> {
    fn bit(&mut self, name: Name, left: u32, probability: i64) -> usize {
        let value = self.value.take().unwrap_or_else(|| (self.choose)(name));
        self.value = Some(value).filter(|_| left > 0);
        self.code.bit((value >> left & 1) as usize, probability)
    }

    fn even_bits(&mut self, name: Name, count: u32) -> usize {
        self.code.even_bits((self.choose)(name) % (1 << count), count)
    }
}

/// A short block in the making.
#[derive(Clone)]
pub struct Draft {
    dictionary: Dictionary,
    code: Code,
    /// None once a rule has been broken.
    pub block: Option<Block>,
}

impl Draft {
    pub fn line(&mut self, choose: Choose) {
        let (source, features) =
            (&mut Chosen { code: &mut self.code, choose, value: None }, &mut Features::new());
        self.block.take_if(|block| {
            block.line(&mut self.dictionary, source, &mut Input::new(&[], features)).is_err()
        });
    }

    /// Whether the block would be sound if it ended here.
    pub fn may_end(&self) -> bool {
        self.block.as_ref().is_some_and(|Block { plain, cells, old_text, resumed, .. }| {
            let m = plain.len();
            m > *resumed && *cells <= 2 * m && self.dictionary.text.len() - old_text <= 6 * m
        })
    }

    pub fn text(&self) -> Option<&[u8]> {
        self.block.as_ref().and_then(|block| block.plain.get(block.resumed..))
    }

    pub fn payload(&self) -> &[u8] {
        self.code.bytes()
    }
}

/// A stream, and what a decoder knows at its end.
pub struct Author {
    /// Short blocks are masked with this, unless it is 0.
    pub key: u8,
    pub stream: Stream,
    pub segment: Segment,
}

impl Author {
    pub fn new(limits: Limits) -> Self {
        Self::after(Stream::of_version(2, limits))
    }

    pub fn after(stream: Stream) -> Self {
        Self { key: 0, segment: reference::last_segment(&stream.clone().end()), stream }
    }

    /// Adds a block, and tells whether its payload is sound.
    pub fn add(&mut self, kind: u8, payload: &[u8], text: &[u8]) -> bool {
        match kind == SHORT_LINES && self.key != 0 {
            true => self.stream.block(MASKED, &mask(kind, payload, self.key), text),
            false => self.stream.block(kind, payload, text),
        };
        self.segment.block(kind, &mut Input::new(payload, &mut Features::new()), text.len()).is_ok()
    }

    /// Starts a block of at most `n` bytes.
    pub fn draft(&self, n: usize, choose: Choose) -> Draft {
        let (mut dictionary, mut code) = (self.segment.lines.clone(), Code::new());
        let (source, features) = (&mut Chosen { code: &mut code, choose, value: None }, &mut Features::new());
        let block = Block::start(
            &mut dictionary,
            source,
            &mut Input::new(&[], features),
            n,
            self.segment.since_lines,
        );
        Draft { dictionary, code, block: block.ok() }
    }

    /// Adds a block of `n` bytes, which ends early if the script breaks a rule.
    pub fn play(&mut self, n: usize, mut script: Script) -> &mut Self {
        let choose: Choose = &mut |name| script.next(name);
        let mut draft = self.draft(n, choose);
        while draft.block.as_ref().is_some_and(|block| block.plain.len() < block.m) {
            draft.line(choose);
        }
        self.add(SHORT_LINES, draft.payload(), draft.text().unwrap_or(&vec![0; n]));
        self
    }
}

/// The values of each name in turn. The last is repeated, and a name with none has 0, but for `ends`.
#[derive(Clone, Default)]
pub struct Script(HashMap<Name, VecDeque<u64>>);

impl Script {
    /// For lines that each have a new template, the first of which is these literals.
    pub fn template(text: &[u8]) -> Self {
        Self::default().with("new template", [1]).literals(text)
    }

    pub fn with(mut self, name: Name, values: impl IntoIterator<Item = u64>) -> Self {
        self.0.entry(name).or_default().extend(values);
        self
    }

    /// A whole text.
    pub fn literals(self, text: &[u8]) -> Self {
        let may_end = text.iter().filter(|byte| matches!(byte, 0 | b'\n')).count();
        self.with("copy", vec![0; text.len()])
            .with("literal", text.iter().map(|&byte| byte.into()))
            .with("ends", (1..=may_end).map(|count| (count == may_end).into()))
    }

    /// An integer below 2^19.
    pub fn integer(self, name: Name, value: usize) -> Self {
        let (value, length) = (value as u64, usize::BITS - value.leading_zeros());
        let low = if length > 7 { length - 3 } else { 0 };
        self.with(name, [length.into()])
            .with("top bits", (length > 1).then_some(value >> low))
            .with("low bits", (low > 0).then_some(value))
    }

    /// For a line of `len` bytes, all `x` but for its newline.
    pub fn long_line(len: usize) -> Self {
        let start = Self::template(b"x").with("copy", [1]).integer("offset", 1);
        start.integer("copy length", len - 4).literals(b"\n")
    }

    fn next(&mut self, name: Name) -> u64 {
        let values = self.0.entry(name).or_default();
        let value = if values.len() > 1 { values.pop_front() } else { values.front().copied() };
        value.unwrap_or((name == "ends").into())
    }
}
