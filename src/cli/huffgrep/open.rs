//! Opens a target as an input for the library's search.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{FileType, fstat};

use super::plan::{Plan, Report};
use super::walk::Target;
use crate::search::stages::{Input, Stream};
use crate::stream::foreign::Format;

/// How long lines of a live stream may be held back, for a sample of their times or for the end of a record.
/// Longer would give a slow pipe a better sample, and show a live log later.
const PATIENCE: Duration = Duration::from_secs(1);

pub fn open(plan: &Plan, target: &Target) -> io::Result<Input> {
    let prints_freely = plan.report == Report::Lines && plan.query.limit > 1;
    if let Some(path) = target.path.as_ref().filter(|_| target.is_regular) {
        return refuse_output(File::open(path)?, prints_freely).map(Input::File);
    }
    let is_watched = plan.query.needs_times() && (plan.line_buffered || plan.query.limit < u64::MAX);
    let path = target.path.clone();
    Ok(Input::Stream(Box::new(move || open_stream(path, prints_freely, is_watched))))
}

/// `is_watched` says that somebody waits for lines that a search by time would hold back.
fn open_stream(path: Option<PathBuf>, prints_freely: bool, is_watched: bool) -> io::Result<Stream> {
    let file = match path {
        Some(path) => File::open(path)?,
        None => refuse_output(io::stdin().as_fd().try_clone_to_owned()?.into(), prints_freely)?,
    };
    let modified = file.metadata().ok().filter(|it| it.is_file()).and_then(|it| it.modified().ok());
    let bytes: Box<dyn Read + Send + Sync> = if is_watched {
        Box::new(Live { file, leading: Vec::new(), deadline: None })
    } else {
        Box::new(file)
    };
    Ok(Stream { bytes, modified })
}

/// Searching the file that the lines are printed to would never end.
fn refuse_output(file: File, prints_freely: bool) -> io::Result<File> {
    if prints_freely
        && let Ok(output) = fstat(io::stdout())
        && FileType::from_raw_mode(output.st_mode) == FileType::RegularFile
        && fstat(&file).is_ok_and(|input| (input.st_dev, input.st_ino) == (output.st_dev, output.st_ino))
    {
        return Err(io::Error::other("input file is also the output"));
    }
    Ok(file)
}

/// A pipe that fails with `TimedOut` once, when it has run dry and bytes have waited for `PATIENCE`.
struct Live {
    file: File,
    /// The first bytes. Other compressors' decoders cannot go on after an error, so their data never times out.
    leading: Vec<u8>,
    deadline: Option<Instant>,
}

impl Read for Live {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        if let Some(deadline) = self.deadline {
            let left =
                Timespec::try_from(deadline.saturating_duration_since(Instant::now())).unwrap_or_default();
            if poll(&mut [PollFd::new(&self.file, PollFlags::IN)], Some(&left))? == 0 {
                self.deadline = None;
                return Err(io::ErrorKind::TimedOut.into());
            }
        }
        let len = self.file.read(into)?;
        if Format::is_undecided(&self.leading) {
            self.leading.extend_from_slice(&into[..len]);
        }
        let may_pause = Format::detect(&self.leading).is_none();
        self.deadline = may_pause.then(|| self.deadline.unwrap_or_else(|| Instant::now() + PATIENCE));
        Ok(len)
    }
}
