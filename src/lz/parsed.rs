//! The sequences of several parses, joined into one list.

use super::matcher::Matcher;
use super::sequence::Sequence;

/// A greedy parser clears room for the most sequences that its input could have, so it is given no more
/// than this at a time.
const STEP: usize = 32 << 10;

#[derive(Default)]
pub(crate) struct Parsed {
    sequences: Vec<Sequence>,
    /// The literals after the last sequence, which come before the first match of the next parse.
    literals: u32,
}

impl Parsed {
    pub fn clear(&mut self) {
        self.sequences.clear();
        self.literals = 0;
    }

    pub fn sequences(&self) -> &[Sequence] {
        &self.sequences
    }

    /// Adds what [`Matcher::parse_after`] makes of `bytes[start..]`.
    pub fn extend(&mut self, matcher: &mut Matcher, mut starts: &[u32], bytes: &[u8], start: usize) {
        let step = if matcher.is_greedy() { STEP } else { bytes.len() };
        matcher.expect(bytes.len());
        for from in (start..bytes.len()).step_by(step) {
            let (first, end) = (self.sequences.len(), bytes.len().min(from + step));
            self.sequences.extend_from_slice(matcher.parse_after(
                std::mem::take(&mut starts),
                &bytes[..end],
                from,
            ));
            let covered: u32 =
                self.sequences[first..].iter().map(|sequence| sequence.literals + sequence.len).sum();
            if let Some(sequence) = self.sequences.get_mut(first) {
                sequence.literals += std::mem::take(&mut self.literals);
            }
            self.literals += (end - from) as u32 - covered;
        }
    }
}
