//! A file that is written under a private name, and gets its real one only when it is whole.

use std::fs::{self, File, FileTimes, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustix::fs::Mode;
use tempfile::TempPath;

const PRIVATE: u32 = 0o600;
/// The mode of a new file before the umask.
pub(super) const SHARED: u32 = 0o666;
const GROUP: u32 = 0o070;
const OTHERS: u32 = 0o007;
const SET_UID: u32 = 0o4000;
const SET_GID: u32 = 0o2000;
const ALL_BITS: u32 = 0o7777;

/// The one staged file. It is created, renamed and removed under this lock, so a signal finds it
/// either absent or listed here.
static UNFINISHED: Mutex<Option<TempPath>> = Mutex::new(None);

fn unfinished() -> MutexGuard<'static, Option<TempPath>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the staged file. No other can be created or renamed while the result lives.
pub fn remove_unfinished() -> impl Sized {
    let mut slot = unfinished();
    *slot = None;
    slot
}

/// The claim on the staged file, which is removed if this is dropped before `publish`.
#[derive(Debug)]
pub(super) struct Staged {
    target: PathBuf,
    replace: bool,
    source: Option<Metadata>,
}

impl Staged {
    /// The file is in the target's directory, as a rename cannot cross file systems. Its name is
    /// short whatever the target's is.
    pub fn create(target: PathBuf, replace: bool, source: Option<Metadata>) -> io::Result<(File, Self)> {
        let mut slot = unfinished();
        debug_assert!(slot.is_none(), "one file is staged at a time");
        let create = |path: &Path| File::options().write(true).create_new(true).mode(PRIVATE).open(path);
        let (file, path) =
            tempfile::Builder::new().prefix(".huff-").make_in(directory_of(&target), create)?.into_parts();
        *slot = Some(path);
        Ok((file, Self { target, replace, source }))
    }

    /// Gives the file its metadata and then its name.
    pub fn publish(self, file: &File, sync: bool) -> io::Result<()> {
        let mode = match &self.source {
            Some(source) => inherit(file, source),
            None => SHARED & !umask(),
        };
        // Some file systems have no modes. The file then stays private, which harms nothing.
        let _ = file.set_permissions(Permissions::from_mode(mode));
        if sync {
            file.sync_all()?;
        }
        self.rename()?;
        if sync { sync_directory_of(&self.target) } else { Ok(()) }
    }

    fn rename(&self) -> io::Result<()> {
        let mut slot = unfinished();
        let path = slot.take().ok_or(io::ErrorKind::NotFound)?;
        // Without -f, a file that appeared in the meantime is as safe as one that was there before.
        let renamed =
            if self.replace { path.persist(&self.target) } else { path.persist_noclobber(&self.target) };
        renamed.map_err(|failed| failed.error)
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        remove_unfinished();
    }
}

/// Copies the owner, the group and the times as far as is allowed, and gives the mode that goes
/// with them: no right passes to an owner or a group that did not have it.
fn inherit(file: &File, source: &Metadata) -> u32 {
    if let (Ok(accessed), Ok(modified)) = (source.accessed(), source.modified()) {
        let _ = file.set_times(FileTimes::new().set_accessed(accessed).set_modified(modified));
    }
    let mut mode = source.mode() & ALL_BITS;
    if fchown(file, None, Some(source.gid())).is_err() {
        let others_as_group = (mode & OTHERS) << OTHERS.count_ones();
        mode &= !(SET_GID | GROUP) | others_as_group;
    }
    if fchown(file, Some(source.uid()), None).is_err() {
        mode &= !SET_UID;
    }
    mode
}

/// The mask can only be read by setting it. No other thread creates files.
fn umask() -> u32 {
    let mask = rustix::process::umask(Mode::RWXG | Mode::RWXO);
    rustix::process::umask(mask);
    #[allow(clippy::useless_conversion, reason = "modes have 16 bits on macOS and the BSDs")]
    mask.bits().into()
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A new name is only durable once its directory is.
pub(super) fn sync_directory_of(path: &Path) -> io::Result<()> {
    File::open(directory_of(&fs::canonicalize(path)?))?.sync_all()
}
