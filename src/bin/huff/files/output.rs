//! Deciding how an output may be written, and writing it.

use std::fs::{self, File, Metadata, TryLockError};
use std::io::{self, IsTerminal, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use signal_hook::consts::SIGPIPE;

use super::staged::{SHARED, Staged, sync_directory_of};
use super::{Input, Synced, is_same_file, when_ready};
use crate::failure::{Blame, Failure, Outcome};
use crate::signals;
use crate::text::name_of;

const STDOUT: &str = "stdout";
const OWNER_WRITES: u32 = 0o200;

/// How a named output is put in place.
#[derive(Clone, Copy, Debug, Default)]
pub struct Placement {
    /// An existing file may be replaced.
    pub force: bool,
    /// The user gave the name. A link under a derived name may have been planted by someone else.
    pub is_named: bool,
    /// The file has its final name from the start, and is kept whatever happens.
    pub is_live: bool,
}

#[derive(Debug)]
enum Kind {
    Stdout,
    /// A device or a FIFO: written to, and otherwise left alone.
    Special,
    Staged(Staged),
    Live(PathBuf),
}

/// An open, unbuffered output. A staged one is removed if it is dropped before `commit`.
#[derive(Debug)]
pub struct Output {
    file: File,
    name: String,
    kind: Kind,
}

impl Output {
    /// Standard output, without the line buffer of the standard library.
    pub fn stdout() -> Outcome<Self> {
        let file = io::stdout().as_fd().try_clone_to_owned().blame(STDOUT)?.into();
        Ok(Self { file, name: STDOUT.to_owned(), kind: Kind::Stdout })
    }

    /// Standard output, unless it is the file that `input` reads.
    pub fn stdout_for(input: &Input) -> Outcome<Self> {
        let output = Self::stdout()?;
        refuse_same_file(input, &output.file.metadata().blame(STDOUT)?)?;
        Ok(output)
    }

    /// Prints a whole report.
    pub fn print(text: impl AsRef<[u8]>) -> Outcome {
        (&Self::stdout()?).write_all(text.as_ref()).blame(STDOUT)
    }

    /// Opens `path` for what is made from `input`.
    pub fn create(path: &Path, input: &Input, placement: Placement) -> Outcome<Self> {
        let name = name_of(path);
        let existing = match fs::metadata(path) {
            Ok(existing) => existing,
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(Failure::io(&name, &error)),
            Err(_) if path.is_symlink() => {
                return Err(Failure::new(&name, "is a symbolic link to nothing").remedy("remove the link"));
            }
            Err(_) => {
                return Self::regular(path.to_owned(), name, input, Placement { force: false, ..placement });
            }
        };
        refuse_same_file(input, &existing)?;
        if path.is_symlink() && is_stdout(&existing) {
            // `/dev/stdout` and its kin: the shell has opened the file, perhaps for appending.
            return Self::stdout();
        }
        if existing.is_dir() {
            return Err(Failure::new(&name, "is a directory").remedy("name a file with -o"));
        }
        if holds_data(&existing) && !placement.force {
            return Err(Failure::new(&name, "already exists").remedy("use -f to replace it"));
        }
        if !existing.is_file() {
            let file = File::options().write(true).open(path).blame(&name)?;
            return Ok(Self { file, name, kind: Kind::Special });
        }
        if path.is_symlink() && !placement.is_named {
            let failure = Failure::new(&name, "is a symbolic link");
            return Err(failure.remedy("remove it, or name it with -o to write through it"));
        }
        // Replacing a live log would leave its writer filling a file that has no name.
        let _held = File::open(path).ok().map(|old| lock(&old, &name).map(|()| old)).transpose()?;
        Self::regular(fs::canonicalize(path).blame(&name)?, name, input, placement)
    }

    /// `placement.force` is set only if there is a file to replace.
    fn regular(path: PathBuf, name: String, input: &Input, placement: Placement) -> Outcome<Self> {
        if !placement.is_live {
            let (file, staged) =
                Staged::create(path, placement.force, input.heritage().cloned()).blame(&name)?;
            return Ok(Self { file, name, kind: Kind::Staged(staged) });
        }
        if placement.force {
            // Not truncated: its other links and its readers keep the old data.
            fs::remove_file(&path).blame(&name)?;
        }
        let file =
            File::options().write(true).create_new(true).mode(live_mode(input)).open(&path).blame(&name)?;
        lock(&file, &name)?;
        Ok(Self { file, name, kind: Kind::Live(path) })
    }

    /// Opens or creates the regular file `path` for reading and writing. The library locks it.
    pub fn for_append(path: &Path, input: &Input) -> Outcome<Self> {
        let name = name_of(path);
        if let Ok(existing) = fs::metadata(path) {
            refuse_same_file(input, &existing)?;
            if !existing.is_file() {
                return Err(Failure::new(&name, "is not a regular file").remedy("leave out --append"));
            }
        }
        let mut options = File::options();
        let file =
            options.read(true).write(true).create(true).mode(live_mode(input)).open(path).blame(&name)?;
        Ok(Self { file, name, kind: Kind::Live(path.to_owned()) })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Safe to print.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether this is a regular file that the command has opened itself.
    pub fn is_own_file(&self) -> bool {
        matches!(self.kind, Kind::Staged(_) | Kind::Live(_))
    }

    /// Whether text written here may reach the screen, directly or through another program.
    pub fn may_be_seen(&self) -> bool {
        self.file.is_terminal() || self.file.metadata().is_ok_and(|metadata| metadata.file_type().is_fifo())
    }

    /// Refuses to write compressed data to a terminal.
    pub fn refuse_terminal(&self) -> Outcome {
        if self.file.is_terminal() {
            let failure = Failure::new(&self.name, "compressed data is not written to a terminal");
            return Err(failure.remedy("redirect it, use -o or -f, or see --help"));
        }
        Ok(())
    }

    /// Sleeps, but ends the run as a write would if the reader of a pipe goes away.
    pub fn pause(&self, time: Duration) {
        let mut watched = [PollFd::new(&self.file, PollFlags::empty())];
        let _ = poll(&mut watched, Timespec::try_from(time).ok().as_ref());
        match watched[0].revents() {
            events if events.intersects(PollFlags::ERR | PollFlags::HUP) => signals::die_of(SIGPIPE),
            // Some systems cannot poll a terminal.
            PollFlags::NVAL => thread::sleep(time),
            _ => {}
        }
    }

    /// Completes the output. With `sync`, a regular file is made durable, and the proof is returned.
    pub fn commit(self, sync: bool) -> Outcome<Option<Synced>> {
        match self.kind {
            Kind::Staged(staged) => staged.publish(&self.file, sync).blame(&self.name)?,
            Kind::Live(path) if sync => {
                self.file.sync_all().and_then(|()| sync_directory_of(&path)).blame(&self.name)?;
            }
            _ => return Ok(None),
        }
        Ok(sync.then_some(Synced(())))
    }
}

impl Write for &Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match when_ready(&self.file, PollFlags::OUT, |mut file| file.write(bytes)) {
            // The reader has seen enough. tar and the shells take SIGPIPE for just that.
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe && matches!(self.kind, Kind::Stdout) => {
                signals::die_of(SIGPIPE)
            }
            result => result,
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn holds_data(metadata: &Metadata) -> bool {
    metadata.is_file() || metadata.file_type().is_block_device()
}

fn is_stdout(metadata: &Metadata) -> bool {
    Output::stdout().is_ok_and(|stdout| stdout.file.metadata().is_ok_and(|own| is_same_file(&own, metadata)))
}

/// A terminal, a socket or `/dev/null` may well be both: what is written there is not read back.
fn refuse_same_file(input: &Input, output: &Metadata) -> Outcome {
    if is_same_file(input.metadata(), output) && (holds_data(output) || output.file_type().is_fifo()) {
        let failure = Failure::new(input.name(), "input and output are the same file");
        return Err(failure.remedy("choose another output"));
    }
    Ok(())
}

/// A live file is no more readable than its source, and can be appended to later.
fn live_mode(input: &Input) -> u32 {
    input.heritage().map_or(SHARED, |source| source.mode() & SHARED | OWNER_WRITES)
}

/// The lock lasts until the file is closed, also by SIGKILL. A file system without locks is still
/// worth writing to.
fn lock(file: &File, name: &str) -> Outcome {
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => {
            Err(io::Error::new(io::ErrorKind::ResourceBusy, "another writer has the file locked")).blame(name)
        }
        Ok(()) | Err(TryLockError::Error(_)) => Ok(()),
    }
}
