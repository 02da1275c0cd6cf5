//! Takes the name of an output, decides how it may be written, and gives it open.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use signal_hook::consts::SIGPIPE;

use super::input::Input;
use super::staged::{Claim, SHARED, Staged};
use super::system::{close, is_same_file, when_ready};
use crate::cli::huff::failure::{Blame, Failure, Outcome};
use crate::cli::huff::{inherited, signals};
use crate::cli::text::name_of;
use crate::log::{directory_of, locks};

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
    Staged(Box<Staged>),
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
    fn new(file: File, name: String, kind: Kind) -> Self {
        Self { file, name, kind }
    }

    /// Standard output, without the line buffer of the standard library.
    pub fn stdout() -> Outcome<Self> {
        let file = inherited::duplicate(io::stdout()).blame(STDOUT)?.into();
        Ok(Self::new(file, STDOUT.to_owned(), Kind::Stdout))
    }

    /// Standard output, unless it is the file that `input` reads.
    pub fn stdout_for(input: &Input) -> Outcome<Self> {
        let output = Self::stdout()?;
        refuse_same_file(input, &output.file.metadata().blame(STDOUT)?)?;
        Ok(output)
    }

    /// Prints a whole report.
    pub fn print(text: impl AsRef<[u8]>) -> Outcome {
        Self::stdout()?.write_whole(text.as_ref())
    }

    /// Writes all that there is to write, and commits it.
    pub fn write_whole(self, bytes: &[u8]) -> Outcome {
        (&self).write_all(bytes).blame(&self.name)?;
        self.commit()
    }

    /// Opens `path` for what is made from `input`.
    pub fn create(path: &Path, input: &Input, placement: Placement) -> Outcome<Self> {
        let name = name_of(path);
        let is_link = match fs::symlink_metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                return Self::regular(path.to_owned(), name, input, placement, Claim::New);
            }
            outcome => outcome.blame(&name)?.is_symlink(),
        };
        let existing = match fs::metadata(path) {
            Ok(existing) => existing,
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(Failure::io(&name, &error)),
            Err(_) if is_link => {
                return Err(Failure::new(&name, "is a symbolic link to nothing").remedy("remove the link"));
            }
            Err(_) => return Self::regular(path.to_owned(), name, input, placement, Claim::New),
        };
        refuse_same_file(input, &existing)?;
        if is_link && is_stdout(&existing) {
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
            return Ok(Self::new(file, name, Kind::Special));
        }
        if is_link && !placement.is_named {
            let failure = Failure::new(&name, "is a symbolic link");
            return Err(failure.remedy("remove it, or name it with -o to write through it"));
        }
        // Replacing a live log would leave its writer filling a file that has no name.
        let _held = locks::hold(path).blame(&name)?;
        Self::regular(fs::canonicalize(path).blame(&name)?, name, input, placement, Claim::Any)
    }

    fn regular(
        path: PathBuf,
        name: String,
        input: &Input,
        placement: Placement,
        claim: Claim,
    ) -> Outcome<Self> {
        if !placement.is_live {
            let (file, staged) = Staged::create(path, claim, input).blame(&name)?;
            return Ok(Self::new(file, name, Kind::Staged(Box::new(staged))));
        }
        if claim == Claim::Any {
            // Not truncated: its other links and its readers keep the old data.
            fs::remove_file(&path).blame(&name)?;
        }
        let mut options = File::options();
        let file = options
            .read(true)
            .append(true)
            .create_new(true)
            .mode(live_mode(input))
            .open(&path)
            .blame(&name)?;
        Ok(Self::new(file, name, Kind::Live(path)))
    }

    /// An output that will take the name of `input`, a regular file, unless that changes meanwhile.
    pub fn in_place_of(input: &Input) -> Outcome<Self> {
        let path = input.path().unwrap_or(Path::new("")).to_owned();
        Self::regular(path, input.name().to_owned(), input, Placement::default(), Claim::Source)
    }

    /// The file and its path, if this is a live output.
    pub fn into_live(self) -> Result<(File, PathBuf), Box<Self>> {
        match self.kind {
            Kind::Live(path) => Ok((self.file, path)),
            _ => Err(Box::new(self)),
        }
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// The name, in a form that is safe to print.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether this is a regular file that the command has opened itself.
    pub fn is_own_file(&self) -> bool {
        matches!(self.kind, Kind::Staged(_) | Kind::Live(_))
    }

    /// Locks the regular file that the shell has opened as this output, if it can, so that other runs see it as
    /// live. The file is opened anew for that, since a lock on the shell's descriptor would outlive this run.
    pub fn lock_redirection(&self) -> Option<File> {
        self.file.metadata().ok().filter(|metadata| cfg!(target_os = "linux") && metadata.is_file())?;
        let file =
            File::options().append(true).open(format!("/proc/self/fd/{}", self.file.as_raw_fd())).ok()?;
        file.try_lock().ok().map(|()| file)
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

    /// Where a regular file has its name.
    pub(super) fn directory(&self) -> &Path {
        directory_of(match &self.kind {
            Kind::Staged(staged) => staged.target(),
            Kind::Live(path) => path,
            Kind::Stdout | Kind::Special => Path::new(""),
        })
    }

    /// Gives a staged file its owner, mode and times, unless that has been done.
    pub(super) fn give_metadata(&mut self) {
        if let Kind::Staged(staged) = &mut self.kind {
            staged.give_metadata(&self.file);
        }
    }

    /// Closes the output. Only if that succeeds does a staged file get its name.
    pub fn commit(mut self) -> Outcome {
        self.give_metadata();
        close(self.file).blame(&self.name)?;
        match self.kind {
            Kind::Staged(staged) => staged.publish().blame(&self.name),
            _ => Ok(()),
        }
    }
}

impl Write for &Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        signals::check();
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

/// Refuses a `path` that `input` cannot be appended to. The library opens and locks the file.
pub fn check_for_append(path: &Path, input: &Input) -> Outcome {
    let Ok(existing) = fs::metadata(path) else { return Ok(()) };
    refuse_same_file(input, &existing)?;
    match existing.is_file() {
        true => Ok(()),
        false => Err(Failure::new(&name_of(path), "is not a regular file").remedy("leave out --append")),
    }
}

fn holds_data(metadata: &Metadata) -> bool {
    metadata.is_file() || metadata.file_type().is_block_device()
}

fn is_stdout(metadata: &Metadata) -> bool {
    let own = io::stdout().as_fd().try_clone_to_owned().and_then(|stdout| File::from(stdout).metadata());
    own.is_ok_and(|own| is_same_file(&own, metadata))
}

/// Refuses an output that is the input. A terminal, a socket or `/dev/null` may well be both, since what is
/// written there is not read back.
fn refuse_same_file(input: &Input, output: &Metadata) -> Outcome {
    if is_same_file(input.metadata(), output) && (holds_data(output) || output.file_type().is_fifo()) {
        let failure = Failure::new(input.name(), "input and output are the same file");
        return Err(failure.remedy("choose another output"));
    }
    Ok(())
}

/// The mode for a new live file, which is no more readable than its source, and can be appended to later.
pub fn live_mode(input: &Input) -> u32 {
    input.heritage().map_or(SHARED, |source| source.mode() & SHARED | OWNER_WRITES)
}
