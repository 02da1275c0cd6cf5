//! What lasts from one block to the next.

use super::arrays::{self, Place};
use super::dictionary::Dictionary;
use super::input::Input;
use super::{Feature, Result, classic, lines, lzw, require, sequences};

#[derive(Clone, Copy, PartialEq)]
pub struct Limits {
    pub version: u8,
    pub window: usize,
    pub block: usize,
}

impl Limits {
    pub fn has_kind(self, kind: u8) -> bool {
        kind <= 7 || self.version > 1 && matches!(kind, 9..=11)
    }

    pub fn is_sealed(self, kind: u8) -> bool {
        self.version > 1 && kind == 6
    }
}

pub struct Segment {
    pub limits: Limits,
    history: Vec<u8>,
    lzw: Option<lzw::Dictionary>,
    lines: Dictionary,
    classic: classic::Models,
}

impl Segment {
    pub fn new(limits: Limits) -> Self {
        Self {
            limits,
            history: Vec::new(),
            lzw: None,
            lines: Dictionary::new(limits),
            classic: classic::Models::default(),
        }
    }

    pub fn block(&mut self, kind: u8, input: &mut Input, n: usize) -> Result<&[u8]> {
        let (history, lzw) = (&mut self.history, self.lzw.take());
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
            9..=11 => history.extend(self.classic.block(kind, input, n)?),
            _ => unreachable!("the container refuses kind {kind}"),
        }
        require(input.is_empty())?;
        Ok(&history[start..])
    }
}
