//! Names each hole by what stands before it, so that a field has one column in every template.

use super::syntax::{Cuts, Syntax};
use super::tactics::Tactics;
use crate::cpu::Cpu;
use crate::lines::Span;
use crate::lines::interner::{hash_text, mix};

/// A hole that follows no key is named by this many bytes before it.
const CONTEXT: usize = 8;
const MAX_KEY_LEN: usize = 256;
/// The name of the first time of day in a line, whatever stands before it.
const FIRST_TIME: u64 = 0x71e0_f1a5;

static ENDS_KEY: [bool; 256] = super::byte_set(b" \t\"',;|{}()[]<>&?=\\\x01");

/// Names the holes of one line from left to right.
pub(super) struct Namer<'a> {
    name: u64,
    tabs: u64,
    has_time: bool,
    named_by_value: u64,
    tactics: &'a Tactics,
    names_by_key_alone: bool,
}

/// Whether `value` has `h:mm:ss` in it.
#[inline(always)]
fn is_time(cpu: impl Cpu, block: &[u8], value: Span) -> bool {
    let colons = cpu.positions_of(cpu.load(block, value.start()), b':');
    (7..=40).contains(&value.len) && (u64::from(colons & colons >> 3) << (64 - (value.len - 5).min(32))) != 0
}

/// How many bytes at the end of `gap` are a key with its punctuation, as `"key":"` or `key=`.
#[inline(always)]
fn key_len(gap: &[u8]) -> Option<usize> {
    let mut rest = gap;
    while let [before @ .., b'"' | b' ' | b'[' | b'\\'] = rest {
        rest = before;
    }
    let key = match rest {
        [key @ .., b'"', b':'] => key.strip_suffix(b"\\").unwrap_or(key),
        [key @ .., b'='] => key,
        _ => return None,
    };
    let is_quoted = rest.ends_with(b":");
    let in_key = |&&byte: &&u8| if is_quoted { byte != b'"' } else { !ENDS_KEY[usize::from(byte)] };
    Some(gap.len() - key.len() + key.iter().rev().take(MAX_KEY_LEN).take_while(in_key).count())
}

impl<'a> Namer<'a> {
    /// `piece` tells apart the parts of a wide row of a table.
    #[inline(always)]
    pub fn new(syntax: Syntax, tactics: &'a Tactics, piece: u32) -> Self {
        Self {
            name: piece.into(),
            tabs: u64::from(piece) << 8,
            has_time: false,
            named_by_value: 0,
            tactics,
            names_by_key_alone: syntax.cuts == Cuts::Keys,
        }
    }

    /// The name of the hole after `gap` of `text`, where it holds `value` of `block` in some line. A
    /// short gap says little, and the name before is mixed in. Between tabs, what counts is which tab.
    #[inline(always)]
    pub fn next(
        &mut self,
        cpu: impl Cpu,
        text: &[u8],
        mut gap: Span,
        has_tabs: bool,
        block: &[u8],
        value: Span,
    ) -> u64 {
        if has_tabs && let Some(tab) = gap.of(text).iter().rposition(|&byte| byte == b'\t') {
            self.tabs += gap.of(text).iter().filter(|&&byte| byte == b'\t').count() as u64;
            (self.name, gap) = (self.tabs, Span::new(gap.start() + tab + 1, gap.len() - tab - 1));
        }
        self.name = match key_len(gap.of(text)) {
            _ if !self.has_time && is_time(cpu, block, value) => {
                self.has_time = true;
                FIRST_TIME
            }
            _ if value.len() >= self.tactics.min_naming_value_len
                && block[value.start()].is_ascii_digit() =>
            {
                let ordinal = self.named_by_value;
                self.named_by_value += 1;
                mix(u64::from(value.len) << 32 | ordinal, (cpu.load_u32(block, value.start()) as u16).into())
            }
            Some(len) if len > CONTEXT || self.names_by_key_alone => {
                hash_text(cpu, text, Span::new(gap.end() - len, len))
            }
            _ => {
                let len = gap.len().min(CONTEXT);
                let context = cpu.load_u64(text, gap.end() - len).unbounded_shl(8 * (CONTEXT - len) as u32);
                mix(if gap.len() < self.tactics.min_naming_gap { self.name } else { 0 }, context)
            }
        };
        self.name
    }
}
