//! What a service may choose for its log file: flushing, rotation, and who hears of events.

use std::fmt;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::event::LogEvent;
use super::system::sync;
use crate::stream::options::WriterOptions;
use crate::threads::Observer;

type Handler = Arc<dyn Fn(&LogEvent) + Send + Sync>;

/// What the command does in its own way.
#[derive(Clone)]
pub(crate) struct Hooks {
    /// Closes each file once it is finished.
    pub close: fn(File) -> io::Result<()>,
    /// Hears of the input that threads have coded.
    pub on_coded: Option<Observer>,
    /// Tells whether the process is to end, which calls off a wait for the lock, and compaction.
    pub is_interrupted: Option<fn() -> bool>,
}

/// How a [`LogFile`](crate::LogFile) is written and rotated.
///
/// ```
/// use std::time::Duration;
/// use huffstream::LogOptions;
///
/// let daily = LogOptions::new().rotate_every(Duration::from_secs(24 * 3600)).rotate_keep(30).rotate_compact(true);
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
    pub(super) rotate_compact: bool,
    pub(super) wait: bool,
    pub(super) end_cut_line: bool,
    pub(super) mode: u32,
    pub(crate) hooks: Hooks,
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
            rotate_compact: false,
            wait: false,
            end_cut_line: false,
            mode: 0o666,
            // The standard library cannot check a close, but a sync reports the same late errors.
            hooks: Hooks { close: |file| sync(&file), on_coded: None, is_interrupted: None },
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

    /// Deletes all but the newest `count` of the files that rotation has named: at the start, after each
    /// rotation, and when the disk is full. A file that has a live writer is spared.
    pub fn rotate_keep(mut self, count: usize) -> Self {
        self.rotate_keep = Some(count);
        self
    }

    /// Rewrites each rotated file in bulk, which makes it smaller and much quicker to search and to read.
    ///
    /// A thread of its own does that, compares the copy with the original, and swaps it in atomically. A kill
    /// at any moment loses nothing, and the next log to be opened with this option does what is left.
    pub fn rotate_compact(mut self, compact: bool) -> Self {
        self.rotate_compact = compact;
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
    /// that follows a rotation or a reopening has the mode, owner and ACL of the old one.
    #[cfg(unix)]
    pub fn mode(mut self, mode: u32) -> Self {
        self.mode = mode;
        self
    }

    /// Has `handler` called with every event, on the thread that wrote or on one of the log's own.
    ///
    /// Logging frameworks drop the errors of their writers. So without a handler, every event but
    /// [`LogEvent::Rotated`] and [`LogEvent::Compacted`] is printed to standard error.
    pub fn on_event(mut self, handler: impl Fn(&LogEvent) + Send + Sync + 'static) -> Self {
        self.handler = Some(Arc::new(handler));
        self
    }

    pub(super) fn rotates(&self) -> bool {
        self.rotate_size.is_some() || self.rotate_every.is_some()
    }

    pub(super) fn report(&self, path: &Path, event: &LogEvent) {
        match (&self.handler, event) {
            (Some(handler), _) => handler(event),
            (None, _) if event.is_routine() => {}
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
            .field("rotate_compact", &self.rotate_compact)
            .finish_non_exhaustive()
    }
}
