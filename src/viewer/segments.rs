//! Finds where segments begin, and how many lines they state, in the compressed bytes alone.
//!
//! Segments are found as recovery finds them, by their magic and its CRCs. That needs no index and no walk
//! from the start, so the end of a file is as near as its start, even if it is unfinished or damaged.

use std::iter;
use std::ops::Range;

use super::host;
use crate::ReaderOptions;
use crate::stream::{MARKER_LEN, Next, Parser, Place, Point, Restart, line_count};

/// How much is scanned at a time. More saves calls to the page, but is wasted on short segments.
pub(super) const SCAN_LEN: u64 = 64 << 10;

/// Each header or marker that begins in `range`, with its offset. `bytes` are the file's from the start of
/// `range` until [`MARKER_LEN`] past its end.
pub(super) fn restarts(bytes: &[u8], range: Range<u64>) -> impl Iterator<Item = (u64, Restart)> {
    let mut scanned = 0;
    iter::from_fn(move || {
        let (distance, restart) = Restart::find(bytes.get(scanned..)?);
        let offset = range.start + (scanned + distance) as u64;
        scanned += distance + 1;
        Some((offset, restart.filter(|_| offset < range.end)?))
    })
}

/// Where the last segment that begins in `range` begins.
pub(super) fn last_in(mut range: Range<u64>) -> Option<u64> {
    while !range.is_empty() {
        let start = range.end.saturating_sub(SCAN_LEN).max(range.start);
        let bytes = host::read(start..range.end + MARKER_LEN as u64);
        if let Some((offset, _)) = restarts(&bytes, start..range.end).last() {
            return Some(offset);
        }
        range.end = start;
    }
    None
}

/// What a decoder must know to start at the segment that begins at `offset`. The start of the file counts as
/// that of a stream, whatever is there, so that the decoder reports what is wrong with it.
pub(super) fn point_at(offset: u64) -> Point {
    let restart = Restart::parse(&host::read(offset..offset + MARKER_LEN as u64)).ok().flatten();
    let in_stream = restart.filter(|_| offset > 0).map_or(Place::default(), |restart| restart.place);
    Point { in_file: Place { compressed: offset, decoded: 0 }, in_stream }
}

/// Walks the records of the segment that begins at `start`. Returns where the next segment begins, and how
/// many newlines this one states, unless it is the last, states none or has damaged framing.
pub(super) fn stated_count(start: u64) -> Option<(u64, u64)> {
    let mut parser = Parser::new(ReaderOptions::new(), point_at(start));
    let (mut newlines, mut read_len) = (None, MARKER_LEN);
    loop {
        let offset = parser.place().compressed;
        let bytes = host::read(offset..offset + read_len as u64);
        match parser.next(&bytes).ok()? {
            Next::Incomplete { .. } if bytes.len() < read_len => return None,
            Next::Incomplete { wanted } => {
                read_len = wanted;
                continue;
            }
            Next::Block(header) => {
                parser.pass_block(&header);
                newlines = None;
            }
            Next::Control { len } => newlines = line_count(&bytes[..len]).or(newlines),
            Next::Segment { .. } if offset == start => {}
            Next::Segment { .. } => return Some((offset, newlines?)),
        }
        read_len = MARKER_LEN;
    }
}
