//! Splits a block into lines and fields. A line's *skeleton* is the line with a `HOLE` for each field.

use super::edges::{MAX_EDGES, Masks, STRETCH, find_holes, positions_in_word, write_positions};
use super::survey::has_recurring_strings;
use crate::buffer::sized;
use crate::cpu::{Cpu, unchecked};
use crate::methods::lines::interner::{Interner, Text, same_text};
use crate::methods::lines::{PADDING, Span};
use crate::methods::lz::hash;

/// A line with more fields is taken as several lines.
pub(crate) const MAX_FIELDS: usize = 64;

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
    newlines: Vec<u32>,
    /// Where the edges of the next line start.
    next_edges: usize,
}

/// The field whose edges are at `at`.
#[inline(always)]
pub(crate) fn field(cpu: impl Cpu, edges: &[u32], at: usize) -> Span {
    let start = cpu.get(edges, at);
    Span { start, len: cpu.get(edges, at + 1) - start }
}

impl Split {
    /// Splits as much of `block` as makes at most `max_cells` lines and fields, and returns its
    /// length. The last [`PADDING`] bytes of `block` are no part of it.
    #[allow(unsafe_code)]
    pub fn split(&mut self, block: &[u8], max_cells: usize) -> usize {
        let len = block.len() - PADDING;
        self.lines.clear();
        self.skeletons.clear();
        self.holes.clear();
        self.interner.clear(len / 256);
        self.text.truncate(0);
        self.next_edges = 0;
        self.edges.reserve((len / 8 + MAX_EDGES).saturating_sub(self.edges.len()));
        let (mut masks, mut recent) = (Masks::new(has_recurring_strings(block)), [0; RECENT]);
        let mut start = 0;
        // Each skeleton takes memory in every later step, so there is a limit to them too.
        while start < len && self.skeletons.len() < max_cells / 8 {
            // Each byte can end a field or a line, and so can the end of the stretch.
            let room = (max_cells - self.lines.len() - self.next_edges / 2).saturating_sub(1).min(STRETCH);
            let mut end = len.min(start + room);
            if end < len {
                match memchr::memrchr(b'\n', &block[start..end]) {
                    Some(newline) => end = start + newline + 1,
                    None if room < STRETCH.min(max_cells / 2) => break,
                    None => {}
                }
            }
            sized(&mut self.edges, self.next_edges + MAX_EDGES);
            sized(&mut self.stretch, STRETCH + 2 * PADDING);
            sized(&mut self.newlines, MAX_EDGES);
            // SAFETY: a stretch has at most one edge and one newline for each byte and one more,
            // and its skeletons are no longer than it. The buffers just sized hold that and the
            // overshoot of a group or a vector. `block` and `text` are padded for the same, and
            // lines of one skeleton have equally many edges.
            unsafe { unchecked!(|cpu| self.split_stretch(cpu, &mut masks, &mut recent, block, start, end)) };
            start = end;
        }
        start
    }

    #[inline(always)]
    fn split_stretch(
        &mut self,
        cpu: impl Cpu,
        masks: &mut Masks,
        recent: &mut [u32; RECENT],
        block: &[u8],
        start: usize,
        end: usize,
    ) {
        let edges = &mut self.edges[self.next_edges..];
        let count = masks.find_edges(cpu, block, start, end, edges);
        let len = masks.remove_fields(cpu, block, start, end, &edges[..count], &mut self.stretch);

        let mut lines = 0;
        cpu.store(&mut self.stretch, len, [0; 64]);
        for at in (0..len).step_by(64) {
            let newlines = positions_in_word(cpu, &self.stretch, at, b'\n');
            lines += write_positions::<2>(cpu, newlines, at + 1, &mut self.newlines, lines);
        }
        cpu.set(&mut self.newlines, lines, len as u32);
        let mut at = 0;
        for line in 0..=lines {
            let line_end = cpu.get(&self.newlines, line) as usize;
            while at < line_end {
                at += self.add_line(cpu, block, recent, Span::new(at, line_end - at));
            }
        }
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
            let vacancy = match self.interner.find(cpu, self.text.padded(), &self.stretch, span) {
                Ok(id) => break id,
                Err(vacancy) => vacancy,
            };
            let first_hole = self.holes.len();
            find_holes(cpu, &self.stretch, span, &mut self.holes);
            let fields = self.holes.len() - first_hole;
            if fields > MAX_FIELDS {
                span.len = u32::from(self.holes[first_hole + MAX_FIELDS - 1]) + 1;
                self.holes.truncate(first_hole);
                continue;
            }
            let edges = self.next_edges as u32;
            let constant = u64::MAX.unbounded_shr((MAX_FIELDS - fields) as u32);
            self.skeletons.push(Skeleton {
                lines: 0,
                holes: Span::new(first_hole, fields),
                first_edges: edges,
                last_edges: edges,
                constant,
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
        span.len()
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
