//! The options that a caller may set for writing and for reading, and their defaults.

use std::num::NonZero;

use crate::methods::{Level, Limits, Method, Settings};

/// How a stream is written.
///
/// ```
/// use huffstream::{HuffmanWriter, Level, WriterOptions};
///
/// let options = WriterOptions::new().level(Level::BEST).segment_size(64 << 20);
/// let writer = HuffmanWriter::with_options(Vec::new(), options);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct WriterOptions {
    settings: Settings,
    segment_size: Option<u64>,
    pub(crate) threads: usize,
}

impl WriterOptions {
    /// The segment size that more than one thread implies: 16 MiB.
    pub const DEFAULT_SEGMENT_SIZE: u64 = 16 << 20;

    /// The default level and method, one endless segment and one thread.
    pub fn new() -> Self {
        Self { settings: Settings::default(), segment_size: None, threads: 1 }
    }

    /// A small window and small blocks, for many streams at once. The writer stays under 1 MiB, and
    /// a reader of its stream under 512 KiB.
    pub fn low_memory() -> Self {
        Self { settings: Settings { low_memory: true, ..Settings::default() }, ..Self::new() }
    }

    /// Sets how hard the encoder works.
    pub fn level(mut self, level: Level) -> Self {
        self.settings.level = level;
        self
    }

    /// Makes the stream as small as it can be, whatever the level, for data that is kept long and seldom
    /// read. Reading is many times slower too.
    ///
    /// With [`low_memory`](Self::low_memory) it makes the stream as small as that preset's caps allow, which
    /// is the same as [`Level::BEST`].
    pub fn archive(mut self, archive: bool) -> Self {
        self.settings.archive = archive;
        self
    }

    /// Sets how blocks are coded.
    pub fn method(mut self, method: Method) -> Self {
        self.settings.method = method;
        self
    }

    /// Restarts history at the first line end after each `size` bytes of input; 0 means never.
    ///
    /// Segments make seeking fast, let threads and [`split`](crate::split) share the
    /// work, and limit what damage can destroy.
    pub fn segment_size(mut self, size: u64) -> Self {
        self.segment_size = Some(size);
        self
    }

    /// Compresses up to `count` segments at once; 0 means one for each core.
    ///
    /// Any count but 1 turns segments on, unless [`segment_size`](Self::segment_size) was given. For one
    /// segment size, the bytes are the same for every count. Only
    /// [`HuffmanWriter`](crate::HuffmanWriter) starts threads.
    pub fn threads(mut self, count: usize) -> Self {
        self.threads = count;
        self
    }

    /// The settings that the block encoder gets.
    pub(crate) fn settings(&self) -> Settings {
        match self.settings {
            // The archive setting's own models need far more memory than the preset promises.
            settings @ Settings { archive: true, low_memory: true, .. } => {
                Settings { archive: false, level: Level::BEST, ..settings }
            }
            settings => settings,
        }
    }

    /// The segment size, or `None` if the stream is one segment.
    pub(crate) fn segments(&self) -> Option<NonZero<u64>> {
        let implied = if self.threads == 1 { 0 } else { Self::DEFAULT_SEGMENT_SIZE };
        NonZero::new(self.segment_size.unwrap_or(implied))
    }
}

impl Default for WriterOptions {
    fn default() -> Self {
        Self::new()
    }
}

/// How a stream is read.
///
/// ```
/// use huffstream::{HuffmanReader, ReaderOptions};
///
/// let untrusted = ReaderOptions::new().max_decoded_size(10 << 20).max_memory(4 << 20);
/// let reader = HuffmanReader::with_options(std::io::stdin(), untrusted);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct ReaderOptions {
    pub(crate) single_stream: bool,
    pub(crate) max_decoded_size: u64,
    pub(crate) max_memory: u64,
    pub(crate) recover: bool,
    pub(crate) zero_padding: bool,
    pub(crate) threads: usize,
}

impl ReaderOptions {
    /// Reads joined streams of any size and level on one thread, and stops at the first fault.
    pub fn new() -> Self {
        Self {
            single_stream: false,
            max_decoded_size: u64::MAX,
            max_memory: Limits::MAX.decoder_memory(),
            recover: false,
            zero_padding: false,
            threads: 1,
        }
    }

    /// Stops at the first end marker, and takes no byte after it from the source.
    pub fn single_stream(mut self, single: bool) -> Self {
        self.single_stream = single;
        self
    }

    /// Refuses, before decoding it, the block that would take the output past `bytes`.
    pub fn max_decoded_size(mut self, bytes: u64) -> Self {
        self.max_decoded_size = bytes;
        self
    }

    /// Refuses, at its header, a stream whose window and block sizes could make a decoder use more
    /// than `bytes`. The cap is for each thread, and the default accepts every level.
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.max_memory = bytes;
        self
    }

    /// Decodes up to `count` segments at once; 0 means one for each core.
    ///
    /// Only [`HuffmanReader`](crate::HuffmanReader) starts threads, and not together with
    /// [`single_stream`](Self::single_stream) or [`recover`](Self::recover).
    pub fn threads(mut self, count: usize) -> Self {
        self.threads = count;
        self
    }

    /// Skips damage and resumes at the next segment or stream. Only verified bytes are delivered;
    /// [`take_lost`](crate::HuffmanReader::take_lost) tells what is missing.
    pub fn recover(mut self, recover: bool) -> Self {
        self.recover = recover;
        self
    }

    /// Accepts zeros from an end marker to the end of the input, as tar adds them on a pipe or a device.
    ///
    /// Zeros with anything after them are still a fault, as they may stand where a stream once was.
    pub fn zero_padding(mut self, accept: bool) -> Self {
        self.zero_padding = accept;
        self
    }
}

impl Default for ReaderOptions {
    fn default() -> Self {
        Self::new()
    }
}
