//! Finds the files that have had a name since the one that is being followed.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use crate::log::rotated_files;

use crate::cli::huff::files::{Admit, Input, is_same_file};

/// `--rotate-size` can go through several files between two looks. Their names tell their order.
pub struct Successors {
    /// `None` for standard input.
    path: Option<PathBuf>,
    /// The path without links. Rotated files lie beside it.
    real_path: PathBuf,
    /// The newest rotated name that has been accounted for.
    last_rotated: Option<PathBuf>,
    unread: VecDeque<PathBuf>,
}

fn leads_to(path: &Path, file: &File) -> bool {
    fs::metadata(path).is_ok_and(|named| file.metadata().is_ok_and(|own| is_same_file(&named, &own)))
}

impl Successors {
    pub fn new(input: &Input) -> Self {
        let path = input.path().map(Path::to_owned);
        let real_path = path.clone().map(|path| fs::canonicalize(&path).unwrap_or(path)).unwrap_or_default();
        let mut rotated = rotated_files(&real_path).unwrap_or_default();
        // The file may have been rotated since it was opened.
        if let Some(own) = rotated.iter().rposition(|name| leads_to(name, input.file())) {
            rotated.truncate(own);
        }
        Self { path, real_path, last_rotated: rotated.pop(), unread: VecDeque::new() }
    }

    /// The file that came after `newest`, if there is one yet.
    pub fn next(&mut self, newest: &File) -> Option<Input> {
        let path = self.path.clone().filter(|path| !leads_to(path, newest))?;
        self.next_rotated(newest).or_else(|| {
            // Until it has data, the writer of the old one has not been told to move.
            let is_ready = fs::metadata(&path).is_ok_and(|named| named.is_file() && named.len() > 0);
            let current = is_ready.then(|| Input::open(&path, Admit::Anything).ok()).flatten();
            self.list_rotated();
            // If the name still leads to it, it was not rotated during the listing, nor any file after it.
            self.next_rotated(newest).or(current.filter(|current| leads_to(&path, current.file())))
        })
    }

    /// A listing may miss a name that appears during it. So it is trusted only as far as an earlier one went.
    fn list_rotated(&mut self) {
        let list = || rotated_files(&self.real_path).unwrap_or_default();
        let Some(newest) = list().pop().filter(|newest| Some(newest) > self.last_rotated.as_ref()) else {
            return;
        };
        let is_new = |name: &PathBuf| Some(name) > self.last_rotated.as_ref() && *name <= newest;
        self.unread.extend(list().into_iter().filter(is_new));
        self.last_rotated = Some(newest);
    }

    fn next_rotated(&mut self, newest: &File) -> Option<Input> {
        let names = std::iter::from_fn(|| self.unread.pop_front());
        names
            .filter(|name| !leads_to(name, newest))
            .find_map(|name| Input::open(&name, Admit::RegularOnly).ok())
    }
}
