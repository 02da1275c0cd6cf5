//! Takes the name of a log, and gives the names of its rotated files: the next one, and those that exist.
//!
//! `app.log.huf` becomes `app.log.20270131T235959.999Z.huf`. The time has a fixed width, so the names
//! sort in the order of their data, and ahead of the current file's.

use std::ffi::OsStr;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::locks;

const STAMP_LEN: usize = "20270131T235959.999Z".len();
const TICK: Duration = Duration::from_millis(1);
/// The start of the year 10000, which would take another digit.
const END_OF_TIME: Duration = Duration::from_secs(253_402_300_800);

fn name_at(path: &Path, time: SystemTime, label: Option<&str>) -> io::Result<PathBuf> {
    if !time.duration_since(UNIX_EPOCH).is_ok_and(|since| since < END_OF_TIME) {
        return Err(io::Error::other("no later name is left"));
    }
    let stamp = humantime::format_rfc3339_millis(time).to_string().replace(['-', ':'], "");
    let parts = [path.file_stem(), Some(OsStr::new(&stamp)), label.map(OsStr::new), path.extension()];
    Ok(path.with_file_name(parts.into_iter().flatten().collect::<Vec<_>>().join(OsStr::new("."))))
}

/// The time in `name`, if that is exactly what a rotation of `path` would have called a file.
fn time_in(name: &[u8], path: &Path) -> Option<SystemTime> {
    let rest = name.strip_prefix(path.file_stem()?.as_encoded_bytes())?;
    let stamp = str::from_utf8(rest.get(1..=STAMP_LEN)?).ok().filter(|stamp| stamp.is_ascii())?;
    let [year, month, day_and_hour, minute, second] =
        [0..4, 4..6, 6..11, 11..13, 13..STAMP_LEN].map(|field| &stamp[field]);
    let time = humantime::parse_rfc3339(&format!("{year}-{month}-{day_and_hour}:{minute}:{second}")).ok()?;
    (name_at(path, time, None).ok()?.file_name()?.as_encoded_bytes() == name).then_some(time)
}

/// The path of the file `name`, if a rotation of `path` could have called a file so.
pub(super) fn rotated_path(name: &[u8], path: &Path) -> Option<PathBuf> {
    name_at(path, time_in(name, path)?, None).ok()
}

/// The directory that holds `path`, which is `.` for a bare name.
pub(crate) fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The log's path without links, since rotated files lie beside the file itself. A link leads to nothing
/// in the middle of a rotation, and is followed all the same.
pub(super) fn real_path(path: &Path) -> PathBuf {
    let target = || fs::read_link(path).map(|target| directory_of(path).join(target));
    fs::canonicalize(path).or_else(|_| target()).unwrap_or_else(|_| path.to_owned())
}

/// Whatever has a name that rotation gives, oldest first.
fn rotated_names(path: &Path) -> io::Result<Vec<(SystemTime, fs::DirEntry)>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(directory_of(path))? {
        let entry = entry?;
        found.extend(time_in(entry.file_name().as_encoded_bytes(), path).map(|time| (time, entry)));
    }
    found.sort_unstable_by_key(|&(time, _)| time);
    Ok(found)
}

/// The regular files that rotations of `path` have left, oldest first.
pub(super) fn rotated_files(path: &Path) -> io::Result<Vec<PathBuf>> {
    let entries = rotated_names(path)?.into_iter().map(|(_, entry)| entry);
    let files = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()));
    Ok(files.map(|entry| entry.path()).collect())
}

/// When the log at `path` was last rotated. A time that has not come yet is from a clock that was wrong.
pub(super) fn last_time(path: &Path) -> Option<SystemTime> {
    let times = rotated_names(&real_path(path)).ok()?.into_iter().map(|(time, _)| time);
    times.rev().find(|&time| time <= SystemTime::now())
}

/// A rotated name that sorts after all the others, even if the clock has been set back.
pub(super) fn next_name(path: &Path) -> io::Result<PathBuf> {
    let earliest = rotated_names(path)?.last().map_or(UNIX_EPOCH, |&(newest, _)| newest + TICK);
    name_at(path, SystemTime::now().max(earliest), None)
}

/// An unused name such as `app.log.<time>.<label>.huf`. Retention and followers leave such files alone.
pub(super) fn name_beside(path: &Path, label: &str) -> io::Result<PathBuf> {
    let mut time = SystemTime::now();
    loop {
        let name = name_at(path, time, Some(label))?;
        if name.symlink_metadata().is_err() {
            return Ok(name);
        }
        time += TICK;
    }
}

/// Deletes all but the newest `keep` of the rotated files, except those that have a live writer. One that
/// cannot be deleted spares no other.
pub(super) fn delete_oldest(path: &Path, keep: usize) -> io::Result<()> {
    let files = rotated_files(path)?;
    let delete = |name: &PathBuf| match locks::hold(name).and_then(|_held| fs::remove_file(name)) {
        Err(error) if matches!(error.kind(), io::ErrorKind::ResourceBusy | io::ErrorKind::NotFound) => Ok(()),
        outcome => outcome,
    };
    let outcomes: Vec<_> = files[..files.len().saturating_sub(keep)].iter().map(delete).collect();
    outcomes.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(text: &str) -> SystemTime {
        humantime::parse_rfc3339(text).unwrap()
    }

    #[test]
    fn a_name_gives_its_time_back_and_nothing_else_has_one() {
        let (path, time) = (Path::new("logs/app.log.huf"), at("2028-02-29T23:59:58.007Z"));
        let name = name_at(path, time, None).unwrap();
        assert_eq!(name, Path::new("logs/app.log.20280229T235958.007Z.huf"));
        assert_eq!(time_in(name.file_name().unwrap().as_encoded_bytes(), path), Some(time));
        assert_eq!(name_at(Path::new("out"), time, None).unwrap(), Path::new("out.20280229T235958.007Z"));
        for other in [
            "app.log.huf",
            "app.log.1.huf",
            "app.log.20280229T235958.007Z.damaged.huf",
            "app.log.20280229T235958.007Z.huf.bak",
            "app.log-20280229T235958.007Z.huf",
            "app.log.20270229T235958.007Z.huf",
            "app.log.202é229T235958.007Z.huf",
            "app.log.2.20280229T235958.007Z.huf",
        ] {
            assert_eq!(time_in(other.as_bytes(), path), None, "{other}");
        }
    }
}
