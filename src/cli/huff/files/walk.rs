//! Takes a directory, and gives the files below it.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::cli::huff::failure::{Blame, Outcome};
use crate::cli::text::name_of;

/// Yields everything but directories, in order of name. It follows no link, so it cannot loop or
/// leave the tree.
#[derive(Debug)]
pub struct Walk {
    /// The paths that are still to be visited, last first, each with whether it is a directory.
    pending: Vec<(PathBuf, bool)>,
}

impl Walk {
    pub fn new(directory: &Path) -> Self {
        Self { pending: vec![(directory.to_owned(), true)] }
    }

    /// Lists the whole directory at once, so that outputs written into it are not found as inputs.
    fn enter(&mut self, directory: &Path) -> io::Result<()> {
        let mut entries = fs::read_dir(directory)?
            .map(|entry| entry.and_then(|entry| Ok((entry.path(), entry.file_type()?.is_dir()))))
            .collect::<io::Result<Vec<_>>>()?;
        entries.sort_unstable_by(|a, b| b.cmp(a));
        self.pending.append(&mut entries);
        Ok(())
    }
}

impl Iterator for Walk {
    type Item = Outcome<PathBuf>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let (path, is_directory) = self.pending.pop()?;
            if !is_directory {
                return Some(Ok(path));
            }
            if let Err(failure) = self.enter(&path).blame(&name_of(&path)) {
                return Some(Err(failure));
            }
        }
    }
}
