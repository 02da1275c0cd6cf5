//! Estimates the size and the time of coding a log, from a sample of it.
//!
//! The first half of the sample only warms the model up, as the start of a block does, and the second half
//! is counted. The prices are rough, and serve to tell a good coding from a poor one.

use crate::base::bits::bit_len;
use crate::base::buffer::filled;
use crate::cpu::{Cpu, tuned};
use crate::huffman::histogram::log2;
use crate::lines::interner::{Text, hash_text};
use crate::lines::split::{Split, Syntax, field};
use crate::lines::{PADDING, Span};
use crate::lz::{Effort, Matcher, Parser};

/// About the bits that each of these takes in a payload.
const MATCH_BITS: f32 = 18.0;
const LITERAL_BITS: f32 = 5.0;
const DIGIT_BITS: f32 = 3.5;
const RECALLED_FIELD_BITS: f32 = 4.0;
const REPEATED_FIELD_BITS: f32 = 0.05;
/// The extra price of each byte of a message that is taken whole and is new. Such text costs as much all through
/// a long block as in the sample, whereas split lines get cheaper as their templates and words come back.
const FREE_TEXT_BITS: f32 = 0.5;

/// What wildcards and the rest of a long block leave of the cost of a sample's new skeletons.
const SHARE_LEFT_BY_WILDCARDS: f32 = 0.8;

/// Templates count as costly from this share of the size on. A lower share makes more logs pay for a longer survey.
const MIN_TEMPLATE_SHARE: f32 = 0.2;

/// About the instructions that each of these takes at level 2, fitted to the counts of 34 logs. The two for
/// each byte include the time of fetching it from memory.
const LINES_BYTE_TIME: f32 = 9.0;
const LINE_TIME: f32 = 300.0;
const FIELD_TIME: f32 = 115.0;
const NEW_HOLE_TIME: f32 = 200.0;
const NEW_TEXT_BYTE_TIME: f32 = 12.0;
const NEW_VALUE_BYTE_TIME: f32 = 20.0;
const LZ_BYTE_TIME: f32 = 5.0;
const MATCH_TIME: f32 = 110.0;
const LITERAL_TIME: f32 = 30.0;

const SEEN_LOG: u32 = 12;
const PARSER: Effort = Effort { parser: Parser::Single, table_log: 12 };
const PARSER_REACH: usize = 1 << 20;

/// What a coding takes for each byte of input.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub bits: f32,
    /// In instructions of the processor.
    pub time: f32,
    /// Whether another syntax could do better. Those save on templates, so there must be many or costly ones.
    pub is_improvable: bool,
}

impl Estimate {
    /// The size, weighted by the time. Less is better.
    pub fn cost(self, time_weight: f32) -> f32 {
        // A power would round differently from one platform to the next, and this logarithm does not.
        log2(1.0 + 1000.0 * self.bits) + time_weight * log2(self.time)
    }
}

/// What the second half of a sample holds under one syntax.
#[derive(Default)]
struct Counts {
    bytes: usize,
    lines: usize,
    /// Lines whose skeleton is not the one that followed the last line's skeleton before.
    unforeseen_lines: usize,
    new_skeletons: usize,
    new_holes: usize,
    fields: usize,
    /// Fields that differ from the same field of the last like line, but have been seen elsewhere.
    recalled_fields: usize,
    /// The bytes of new numbers that differ from those of the number before.
    digits: usize,
    /// The bytes of new values that have a space in them.
    free_text_len: usize,
}

/// Makes estimates, and keeps its buffers from one to the next.
pub(super) struct Estimator {
    has_wildcards: bool,
    split: Split,
    matcher: Matcher,
    /// The skeletons, and the values other than numbers, that the sample has for the first time.
    new_skeletons: Text,
    new_values: Text,
    /// By skeleton: where the edges of its last line start, and the skeleton that followed that line.
    last_lines: Vec<(u32, u32)>,
    /// Hashes of the values that have been seen.
    seen: Vec<u32>,
}

impl Estimator {
    pub fn for_long_blocks() -> Self {
        Self { has_wildcards: true, ..Self::for_short_blocks() }
    }

    pub fn for_short_blocks() -> Self {
        let (split, new_skeletons, new_values, last_lines, seen) = Default::default();
        Self {
            has_wildcards: false,
            split,
            matcher: Matcher::new(PARSER, PARSER_REACH),
            new_skeletons,
            new_values,
            last_lines,
            seen,
        }
    }

    /// The estimate for LZ77 on `sample`, which is padded.
    pub fn of_lz(&mut self, sample: &[u8]) -> Estimate {
        let text = &sample[..sample.len() - PADDING];
        let (matches, literals) = parse(&mut self.matcher, text, text.len() / 2);
        let len = text.len().div_ceil(2).max(1) as f32;
        let time = LZ_BYTE_TIME + (MATCH_TIME * matches + LITERAL_TIME * literals) / len;
        Estimate { bits: lz_bits((matches, literals)) / len, time, is_improvable: false }
    }

    /// The estimate for the line model with this `syntax` on `sample`, which is padded.
    pub fn of_lines(&mut self, sample: &[u8], syntax: Syntax) -> Estimate {
        self.split.ignores_constants = true;
        self.split.split(sample, syntax, 4 * sample.len());
        let (counts, [skeletons_start, values_start]) = tuned!(|cpu| self.count(cpu, sample));
        let skeletons = parse(&mut self.matcher, self.new_skeletons.bytes(), skeletons_start);
        let values = parse(&mut self.matcher, self.new_values.bytes(), values_start);
        let id_bits = bit_len(self.split.skeletons.len() as u64) as f32;
        // Only a skeleton with a field in it can get wildcards.
        let has_wildcards = self.has_wildcards
            && syntax.fields.allows_wildcards()
            && counts.new_holes >= counts.new_skeletons;
        let kept = if has_wildcards { SHARE_LEFT_BY_WILDCARDS } else { 1.0 };
        let template_bits =
            kept * lz_bits(skeletons) + id_bits * (counts.unforeseen_lines - counts.new_skeletons) as f32;
        let field_bits = lz_bits(values)
            + DIGIT_BITS * counts.digits as f32
            + if self.has_wildcards { FREE_TEXT_BITS * counts.free_text_len as f32 } else { 0.0 }
            + RECALLED_FIELD_BITS * counts.recalled_fields as f32
            + REPEATED_FIELD_BITS * counts.fields as f32;
        let new_text_len = self.new_skeletons.len() - skeletons_start;
        let new_values_len = self.new_values.len() - values_start;
        let time = LINE_TIME * counts.lines as f32
            + FIELD_TIME * counts.fields as f32
            + NEW_HOLE_TIME * counts.new_holes as f32
            + NEW_TEXT_BYTE_TIME * new_text_len as f32
            + NEW_VALUE_BYTE_TIME * new_values_len as f32;
        let len = counts.bytes.max(1) as f32;
        let bits = template_bits + field_bits;
        Estimate {
            bits: bits / len,
            time: LINES_BYTE_TIME + time / len,
            is_improvable: template_bits > MIN_TEMPLATE_SHARE * bits
                || 2 * counts.new_skeletons > counts.lines,
        }
    }

    /// Walks the lines that were split from `sample`. Returns the counts for their second half, and where that
    /// begins in the new skeletons and in the new values.
    #[inline(always)]
    fn count(&mut self, cpu: impl Cpu, sample: &[u8]) -> (Counts, [usize; 2]) {
        let Self { split, new_skeletons, new_values, last_lines, seen, .. } = self;
        new_skeletons.truncate(0);
        new_values.truncate(0);
        last_lines.clear();
        let seen = filled(seen, 1 << SEEN_LOG, 0);
        let (mut counts, mut starts) = (Counts::default(), [0; 2]);
        let (mut edges, mut previous_edges, mut previous_id) = (0, 0, 0);
        let mut warm_up_len = (sample.len() - PADDING) / 2;
        for &id in &split.lines {
            if counts.bytes >= warm_up_len {
                warm_up_len = usize::MAX;
                (counts, starts) = (Counts::default(), [new_skeletons.len(), new_values.len()]);
            }
            let (text, fields) =
                (split.interner.spans[id as usize], split.skeletons[id as usize].holes.len());
            if id as usize == last_lines.len() {
                new_skeletons.push_padded(cpu, split.text.padded(), text);
                // The fields of a new skeleton are compared with those of the line before.
                last_lines.push((previous_edges, u32::MAX));
                counts.new_skeletons += 1;
                counts.new_holes += fields;
            }
            counts.unforeseen_lines +=
                usize::from(std::mem::replace(&mut last_lines[previous_id].1, id) != id);
            let last_edges = std::mem::replace(&mut last_lines[id as usize].0, edges);
            for index in 0..fields {
                let [last, value] =
                    [last_edges, edges].map(|at| field(cpu, &split.edges, at as usize + 2 * index));
                counts.bytes += value.len();
                let shared = shared_len(cpu, sample, last, value);
                if shared == value.len() && shared == last.len() && last.start != value.start {
                    continue;
                }
                let hash = hash_text(cpu, sample, value);
                if std::mem::replace(&mut seen[(hash >> (64 - SEEN_LOG)) as usize], hash as u32)
                    == hash as u32
                {
                    counts.recalled_fields += 1;
                    continue;
                }
                if is_number(cpu, sample, value) {
                    counts.digits += value.len() - shared;
                } else {
                    new_values.push_ended(cpu, sample, value, b'\n');
                    counts.free_text_len += if value.of(sample).contains(&b' ') { value.len() } else { 0 };
                }
            }
            counts.lines += 1;
            counts.fields += fields;
            counts.bytes += text.len() - fields;
            (previous_edges, previous_id, edges) = (edges, id as usize, edges + 2 * fields as u32);
        }
        (counts, starts)
    }
}

/// How many bytes at the start of two values of `text` are equal.
#[inline(always)]
fn shared_len(cpu: impl Cpu, text: &[u8], a: Span, b: Span) -> usize {
    let (most, mut len) = (a.len().min(b.len()), 0);
    loop {
        let differences = cpu.differences(cpu.load(text, a.start() + len), cpu.load(text, b.start() + len));
        len += differences.trailing_zeros() as usize;
        if differences != 0 || len >= most {
            return len.min(most);
        }
    }
}

/// Whether `value` is short, and at least half of it is digits.
#[inline(always)]
fn is_number(cpu: impl Cpu, text: &[u8], value: Span) -> bool {
    let digits = cpu.classify(cpu.load(text, value.start())).digits;
    value.len <= 32 && 2 * digits.unbounded_shl(32 - value.len).count_ones() >= value.len
}

/// The matches and the literals that LZ77 makes of `text[start..]`.
fn parse(matcher: &mut Matcher, text: &[u8], start: usize) -> (f32, f32) {
    matcher.restart();
    let sequences = matcher.parse(text, start);
    let matched: u32 = sequences.iter().map(|sequence| sequence.len).sum();
    (sequences.len() as f32, (text.len() - start - matched as usize) as f32)
}

fn lz_bits((matches, literals): (f32, f32)) -> f32 {
    MATCH_BITS * matches + LITERAL_BITS * literals
}
