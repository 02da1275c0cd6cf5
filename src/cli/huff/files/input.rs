//! Takes the name of a source, and gives it open, with what it was like at that moment.

use std::fs::{self, File, FileType, Metadata};
use std::io::{self, IsTerminal, Read, Seek};
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};

use rustix::event::PollFlags;
use rustix::fs::{Mode, OFlags};

use super::names::STDIO;
use super::system::when_ready;
use crate::Summary;
use crate::cli::huff::failure::{Blame, Failure, Outcome};
use crate::cli::huff::{inherited, signals};
use crate::cli::text::name_of;
use crate::log::locks;

/// Which kinds of file are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Admit {
    /// Regular files, and not through a symbolic link.
    RegularOnly,
    /// Regular files, where the caller has just seen that the name is one.
    SeenToBeRegular,
    /// Links, FIFOs and devices too.
    Anything,
}

/// An open source, and what it was like when it was opened.
#[derive(Debug)]
pub struct Input {
    file: File,
    /// Standard input has no path.
    path: Option<PathBuf>,
    name: String,
    opened: Metadata,
}

impl Input {
    /// Opens `path`, or standard input for `-`.
    pub fn open(path: &Path, admit: Admit) -> Outcome<Self> {
        let (file, path, name) = if path.as_os_str() == STDIO {
            let name = "stdin".to_owned();
            (inherited::duplicate(io::stdin()).blame(&name)?.into(), None, name)
        } else {
            let name = name_of(path);
            (open_path(path, &name, admit)?, Some(path.to_owned()), name)
        };
        let opened = file.metadata().blame(&name)?;
        check_type(opened.file_type(), &name, if path.is_some() { admit } else { Admit::Anything })?;
        Ok(Self { file, path, name, opened })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// The path, which is `None` for standard input.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The name, in a form that is safe to print.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn metadata(&self) -> &Metadata {
        &self.opened
    }

    /// The length of a regular file.
    pub fn size(&self) -> Option<u64> {
        self.opened.is_file().then_some(self.opened.len())
    }

    /// Whether this is a regular file of which nothing has been read.
    pub fn is_seekable(&self) -> bool {
        self.opened.is_file() && (&self.file).stream_position().is_ok_and(|position| position == 0)
    }

    /// The file itself if it can seek, or else a copy in a temporary file that has no name.
    pub fn seekable(&self) -> Outcome<File> {
        if self.is_seekable() {
            return self.file.try_clone().blame(&self.name);
        }
        let name = format!("temporary copy of {}", self.name);
        let mut copy = tempfile::tempfile().blame(&name)?;
        io::copy(&mut &*self, &mut copy).blame(&name)?;
        copy.rewind().blame(&name)?;
        Ok(copy)
    }

    /// How many zeros stand for the lost end of a regular file, as after a power cut. It moves the file.
    pub fn zeroed_len(&self) -> u64 {
        let summary = self.opened.is_file().then(|| Summary::read(&self.file).ok()).flatten();
        summary.filter(|summary| !summary.is_finished()).map_or(0, |summary| summary.zeros_len())
    }

    /// Fails if the file has a live writer. Otherwise none can start for as long as this is open.
    pub fn keep_writers_out(&self) -> Outcome {
        locks::keep_writers_out(&self.file).blame(&self.name)
    }

    /// Fails if the file has a live writer just now.
    pub fn refuse_live(&self) -> Outcome {
        self.keep_writers_out()?;
        let _ = self.file.unlock();
        Ok(())
    }

    /// Refuses to wait for someone to type compressed data.
    pub fn refuse_terminal(&self) -> Outcome {
        if self.file.is_terminal() {
            let failure = Failure::new(&self.name, "compressed data is not read from a terminal");
            return Err(failure.remedy("name a file, or use -f"));
        }
        Ok(())
    }

    /// The metadata that an output takes over. Only a named regular file has any to give.
    pub(super) fn heritage(&self) -> Option<&Metadata> {
        (self.path.is_some() && self.opened.is_file()).then_some(&self.opened)
    }

    /// Whether the source is a regular file under its own name. Links, FIFOs and devices stay.
    pub fn is_removable(&self) -> bool {
        self.opened.is_file() && self.path().is_some_and(|path| !path.is_symlink())
    }
}

impl Read for &Input {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        signals::check();
        when_ready(&self.file, PollFlags::IN, |mut file| file.read(into))
    }
}

fn open_path(path: &Path, name: &str, admit: Admit) -> Outcome<File> {
    let mut flags = OFlags::RDONLY | OFlags::NOCTTY | OFlags::CLOEXEC;
    if admit == Admit::RegularOnly {
        // Look first, since merely opening a FIFO releases its writer. The flags cover a swap
        // between the look and the open.
        check_type(fs::symlink_metadata(path).blame(name)?.file_type(), name, admit)?;
    }
    if admit != Admit::Anything {
        flags |= OFlags::NOFOLLOW | OFlags::NONBLOCK;
    }
    rustix::fs::open(path, flags, Mode::empty()).map(File::from).blame(name)
}

fn check_type(kind: FileType, name: &str, admit: Admit) -> Outcome {
    let what = match kind {
        _ if kind.is_dir() => {
            return Err(Failure::new(name, "is a directory").remedy("use -r for the files in it"));
        }
        _ if kind.is_file() || admit == Admit::Anything => return Ok(()),
        _ if kind.is_symlink() => "a symbolic link",
        _ if kind.is_fifo() => "a FIFO",
        _ => "not a regular file",
    };
    Err(Failure::new(name, format_args!("skipped, as it is {what}"))
        .remedy("name it with -c or -o to read it"))
}
