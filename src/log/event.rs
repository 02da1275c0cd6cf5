//! What a log tells its owner: the events, and the words for them.

use std::ops::AddAssign;
use std::path::PathBuf;
use std::{fmt, io};

/// Something that has happened to a [`LogFile`](crate::LogFile).
#[derive(Debug)]
#[non_exhaustive]
pub enum LogEvent {
    /// This many bytes, which a crash had torn or zeroed, were dropped from the end of the file.
    Repaired(u64),
    /// A crash cut the file's last line short, and new data is being joined to it.
    /// [`end_cut_line`](crate::LogOptions::end_cut_line) prevents that.
    CutLine,
    /// The file system has no locks, so a second writer would go unnoticed.
    Unlocked,
    /// Another program has added to the file. Writing goes on in a new stream, and it takes
    /// [recovery](crate::ReaderOptions::recover) to read past that place. No line is lost.
    Disturbed,
    /// The file was deleted or truncated, and has been begun again. [`Lost`](Self::Lost) tells what this
    /// log had written to it.
    Recreated,
    /// The file was too damaged to add to. It now has this name and is otherwise untouched.
    SetAside(PathBuf),
    /// The file was finished and given this name.
    Rotated(PathBuf),
    /// The file could not be rotated or reopened, or an old one could not be deleted. Nothing is lost.
    RotationFailed(io::Error),
    /// This rotated file has been rewritten in bulk.
    Compacted(PathBuf),
    /// This rotated file could not be rewritten in bulk, and is as it was.
    CompactionFailed(PathBuf, io::Error),
    /// Writing failed. The log holds new lines in memory, and keeps trying.
    Failed(io::Error),
    /// Writing works again after [`Failed`](Self::Failed), and the lines that were held are in the file.
    Resumed,
    /// The log was finished while its file could not be written. The lines that it held are in this file.
    SavedBeside(PathBuf),
    /// Lines that the log was given are in no file. If the cause says so, the counts are upper bounds.
    #[non_exhaustive]
    Lost {
        /// How many line ends are missing.
        lines: u64,
        /// How many bytes of text are missing.
        bytes: u64,
        /// What went wrong.
        cause: io::Error,
    },
}

impl LogEvent {
    /// Whether the event is part of a healthy log's life, and so no news to an operator.
    pub(crate) fn is_routine(&self) -> bool {
        matches!(self, Self::Rotated(_) | Self::Compacted(_))
    }
}

impl fmt::Display for LogEvent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Repaired(len) => write!(f, "dropped {len} torn or zeroed bytes from its end"),
            Self::CutLine => f.write_str("its last line was cut short, and the new data continues that line"),
            Self::Unlocked => f.write_str("cannot be locked here, so a second writer would go unnoticed"),
            Self::Disturbed => f.write_str("was changed by another program, so a new stream begins"),
            Self::Recreated => f.write_str("was deleted or truncated by another program, and begins again"),
            Self::SetAside(path) => write!(f, "is damaged, so it was set aside as {path:?} and begins again"),
            Self::Rotated(path) => write!(f, "was rotated to {path:?}"),
            Self::RotationFailed(error) => write!(f, "rotation failed: {error}"),
            Self::Compacted(path) => write!(f, "compacted {path:?}"),
            Self::CompactionFailed(path, error) => write!(f, "could not compact {path:?}: {error}"),
            Self::Failed(error) => write!(f, "writing failed: {error}; holding new lines and trying again"),
            Self::Resumed => f.write_str("is being written again"),
            Self::SavedBeside(path) => write!(f, "could not be written, so its last lines are in {path:?}"),
            &Self::Lost { lines, bytes, ref cause } => write!(f, "lost {}: {cause}", Amount { lines, bytes }),
        }
    }
}

/// How much text there is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Amount {
    pub lines: u64,
    pub bytes: u64,
}

impl Amount {
    pub fn of(text: &[u8]) -> Self {
        Self { lines: memchr::memchr_iter(b'\n', text).count() as u64, bytes: text.len() as u64 }
    }
}

impl AddAssign for Amount {
    fn add_assign(&mut self, more: Self) {
        self.lines += more.lines;
        self.bytes += more.bytes;
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = |count: u64| if count == 1 { "" } else { "s" };
        write!(f, "{} line{} ({} byte{})", self.lines, plural(self.lines), self.bytes, plural(self.bytes))
    }
}

/// An `io::Error` cannot be cloned, but one failure goes both to the event handler and to a caller.
pub(super) fn copy_of(error: &io::Error) -> io::Error {
    match (error.raw_os_error(), crate::Error::from_io(error)) {
        (Some(code), _) => io::Error::from_raw_os_error(code),
        (_, Some(fault)) => fault.clone().into(),
        _ => io::Error::new(error.kind(), error.to_string()),
    }
}

/// An error of the same kind as `error`, with `more` after its words.
pub(super) fn noting(error: &io::Error, more: impl fmt::Display) -> io::Error {
    io::Error::new(error.kind(), format!("{error}; {more}"))
}
