//! Adds a stream to a file, after mending what a crash left at its end.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;
use std::thread;
use std::time::Duration;

use super::extent::Extent;
use super::replay::Replay;
use super::walk::Walk;
use crate::adapters::HuffmanWriter;
use crate::adapters::outbox::uninterrupted;
use crate::stream::options::WriterOptions;
use crate::stream::{End, Layout, Parser, Point, damaged_length, possible_mends};

/// How many bytes may be decoded to rule out unlikely ways in which a torn tail could be a damaged whole block.
/// More guards against rarer damage, and slows the first append after a crash.
const LONG_SHOT_BUDGET: u64 = 128 << 20;

/// A reader that asks whether a file has a writer holds its lock for an instant, so a writer asks again.
const LOCK_TRIES: u32 = 5;
const LOCK_PAUSE: Duration = Duration::from_millis(10);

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
    let (path, opener) = (path.as_ref(), append_options());
    let (file, _) = lock_named(opener.open(path)?, path, &opener, false)?;
    let dropped = repair(&file)?.dropped;
    Ok((HuffmanWriter::with_options(file, options), dropped))
}

/// Locks `file`, which is open for reading and for writing or appending, and leaves it positioned where a
/// new stream can follow. Returns how many torn bytes were dropped.
///
/// Of a finished file, only the headers and end markers are read. If the last stream is unfinished, every
/// block header is read and the last segment is decoded. Then a torn last record is cut off, and the
/// stream is given its end marker. Zeros at the end of the file, as a power cut leaves them, count as
/// torn. On a file system without locks it carries on without one.
///
/// # Errors
/// `ResourceBusy` if the file is locked, and `InvalidInput` if it is not a regular file. An
/// [`Error`](crate::Error) if it is not ours, or is damaged in what is read. In all these cases it is left
/// as it was.
pub fn prepare_append(file: &File) -> io::Result<u64> {
    lock(file, false)?;
    Ok(repair(file)?.dropped)
}

pub(crate) fn append_options() -> OpenOptions {
    File::options().read(true).append(true).create(true).clone()
}

/// Locks `file`, which was opened at `path`. Whoever had the lock may have rotated or replaced the file,
/// and then the one that now has the name is taken. Returns it, and whether its file system has locks.
pub(crate) fn lock_named(
    mut file: File,
    path: &Path,
    opener: &OpenOptions,
    wait: bool,
) -> io::Result<(File, bool)> {
    loop {
        let has_lock = lock(&file, wait)?;
        if is_named(&file, path)? {
            return Ok((file, has_lock));
        }
        // Unlike a look at the name, opening it reports what is wrong with it.
        file = opener.open(path)?;
    }
}

/// Whether `path` still leads to `file`.
pub(crate) fn is_named(file: &File, path: &Path) -> io::Result<bool> {
    #[cfg(unix)]
    fn identity(metadata: &fs::Metadata) -> impl PartialEq + use<> {
        use std::os::unix::fs::MetadataExt;
        (metadata.dev(), metadata.ino())
    }
    #[cfg(not(unix))]
    fn identity(metadata: &fs::Metadata) -> impl PartialEq + use<> {
        metadata.created().ok()
    }
    let own = identity(&file.metadata()?);
    Ok(fs::metadata(path).is_ok_and(|named| identity(&named) == own))
}

/// Locks a regular file that is open for writing, and returns whether its file system has locks.
fn lock(file: &File, wait: bool) -> io::Result<bool> {
    if !file.metadata()?.is_file() {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, "only a regular file can be appended to"));
    }
    if wait {
        return Ok(uninterrupted(|| file.lock()).is_ok());
    }
    for _ in 0..LOCK_TRIES {
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => thread::sleep(LOCK_PAUSE),
            outcome => return Ok(outcome.is_ok()),
        }
    }
    Err(io::Error::new(io::ErrorKind::ResourceBusy, "another writer has the file locked"))
}

/// What it takes for a file to end in a finished stream.
#[derive(Default)]
pub(crate) struct Repair {
    /// How many bytes of the file stay, and how many after them are cut off.
    keep: u64,
    pub dropped: u64,
    /// The end marker to add, which is empty unless the last stream was unfinished.
    pub end_marker: Vec<u8>,
}

/// Mends the end of a locked file, and moves there.
pub(crate) fn repair(mut file: &File) -> io::Result<Repair> {
    let repair = plan_repair(&mut Extent::measure(&mut file, 0)?)?;
    if repair.dropped > 0 {
        let refused = |error: io::Error| {
            io::Error::new(error.kind(), format!("its torn end cannot be cut off: {error}"))
        };
        file.set_len(repair.keep).map_err(refused)?;
    }
    file.seek(SeekFrom::Start(repair.keep))?;
    file.write_all(&repair.end_marker)?;
    Ok(repair)
}

fn plan_repair(file: &mut Extent) -> io::Result<Repair> {
    if let Some(Layout { filled_len: keep, .. }) = Layout::from_indexes(file)? {
        return Ok(Repair { keep, dropped: file.len - keep, ..Repair::default() });
    }
    let mut walk = Walk::new(Point::default(), false);
    let layout = Layout::from_walk(file, &mut walk, u64::MAX)?;
    let last_segment = layout.segment_at(&mut file.up_to(layout.filled_len), layout.decoded_len()?)?;
    let keep = layout.stop.compressed;
    let mut repair = Repair { keep, dropped: file.len - keep, end_marker: Vec::new() };
    if let Some(end) = walk.parser.missing_end() {
        // Up to the zeros the tail is shorter than one record, so its length is bounded.
        let tail_end = file.len.min(layout.filled_len + End::MAX_FINAL_ZEROS as u64);
        let tail = file.read_at(keep, (tail_end - keep) as usize)?;
        confirm_torn(file, last_segment, &walk.parser, &tail)?;
        end.write(&mut repair.end_marker);
    }
    Ok(repair)
}

/// Fails unless `segment` is sound up to where `parser` is, and no change to one byte makes `tail` begin
/// with a sound block.
fn confirm_torn(file: &mut Extent, segment: Point, parser: &Parser, tail: &[u8]) -> io::Result<()> {
    let (mut replay, stop) = (Replay::new(segment, u64::MAX), parser.place());
    if let Some(fault) = replay.first_fault(file, stop.compressed, &[])? {
        return Err(fault.into());
    }
    let long_shots = LONG_SHOT_BUDGET / (stop.decoded - segment.in_file.decoded).max(1);
    for (tried, mend) in (0..).zip(possible_mends(parser, tail)?) {
        if !mend.is_likely() && tried >= long_shots {
            break;
        }
        let mut record = tail[..mend.record_len].to_vec();
        record[mend.at] = mend.byte;
        if replay.first_fault(file, stop.compressed, &record)?.is_none() {
            return Err(damaged_length(parser).into());
        }
    }
    Ok(())
}
