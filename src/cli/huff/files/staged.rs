//! A file that is written under a private name, and gets its real one only when it is whole.

use std::fs::{self, File, FileTimes, Metadata, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use rustix::fs::Mode;
use tempfile::TempPath;

use super::input::Input;
use super::system::{is_same_file, is_unchanged};
use crate::cli::huff::{signals, unfinished};
use crate::log::{Access, directory_of, locks};

/// Coding a file of this size takes a moment at any level, so a signal can wait for it. A longer one is
/// worth a thread that watches for signals.
const BRIEF_LEN: u64 = 64 << 10;
/// The mode of a new file before the umask.
pub(super) const SHARED: u32 = 0o666;

/// What may have the target's name when the staged file takes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Claim {
    /// Nothing. A file that appears in the meantime is as safe as one that was there before.
    New,
    /// Any file that has no live writer, and has not grown in the meantime.
    Any,
    /// The source, as it was when it was opened.
    Source,
}

/// A staged file, which is removed if this is dropped before `publish`.
#[derive(Debug)]
pub(super) struct Staged {
    path: PathBuf,
    target: PathBuf,
    claim: Claim,
    /// The source as it was, and the rights that the file takes over from it.
    source: Option<(Metadata, Access)>,
    /// The file that is to be replaced, as it was when the work began.
    replaced: Option<Metadata>,
    has_metadata: bool,
}

impl Staged {
    /// Creates the file in the target's directory, as a rename cannot cross file systems.
    pub fn create(target: PathBuf, claim: Claim, input: &Input) -> io::Result<(File, Self)> {
        match input.size() {
            Some(..=BRIEF_LEN) => signals::guard(),
            _ => signals::watch()?,
        }
        let access = input.heritage().map(|_| Access::of(input.file())).transpose()?;
        let source = input.heritage().cloned().zip(access);
        let replaced = (claim == Claim::Any).then(|| fs::metadata(&target).ok()).flatten();
        let (file, path) = unfinished::create(directory_of(&target))?;
        Ok((file, Self { path, target, claim, source, replaced, has_metadata: false }))
    }

    pub fn target(&self) -> &Path {
        &self.target
    }

    pub fn give_metadata(&mut self, file: &File) {
        if std::mem::replace(&mut self.has_metadata, true) {
            return;
        }
        // Some file systems have no times or modes. The file then stays private, which harms nothing.
        let Some((source, access)) = &self.source else {
            let _ = file.set_permissions(Permissions::from_mode(SHARED & !umask()));
            return;
        };
        if let (Ok(accessed), Ok(modified)) = (source.accessed(), source.modified()) {
            let _ = file.set_times(FileTimes::new().set_accessed(accessed).set_modified(modified));
        }
        access.give_to(file);
    }

    /// Gives the file its name.
    pub fn publish(self) -> io::Result<()> {
        // A writer may have started on the old file since it was first asked.
        let _held = if self.claim == Claim::Any { locks::hold(&self.target)? } else { None };
        // A writer that takes no lock shows only by what it has added.
        if let Some(then) = &self.replaced
            && fs::metadata(&self.target).is_ok_and(|now| is_same_file(&now, then) && now.len() > then.len())
        {
            return Err(io::Error::other("is still growing, so it was not replaced"));
        }
        if let (Claim::Source, Some((source, _))) = (self.claim, &self.source)
            && !is_unchanged(&fs::symlink_metadata(&self.target)?, source)
        {
            return Err(io::Error::other("changed while it was read, so it was not replaced"));
        }
        signals::check();
        unfinished::release(&self.path, |temporary| match self.claim {
            Claim::New => rename_to_new(temporary, &self.target),
            Claim::Any | Claim::Source => temporary.persist(&self.target).map_err(|failed| failed.error),
        })
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        // A file that has been published is no longer listed.
        let _ = unfinished::release(&self.path, TempPath::close);
    }
}

/// Renames without replacing. Some file systems have neither such a rename nor hard links, and the best that
/// can be done there is to look first.
fn rename_to_new(temporary: TempPath, target: &Path) -> io::Result<()> {
    match temporary.persist_noclobber(target) {
        Err(failed) if failed.error.kind() != io::ErrorKind::AlreadyExists => {
            match fs::symlink_metadata(target) {
                Ok(_) => Err(rustix::io::Errno::EXIST.into()),
                Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
                Err(_) => failed.path.persist(target).map_err(|failed| failed.error),
            }
        }
        outcome => outcome.map_err(|failed| failed.error),
    }
}

/// Reads the umask, which can only be done by setting it for a moment. That is safe, because other threads
/// create files only in batches, whose outputs take their modes from their sources and never ask.
fn umask() -> u32 {
    let mask = rustix::process::umask(Mode::RWXG | Mode::RWXO);
    rustix::process::umask(mask);
    #[allow(clippy::useless_conversion, reason = "modes have 16 bits on macOS and the BSDs")]
    mask.bits().into()
}
