//! Creates temporary files and keeps a list of them, so that a signal can remove those that are unfinished.

use std::ffi::CString;
use std::fs::File;
use std::io;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};
use std::thread;
use std::time::Duration;

use tempfile::TempPath;

const PRIVATE: u32 = 0o600;
/// How many milliseconds a signal handler waits for the list. Its own thread may be the one that holds it.
const HANDLER_PATIENCE_MS: u32 = 1000;

/// Each file is removed when it is dropped from this list. The C string spares a signal handler an allocation.
static LIST: Mutex<Vec<(TempPath, CString)>> = Mutex::new(Vec::new());
/// Temporary files are created, renamed and removed under a share of this lock. So a signal, which takes all
/// of it, finds each of them either absent or listed.
static GATE: RwLock<()> = RwLock::new(());

fn list() -> MutexGuard<'static, Vec<(TempPath, CString)>> {
    LIST.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Creates a private file with a short, random name in `directory`.
pub fn create(directory: &Path) -> io::Result<(File, PathBuf)> {
    let _gate = GATE.read();
    let open = |path: &Path| File::options().read(true).write(true).create_new(true).mode(PRIVATE).open(path);
    let (file, temporary) = tempfile::Builder::new().prefix(".huff-").make_in(directory, open)?.into_parts();
    let path = temporary.to_path_buf();
    let c_path = CString::new(path.as_os_str().as_encoded_bytes())?;
    list().push((temporary, c_path));
    Ok((file, path))
}

/// Takes the file at `path` off the list. It is removed unless `settle` gives it another name.
pub fn release(path: &Path, settle: impl FnOnce(TempPath) -> io::Result<()>) -> io::Result<()> {
    let _gate = GATE.read();
    let listed = list().extract_if(.., |(temporary, _)| temporary.as_os_str() == path.as_os_str()).next();
    settle(listed.ok_or(io::ErrorKind::NotFound)?.0)
}

/// Removes all the listed files. No other can be created or renamed while the result lives.
pub fn remove_all() -> impl Sized {
    let gate = GATE.write();
    list().clear();
    gate
}

/// Removes the listed files without allocating or blocking, for the handler of a signal that ends the process.
pub fn remove_in_handler() {
    for _ in 0..HANDLER_PATIENCE_MS {
        match LIST.try_lock() {
            Ok(list) => return list.iter().for_each(|(_, path)| _ = rustix::fs::unlink(path.as_c_str())),
            Err(_) => thread::sleep(Duration::from_millis(1)),
        }
    }
}
