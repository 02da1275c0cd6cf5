//! A compressed file that can seek, as a source. It goes to any decoded position by way of the nearest cut
//! before it, and finds the segments that hold a range of times.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::blocks::Blocks;
use super::pattern::matcher::line_start;
use super::run::lines;
use super::source::{Piece, SkipPolicy, Source};
use super::time::{Nanos, TimeOptions, TimeReader};
use crate::files::Cuts;
use crate::stream::error::Error;

/// A segment with no time in this much of its text is taken to have none.
const MAX_PROBE_LEN: usize = 64 << 10;
/// The order of a file is checked at this many segments. More would notice more disorder, and take longer.
const ORDER_PROBES: usize = 16;

/// The cuts of a file. If its records cannot be followed, decoding will report that after the lines before it.
pub(super) fn read_cuts(file: impl Read + Seek) -> io::Result<Cuts> {
    match Cuts::read(file) {
        Ok((cuts, _)) => Ok(cuts),
        Err(error) if Error::from_io(&error).is_some() => Ok(Cuts::whole()),
        Err(error) => Err(error),
    }
}

/// The index of the cut from which to decode the byte at `position`.
pub(super) fn cut_before(cuts: &Cuts, position: u64) -> usize {
    if position == 0 { 0 } else { cuts[1..cuts.end()].partition_point(|cut| cut.decoded() <= position) }
}

#[derive(Debug)]
pub(super) struct Segments<R> {
    pub blocks: Blocks<R>,
    /// `None` if the input cannot seek after all.
    pub cuts: Option<Cuts>,
}

impl<R: Read + Seek> Source for Segments<R> {
    fn next(&mut self, policy: Option<&SkipPolicy>) -> io::Result<Option<Piece<'_>>> {
        self.blocks.next(policy)
    }

    fn can_rewind(&self) -> bool {
        self.cuts.is_some()
    }

    fn rewind(&mut self, position: u64) -> io::Result<u64> {
        let cuts = self.cuts.as_ref().ok_or(io::ErrorKind::Unsupported)?;
        let cut = cuts[cut_before(cuts, position)];
        self.blocks.source.seek(SeekFrom::Start(cut.compressed()))?;
        self.blocks.jump(cut.point);
        Ok(cut.decoded())
    }
}

impl<R: Read + Seek> Segments<R> {
    /// The cuts between which a file that is in order of time has the range, with one segment to spare on each
    /// side. If the segments that are looked at are not in order after all, it is the whole file.
    pub fn find_range(
        &mut self,
        cuts: &Cuts,
        options: &TimeOptions,
        mut reader: TimeReader,
    ) -> io::Result<Range<usize>> {
        // For each segment that has been probed, its first time if it has one.
        let (count, mut firsts) = (cuts.end(), vec![None::<Option<Nanos>>; cuts.end()]);
        // The first time from a segment on, or `None` if no later segment has one either.
        let mut time_from = |start: usize| -> io::Result<Option<Nanos>> {
            for index in start..count {
                if firsts[index].is_none() {
                    firsts[index] = Some(self.first_time(cuts[index].decoded(), &mut reader)?);
                }
                if let Some(Some(time)) = firsts[index] {
                    return Ok(Some(time));
                }
            }
            Ok(None)
        };
        for probe in 0..ORDER_PROBES {
            time_from(probe * (count - 1) / (ORDER_PROBES - 1))?;
        }
        let mut count_before = |is_before: &dyn Fn(Nanos) -> bool| -> io::Result<usize> {
            let (mut low, mut high) = (0, count);
            while low < high {
                let middle = low.midpoint(high);
                (low, high) = if time_from(middle)?.is_some_and(is_before) {
                    (middle + 1, high)
                } else {
                    (low, middle)
                };
            }
            Ok(low)
        };
        let start =
            options.since.map_or(Ok(0), |since| count_before(&|time| time < since))?.saturating_sub(2);
        let after = options.until.map_or(Ok(count), |until| count_before(&|time| time <= until))?;
        // A segment with no time near its start may still have times of the range further on.
        let end =
            (after..count).find(|&index| firsts[index].flatten().is_some()).map_or(count, |index| index + 1);
        Ok(if firsts.iter().flatten().flatten().is_sorted() && start < end { start..end } else { 0..count })
    }

    /// The first time in the segment at `position`. Its first line is tried alone, which costs far less.
    fn first_time(&mut self, position: u64, reader: &mut TimeReader) -> io::Result<Option<Nanos>> {
        let mut first_in =
            |text: &[u8]| lines(text).filter(|line| line.ends_with(b"\n")).find_map(|it| reader.read(it));
        self.rewind(position)?;
        let shown = self.blocks.peek()?;
        if let Some(time) = first_in(&shown[..shown.len().min(MAX_PROBE_LEN)]) {
            return Ok(Some(time));
        }
        self.rewind(position)?;
        let mut text = Vec::new();
        while text.len() < MAX_PROBE_LEN
            && let Some(Piece::Text(more)) = self.next(None)?
        {
            let unread = line_start(&text, text.len());
            text.extend_from_slice(&more[..more.len().min(MAX_PROBE_LEN - text.len())]);
            if let Some(time) = first_in(&text[unread..]) {
                return Ok(Some(time));
            }
        }
        Ok(None)
    }
}
