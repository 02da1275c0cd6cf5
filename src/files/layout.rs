//! Maps the segments of a file. The file goes in, and its [`Layout`] comes out: from the end markers' indexes
//! if it is finished, and otherwise from a walk over its records.

use std::{io, iter};

use super::extent::Extent;
use super::replay::Replay;
use super::walk::Walk;
use crate::stream::error::{Error, ErrorKind};
use crate::stream::options::ReaderOptions;
use crate::stream::{End, Layout, MAX_OFFSET, MIN_COUNTED_LEN, Place, Point, Thinned};

/// A layout keeps at most 65,536 points, which take 2 MiB. The segments between two points are found by
/// walking.
type Points = Thinned<Point, { 1 << 16 }>;

impl Layout {
    /// Maps a file from its indexes if it is finished, and otherwise by walking its records.
    pub(super) fn read(file: &mut Extent, options: ReaderOptions) -> io::Result<Self> {
        let ReaderOptions { single_stream, max_memory, .. } = options;
        let layout = match Self::from_indexes(file)? {
            Some(layout) if layout.streams == 1 || !single_stream => layout,
            _ => Self::from_walk(file, &mut Walk::new(Point::default(), single_stream), max_memory)?,
        };
        Ok(Self { origin: file.origin, len: file.len, single_stream, ..layout })
    }

    /// As [`read`](Self::read), but it fails if the file is damaged or has no whole header.
    pub(super) fn read_sound(file: &mut Extent) -> io::Result<Self> {
        let layout = Self::read(file, ReaderOptions::new())?;
        layout.decoded_len()?;
        if layout.streams == 0 && layout.filled_len == layout.len {
            return Err(Error::new(ErrorKind::Truncated, "there is no whole header").at(layout.len).into());
        }
        Ok(layout)
    }

    /// Reads a file of finished streams, perhaps with zeros after them, from its end markers.
    pub(super) fn from_indexes(file: &mut Extent) -> io::Result<Option<Self>> {
        let zeros_start = file.zeros_start()?;
        for len in zeros_start..=file.len.min(zeros_start + End::MAX_FINAL_ZEROS as u64) {
            if let Some(layout) = Self::from_end_markers(&mut file.up_to(len))? {
                return Ok(Some(layout));
            }
        }
        Ok(None)
    }

    /// Follows end markers back from the end of the file, if that leads exactly to its start.
    fn from_end_markers(file: &mut Extent) -> io::Result<Option<Self>> {
        let mut layout = Self { finished: true, filled_len: file.len, ..Self::default() };
        // Until the total length is known, the decoded positions of these points count back from the end of
        // the file.
        let mut points = Points::default();
        let mut start = file.len;
        while start > 0 {
            let Some((end, stream_start)) = stream_ending_at(file, start)? else { return Ok(None) };
            start = stream_start;
            layout.stop.decoded += end.place.decoded;
            if layout.stop.decoded > MAX_OFFSET {
                return Ok(None);
            }
            for &in_stream in end.index.kept().iter().rev().chain(iter::once(&Place::default())) {
                let decoded = layout.stop.decoded - in_stream.decoded;
                points.push(Point {
                    in_file: Place { compressed: start + in_stream.compressed, decoded },
                    in_stream,
                });
            }
            layout.streams += 1;
            layout.segments += 1 + end.index.pushed();
        }
        layout.stop.compressed = file.len;
        layout.points = points.kept().iter().rev().copied().collect();
        for point in &mut layout.points {
            point.in_file.decoded = layout.stop.decoded - point.in_file.decoded;
        }
        Ok((layout.streams > 0).then_some(layout))
    }

    /// Maps a file by walking its records. After a power cut a file can have its length but not its last
    /// bytes, which then read as zeros. So the walk takes the file to end where those begin, unless the
    /// record that reaches into them is sound.
    pub(super) fn from_walk(file: &mut Extent, walk: &mut Walk, max_memory: u64) -> io::Result<Self> {
        let mut points = Points::default();
        let (mut streams, mut last) = (0, Point::default());
        let mut filled_len = file.zeros_start()?;
        loop {
            while let Some(point) = walk.next_segment(&mut file.up_to(filled_len), u64::MAX)? {
                streams += u64::from(point.in_stream == Place::default());
                points.push(point);
                last = point;
            }
            if filled_len == file.len || walk.damage.is_some() || walk.parser.is_done() {
                break;
            }
            let Some((end, is_block)) = walk.peek(file)?.filter(|&(end, _)| end > filled_len) else { break };
            if is_block && Replay::new(last, max_memory).first_fault(file, end, &[])?.is_some() {
                break;
            }
            filled_len = end;
        }
        let stop = walk.parser.place();
        Ok(Self {
            points: points.kept().to_vec(),
            stop,
            streams,
            segments: points.pushed(),
            finished: walk.parser.is_done() || (walk.parser.has_ended() && stop.compressed == filled_len),
            filled_len,
            damage: walk.damage.take(),
            ..Self::default()
        })
    }

    /// The last segment that begins at or before the decoded `position`. If damage hides it, this is an
    /// earlier one, and decoding from there reports the damage.
    pub(super) fn segment_at(&self, file: &mut Extent, position: u64) -> io::Result<Point> {
        let known = self.points.partition_point(|point| point.in_file.decoded <= position);
        let mut found = self.points[..known].last().copied().unwrap_or_default();
        let mut walk = Walk::new(found, self.single_stream);
        while let Some(point) = walk.next_segment(file, position)? {
            found = point;
        }
        Ok(found)
    }

    /// Walks the records of the segment that begins at `point`.
    pub(super) fn segment(&self, file: &mut Extent, point: Point) -> io::Result<Segment> {
        let mut walk = Walk::new(point, self.single_stream);
        walk.next_segment(file, u64::MAX)?;
        walk.next_segment(file, u64::MAX)?;
        let end = walk.damage.map_or(Ok(walk.parser.place().decoded), Err)?;
        let newlines = walk.newlines.filter(|_| end - point.in_file.decoded >= MIN_COUNTED_LEN);
        Ok(Segment { end, newlines })
    }
}

/// What a walk learns of one segment.
pub(super) struct Segment {
    /// The decoded position at which it ends.
    pub end: u64,
    /// Its line count, unless it has none or is quicker to decode than to find.
    pub newlines: Option<u64>,
}

/// The end marker that ends at `offset` and the start of its stream, if it and the header are sound.
fn stream_ending_at(file: &mut Extent, offset: u64) -> io::Result<Option<(End, u64)>> {
    let Some(trailer_start) = offset.checked_sub(End::TRAILER_LEN as u64) else { return Ok(None) };
    let len = End::len_from_trailer(&file.read_at(trailer_start, End::TRAILER_LEN)?);
    let Some(end_start) = offset.checked_sub(len as u64) else { return Ok(None) };
    let Some(end) = End::from_record(&file.read_at(end_start, len)?) else { return Ok(None) };
    let Some(start) = end_start.checked_sub(end.place.compressed) else { return Ok(None) };
    let header = Point { in_file: Place { compressed: start, decoded: 0 }, ..Point::default() };
    Ok(Walk::new(header, true).next_segment(file, 0)?.map(|_| (end, start)))
}
