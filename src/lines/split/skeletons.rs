//! Splits a block into lines and fields. A line's *skeleton* is the line with a `HOLE` for each field.

use super::edges::{MAX_EDGES, Masks, STRETCH, find_holes, write_positions};
use super::syntax::{Cuts, Fields, Syntax};
use super::values::take_cells;
use crate::base::buffer::sized;
use crate::cpu::{Cpu, positions_in_word, unchecked};
use crate::lines::interner::{Interner, Text, same_text};
use crate::lines::{PADDING, Span};
use crate::lz::hash;

/// A line with more fields is taken as several lines.
pub(crate) const MAX_FIELDS: usize = 64;

/// A block ends once it has this many skeletons. With its wildcards, each takes about 1 KiB to plan.
const MAX_SKELETONS: usize = 1 << 16;

/// The zeros before the skeletons of a stretch.
const FRONT: usize = 64;
const _: () = assert!(Cuts::LOOK_BEHIND <= FRONT);

/// How many recent skeletons are tried before the interner.
const RECENT: usize = 1024;

#[derive(Clone, Copy)]
pub(crate) struct Skeleton {
    pub lines: u32,
    /// Of [`Split::holes`].
    pub holes: Span,
    /// Where the edges of its first line, and of its last, start.
    pub first_edges: u32,
    pub last_edges: u32,
    /// Bit `n` is set if field `n` is the same in all its lines.
    pub constant: u64,
    /// Which part it is of a row of a table, which may be too wide for one skeleton.
    pub piece: u32,
}

/// A block in lines and fields.
#[derive(Default)]
pub(crate) struct Split {
    /// The start and the end of every field.
    pub edges: Vec<u32>,
    /// The skeleton of each line.
    pub lines: Vec<u32>,
    pub skeletons: Vec<Skeleton>,
    pub interner: Interner,
    pub text: Text,
    /// Where the holes of each skeleton are in its text.
    pub holes: Vec<u16>,
    /// The skeletons of the current stretch, and where its lines end.
    stretch: Vec<u8>,
    line_ends: Vec<u32>,
    /// Where the edges of the next line start.
    next_edges: usize,
    /// The [`Skeleton::piece`] of the next line.
    piece: u32,
    pub syntax: Syntax,
    /// Whether every field is taken to vary, which saves comparing them.
    pub ignores_constants: bool,
}

/// The field whose edges are at `at`.
#[inline(always)]
pub(crate) fn field(cpu: impl Cpu, edges: &[u32], at: usize) -> Span {
    let start = cpu.get(edges, at);
    Span { start, len: cpu.get(edges, at + 1) - start }
}

/// How many bytes at the end of `text` may be the start of a field, unless they are very many.
fn unfinished_word_len(text: &[u8]) -> usize {
    let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || b".-:".contains(byte);
    text.iter().rev().take(text.len() / 8).position(|byte| !in_word(byte)).unwrap_or(0)
}

impl Split {
    /// Splits as much of `block` as makes at most `max_cells` lines and fields, and returns its
    /// length. The last [`PADDING`] bytes of `block` are no part of it.
    #[allow(unsafe_code)]
    pub fn split(&mut self, block: &[u8], syntax: Syntax, max_cells: usize) -> usize {
        let len = block.len() - PADDING;
        self.lines.clear();
        self.skeletons.clear();
        self.holes.clear();
        self.interner.clear(len / 256);
        self.text.truncate(0);
        self.text.reserve(len / 4);
        crate::base::buffer::reserve(&mut self.lines, len / 64);
        (self.syntax, self.next_edges, self.piece) = (syntax, 0, 0);
        crate::base::buffer::reserve(&mut self.edges, (len / 4).min(2 * max_cells) + MAX_EDGES);
        let (mut masks, mut recent) = (Masks::new(syntax.fields), [0; RECENT]);
        // Each byte can end a field or a line. In a table, or with cuts, it can end both.
        let cells_per_byte =
            if matches!(syntax.fields, Fields::Cells(_)) || syntax.cuts != Cuts::Never { 2 } else { 1 };
        let most_room = if matches!(syntax.fields, Fields::Cells(_)) { STRETCH / 2 } else { STRETCH };
        let mut start = 0;
        // Each skeleton takes memory in every later step, so there are limits to them, their holes and their
        // text. Higher limits would let a log of unlike lines have longer blocks, and take more memory.
        while start < len
            && self.skeletons.len() < MAX_SKELETONS.min(max_cells / 12)
            && self.holes.len() < max_cells / 6
            && self.text.len() < 4 * max_cells
        {
            let cells_left = (max_cells - self.lines.len() - self.next_edges / 2).saturating_sub(1);
            let room = (cells_left / cells_per_byte).min(most_room);
            let mut end = len.min(start + room);
            if end < len {
                match memchr::memrchr(b'\n', &block[start..end]) {
                    Some(newline) => end = start + newline + 1,
                    None if room < most_room.min(max_cells / 4) => break,
                    None => end -= unfinished_word_len(&block[start..end]),
                }
            }
            sized(&mut self.edges, self.next_edges + MAX_EDGES);
            sized(&mut self.stretch, FRONT + STRETCH + 2 * PADDING);
            sized(&mut self.line_ends, MAX_EDGES);
            // SAFETY: `split_stretch` goes through the unchecked accessors to these buffers only.
            // - `edges` and `line_ends`: a stretch has at most `STRETCH` bytes, and each byte makes at most one
            //   edge and one line end, with one more of each at its end. A table makes two edges and two bytes
            //   of skeleton for each byte, but its stretch is half as long. `MAX_EDGES` adds room for the
            //   spare items of a last group, and both buffers have just been sized for it.
            // - `stretch`: the skeletons take at most `STRETCH + 1` bytes after `FRONT`. They are written up to
            //   128 bytes past their end and read up to 96 past it, and `Cuts` reads up to `FRONT` before them.
            // - `block`: `end` is at most `len`, and reads go at most `PADDING` past `end` or past a field.
            // - `text`: a skeleton is read up to 32 bytes past its end, and `Text` is always padded.
            // - The interner's table is indexed through its mask, and holds only numbers that it has given out.
            // - A line's fields are read from `edges`, where the stretch has just put two for each hole of its
            //   skeleton. Those of an earlier line with the same skeleton are as many, and are still there.
            start = unsafe {
                unchecked!(|cpu| self.split_stretch(cpu, &mut masks, &mut recent, block, start, end))
            };
        }
        start
    }

    /// Adds the lines of `block[start..end]`, and returns where they end. An unfinished line is left
    /// for the next stretch unless it is the only one, so that where a line is cut depends on its text.
    #[inline(always)]
    fn split_stretch(
        &mut self,
        cpu: impl Cpu,
        masks: &mut Masks,
        recent: &mut [u32; RECENT],
        block: &[u8],
        start: usize,
        end: usize,
    ) -> usize {
        let (edges, skeletons) = (&mut self.edges[self.next_edges..], &mut self.stretch[FRONT..]);
        let (count, len) = if let Fields::Cells(separator) = self.syntax.fields {
            take_cells(cpu, block, (start, end), separator, edges, skeletons)
        } else {
            let count = masks.find_edges(cpu, block, start, end, edges);
            (count, masks.remove_fields(cpu, block, start, end, &edges[..count], skeletons))
        };
        let (last_edge, len) = (self.next_edges + count, FRONT + len);

        let mut lines = 0;
        cpu.store(&mut self.stretch, len, [0; 96]);
        let (stretch, line_ends, cuts) = (&self.stretch[..], &mut self.line_ends[..], self.syntax.cuts);
        // The usual case has a loop of its own, in which nothing else is worked out.
        if cuts == Cuts::Never {
            for at in (FRONT..len).step_by(64) {
                lines += write_positions::<2>(
                    cpu,
                    positions_in_word(cpu, stretch, at, b'\n'),
                    at + 1,
                    line_ends,
                    lines,
                );
            }
        } else {
            for at in (FRONT..len).step_by(64) {
                lines +=
                    write_positions::<2>(cpu, cuts.line_ends(cpu, stretch, at), at + 1, line_ends, lines);
            }
        }
        cpu.set(&mut self.line_ends, lines, len as u32);
        let is_unfinished = end + PADDING < block.len();
        let mut at = FRONT;
        for line in 0..=lines {
            let line_end = cpu.get(&self.line_ends, line) as usize;
            while at < line_end {
                if line == lines
                    && is_unfinished
                    && at > FRONT
                    && last_edge - self.next_edges <= 2 * MAX_FIELDS
                {
                    let fields = self.edges[self.next_edges..last_edge].as_chunks::<2>().0;
                    let field_bytes: u32 = fields.iter().map(|[start, end]| end - start).sum();
                    return end - (len - at - fields.len() + field_bytes as usize);
                }
                at += self.add_line(cpu, block, recent, Span::new(at, line_end - at));
            }
        }
        end
    }

    /// Adds the line whose skeleton is `span` of the stretch, or as much of it as has
    /// [`MAX_FIELDS`] fields. Returns the length taken.
    #[inline(always)]
    fn add_line(&mut self, cpu: impl Cpu, block: &[u8], recent: &mut [u32; RECENT], mut span: Span) -> usize {
        // A few words tell most skeletons apart, and are quicker to hash than a whole line.
        let (word, last) =
            (|at: usize| cpu.load_u64(&self.stretch, span.start() + at), span.len().saturating_sub(8));
        let words = word(last) ^ word(last / 2).rotate_left(21) ^ word(last / 4).rotate_left(42);
        let guess = &mut recent[(hash::<8>(words.wrapping_add(span.len.into())) >> 32) as usize % RECENT];
        let guessed = self.interner.spans.get(*guess as usize);
        let is_guessed = match guessed {
            Some(&known) => same_text(cpu, self.text.padded(), known, &self.stretch, span),
            None => false,
        };
        let id = loop {
            if is_guessed {
                break *guess;
            }
            let vacancy =
                match self.interner.find_salted(cpu, self.text.padded(), &self.stretch, span, self.piece) {
                    Ok(id) => break id,
                    Err(vacancy) => vacancy,
                };
            let first_hole = self.holes.len();
            find_holes(cpu, &self.stretch, span, MAX_FIELDS, &mut self.holes);
            let fields = self.holes.len() - first_hole;
            if fields > MAX_FIELDS {
                // The cut goes after a separator if there is one, which is outside quotes.
                let [last, next] =
                    [MAX_FIELDS - 1, MAX_FIELDS].map(|at| usize::from(self.holes[first_hole + at]));
                let gap = &span.of(&self.stretch)[last + 1..next];
                let kept = gap
                    .iter()
                    .position(|byte| b", \t;|".contains(byte))
                    .map_or(gap.len().min(1), |at| at + 1);
                span.len = (last + 1 + kept) as u32;
                self.holes.truncate(first_hole);
                continue;
            }
            let edges = self.next_edges as u32;
            let watched = if self.ignores_constants { 0 } else { fields };
            let constant = u64::MAX.unbounded_shr((MAX_FIELDS - watched) as u32);
            self.skeletons.push(Skeleton {
                lines: 0,
                holes: Span::new(first_hole, fields),
                first_edges: edges,
                last_edges: edges,
                constant,
                piece: self.piece,
            });
            break self.interner.insert(vacancy, self.text.push(span.of(&self.stretch)));
        };
        *guess = id;
        self.lines.push(id);
        let skeleton = &mut self.skeletons[id as usize];
        let mut unchecked = skeleton.constant;
        let mut changed = 0;
        while unchecked != 0 {
            let index = unchecked.trailing_zeros() as usize;
            unchecked &= unchecked - 1;
            let before = field(cpu, &self.edges, skeleton.last_edges as usize + 2 * index);
            let now = field(cpu, &self.edges, self.next_edges + 2 * index);
            changed |= u64::from(!same_text(cpu, block, before, block, now)) << index;
        }
        skeleton.constant &= !changed;
        skeleton.lines += 1;
        skeleton.last_edges = self.next_edges as u32;
        self.next_edges += 2 * skeleton.holes.len();
        if let Fields::Cells(_) = self.syntax.fields {
            self.piece = if self.stretch[span.end() - 1] == b'\n' { 0 } else { self.piece + 1 };
            *guess = u32::MAX;
        }
        span.len()
    }

    pub fn field_count(&self) -> usize {
        self.next_edges / 2
    }

    pub fn newline_count(&self) -> usize {
        let ended = (0..self.skeletons.len()).filter(|&id| self.text_of(id).ends_with(b"\n"));
        ended.map(|id| self.skeletons[id].lines as usize).sum()
    }

    #[inline]
    pub fn holes_of(&self, skeleton: usize) -> &[u16] {
        self.skeletons[skeleton].holes.of(&self.holes)
    }

    #[inline]
    pub fn text_of(&self, skeleton: usize) -> &[u8] {
        self.interner.spans[skeleton].of(self.text.padded())
    }
}
