//! Takes the rotated files of a log, which are in short blocks, and rewrites each in bulk on its own thread.
//!
//! The copy of `NAME` is written as `.NAME.part`, read back and compared, synced, and renamed over the
//! original. So the name always leads to all of the text. A rotation creates the part file empty, and only
//! that rename removes it, so the part files are also the list of the work that a kill has left.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufRead, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Sender};
use std::thread::{self, JoinHandle};

use super::access::Access;
use super::delivery::{Record, Role, new_parser};
use super::event::LogEvent;
use super::options::LogOptions;
use super::system::{PRIVATE, sync, with_mode};
use super::{locks, rotation};
use crate::adapters::{HuffmanReader, HuffmanWriter};
use crate::files::is_named;
use crate::stream::options::ReaderOptions;

const PART_SUFFIX: &str = ".part";
/// How much of a file without a part file is read, to see whether it was flushed. More finds flushes that
/// begin later, and slows a start among many rotated files.
const SNIFFED_LEN: u64 = 64 << 10;
/// Two blocks in a row that hold less text than this show a flush, since bulk coding would have made them one.
const MIN_BULK_PAIR_LEN: usize = 16 << 10;

/// The thread that compacts.
pub(super) struct Compactor {
    wake: Sender<()>,
    thread: JoinHandle<()>,
}

impl Compactor {
    /// Starts the thread, which begins with the files that an earlier run has left.
    pub fn start(path: &Path, options: &LogOptions) -> io::Result<Self> {
        let (wake, woken) = mpsc::channel();
        let mut sweeper = Sweeper { path: path.to_owned(), options: options.clone(), done: HashSet::new() };
        let thread = thread::Builder::new().name("huffstream-compact".into()).spawn(move || {
            sweeper.sweep();
            while woken.recv().is_ok() {
                woken.try_iter().for_each(drop);
                sweeper.sweep();
            }
        })?;
        Ok(Self { wake, thread })
    }

    /// Has the thread look for rotated files again.
    pub fn wake(&self) {
        // Sending fails only if the thread has panicked, which has been reported.
        let _ = self.wake.send(());
    }

    /// Waits until the thread has done all that it was woken for, unless its own event handler asks.
    pub fn finish(self) {
        drop(self.wake);
        if self.thread.thread().id() != thread::current().id() {
            let _ = self.thread.join();
        }
    }
}

fn part_path(rotated: &Path) -> PathBuf {
    let name = [".".as_ref(), rotated.file_name().unwrap_or_default(), PART_SUFFIX.as_ref()];
    rotated.with_file_name(name.into_iter().collect::<OsString>())
}

/// Opens or creates the part file of `rotated`, which marks that file as still to be compacted.
pub(super) fn open_part(rotated: &Path) -> io::Result<File> {
    let mut opener = with_mode(File::options(), PRIVATE);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::custom_flags(&mut opener, rustix::fs::OFlags::NOFOLLOW.bits() as i32);
    opener.read(true).write(true).create(true).open(part_path(rotated))
}

struct Sweeper {
    path: PathBuf,
    options: LogOptions,
    /// The rotated files that need no second look.
    done: HashSet<PathBuf>,
}

impl Sweeper {
    /// Compacts every rotated file that needs it, oldest first. A failure of the system is tried again by
    /// the next sweep.
    fn sweep(&mut self) {
        let real = rotation::real_path(&self.path);
        let rotated = rotation::rotated_files(&real).unwrap_or_default();
        self.done.retain(|name| rotated.binary_search(name).is_ok());
        for name in rotated {
            if self.done.contains(&name) || self.check_for_interruption().is_err() {
                continue;
            }
            let event = match self.compact(&name) {
                Ok(is_rewritten) => is_rewritten.then(|| LogEvent::Compacted(name.clone())),
                Err(error) if crate::Error::from_io(&error).is_some() => {
                    // A damaged file stays as it is, for a recovery.
                    let _ = fs::remove_file(part_path(&name));
                    Some(LogEvent::CompactionFailed(name.clone(), error))
                }
                Err(error) => {
                    // Another process has the file or has deleted it, or this one is ending.
                    use io::ErrorKind::{Interrupted, NotFound, ResourceBusy};
                    if !matches!(error.kind(), ResourceBusy | NotFound | Interrupted) {
                        self.options.report(&self.path, &LogEvent::CompactionFailed(name, error));
                    }
                    continue;
                }
            };
            event.iter().for_each(|event| self.options.report(&self.path, event));
            self.done.insert(name);
        }
        // A swap can bring back a file that retention has just deleted. The writer reports a failure here.
        let _ = self.options.rotate_keep.map(|keep| rotation::delete_oldest(&real, keep));
        let _ = remove_stray_parts(&real);
    }

    fn check_for_interruption(&self) -> io::Result<()> {
        match self.options.hooks.is_interrupted {
            Some(is_interrupted) if is_interrupted() => Err(io::ErrorKind::Interrupted.into()),
            _ => Ok(()),
        }
    }

    /// Rewrites the file `name` if it needs that, and returns whether it did.
    fn compact(&self, name: &Path) -> io::Result<bool> {
        let (source, part_name) = (File::open(name)?, part_path(name));
        locks::keep_writers_out(&source)?;
        if !part_name.exists() && !was_flushed(&source)? {
            return Ok(false);
        }
        let part = open_part(name)?;
        locks::judge(part.try_lock())?;
        // Another process may have finished with this very file while it was being opened.
        if !is_named(&part, &part_name)? {
            return Err(io::ErrorKind::ResourceBusy.into());
        }
        let outcome = self.rewrite(&source, &part, name).and_then(|()| fs::rename(&part_name, name));
        if outcome.is_err() {
            // The empty file still marks the work, and takes no space from the writer.
            let _ = part.set_len(0);
        }
        let _ = part.unlock();
        outcome.map(|()| true)
    }

    /// Fills `part` with a copy of `source` that is fit to take its `name`.
    fn rewrite(&self, source: &File, part: &File, name: &Path) -> io::Result<()> {
        let before = source.metadata()?;
        part.set_len(0)?;
        let mut writer = HuffmanWriter::with_options(part, self.options.writer);
        let copied = self.copy(read_from_start(source)?, &mut writer).and_then(|()| writer.try_finish());
        writer.abort();
        copied?;
        if !is_same_text(read_from_start(source)?, read_from_start(part)?, || self.check_for_interruption())?
        {
            return Err(io::Error::other("the copy differs from it"));
        }
        Access::of(source)?.give_to(part);
        // The time dates the lines that have no year, and tells a follower that this is the same file.
        part.set_modified(before.modified()?)?;
        sync(part)?;
        let after = source.metadata()?;
        match is_named(source, name)?
            && (after.len(), after.modified()?) == (before.len(), before.modified()?)
        {
            true => Ok(()),
            false => Err(io::ErrorKind::ResourceBusy.into()),
        }
    }

    fn copy(&self, mut text: impl BufRead, writer: &mut impl Write) -> io::Result<()> {
        loop {
            self.check_for_interruption()?;
            let len = match text.fill_buf()? {
                [] => return Ok(()),
                block => writer.write(block)?,
            };
            text.consume(len);
        }
    }
}

fn read_from_start(mut file: &File) -> io::Result<HuffmanReader<&File>> {
    file.rewind()?;
    Ok(HuffmanReader::with_options(file, ReaderOptions::new().zero_padding(true)))
}

/// Whether the start of `file` shows a flush or a second stream. That finds the files that were rotated
/// before compaction was turned on.
fn was_flushed(file: &File) -> io::Result<bool> {
    let mut start = Vec::new();
    file.take(SNIFFED_LEN).read_to_end(&mut start)?;
    let (mut parser, mut rest, mut last) = (new_parser(), &start[..], None);
    while let Some(record) = Record::take(&mut parser, rest)? {
        match (last.replace(record.role), record.role) {
            (Some(_), Role::Header) => return Ok(true),
            (Some(Role::Block(first)), Role::Block(second)) if first + second < MIN_BULK_PAIR_LEN => {
                return Ok(true);
            }
            _ => rest = &rest[record.len..],
        }
    }
    Ok(false)
}

/// Removes the part files whose rotated files are gone.
fn remove_stray_parts(path: &Path) -> io::Result<()> {
    for entry in fs::read_dir(rotation::directory_of(path))? {
        let entry = entry?;
        let name = entry.file_name();
        let inner = name.as_encoded_bytes().strip_prefix(b".");
        let inner = inner.and_then(|inner| inner.strip_suffix(PART_SUFFIX.as_bytes()));
        if inner
            .and_then(|inner| rotation::rotated_path(inner, path))
            .is_some_and(|rotated| !rotated.exists())
        {
            fs::remove_file(entry.path())?;
        }
    }
    Ok(())
}

/// Whether two readers give the same bytes. `check` can end the comparison between two blocks.
pub(crate) fn is_same_text(
    mut first: impl BufRead,
    mut second: impl BufRead,
    check: impl Fn() -> io::Result<()>,
) -> io::Result<bool> {
    loop {
        check()?;
        let (ours, theirs) = (first.fill_buf()?, second.fill_buf()?);
        let len = ours.len().min(theirs.len());
        if len == 0 || ours[..len] != theirs[..len] {
            return Ok(ours.is_empty() && theirs.is_empty());
        }
        first.consume(len);
        second.consume(len);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_the_same_only_in_every_byte_and_in_length() {
        let same = |other: &[u8]| is_same_text(b"ab".chain(&b"cde"[..]), other, || Ok(())).unwrap();
        assert_eq!(
            [&b"abcde"[..], b"abcd", b"abcdef", b"abcdE", b""].map(same),
            [true, false, false, false, false]
        );
    }
}
