//! Adapters for tokio's `AsyncWrite`, `AsyncRead` and `AsyncBufRead`.
//!
//! They run the very state machines of the blocking adapters, with `Pending` presented to those as
//! `WouldBlock`. All progress is kept in that state and none in a future, so cancelling loses nothing.

use std::io::{self, ErrorKind, Read, Write};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{fmt, mem};

use tokio::io::{AsyncBufRead, AsyncRead, AsyncWrite, ReadBuf};

use super::read_state::ReadState;
use super::write_state::{Phase, WriteState};
use crate::stream::LostRange;
use crate::stream::options::{ReaderOptions, WriterOptions};

/// A task yields once it has coded this many bytes. So it yields after every long block, but not after each
/// flushed line.
const TURN_LEN: u64 = 16 << 10;

/// How many decoded bytes have been worked on since the task last yielded.
#[derive(Default)]
struct Turn(u64);

impl Turn {
    /// Lets the other tasks run if the turn is over. A source or sink that is always ready never would.
    fn poll_yield(&mut self, context: &Context<'_>) -> Poll<()> {
        if self.0 < TURN_LEN {
            return Poll::Ready(());
        }
        self.0 = 0;
        context.waker().wake_by_ref();
        Poll::Pending
    }
}

/// An async source or sink, as a non-blocking one for the length of one poll.
struct Polled<'a, 'b, T> {
    io: &'a mut T,
    context: &'a mut Context<'b>,
    /// Tells `Pending`, which has registered the waker, from a real `WouldBlock`, which has not.
    pending: bool,
}

impl<'a, 'b, T: Unpin> Polled<'a, 'b, T> {
    fn run<U>(
        io: &'a mut T,
        context: &'a mut Context<'b>,
        work: impl FnOnce(&mut Self) -> io::Result<U>,
    ) -> Poll<io::Result<U>> {
        let mut polled = Self { io, context, pending: false };
        match work(&mut polled) {
            Err(_) if polled.pending => Poll::Pending,
            outcome => Poll::Ready(outcome),
        }
    }

    fn call<U>(
        &mut self,
        poll: impl FnOnce(Pin<&mut T>, &mut Context<'b>) -> Poll<io::Result<U>>,
    ) -> io::Result<U> {
        let Poll::Ready(outcome) = poll(Pin::new(self.io), self.context) else {
            self.pending = true;
            return Err(ErrorKind::WouldBlock.into());
        };
        outcome
    }
}

impl<R: AsyncRead + Unpin> Read for Polled<'_, '_, R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let mut into = ReadBuf::new(into);
        self.call(|source, context| source.poll_read(context, &mut into))?;
        Ok(into.filled().len())
    }
}

impl<W: AsyncWrite + Unpin> Write for Polled<'_, '_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.call(|sink, context| sink.poll_write(context, bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.call(AsyncWrite::poll_flush)
    }
}

/// [`HuffmanWriter`](crate::HuffmanWriter) for tokio: the same bytes, and safe to cancel.
///
/// `shutdown` finishes the stream and then shuts the sink down. Dropping the writer cannot finish it, so
/// the reader then reports truncation. Blocks are coded on the task that polls, which yields after each.
/// No threads are started.
///
/// ```
/// use huffstream::{AsyncHuffmanReader, AsyncHuffmanWriter};
/// use tokio::io::{AsyncReadExt, AsyncWriteExt};
///
/// # tokio::runtime::Builder::new_current_thread().build()?.block_on(async {
/// let mut writer = AsyncHuffmanWriter::new(Vec::new());
/// writer.write_all(b"one line\n").await?;
/// writer.shutdown().await?;
///
/// let mut text = String::new();
/// AsyncHuffmanReader::new(&writer.into_inner()[..]).read_to_string(&mut text).await?;
/// assert_eq!(text, "one line\n");
/// # Ok::<(), std::io::Error>(())
/// # })?;
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct AsyncHuffmanWriter<W> {
    sink: W,
    state: WriteState,
    turn: Turn,
    /// Whether a run of blocks is half coded. Input that was taken now would change where they end.
    is_coding: bool,
}

impl<W: AsyncWrite + Unpin> AsyncHuffmanWriter<W> {
    /// A writer with the default options. It does no I/O yet.
    pub fn new(sink: W) -> Self {
        Self::with_options(sink, WriterOptions::new())
    }

    /// A writer with these options. It does no I/O yet, and allocates as the data arrives.
    pub fn with_options(sink: W, options: WriterOptions) -> Self {
        Self { sink, state: WriteState::new(options, 1), turn: Turn::default(), is_coding: false }
    }

    /// Writes the rest of the stream and flushes the sink, but leaves the sink open. It can be cancelled
    /// and called again. From the first call on, writing is an error.
    ///
    /// # Errors
    /// If the sink fails, or did so earlier.
    pub async fn try_finish(&mut self) -> io::Result<()> {
        std::future::poll_fn(|context| self.poll_finish(context)).await
    }

    fn poll_finish(&mut self, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.state.close();
        ready!(self.poll_code(context, true))?;
        Polled::run(&mut self.sink, context, |sink| self.state.finish(sink))
    }

    /// Codes the blocks that a write or, with `drain`, a flush would code. It takes them one at a time, so
    /// that the task can yield between them.
    fn poll_code(&mut self, context: &mut Context<'_>, drain: bool) -> Poll<io::Result<()>> {
        self.is_coding |= drain || self.state.is_full();
        while self.is_coding {
            ready!(self.turn.poll_yield(context));
            let len =
                ready!(Polled::run(&mut self.sink, context, |sink| self.state.code_block(sink, drain)))?;
            self.turn.0 += len;
            self.is_coding = len > 0;
        }
        Poll::Ready(Ok(()))
    }
}

impl<W> AsyncHuffmanWriter<W> {
    /// Returns the sink and writes nothing more.
    pub fn into_inner(self) -> W {
        self.sink
    }

    /// Starts a new stream to `sink` on the same allocations, and returns the old sink. The old stream is
    /// left as it is, so finish it first.
    pub fn reset(&mut self, sink: W) -> W {
        self.state.reset();
        self.is_coding = false;
        mem::replace(&mut self.sink, sink)
    }

    /// The sink.
    pub fn get_ref(&self) -> &W {
        &self.sink
    }

    /// The sink. Writing to it in the middle of a stream corrupts the stream.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.sink
    }
}

impl<W: AsyncWrite + Unpin> AsyncWrite for AsyncHuffmanWriter<W> {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context<'_>, input: &[u8]) -> Poll<io::Result<usize>> {
        let this = self.get_mut();
        if !this.is_coding && this.state.try_write(input) {
            return Poll::Ready(Ok(input.len()));
        }
        if this.state.phase() == Phase::Open && !input.is_empty() {
            ready!(this.poll_code(context, false))?;
        }
        Polled::run(&mut this.sink, context, |sink| this.state.write(sink, input))
    }

    fn poll_flush(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let this = self.get_mut();
        if this.state.phase() == Phase::Finished {
            // Everything has been flushed, and the sink may have been shut down since.
            return Poll::Ready(Ok(()));
        }
        ready!(this.poll_code(context, true))?;
        Polled::run(&mut this.sink, context, |sink| this.state.flush(sink))
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        ready!(self.poll_finish(context))?;
        Pin::new(&mut self.sink).poll_shutdown(context)
    }
}

impl<W: fmt::Debug> fmt::Debug for AsyncHuffmanWriter<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AsyncHuffmanWriter").field("sink", &self.sink).finish_non_exhaustive()
    }
}

/// [`HuffmanReader`](crate::HuffmanReader) for tokio: the same rules, and safe to cancel.
///
/// Blocks are decoded on the task that polls, which yields after each. No threads are started.
/// [`AsyncHuffmanWriter`] has an example.
pub struct AsyncHuffmanReader<R> {
    source: R,
    state: ReadState,
    turn: Turn,
}

impl<R: AsyncRead + Unpin> AsyncHuffmanReader<R> {
    /// A reader with the default options. It does no I/O yet.
    pub fn new(source: R) -> Self {
        Self::with_options(source, ReaderOptions::new())
    }

    /// A reader with these options. It does no I/O yet, and allocates as the data arrives.
    pub fn with_options(source: R, options: ReaderOptions) -> Self {
        Self { source, state: ReadState::new(options, 1), turn: Turn::default() }
    }
}

impl<R> AsyncHuffmanReader<R> {
    /// Returns the source. Bytes that were read ahead are lost, but in
    /// [single-stream mode](ReaderOptions::single_stream) none of them is past the end marker.
    pub fn into_inner(self) -> R {
        self.source
    }

    /// Hands over what [recovery](ReaderOptions::recover) has skipped since the last call.
    pub fn take_lost(&mut self) -> Vec<LostRange> {
        self.state.take_lost()
    }

    /// Starts to read from `source` on the same allocations, and returns the old source.
    pub fn reset(&mut self, source: R) -> R {
        self.state.reset();
        mem::replace(&mut self.source, source)
    }

    /// The source.
    pub fn get_ref(&self) -> &R {
        &self.source
    }

    /// The source. Reading from it in the middle of a stream corrupts the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.source
    }
}

impl<R: AsyncRead + Unpin> AsyncRead for AsyncHuffmanReader<R> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        into: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if into.remaining() > 0 {
            let decoded = ready!(self.as_mut().poll_fill_buf(context))?;
            let len = decoded.len().min(into.remaining());
            into.put_slice(&decoded[..len]);
            self.consume(len);
        }
        Poll::Ready(Ok(()))
    }
}

impl<R: AsyncRead + Unpin> AsyncBufRead for AsyncHuffmanReader<R> {
    fn poll_fill_buf(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<&[u8]>> {
        let Self { source, state, turn } = self.get_mut();
        if !state.block_range().contains(&state.position()) {
            ready!(turn.poll_yield(context));
        }
        Polled::run(source, context, |source| state.fill(source))
    }

    fn consume(mut self: Pin<&mut Self>, len: usize) {
        self.turn.0 = self.turn.0.saturating_add(len as u64);
        self.state.consume(len);
    }
}

impl<R: fmt::Debug> fmt::Debug for AsyncHuffmanReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AsyncHuffmanReader").field("source", &self.source).finish_non_exhaustive()
    }
}
