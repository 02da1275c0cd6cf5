//! The adapters that face the other way: an encoder that is read from, and a decoder that is written to.

use std::fmt;
use std::io::{self, Read, Write};

use bytes::{Buf, BytesMut};

use super::inbox::Inbox;
use super::outbox::{send_from, uninterrupted};
use crate::stream::options::{ReaderOptions, WriterOptions};
use crate::stream::{Decoder, Encoder, LostRange, Step};

/// Reads plain bytes from a source and gives the compressed stream, as for a request body.
///
/// The bytes are those of a [`HuffmanWriter`](crate::HuffmanWriter) that is never flushed. An error from
/// the source is passed up, and the next call carries on.
///
/// ```
/// use std::io::Read;
/// use huffstream::EncodingReader;
///
/// let mut body = Vec::new();
/// EncodingReader::new(&b"a request"[..]).read_to_end(&mut body)?;
/// assert_eq!(body, huffstream::compress(b"a request"));
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct EncodingReader<R> {
    source: R,
    inbox: Inbox,
    encoder: Encoder,
    output: BytesMut,
    finished: bool,
}

impl<R: Read> EncodingReader<R> {
    /// A reader with the default options. It does no I/O yet.
    pub fn new(source: R) -> Self {
        Self::with_options(source, WriterOptions::new())
    }

    /// A reader with these options. It does no I/O yet, and starts no threads.
    pub fn with_options(source: R, options: WriterOptions) -> Self {
        let encoder = Encoder::with_options(options);
        Self { source, inbox: Inbox::default(), encoder, output: BytesMut::new(), finished: false }
    }
}

impl<R> EncodingReader<R> {
    /// Returns the source. Bytes that were taken from it and not yet given out are lost.
    pub fn into_inner(self) -> R {
        self.source
    }

    /// The source.
    pub fn get_ref(&self) -> &R {
        &self.source
    }

    /// The source. Bytes that are read from it directly are left out of the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.source
    }
}

impl<R: Read> Read for EncodingReader<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        while self.output.is_empty() && !self.finished && !into.is_empty() {
            let len = self.inbox.read_towards(&mut self.source, 1, false)?;
            self.encoder.encode(self.inbox.unread(), &mut self.output);
            self.inbox.consume(len);
            if len == 0 {
                self.encoder.finish(&mut self.output);
                self.finished = true;
            }
        }
        (&mut self.output).reader().read(into)
    }
}

impl<R: fmt::Debug> fmt::Debug for EncodingReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EncodingReader").field("source", &self.source).finish_non_exhaustive()
    }
}

/// Takes a compressed stream as it is pushed, and writes the decoded bytes to a sink.
///
/// Each [`write`](Write::write) passes on the blocks that it completes. An error from it means that
/// nothing was taken, so a failure in the bytes just taken is reported by the next call. Only
/// [`finish`](Self::finish) can tell that the stream was whole. In single-stream mode, `write` takes no
/// byte after the end marker.
///
/// ```
/// use std::io::Write;
/// use huffstream::DecodingWriter;
///
/// let mut writer = DecodingWriter::new(Vec::new());
/// writer.write_all(&huffstream::compress(b"a reply"))?;
/// assert_eq!(writer.finish()?, b"a reply");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct DecodingWriter<W> {
    sink: W,
    inbox: Inbox,
    decoder: Decoder,
    single_stream: bool,
    /// How much of the decoder's block the sink has taken, while some is left.
    sent: Option<usize>,
    /// What the sink said after the last `write` had taken its input.
    deferred: Option<io::Error>,
}

impl<W: Write> DecodingWriter<W> {
    /// A writer with the default options. It does no I/O yet.
    pub fn new(sink: W) -> Self {
        Self::with_options(sink, ReaderOptions::new())
    }

    /// A writer with these options. It does no I/O yet, and starts no threads.
    pub fn with_options(sink: W, options: ReaderOptions) -> Self {
        let (decoder, single_stream) = (Decoder::with_options(options), options.single_stream);
        Self { sink, inbox: Inbox::default(), decoder, single_stream, sent: None, deferred: None }
    }

    /// Passes on the rest, checks that the stream has ended, flushes the sink and returns it.
    ///
    /// # Errors
    /// As [`try_finish`](Self::try_finish), which is the one to use if the sink may block.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish().map(|()| self.sink)
    }

    /// Passes on the rest, checks that the stream has ended, and flushes the sink.
    ///
    /// # Errors
    /// If the stream is truncated or not sound. Or if the sink fails, and then it can be called again.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.pass_on(true)?;
        uninterrupted(|| self.sink.flush())
    }

    /// Decodes and sends all that it can. Returns how many bytes the inbox should hold, if any more.
    fn pass_on(&mut self, at_end: bool) -> io::Result<Option<usize>> {
        self.deferred.take().map_or(Ok(()), Err)?;
        loop {
            if let Some(sent) = &mut self.sent {
                send_from(self.decoder.block(), sent, &mut self.sink)?;
                self.sent = None;
            }
            match self.inbox.step(&mut self.decoder, at_end)? {
                Step::Block => self.sent = Some(0),
                Step::Starved { wanted } => return Ok(Some(wanted)),
                Step::End => return Ok(None),
            }
        }
    }
}

impl<W> DecodingWriter<W> {
    /// Hands over what [recovery](ReaderOptions::recover) has skipped since the last call.
    pub fn take_lost(&mut self) -> Vec<LostRange> {
        self.decoder.take_lost()
    }

    /// Returns the sink as it is, whether or not the stream was whole.
    pub fn into_inner(self) -> W {
        self.sink
    }

    /// The sink.
    pub fn get_ref(&self) -> &W {
        &self.sink
    }

    /// The sink.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.sink
    }
}

impl<W: Write> Write for DecodingWriter<W> {
    fn write(&mut self, mut input: &[u8]) -> io::Result<usize> {
        let Some(wanted) = self.pass_on(false)? else { return Ok(0) };
        let taken = self.inbox.read_towards(&mut input, wanted, self.single_stream)?;
        // A sink that would block is simply asked again by the next call.
        self.deferred = self.pass_on(false).err().filter(|error| error.kind() != io::ErrorKind::WouldBlock);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.pass_on(false)?;
        uninterrupted(|| self.sink.flush())
    }
}

impl<W: fmt::Debug> fmt::Debug for DecodingWriter<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DecodingWriter").field("sink", &self.sink).finish_non_exhaustive()
    }
}
