//! Takes the name of a source, and adds or strips the suffix that gives the name of its output.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use crate::cli::huff::args::DEFAULT_SUFFIX;

/// The name that stands for standard input or output.
pub const STDIO: &str = "-";

/// The ending of compressed files' names. It is never empty and holds no `/`.
#[derive(Clone, Debug)]
pub struct Suffix(OsString);

impl Suffix {
    pub fn new(suffix: &OsStr) -> Option<Self> {
        (!suffix.is_empty() && !suffix.as_bytes().contains(&b'/')).then(|| Self(suffix.to_owned()))
    }

    pub fn add_to(&self, path: &Path) -> PathBuf {
        let mut name = path.as_os_str().to_owned();
        name.push(&self.0);
        name.into()
    }

    /// The path without this suffix or the default one, if it ends in either and a file name is left.
    pub fn strip_from(&self, path: &Path) -> Option<PathBuf> {
        let name = path.file_name()?.as_bytes();
        let stem =
            name.strip_suffix(self.0.as_bytes()).or_else(|| name.strip_suffix(DEFAULT_SUFFIX.as_bytes()))?;
        (!matches!(stem, b"" | b"." | b"..")).then(|| path.with_file_name(OsStr::from_bytes(stem)))
    }
}

/// Other compressors' suffixes, each with the extension that replaces it: `a.tgz` becomes `a.tar`.
const FOREIGN_SUFFIXES: [(&str, &str); 12] = [
    ("gz", ""),
    ("zst", ""),
    ("zstd", ""),
    ("xz", ""),
    ("lzma", ""),
    ("bz2", ""),
    ("tgz", "tar"),
    ("tzst", "tar"),
    ("txz", "tar"),
    ("tlz", "tar"),
    ("tbz", "tar"),
    ("tbz2", "tar"),
];

/// The name of the plain file, if `path` ends as those of gzip, zstd, xz, lzma or bzip2 do.
pub fn strip_foreign_suffix(path: &Path) -> Option<PathBuf> {
    let extension =
        path.extension().filter(|_| !matches!(path.file_stem().map(OsStr::as_bytes), Some(b"." | b"..")))?;
    let (_, left) = FOREIGN_SUFFIXES.iter().find(|(suffix, _)| extension.eq_ignore_ascii_case(suffix))?;
    Some(path.with_extension(left))
}
