//! What lasts from one block to the next.

use super::arrays::{self, Place};
use super::dictionary::Dictionary;
use super::input::Input;
use super::{Feature, Result, classic, lines, lzw, require, sequences, short};

#[derive(Clone, Copy, PartialEq)]
pub struct Limits {
    pub version: u8,
    pub window: usize,
    pub block: usize,
}

impl Limits {
    pub fn has_kind(self, kind: u8) -> bool {
        kind <= 7 || self.version > 1 && matches!(kind, 8..=11)
    }

    /// The longest payload for a block of `n` bytes that is not masked.
    pub fn longest_payload(self, kind: u8, n: usize) -> usize {
        if self.version > 1 && kind == 8 { 2 * n.min(short::MOST_BYTES) + 256 } else { n }
    }

    pub fn is_sealed(self, kind: u8) -> bool {
        self.version > 1 && kind == 6
    }
}

pub struct Segment {
    pub limits: Limits,
    history: Vec<u8>,
    lzw: Option<lzw::Dictionary>,
    pub lines: Dictionary,
    pub since_lines: usize,
    classic: classic::Models,
}

impl Segment {
    pub fn new(limits: Limits) -> Self {
        Self {
            limits,
            history: Vec::new(),
            lzw: None,
            lines: Dictionary::new(limits),
            since_lines: 0,
            classic: classic::Models::default(),
        }
    }

    pub fn block(&mut self, kind: u8, input: &mut Input, n: usize) -> Result<&[u8]> {
        let (history, lzw) = (&mut self.history, self.lzw.take());
        if kind == 6 && self.limits.version > 1 {
            history.clear();
        }
        let start = history.len();
        match kind {
            0 => history.extend(input.take(n)?),
            1 | 3 => history.extend(arrays::runs(input, n)?),
            2 => history.extend(arrays::array(input, n, Place::Ordinary)?),
            4 => sequences::sequences(input, n, history, self.limits.window)?,
            5 => {
                input.note_if(lzw.is_some(), Feature::LzwCarriedOver);
                history.extend(self.lzw.insert(lzw.unwrap_or_default()).block(input, n)?);
            }
            6 => history.extend(lines::block(&mut self.lines, input, n)?),
            7 => sequences::compact(input, n, history, self.limits.window)?,
            8 => history.extend(short::block(&mut self.lines, input, n, self.since_lines)?),
            9..=11 => history.extend(self.classic.block(kind, input, n)?),
            _ => unreachable!("the container refuses kind {kind}"),
        }
        require(input.is_empty())?;
        self.since_lines = if matches!(kind, 6 | 8) { 0 } else { self.since_lines + n };
        Ok(&history[start..])
    }
}
