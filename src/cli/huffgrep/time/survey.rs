//! Finds the segments that can hold a range of times, from the first time in each.

use std::fs::File;
use std::ops::Range;
use std::sync::Arc;
use std::{io, panic, thread};

use crate::search::stages::{Blocks, Piece, Segments, Source};

use super::range::{Instant, Reader, TimeRange};
use super::stamp::Style;
use crate::cli::heap;
use crate::cli::huffgrep::context::lines;
use crate::cli::huffgrep::job::At;
use crate::cli::huffgrep::worker::blocks;

/// A segment with no time this near its start is treated as part of the one before.
const MAX_PROBE_LEN: usize = 64 << 10;

#[derive(Clone, Copy)]
struct FirstTime {
    time: Instant,
    is_on_first_line: bool,
}

pub struct Survey<'a> {
    range: &'a TimeRange,
    pub style: Style,
    firsts: Vec<Option<FirstTime>>,
}

impl<'a> Survey<'a> {
    /// `None` if the file does not begin with a time, or is damaged, so that it must be read from its start.
    pub fn new(range: &'a TimeRange, file: &Arc<File>, segments: &Segments, threads: usize) -> Option<Self> {
        let probe = |style, indexes: Range<usize>| {
            heap::prefer_huge_pages(crate::cli::huffgrep::DECODER_HEAP_LEN);
            let (mut reader, mut source) = (Reader::new(range, style), blocks(At::new(file, 0)));
            let firsts = indexes.map(|index| {
                let start = |source: &mut Blocks<At>| {
                    source.restart(At::new(file, segments.offset(index)));
                    source.narrow(segments, index, [index + 1].into());
                };
                start(&mut source);
                let line = lines(source.peek().ok()?)
                    .next()
                    .filter(|line| line.ends_with(b"\n") && line.len() <= MAX_PROBE_LEN);
                if let Some(time) = line.and_then(|line| reader.time_of(line)) {
                    return Some(Some(FirstTime { time, is_on_first_line: true }));
                }
                start(&mut source);
                first_time(&mut source, &mut reader).ok()
            });
            Some((firsts.collect::<Option<Vec<_>>>()?, reader.style?))
        };
        let (mut firsts, style) = probe(None, 0..1)?;
        let share = |part: usize| 1 + (segments.count() - 1) * part / threads;
        let probe_share = |part| Some(probe(Some(style), share(part)..share(part + 1))?.0);
        thread::scope(|scope| {
            let spawn = |part| thread::Builder::new().spawn_scoped(scope, move || probe_share(part)).ok();
            let others = (1..threads).map(spawn).collect::<Option<Vec<_>>>()?;
            firsts.extend(probe_share(0)?);
            for other in others {
                firsts.extend(other.join().unwrap_or_else(|cause| panic::resume_unwind(cause))?);
            }
            Some(Self { range, style, firsts })
        })
    }

    /// Whether a job can begin at this segment, because none of its lines takes a time from the one before.
    pub fn begins_with_time(&self, index: usize) -> bool {
        self.firsts[index].is_some_and(|first| first.is_on_first_line)
    }

    /// Those that cover the range and one on each side, or all if their first times are not in order.
    pub fn wanted(&self) -> Range<usize> {
        let dated = self.firsts.iter().enumerate().filter_map(|(index, first)| Some((index, (*first)?.time)));
        let (indexes, times): (Vec<_>, Vec<_>) = dated.unzip();
        if !times.is_sorted() {
            return 0..self.firsts.len();
        }
        let start = times.partition_point(|&time| time < self.range.since).saturating_sub(2);
        let end = times.partition_point(|&time| time <= self.range.until) + 1;
        indexes[start]..indexes.get(end).copied().unwrap_or(self.firsts.len())
    }
}

fn first_time(source: &mut Blocks<At>, reader: &mut Reader) -> io::Result<Option<FirstTime>> {
    let (mut text, mut seen) = (Vec::new(), 0);
    while text.len() < MAX_PROBE_LEN
        && let Some(Piece::Text(more)) = source.next(None)?
    {
        text.extend_from_slice(&more[..more.len().min(MAX_PROBE_LEN - text.len())]);
        for line in lines(&text[seen..]).take_while(|line| line.ends_with(b"\n")) {
            if let Some(time) = reader.time_of(line) {
                return Ok(Some(FirstTime { time, is_on_first_line: seen == 0 }));
            }
            seen += line.len();
        }
    }
    Ok(None)
}
