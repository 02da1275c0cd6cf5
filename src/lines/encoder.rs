//! A block of lines to its payload.

use super::block::{BlockWriter, scout};
use super::dictionary::Dictionary;
use super::short::{self, ShortWriter};
use super::split::{Syntax, choose_syntax, looks_like_a_log};
use super::wrapping::{Unwrapper, Wrapping};
use super::{ENDS_LINE, FORGET, LineEffort, MIXED, PADDING};
use crate::base::payload::put_count;

const MIN_SCOUTED_LEN: usize = 64 << 10;

pub(crate) struct LineEncoder {
    dictionary: Dictionary,
    long: BlockWriter,
    short: ShortWriter,
    /// The syntax of short blocks, and how many more bytes it holds for, of how many.
    short_syntax: (Syntax, usize, usize),
    unwrapper: Unwrapper,
    /// How many newlines the last long block holds.
    pub last_newlines: usize,
}

impl LineEncoder {
    /// An encoder for blocks of up to `block_len` bytes, in a stream that allows `block_limit`.
    pub fn new(effort: LineEffort, block_len: usize, block_limit: usize) -> Self {
        Self {
            dictionary: Dictionary::new(block_limit),
            long: BlockWriter::new(effort, block_len, block_limit),
            short: ShortWriter::default(),
            short_syntax: Default::default(),
            unwrapper: Unwrapper::default(),
            last_newlines: 0,
        }
    }

    /// Takes back what the last payload added to the dictionary. This must follow one that is not sent.
    pub fn undo(&mut self) {
        self.dictionary.undo();
        // A mixer cannot unlearn, and starts afresh only with the dictionary.
        if self.long.mixes {
            self.dictionary.is_void = true;
            self.long.forget_text();
        }
        self.long.restart();
    }

    pub fn restart(&mut self) {
        self.dictionary.is_void = true;
        self.short_syntax = Default::default();
        self.long.restart();
    }

    /// Makes way for another method's buffers.
    pub fn free_buffers(&mut self) {
        self.long.free_buffers();
    }

    /// How much the last long block has added to the dictionary's text, ids included.
    pub fn last_text_len(&self) -> usize {
        self.long.text_len
    }

    /// Whether `bytes` seem to be a log, in any wrapping.
    pub fn may_suit(&mut self, bytes: &[u8]) -> bool {
        const SAMPLE_LEN: usize = 32 << 10;
        match Wrapping::of(bytes) {
            Wrapping::None => looks_like_a_log(bytes),
            wrapping => {
                let start = (bytes.len().saturating_sub(SAMPLE_LEN) / 2) & !1;
                let sample = &bytes[start..bytes.len().min(start + SAMPLE_LEN)];
                let text = self.unwrapper.unwrap(wrapping, sample);
                let text = &text[..text.len() - PADDING];
                4 * text.len() > sample.len() && looks_like_a_log(text)
            }
        }
    }

    /// Whether a glance at the end of `block`, less its padding, shows lines that are mostly like earlier ones.
    pub fn is_plainly_regular(&mut self, block: &[u8]) -> bool {
        const SAMPLE_LEN: usize = 16 << 10;
        let (split, sample) =
            (&mut self.long.planner.split, &block[block.len().saturating_sub(SAMPLE_LEN)..]);
        split.novelty_of(sample, Syntax::default()) < 0.4 && split.field_count() > 2 * split.lines.len()
    }

    /// Whether most lines near the end of `block`, less its padding, are like earlier ones.
    pub fn has_few_templates(&mut self, block: &[u8]) -> bool {
        const SAMPLE_LEN: usize = 32 << 10;
        let (split, bytes) = (&mut self.long.planner.split, &block[..block.len() - PADDING]);
        let text = match Wrapping::of(bytes) {
            Wrapping::None => block,
            wrapping => self.unwrapper.unwrap(wrapping, bytes),
        };
        let (syntax, sample) = (choose_syntax(split, text), &text[text.len().saturating_sub(SAMPLE_LEN)..]);
        split.novelty_of(sample, syntax) < 0.5
    }

    /// Appends the payload of a short block for `bytes[start..]`, less the padding, and returns how much
    /// of that it covers. The bytes before are history, and the last `resumed` of them begin its first line.
    pub fn encode_short(
        &mut self,
        bytes: &[u8],
        start: usize,
        resumed: usize,
        out: &mut Vec<u8>,
    ) -> Option<usize> {
        /// The syntax is chosen again after this many bytes at first, and after this many at most.
        const SURVEY_GAPS: (usize, usize) = (4 << 10, 2 << 20);
        const SURVEYED_LEN: usize = 128 << 10;
        let (block, (syntax, left, gap)) = (&bytes[start - resumed..], &mut self.short_syntax);
        if *left < block.len() {
            *syntax = choose_syntax(
                &mut self.long.planner.split,
                &bytes[bytes.len().saturating_sub(SURVEYED_LEN)..],
            );
            *gap = (3 * *gap).clamp(SURVEY_GAPS.0, SURVEY_GAPS.1);
            *left = *gap + block.len();
        }
        *left -= block.len() - PADDING;
        let len = self.long.split_bare(block, *syntax).checked_sub(resumed).filter(|&len| len > 0)?;
        self.dictionary.start_block();
        let written = self.short.write(
            &block[..resumed + len + PADDING],
            resumed > 0,
            &mut self.long.planner,
            &mut self.dictionary,
            out,
        );
        debug_assert!(written.is_ok(), "the encoder names only what exists: {written:?}");
        if written != Ok(false) {
            self.long.forget_text();
        }
        if written.is_err() || out.len() > short::max_payload_len(len) {
            self.restart();
            out.clear();
            return None;
        }
        Some(len)
    }

    /// Appends the payload for the start of `block`, less its padding, and returns its length. That is all of it, but for an
    /// unfinished line if `more_follows`, and unless it would be too many cells. A block with no text has no payload.
    pub fn encode(&mut self, block: &[u8], more_follows: bool, out: &mut Vec<u8>) -> Option<usize> {
        let Self { dictionary, long, short, unwrapper, .. } = self;
        dictionary.start_block();
        let bytes = &block[..block.len() - PADDING];
        let wrapping = Wrapping::of(bytes);
        let text = if wrapping == Wrapping::None {
            block
        } else {
            unwrapper.unwrap(wrapping, bytes);
            unwrapper.text()
        };
        let mut len = text.len() - PADDING;
        if more_follows && let Some(last) = memchr::memrchr(b'\n', &text[len / 2..len]) {
            len = len / 2 + last + 1;
        }
        let mut syntax = choose_syntax(&mut long.planner.split, &text[..len + PADDING]);
        if long.has_scout() && len >= MIN_SCOUTED_LEN {
            syntax = scout(long, dictionary, &text[..len + PADDING], syntax);
        }
        loop {
            let taken = long.split(&text[..len + PADDING], syntax);
            len = unwrapper.boundary(wrapping, taken);
            if len == taken {
                break;
            }
        }
        let covered = unwrapper.wrapped_len(wrapping, len);
        if len == 0 || len > covered {
            return None;
        }
        let forgets = dictionary.make_room(long.plan(text, len));
        if forgets {
            long.forget_text();
            short.forget();
        }
        self.last_newlines = match wrapping {
            Wrapping::None => long.planner.split.newline_count(),
            _ => memchr::memchr_iter(b'\n', &block[..covered]).count(),
        };
        let flags = [(forgets, FORGET), (long.mixes, MIXED), (block[covered - 1] == b'\n', ENDS_LINE)];
        out.push(flags.iter().fold(wrapping.flags(), |all, &(is_set, flag)| all + flag * u8::from(is_set)));
        put_count(out, self.last_newlines);
        unwrapper.write(wrapping, block, len, out);
        long.write(if wrapping == Wrapping::None { block } else { unwrapper.text() }, dictionary, out);
        long.trim();
        if wrapping == Wrapping::None {
            *unwrapper = Unwrapper::default();
        }
        Some(covered)
    }
}
