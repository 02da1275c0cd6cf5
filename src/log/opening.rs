//! Takes the name of a log, and gives its file locked and ready to add to.
//!
//! A damaged file is set aside, so that logging can go on. Lines that cannot go to the log's own file are
//! saved in one beside it.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::access::Access;
use super::current::Current;
use super::event::LogEvent;
use super::options::LogOptions;
use super::rotation;
use super::system::{PRIVATE, read_exact_at, sync, with_mode};
use crate::adapters::HuffmanWriter;
use crate::files::{append_options, lock_named};
use crate::stream::{End, is_compressed};

/// This much of a file's start is looked at, to tell text from coded blocks. Those are hardly ever UTF-8
/// for so long.
const SNIFFED_LEN: u64 = 256;

/// What is known of the file that is to be opened.
#[derive(Default)]
pub(super) struct Opening {
    /// The file, if the caller has opened it for reading and appending.
    pub file: Option<File>,
    /// The rights that it is to get.
    pub access: Option<Access>,
    /// Whether the log has written to it, so that it is ours whatever it now holds.
    pub was_ours: bool,
}

impl Opening {
    pub fn open(
        &mut self,
        path: &Path,
        options: &LogOptions,
        events: &mut Vec<LogEvent>,
    ) -> io::Result<Current> {
        // The damaged file stays locked until its successor is, so that a waiting writer cannot slip in.
        let mut _set_aside = None;
        loop {
            let (file, has_lock) = self.lock(path, options)?;
            events.extend((!has_lock).then_some(LogEvent::Unlocked));
            if let Some(access) = self.access.take() {
                access.give_to(&file);
            }
            let rotated = options.rotate_every.and_then(|_| rotation::last_time(path));
            match Current::resume(file.try_clone()?, rotated, options, events) {
                Err(error)
                    if crate::Error::from_io(&error).is_some() && (self.was_ours || is_ours(&file)) =>
                {
                    let access = Access::of(&file)?;
                    let real = fs::canonicalize(path)?;
                    let name = rotation::name_beside(&real, "damaged")?;
                    fs::rename(&real, &name)?;
                    events.push(LogEvent::SetAside(name));
                    *self = Self { access: Some(access), ..Self::default() };
                    _set_aside = Some(file);
                }
                outcome => return outcome.inspect(|_| *self = Self::default()),
            }
        }
    }

    /// Returns the locked file, and whether its file system has locks.
    fn lock(&mut self, path: &Path, options: &LogOptions) -> io::Result<(File, bool)> {
        let opener = with_mode(append_options(), if self.access.is_some() { PRIVATE } else { options.mode });
        let file = self.file.take().map_or_else(|| opener.open(path), Ok)?;
        let Some(is_interrupted) = options.hooks.is_interrupted.filter(|_| options.wait) else {
            return lock_named(file, path, &opener, options.wait);
        };
        // A wait in the system cannot be called off, so the lock is polled. Each try pauses.
        loop {
            match lock_named(file.try_clone()?, path, &opener, false) {
                Err(error) if error.kind() == io::ErrorKind::ResourceBusy && !is_interrupted() => {}
                outcome => return outcome,
            }
        }
    }
}

/// Whether a file that cannot be appended to was written by us. One that was emptied under its writer has
/// lost its header, and begins with blocks or zeros, but still closes with an end marker.
fn is_ours(mut file: &File) -> bool {
    let mut start = Vec::new();
    if file.rewind().and_then(|()| file.take(SNIFFED_LEN).read_to_end(&mut start)).is_err() {
        return false;
    }
    let is_text =
        !start.contains(&0) && str::from_utf8(&start).err().is_none_or(|cut| cut.error_len().is_none());
    is_compressed(&start) || (!is_text && end_marker(file).is_some())
}

fn end_marker(file: &File) -> Option<End> {
    let file_len = file.metadata().ok()?.len();
    let last = |len: usize| {
        let mut bytes = vec![0; len];
        read_exact_at(file, &mut bytes, file_len.checked_sub(len as u64)?).ok().map(|()| bytes)
    };
    End::from_record(&last(End::len_from_trailer(&last(End::TRAILER_LEN)?))?)
}

/// Writes `text` to a new file beside the log at `path`, with the log's rights, and returns its name.
pub(super) fn save_beside(path: &Path, text: &[u8], options: &LogOptions) -> io::Result<PathBuf> {
    let access = File::open(path).and_then(|log| Access::of(&log)).ok();
    let mut opener = with_mode(OpenOptions::new(), if access.is_some() { PRIVATE } else { options.mode });
    opener.write(true).create_new(true);
    let (file, name) = loop {
        let name = rotation::name_beside(path, "saved")?;
        match opener.open(&name) {
            // Other waiting writers may have had the same signal.
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            file => break (file?, name),
        }
    };
    access.iter().for_each(|access| access.give_to(&file));
    let mut writer = HuffmanWriter::with_options(&file, options.writer);
    match writer.write_all(text).and_then(|()| writer.finish()).and_then(sync) {
        Ok(()) => Ok(name),
        Err(error) => fs::remove_file(&name).and(Err(error)),
    }
}
