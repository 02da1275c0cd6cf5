//! Takes a path and a mode of writing, and gives Python the file there, locked against other writers.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use pyo3::prelude::*;

use super::errors::exception;
use crate::Summary;
use crate::files::{append_options, lock_named, repair};

/// Opens a regular file in the mode `w`, `x` or `a`. The caller must close it.
///
/// Returns the system's handle, the decoded length of what the file holds, and how many torn bytes were
/// dropped from its end.
#[pyfunction]
pub(super) fn open_locked(
    py: Python<'_>,
    path: PathBuf,
    mode: char,
    name: Py<PyAny>,
) -> PyResult<(i64, u64, u64)> {
    let opened = py.detach(|| if mode == 'a' { resume(&path) } else { create(&path, mode == 'x') });
    let (file, decoded_len, dropped) = opened.map_err(|failure| exception(py, failure, Some(&name)))?;
    #[cfg(unix)]
    let handle = std::os::fd::IntoRawFd::into_raw_fd(file).into();
    #[cfg(windows)]
    let handle = std::os::windows::io::IntoRawHandle::into_raw_handle(file) as i64;
    Ok((handle, decoded_len, dropped))
}

/// The file is emptied only once it is locked, so that another writer loses nothing.
fn create(path: &Path, must_be_new: bool) -> io::Result<(File, u64, u64)> {
    let opener = File::options().write(true).create(true).truncate(false).create_new(must_be_new).clone();
    let (file, _) = lock_named(opener.open(path)?, path, &opener, false)?;
    file.set_len(0)?;
    Ok((file, 0, 0))
}

fn resume(path: &Path) -> io::Result<(File, u64, u64)> {
    let opener = append_options();
    let (mut file, _) = lock_named(opener.open(path)?, path, &opener, false)?;
    let dropped = repair(&file)?.dropped;
    file.rewind()?;
    let decoded_len = if file.metadata()?.len() > 0 { Summary::read(&file)?.decoded_len() } else { 0 };
    file.seek(SeekFrom::End(0))?;
    Ok((file, decoded_len, dropped))
}
