//! The plan of parts. A file goes in, and the places at which its decoding can begin come out, with the runs
//! of them that make up each worker's part.

use std::io::{self, Read, Seek};
use std::ops::{Deref, Range};
use std::sync::Arc;

use super::extent::Extent;
#[cfg(any(feature = "python", all(test, feature = "cli")))]
use super::range::{Edge, FileSpan};
#[cfg(any(feature = "python", all(test, feature = "cli")))]
use super::share::{Share, nearest};
use crate::stream::{Layout, Place, Point};

/// The start of a segment, or the end of the file's whole records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cut {
    pub point: Point,
    /// Whether a line is known to begin here, without decoding what comes before.
    pub starts_line: bool,
}

impl Cut {
    fn new(point: Point) -> Self {
        Self { point, starts_line: point.in_file.decoded == 0 }
    }

    pub fn compressed(&self) -> u64 {
        self.point.in_file.compressed
    }

    pub fn decoded(&self) -> u64 {
        self.point.in_file.decoded
    }

    /// The lines of the part from this cut to `end`, for input that begins at this cut.
    ///
    /// Two parts divide at their cut if a line is known to start there. Otherwise they divide after the next
    /// line end, which both can find without decoding anything before the cut.
    #[cfg(any(feature = "python", all(test, feature = "cli")))]
    pub fn span_to(self, end: Self) -> FileSpan {
        let edge = |cut: Self| Edge { position: cut.decoded(), newlines: u64::from(!cut.starts_line) };
        let mut span = FileSpan::new(self.decoded(), edge(self), edge(end));
        span.line_start_offset = end.starts_line.then(|| end.compressed());
        span
    }
}

/// A file's cuts in order. The first is its start and the last is its end, so there are at least two. In a
/// file of very many segments, only some have a cut.
#[derive(Clone, Debug)]
pub(crate) struct Cuts(Arc<[Cut]>);

impl Deref for Cuts {
    type Target = [Cut];

    fn deref(&self) -> &[Cut] {
        &self.0
    }
}

impl Cuts {
    /// Reads the indexes of a whole file, or else walks its records. Also returns whether it is finished.
    pub fn read(mut source: impl Read + Seek) -> io::Result<(Self, bool)> {
        let layout = Layout::read_sound(&mut Extent::measure(&mut source, 0)?)?;
        let mut cuts: Vec<_> = layout.points.iter().copied().map(Cut::new).collect();
        if layout.points.first() != Some(&Point::default()) {
            cuts.insert(0, Cut::new(Point::default()));
        }
        // The last cut stands for a stream that would come next.
        cuts.push(Cut::new(Point { in_file: layout.stop, in_stream: Place::default() }));
        if layout.points.len() as u64 == layout.segments {
            mark_line_starts(&mut cuts);
        }
        Ok((Self(cuts.into()), layout.finished))
    }

    /// The cuts of a file that can only be read from its start, as when it is damaged.
    pub fn whole() -> Self {
        let end = Point { in_file: Place { compressed: u64::MAX, decoded: u64::MAX }, ..Point::default() };
        Self([Point::default(), end].map(Cut::new).into())
    }

    /// The index of the last cut, which is also the number of stretches between cuts.
    pub fn end(&self) -> usize {
        self.len() - 1
    }

    /// Divides the cuts from `within.start` to `within.end` into parts of at least `min_len` decoded bytes,
    /// though the last may be shorter. A part begins only where `may_begin` agrees. Returns the cut at which
    /// each part begins, and then `within.end`.
    pub fn by_size(
        &self,
        within: Range<usize>,
        min_len: u64,
        may_begin: impl Fn(usize) -> bool,
    ) -> Vec<usize> {
        let (mut starts, stop) = (vec![within.start], self[within.end].decoded());
        let mut earliest = self[within.start].decoded().saturating_add(min_len);
        for index in within.start + 1..within.end {
            if (earliest..stop).contains(&self[index].decoded()) && may_begin(index) {
                starts.push(index);
                earliest = self[index].decoded().saturating_add(min_len);
            }
        }
        starts.push(within.end);
        starts
    }
}

/// Python keeps a file's cuts, and sends them to its workers.
#[cfg(any(feature = "python", all(test, feature = "cli")))]
impl Cuts {
    /// Takes back cuts that were read earlier. It gives `None` unless they are two or more, and in order.
    pub fn new(cuts: Vec<Cut>) -> Option<Self> {
        (cuts.len() >= 2 && cuts.is_sorted_by_key(Cut::decoded)).then(|| Self(cuts.into()))
    }

    /// The index of the cut from which to decode the byte at `position`. It is never the last cut.
    pub fn before(&self, position: u64) -> usize {
        self[1..self.end()].partition_point(|cut| cut.decoded() <= position)
    }

    /// The indexes of the two cuts between which a part lies.
    pub fn by_share(&self, share: Share) -> Range<usize> {
        let len = self[self.end()].decoded();
        let Ok(bounds) = share.bounds(len, 0..self.end(), |ideal| {
            let before = self.before(ideal);
            // Empty streams put several cuts at one position, and all who mean it must take the same one.
            Ok::<_, std::convert::Infallible>(
                match nearest(ideal, self[before].decoded(), self[before + 1].decoded()) {
                    position if position == len => self.end(),
                    position => self.partition_point(|cut| cut.decoded() < position),
                },
            )
        });
        bounds
    }
}

/// Marks the cuts that are sure to follow a newline, so that the part before need not look past them.
///
/// The encoder closes a segment within a line only when the segment has reached its greatest length. So one
/// that is shorter than another of its stream, and is not the last, ends with a newline.
fn mark_line_starts(cuts: &mut [Cut]) {
    let mut first = 0;
    for next in 1..cuts.len() {
        if cuts[next].point.in_stream != Place::default() {
            continue;
        }
        let lens: Vec<_> =
            cuts[first..=next].windows(2).map(|pair| pair[1].decoded() - pair[0].decoded()).collect();
        let longest = lens.iter().copied().max().unwrap_or(0);
        for (cut, len) in cuts[first + 1..next].iter_mut().zip(lens) {
            cut.starts_line |= 0 < len && len < longest;
        }
        first = next;
    }
}

#[cfg(all(test, feature = "cli"))]
mod tests {
    use std::io::{Cursor, Write, read_to_string};

    use super::{Cuts, Share};
    use crate::files::RangeReader;
    use crate::{HuffmanWriter, WriterOptions, compress};

    /// A text with some lines that are longer than a segment, and its cuts, with empty streams at both ends.
    fn sample() -> (String, Cuts) {
        let text: String =
            (0..60).map(|line| "x".repeat(if line % 20 == 7 { 12_000 } else { 9 * line }) + "\n").collect();
        let mut writer = HuffmanWriter::with_options(compress(b""), WriterOptions::new().segment_size(1000));
        writer.write_all(text.as_bytes()).unwrap();
        let (cuts, finished) =
            Cuts::read(Cursor::new([writer.finish().unwrap(), compress(b"")].concat())).unwrap();
        assert!(finished && cuts.len() > 15);
        (text, Cuts::new(cuts.to_vec()).unwrap())
    }

    fn assert_whole_lines(text: &str, cuts: &Cuts, parts: impl Iterator<Item = [usize; 2]>) {
        let mut joined = String::new();
        for [start, end] in parts.map(|part| part.map(|index| cuts[index])) {
            let rest = &text.as_bytes()[start.decoded() as usize..];
            let part = read_to_string(RangeReader::new(rest, start.span_to(end))).unwrap();
            assert!(part.is_empty() || part.ends_with('\n'));
            joined += &part;
        }
        assert!(joined == text);
    }

    #[test]
    fn shares_hold_whole_lines_and_add_up_to_the_text() {
        let (text, cuts) = sample();
        for count in [1, 2, 7, 100] {
            let shares = (0..count).map(|index| cuts.by_share(Share::new(index, count).unwrap()));
            assert_whole_lines(&text, &cuts, shares.map(|part| [part.start, part.end]));
        }
    }

    #[test]
    fn parts_by_size_are_no_shorter_than_asked_and_add_up_to_the_text() {
        let (text, cuts) = sample();
        for min_len in [1, 6000, u64::MAX] {
            let starts = cuts.by_size(0..cuts.end(), min_len, |_| true);
            let lens =
                starts.array_windows().map(|&[start, end]| cuts[end].decoded() - cuts[start].decoded());
            assert!(lens.rev().skip(1).all(|len| len >= min_len));
            assert_eq!(starts.len() == 2, min_len == u64::MAX);
            assert_whole_lines(&text, &cuts, starts.array_windows().copied());
        }
    }
}
