//! What a service may choose for its log file, and what it is told.

use std::fmt;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use crate::stream::options::WriterOptions;

type Handler = Arc<dyn Fn(&LogEvent) + Send + Sync>;

/// How a [`LogFile`](super::LogFile) is written and rotated.
///
/// ```
/// use std::time::Duration;
/// use huffstream::LogOptions;
///
/// let daily = LogOptions::new().rotate_every(Duration::from_secs(24 * 3600)).rotate_keep(30);
/// ```
#[derive(Clone)]
#[must_use]
pub struct LogOptions {
    pub(super) writer: WriterOptions,
    pub(super) flush_every: Option<Duration>,
    pub(super) line_buffered: bool,
    pub(super) rotate_size: Option<u64>,
    pub(super) rotate_every: Option<Duration>,
    pub(super) rotate_keep: Option<usize>,
    pub(super) wait: bool,
    pub(super) end_cut_line: bool,
    #[cfg(unix)]
    pub(super) mode: u32,
    handler: Option<Handler>,
}

impl LogOptions {
    /// The default level in segments of 16 MiB, flushed within a second and never rotated.
    pub fn new() -> Self {
        Self {
            writer: WriterOptions::new().segment_size(WriterOptions::DEFAULT_SEGMENT_SIZE),
            flush_every: Some(Duration::from_secs(1)),
            line_buffered: false,
            rotate_size: None,
            rotate_every: None,
            rotate_keep: None,
            wait: false,
            end_cut_line: false,
            #[cfg(unix)]
            mode: 0o666,
            handler: None,
        }
    }

    /// Sets how the streams are written. Give them a [segment size](WriterOptions::segment_size), or a
    /// repair has to decode the whole of the last stream.
    pub fn writer(mut self, options: WriterOptions) -> Self {
        self.writer = options;
        self
    }

    /// Makes all that is written decodable within `interval`, also when nothing more is written.
    pub fn flush_every(mut self, interval: Option<Duration>) -> Self {
        self.flush_every = interval;
        self
    }

    /// Makes each line decodable before the write that ends it returns.
    pub fn line_buffered(mut self, line_buffered: bool) -> Self {
        self.line_buffered = line_buffered;
        self
    }

    /// Rotates at the first line end after the file has reached this many compressed bytes.
    pub fn rotate_size(mut self, bytes: u64) -> Self {
        self.rotate_size = Some(bytes);
        self
    }

    /// Rotates at each multiple of `period` since 1970 in UTC, so an hour is on the hour and a day is at
    /// midnight. A file that holds no data is left alone, and one in mid-line waits for that line's end.
    pub fn rotate_every(mut self, period: Duration) -> Self {
        self.rotate_every = Some(period.max(Duration::from_millis(1)));
        self
    }

    /// After each rotation, deletes all but the newest `count` of the files that rotation has named.
    pub fn rotate_keep(mut self, count: usize) -> Self {
        self.rotate_keep = Some(count);
        self
    }

    /// Waits for another writer to release the file, instead of failing with `ResourceBusy`.
    pub fn wait(mut self, wait: bool) -> Self {
        self.wait = wait;
        self
    }

    /// If the file's data stops in mid-line, adds a newline before anything else.
    pub fn end_cut_line(mut self, end: bool) -> Self {
        self.end_cut_line = end;
        self
    }

    /// Sets the mode of a file that has to be created, before the umask. The default is `0o666`. A file
    /// that follows a rotation or a reopening has the mode of the old one.
    #[cfg(unix)]
    pub fn mode(mut self, mode: u32) -> Self {
        self.mode = mode;
        self
    }

    /// Has `handler` called with every event, on the thread that wrote or on the timer's.
    ///
    /// Logging frameworks drop the errors of their writers. So without a handler, every event but
    /// [`LogEvent::Rotated`] is printed to standard error.
    pub fn on_event(mut self, handler: impl Fn(&LogEvent) + Send + Sync + 'static) -> Self {
        self.handler = Some(Arc::new(handler));
        self
    }

    pub(super) fn report(&self, path: &Path, event: &LogEvent) {
        match (&self.handler, event) {
            (Some(handler), _) => handler(event),
            (None, LogEvent::Rotated(_)) => {}
            // There is nowhere left to report a failure of standard error.
            (None, _) => drop(writeln!(io::stderr(), "log file {path:?}: {event}")),
        }
    }
}

impl Default for LogOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for LogOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LogOptions")
            .field("writer", &self.writer)
            .field("flush_every", &self.flush_every)
            .field("rotate_size", &self.rotate_size)
            .field("rotate_every", &self.rotate_every)
            .field("rotate_keep", &self.rotate_keep)
            .finish_non_exhaustive()
    }
}

/// Something that has happened to a [`LogFile`](super::LogFile).
#[derive(Debug)]
#[non_exhaustive]
pub enum LogEvent {
    /// This many bytes, which a crash had torn or zeroed, were dropped from the end of the file.
    Repaired(u64),
    /// A crash cut the file's last line short, and new data is being joined to it.
    /// [`end_cut_line`](LogOptions::end_cut_line) prevents that.
    CutLine,
    /// The file system has no locks, so a second writer would go unnoticed.
    Unlocked,
    /// Another program has added to the file or cut it. Writing goes on in a new stream, and it may take
    /// [recovery](crate::ReaderOptions::recover) to read past that place.
    Disturbed,
    /// The file was finished and given this name.
    Rotated(PathBuf),
    /// The file could not be rotated or reopened, or an old one could not be deleted. Nothing is lost.
    RotationFailed(io::Error),
    /// Writing failed, and what had not been flushed is lost.
    Failed(io::Error),
}

impl fmt::Display for LogEvent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Repaired(len) => write!(f, "dropped {len} torn or zeroed bytes from its end"),
            Self::CutLine => f.write_str("its last line was cut short, and the new data continues that line"),
            Self::Unlocked => f.write_str("cannot be locked here, so a second writer would go unnoticed"),
            Self::Disturbed => f.write_str("was changed by another program, so a new stream begins"),
            Self::Rotated(path) => write!(f, "was rotated to {path:?}"),
            Self::RotationFailed(error) => write!(f, "rotation failed: {error}"),
            Self::Failed(error) => write!(f, "writing failed: {error}"),
        }
    }
}
