//! The names that rotated files get, and the moments at which the clock calls for a rotation.
//!
//! `app.log.huf` becomes `app.log.20270131T235959.999Z.huf`. The time has a fixed width, so the names
//! sort in the order of their data, and ahead of the current file's.

use std::ffi::OsStr;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

const STAMP_LEN: usize = "20270131T235959.999Z".len();
const TICK: Duration = Duration::from_millis(1);
/// The start of the year 10000, which would take another digit.
const END_OF_TIME: Duration = Duration::from_secs(253_402_300_800);

fn name_at(path: &Path, time: SystemTime) -> Option<PathBuf> {
    time.duration_since(UNIX_EPOCH).ok().filter(|&since| since < END_OF_TIME)?;
    let stamp = humantime::format_rfc3339_millis(time).to_string().replace(['-', ':'], "");
    let parts = [path.file_stem(), Some(OsStr::new(&stamp)), path.extension()];
    Some(path.with_file_name(parts.into_iter().flatten().collect::<Vec<_>>().join(OsStr::new("."))))
}

/// The time in `name`, if that is exactly what a rotation of `path` would have called a file.
fn time_in(name: &OsStr, path: &Path) -> Option<SystemTime> {
    let rest = name.as_encoded_bytes().strip_prefix(path.file_stem()?.as_encoded_bytes())?;
    let stamp = str::from_utf8(rest.get(1..=STAMP_LEN)?).ok().filter(|stamp| stamp.is_ascii())?;
    let [year, month, day_and_hour, minute, second] =
        [0..4, 4..6, 6..11, 11..13, 13..STAMP_LEN].map(|field| &stamp[field]);
    let time = humantime::parse_rfc3339(&format!("{year}-{month}-{day_and_hour}:{minute}:{second}")).ok()?;
    (name_at(path, time)?.file_name()? == name).then_some(time)
}

/// Whatever has a name that rotation gives, oldest first.
fn rotated_names(path: &Path) -> io::Result<Vec<(SystemTime, fs::DirEntry)>> {
    let directory = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut found = Vec::new();
    for entry in fs::read_dir(directory)? {
        let entry = entry?;
        found.extend(time_in(&entry.file_name(), path).map(|time| (time, entry)));
    }
    found.sort_by_key(|&(time, _)| time);
    Ok(found)
}

/// The regular files that rotations of `path` have left, oldest first.
pub fn rotated_files(path: &Path) -> io::Result<Vec<PathBuf>> {
    let entries = rotated_names(path)?.into_iter().map(|(_, entry)| entry);
    let files = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()));
    Ok(files.map(|entry| entry.path()).collect())
}

/// A name that sorts after all the others, even if the clock has been set back.
pub(super) fn next_name(path: &Path, now: SystemTime) -> io::Result<PathBuf> {
    let earliest = rotated_names(path)?.last().map_or(UNIX_EPOCH, |&(newest, _)| newest + TICK);
    name_at(path, now.max(earliest)).ok_or_else(|| io::Error::other("no later name is left"))
}

/// Deletes all but the newest `keep` of the rotated files. One that cannot be deleted spares no other.
pub(super) fn delete_oldest(path: &Path, keep: usize) -> io::Result<()> {
    let files = rotated_files(path)?;
    let outcomes: Vec<_> = files[..files.len().saturating_sub(keep)].iter().map(fs::remove_file).collect();
    outcomes.into_iter().collect()
}

/// The first multiple of `period` since 1970 that comes after `time`, if the clock can show it.
pub(super) fn boundary_after(time: SystemTime, period: Duration) -> Option<SystemTime> {
    let since = time.duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos();
    let into_period = Duration::from_nanos(u64::try_from(since % period.as_nanos()).ok()?);
    time.checked_add(period - into_period)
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
        let name = name_at(path, time).unwrap();
        assert_eq!(name, Path::new("logs/app.log.20280229T235958.007Z.huf"));
        assert_eq!(time_in(name.file_name().unwrap(), path), Some(time));
        assert_eq!(name_at(Path::new("out"), time).unwrap(), Path::new("out.20280229T235958.007Z"));
        for other in [
            "app.log.huf",
            "app.log.1.huf",
            "app.log.20280229T235958.007Z.huf.bak",
            "app.log-20280229T235958.007Z.huf",
            "app.log.20270229T235958.007Z.huf",
            "app.log.202é229T235958.007Z.huf",
            "app.log.2.20280229T235958.007Z.huf",
        ] {
            assert_eq!(time_in(OsStr::new(other), path), None, "{other}");
        }
    }

    #[test]
    fn boundaries_are_those_of_the_clock() {
        let (hour, time) = (Duration::from_secs(3600), at("2027-03-04T05:06:07.8Z"));
        assert_eq!(boundary_after(time, hour), Some(at("2027-03-04T06:00:00Z")));
        assert_eq!(boundary_after(time, 24 * hour), Some(at("2027-03-05T00:00:00Z")));
        assert_eq!(boundary_after(at("2027-03-04T06:00:00Z"), hour), Some(at("2027-03-04T07:00:00Z")));
        assert_eq!(boundary_after(time, Duration::MAX), None);
    }
}
