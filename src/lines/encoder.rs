//! The line model's encoder. A block of text goes in, and the payload of a long or a short block comes out. It
//! owns the dictionary that both kinds share.

use super::block::{BlockWriter, scout};
use super::dictionary::Dictionary;
use super::short::{self, ShortWriter};
use super::split::Syntax;
use super::survey::Survey;
use super::wrapping::{Unwrapper, Wrapping};
use super::{ENDS_LINE, FORGET, LineEffort, MIXED, PADDING, Scout};
use crate::base::payload::put_count;

/// A shorter block has too little to gain from the scout's attempts.
const MIN_SCOUTED_LEN: usize = 64 << 10;

/// The syntax of short blocks. It is chosen from the recent history, at ever longer intervals.
#[derive(Default)]
struct ShortSyntax {
    syntax: Option<Syntax>,
    /// The bytes between the last survey and the next, and how many of them are still to come.
    interval: usize,
    bytes_left: usize,
}

impl ShortSyntax {
    const FIRST_INTERVAL: usize = 4 << 10;
    const MAX_INTERVAL: usize = 2 << 20;
    const SURVEYED_LEN: usize = 128 << 10;

    /// The syntax for the last `len` bytes of `history`.
    fn next(&mut self, history: &[u8], len: usize) -> Syntax {
        if let Some(syntax) = self.syntax.filter(|_| len <= self.bytes_left) {
            self.bytes_left -= len;
            return syntax;
        }
        self.interval = (3 * self.interval).clamp(Self::FIRST_INTERVAL, Self::MAX_INTERVAL);
        self.bytes_left = self.interval;
        let recent = &history[history.len().saturating_sub(Self::SURVEYED_LEN)..];
        *self.syntax.insert(Survey::for_short_blocks(recent, self.syntax).syntax())
    }
}

pub(crate) struct LineEncoder {
    dictionary: Dictionary,
    long: BlockWriter,
    scout: Option<Scout>,
    short: ShortWriter,
    short_syntax: ShortSyntax,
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
            scout: effort.scout,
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

    /// Appends the payload of a short block for `bytes[start..]`, less the padding, and returns how much
    /// of that it covers. The bytes before are history, and the last `resumed` of them begin its first line.
    pub fn encode_short(
        &mut self,
        bytes: &[u8],
        start: usize,
        resumed: usize,
        out: &mut Vec<u8>,
    ) -> Option<usize> {
        let block = &bytes[start - resumed..];
        let syntax = self.short_syntax.next(&bytes[..bytes.len() - PADDING], block.len() - PADDING);
        let len = self.long.split_bare(block, syntax).checked_sub(resumed).filter(|&len| len > 0)?;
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

    /// Appends the payload of a long block for `block`, less its padding, and returns how many bytes it covers.
    /// It leaves out an unfinished last line if `more_follows`, and any lines that would make too many cells.
    /// A block with no text has no payload.
    pub fn encode(
        &mut self,
        block: &[u8],
        mut syntax: Syntax,
        more_follows: bool,
        out: &mut Vec<u8>,
    ) -> Option<usize> {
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
        if let Some(Scout { tries_tactics, .. }) = self.scout.filter(|_| len >= MIN_SCOUTED_LEN) {
            syntax = scout(long, dictionary, &text[..len + PADDING], syntax, tries_tactics);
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
