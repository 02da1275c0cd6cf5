//! The blocking writer. It takes plain bytes, and writes their stream to any `Write`.

use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::{fmt, mem, thread};

use super::write_state::{Phase, WriteState};
use crate::stream::options::WriterOptions;
use crate::threads::Observer;

const HAS_SINK: &str = "the sink is taken only by methods that consume the writer";

/// Compresses what is written to it, and writes the stream to a sink.
///
/// It gathers input itself, so it needs no `BufWriter` on either side.
///
/// **A large file wants [`segment_size`](WriterOptions::segment_size).** By default a stream is one segment,
/// which is smallest. But one bad byte then costs all that follows it, and a seek decodes from the start.
///
/// - After [`flush`](Write::flush), a reader can decode everything written so far.
/// - [`write`](Write::write) may take only part of a slice, and an error from it means that nothing was
///   taken.
/// - After `WouldBlock` or `TimedOut`, `write`, `flush` and [`try_finish`](Self::try_finish) can be
///   repeated. **`write_all` and `write!` cannot**: they do not say how much they took, so repeating one
///   writes that part twice. Every other error is fatal, and later calls fail too.
/// - Dropping the writer finishes the stream and ignores errors, so **an early return with `?` leaves a
///   stream that looks complete**. Call [`abort`](Self::abort) to prevent that. No end marker is written
///   after a fatal error or during a panic.
///
/// ```
/// use std::io::Write;
/// use huffstream::HuffmanWriter;
///
/// let mut writer = HuffmanWriter::new(Vec::new());
/// writeln!(writer, "GET /index.html 200")?;
/// let packed = writer.finish()?;
/// assert_eq!(huffstream::decompress(&packed)?, b"GET /index.html 200\n");
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// This writes a file that can be read from the middle, and recovered after damage:
///
/// ```no_run
/// use std::{fs::File, io};
/// use huffstream::{HuffmanWriter, WriterOptions};
///
/// let options = WriterOptions::new().segment_size(WriterOptions::DEFAULT_SEGMENT_SIZE);
/// let mut writer = HuffmanWriter::with_options(File::create("app.log.huf")?, options);
/// io::copy(&mut File::open("app.log")?, &mut writer)?;
/// writer.finish()?;
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct HuffmanWriter<W: Write> {
    sink: Option<W>,
    state: WriteState,
}

impl<W: Write> HuffmanWriter<W> {
    /// A writer with the default options. It does no I/O yet.
    pub fn new(sink: W) -> Self {
        Self::with_options(sink, WriterOptions::new())
    }

    /// A writer with these options. It does no I/O yet, and allocates as the data arrives.
    pub fn with_options(sink: W, options: WriterOptions) -> Self {
        Self::from_parts(sink, WriteState::new(options, options.workers()))
    }

    pub(super) fn from_parts(sink: W, state: WriteState) -> Self {
        Self { sink: Some(sink), state }
    }

    #[cfg(feature = "cli")]
    pub(super) fn into_parts(mut self) -> (W, WriteState) {
        let state = mem::replace(&mut self.state, WriteState::new(WriterOptions::new(), 1));
        (self.abort(), state)
    }

    pub(crate) fn observe(&mut self, on_coded: Option<Observer>) {
        self.state.observe(on_coded);
    }

    /// Leaves the stream as it is, and begins another in the same sink.
    pub(crate) fn start_over(&mut self) {
        self.state.reset();
    }

    /// Writes the rest of the stream, flushes the sink and returns it.
    ///
    /// # Errors
    /// As [`try_finish`](Self::try_finish), which is the one to use if the sink may block.
    pub fn finish(mut self) -> io::Result<W> {
        let outcome = self.try_finish();
        let sink = self.abort();
        outcome.map(|()| sink)
    }

    /// Writes the rest of the stream and flushes the sink. Once it has succeeded, calling it again adds
    /// nothing. From the first call on, writing is an error.
    ///
    /// # Errors
    /// If the sink or a worker thread fails, or did so earlier. After `WouldBlock` or `TimedOut`, call it
    /// again.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.state.finish(self.sink.as_mut().expect(HAS_SINK))
    }

    /// Returns the sink and writes nothing more. A reader gets at least what was flushed, and then
    /// reports truncation.
    pub fn abort(mut self) -> W {
        self.sink.take().expect(HAS_SINK)
    }

    /// Finishes the stream, and starts a new one to `sink` on the same allocations. Returns the old sink.
    ///
    /// A stream that a fatal error has already broken is left unfinished.
    ///
    /// # Errors
    /// As [`try_finish`](Self::try_finish). The writer then keeps the old sink.
    pub fn reset(&mut self, sink: W) -> io::Result<W> {
        if !matches!(self.state.phase(), Phase::Failed(_)) {
            self.try_finish()?;
        }
        self.state.reset();
        Ok(mem::replace(self.get_mut(), sink))
    }

    /// The sink.
    pub fn get_ref(&self) -> &W {
        self.sink.as_ref().expect(HAS_SINK)
    }

    /// The sink. Writing to it in the middle of a stream corrupts the stream.
    pub fn get_mut(&mut self) -> &mut W {
        self.sink.as_mut().expect(HAS_SINK)
    }
}

impl<W: Write> Write for HuffmanWriter<W> {
    #[inline]
    fn write(&mut self, input: &[u8]) -> io::Result<usize> {
        if self.state.try_write(input) {
            return Ok(input.len());
        }
        self.state.write(self.sink.as_mut().expect(HAS_SINK), input)
    }

    #[inline]
    fn write_all(&mut self, mut input: &[u8]) -> io::Result<()> {
        while !input.is_empty() {
            input = &input[self.write(input)?..];
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.state.flush(self.sink.as_mut().expect(HAS_SINK))
    }
}

impl<W: Write> Drop for HuffmanWriter<W> {
    fn drop(&mut self) {
        if self.sink.is_some() && !thread::panicking() {
            // Nobody is left to hear of an error, or of a sink that panics.
            let _ = panic::catch_unwind(AssertUnwindSafe(|| self.try_finish()));
        }
    }
}

impl<W: Write + fmt::Debug> fmt::Debug for HuffmanWriter<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("HuffmanWriter");
        fields.field("sink", self.get_ref()).field("phase", &self.state.phase()).finish_non_exhaustive()
    }
}
