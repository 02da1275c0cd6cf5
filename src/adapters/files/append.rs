//! Adds a stream to a file, after mending what a crash left at its end.

use std::fs::{File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::extent::Extent;
use super::layout::Layout;
use super::walk::Walk;
use crate::adapters::HuffmanWriter;
use crate::adapters::outbox::uninterrupted;
use crate::adapters::read_state::ReadState;
use crate::error::{Error, ErrorKind};
use crate::options::{ReaderOptions, WriterOptions};
use crate::stream::{Parser, Point, damaged_length, possible_mends};

/// How many bytes may be decoded to rule out explanations of a torn tail that are not likely anyway.
const LONG_SHOT_BUDGET: u64 = 128 << 20;

/// Opens or creates the file at `path`, and starts a new stream at its end.
///
/// Returns the writer, and how many bytes of a torn record were dropped. The file stays locked until it
/// is closed. [`prepare_append`] has the details.
///
/// ```no_run
/// use std::io::Write;
/// use huffstream::WriterOptions;
///
/// let (mut log, dropped) = huffstream::append("app.log.huf", WriterOptions::new())?;
/// if dropped > 0 {
///     eprintln!("dropped {dropped} bytes that a crash left unreadable");
/// }
/// writeln!(log, "started")?;
/// log.finish()?;
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// # Errors
/// If the file cannot be opened, and as [`prepare_append`].
pub fn append(path: impl AsRef<Path>, options: WriterOptions) -> io::Result<(HuffmanWriter<File>, u64)> {
    let file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
    let dropped = prepare_append(&file)?;
    Ok((HuffmanWriter::with_options(file, options), dropped))
}

/// Locks `file`, which is open for reading and writing, and leaves it positioned where a new stream can
/// follow. Returns how many bytes of a torn record were dropped.
///
/// Of a finished file, only the headers and end markers are read. If the last stream is unfinished, every
/// block header is read and the last segment is decoded. Then a torn last record is cut off, and the
/// stream is given its end marker.
///
/// # Errors
/// `ResourceBusy` if the file is locked, and `InvalidInput` if it is not a regular file. An
/// [`Error`] if it is not ours, or is damaged in what is read. In all these cases it is left as it was.
pub fn prepare_append(mut file: &File) -> io::Result<u64> {
    if !file.metadata()?.is_file() {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, "only a regular file can be appended to"));
    }
    file.try_lock().map_err(|error| match error {
        TryLockError::WouldBlock => {
            io::Error::new(io::ErrorKind::ResourceBusy, "another writer has the file locked")
        }
        TryLockError::Error(error) => error,
    })?;
    let repair = plan_repair(&mut Extent::measure(&mut file, 0)?)?;
    if repair.dropped > 0 {
        file.set_len(repair.keep)?;
    }
    file.seek(SeekFrom::Start(repair.keep))?;
    file.write_all(&repair.end_marker)?;
    Ok(repair.dropped)
}

#[derive(Default)]
struct Repair {
    keep: u64,
    dropped: u64,
    end_marker: Vec<u8>,
}

fn plan_repair<R: Read + Seek>(file: &mut Extent<R>) -> io::Result<Repair> {
    if Layout::from_indexes(file)?.is_some() {
        return Ok(Repair { keep: file.len, ..Repair::default() });
    }
    let mut walk = Walk::new(Point::default(), false);
    let layout = Layout::from_walk(file, &mut walk)?;
    let last_segment = layout.segment_at(file, layout.decoded_len()?)?;
    let keep = layout.stop.compressed;
    let mut repair = Repair { keep, dropped: file.len - keep, end_marker: Vec::new() };
    if let Some(end) = walk.parser.missing_end() {
        // It is shorter than one record, so its length is bounded.
        let tail = file.read_at(keep, repair.dropped as usize)?;
        Replay::new(last_segment, &walk.parser).confirm_torn(file, &tail)?;
        end.write(&mut repair.end_marker);
    }
    Ok(repair)
}

/// Decodes the whole records of the last segment, to see what can follow them.
struct Replay<'a> {
    segment: Point,
    /// It is at the end of the whole records.
    parser: &'a Parser,
    state: ReadState,
}

impl<'a> Replay<'a> {
    fn new(segment: Point, parser: &'a Parser) -> Self {
        Self { segment, parser, state: ReadState::new(ReaderOptions::new(), 1) }
    }

    /// Fails unless the segment is sound, and no change to one byte makes `tail` begin with a sound block.
    fn confirm_torn<R: Read + Seek>(&mut self, file: &mut Extent<R>, tail: &[u8]) -> io::Result<()> {
        if let Some(fault) = self.first_fault(file, &[])? {
            return Err(fault.into());
        }
        let replay_len = self.parser.place().decoded - self.segment.in_file.decoded;
        let long_shots = LONG_SHOT_BUDGET / replay_len.max(1);
        for (tried, mend) in (0..).zip(possible_mends(self.parser, tail)?) {
            if !mend.is_likely() && tried >= long_shots {
                break;
            }
            let mut record = tail[..mend.record_len].to_vec();
            record[mend.at] = mend.byte;
            if self.first_fault(file, &record)?.is_none() {
                return Err(damaged_length(self.parser).into());
            }
        }
        Ok(())
    }

    /// What is wrong with the segment followed by the record `extra`, but for the missing end marker.
    fn first_fault<R: Read + Seek>(
        &mut self,
        file: &mut Extent<R>,
        extra: &[u8],
    ) -> io::Result<Option<Error>> {
        let start = self.segment.in_file.compressed;
        file.go_to(start)?;
        let mut source = file.source.take(self.parser.place().compressed - start).chain(extra);
        self.state.jump(self.segment);
        self.state.skip_to(u64::MAX);
        let Err(failure) = uninterrupted(|| self.state.fill(&mut source).map(drop)) else { return Ok(None) };
        let fault = Error::from_io(&failure).cloned().ok_or(failure)?;
        Ok((fault.kind() != ErrorKind::Truncated).then_some(fault))
    }
}
