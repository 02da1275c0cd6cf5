//! Estimates the size that a level's LZ77 would make of a block, by coding parts of it with a quick parser.

use crate::lines::middle;
use crate::lz::{Effort, Matcher, Parsed, Parser, SequenceWriter};

const QUICK: Effort = Effort { parser: Parser::Double, table_log: 15 };
/// The quick parser looks no farther back than this, which its tables can index.
const MAX_SPAN: usize = 15 << 20;
/// The first estimate is made from one byte in so many, taken in so many parts.
const SAMPLE_RATIO: usize = 64;
const PARTS: usize = 4;
const MIN_SAMPLE_LEN: usize = 8 << 10;
/// A sample misses long matches, and so tends to overstate the size. If it comes within this factor of the size
/// to beat, the whole block is parsed. A larger factor misses fewer wins of LZ77, and costs time on more logs.
const SAMPLING_ERROR: f32 = 1.15;
/// The same for a block under this length, whose sample is poorer and which is soon parsed.
const SHORT_SAMPLING_ERROR: f32 = 1.6;
const SHORT_BLOCK_LEN: usize = 512 << 10;
/// In a close contest the level's own parser codes at most this much, in pieces of the second size.
const MEASURED_LEN: usize = 1 << 20;
const MEASURED_PIECE: usize = 1 << 17;
/// What that parser gains on the quick one when it has a whole window to search, and not only those bytes.
const WINDOW_GAIN: f32 = 0.96;

/// Whether the LZ77 `parser` would code `bytes[start..]` in less than `size` bytes, with up to `reach` bytes
/// before them as its history.
pub(super) fn lz_is_smaller(parser: Parser, reach: usize, bytes: &[u8], start: usize, size: usize) -> bool {
    let skipped = start.saturating_sub(reach).max(bytes.len().saturating_sub(MAX_SPAN));
    let (bytes, start, size) = (&bytes[skipped..], start.saturating_sub(skipped), size as f32);
    let (block, best_case) = (&bytes[start..], best_share_of_quick_size(parser));
    let mut quick = quick_size(reach, bytes, start, (block.len() / SAMPLE_RATIO).max(MIN_SAMPLE_LEN));
    let error = if block.len() < SHORT_BLOCK_LEN { SHORT_SAMPLING_ERROR } else { SAMPLING_ERROR };
    if best_case * quick > error * size {
        return false;
    }
    quick = quick_size(reach, bytes, start, block.len());
    if matches!(parser, Parser::Single | Parser::Double) || !(best_case * quick..quick).contains(&size) {
        return best_case * quick < size;
    }
    let part = &block[middle(block.len(), MEASURED_LEN)];
    let measured = exact_size(parser, reach, part);
    if part.len() == bytes.len() {
        return measured < size;
    }
    WINDOW_GAIN * quick * measured / quick_size(reach, part, 0, part.len()) < size
}

/// The size that `parser` makes where it does best, as a share of what the quick parser makes.
fn best_share_of_quick_size(parser: Parser) -> f32 {
    match parser {
        Parser::Single => 1.05,
        Parser::Double => 0.97,
        Parser::Lazy { .. } => 0.85,
        Parser::OptimalRows { .. } | Parser::OptimalTree { .. } => 0.7,
    }
}

/// The size that `parser` makes of `bytes`, with no history.
fn exact_size(parser: Parser, reach: usize, bytes: &[u8]) -> f32 {
    let mut matcher = Matcher::new(Effort { parser, table_log: 18 }, reach.min(MEASURED_LEN));
    let (mut sequences, mut payload) = (SequenceWriter::default(), Vec::new());
    for start in (0..bytes.len()).step_by(MEASURED_PIECE) {
        let bytes = &bytes[..bytes.len().min(start + MEASURED_PIECE)];
        sequences.write(&bytes[start..], matcher.parse(bytes, start), &mut payload);
    }
    payload.len() as f32
}

/// The size that the quick parser would make of `bytes[start..]`, judged by about `sample_len` of them.
fn quick_size(reach: usize, bytes: &[u8], start: usize, sample_len: usize) -> f32 {
    let len = bytes.len() - start;
    let (step, part_len) = if len <= 2 * sample_len { (len, len) } else { (len / PARTS, sample_len / PARTS) };
    let mut matcher = Matcher::new(QUICK, reach);
    let (mut parts, mut parsed, mut payload) = (Vec::new(), Parsed::default(), Vec::new());
    matcher.expect(bytes.len());
    for from in (start + (step - part_len) / 2..=bytes.len() - part_len).step_by(step) {
        parts.extend_from_slice(&bytes[from..from + part_len]);
        parsed.extend(&mut matcher, &[], &bytes[..from + part_len], from);
    }
    SequenceWriter::default().write(&parts, parsed.sequences(), &mut payload);
    payload.len() as f32 * len as f32 / parts.len() as f32
}
