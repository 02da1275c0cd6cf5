//! Does one job or one stream at a time: finds what kind of data it is, and runs a scanner over it.

use std::io::{self, BufReader, Cursor, ErrorKind, Read};
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use super::input::{Reader, Stream, blocks};
use super::job::Job;
use crate::search::encoding::is_undecided;
use crate::search::query::Query;
use crate::search::run::Sink;
use crate::search::scanner::{Handover, Part, Scanner};
use crate::search::segments::{Segments, cut_before};
use crate::search::source::{Plain, Source};
use crate::search::time::from_system;
use crate::stream::foreign::MAGIC_LEN;
use crate::stream::is_compressed;

/// Text is read this much at a time, which is little enough to be searched while it is in the cache.
const READ_LEN: usize = 128 << 10;

/// How a job ended.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ending {
    pub handover: Handover,
    /// Whether the input stopped in the middle of a block.
    pub is_torn: bool,
}

/// Keeps its decoder and the regex engine's tables from one job to the next.
pub(super) struct Worker {
    scanner: Scanner,
    /// The source for our own format.
    segments: Segments<Reader>,
    /// The source for any other, if that is the one in use.
    other: Option<Box<dyn Source + Send + Sync>>,
}

impl Worker {
    pub fn new(query: Arc<Query>) -> Self {
        let blocks = blocks(Reader::default());
        Self { scanner: Scanner::new(query), segments: Segments { blocks, cuts: None }, other: None }
    }

    pub fn begin_job(&mut self, job: &Job) -> io::Result<()> {
        self.scanner.restart(job.part.clone());
        if job.cuts.is_none() {
            return self.open(Box::new(job.file.reader()));
        }
        self.segments.blocks.restart(job.file.reader());
        (self.segments.cuts, self.other) = (job.cuts.clone(), None);
        self.segments.rewind(job.part.position).map(drop)
    }

    pub fn begin_stream(&mut self, stream: Stream) -> io::Result<()> {
        self.scanner.restart(Part::whole(stream.modified.map(from_system)));
        self.open(stream.bytes)
    }

    fn open(&mut self, mut input: Box<dyn Read + Send + Sync>) -> io::Result<()> {
        let leading = read_leading(&mut input)?;
        // A terminal reports its end only once, so it must not be read again after that.
        let rest = input.take(if is_undecided(&leading) { 0 } else { u64::MAX });
        let magic = leading[..leading.len().min(MAGIC_LEN)].to_vec();
        let bytes = Cursor::new(leading).chain(rest);
        self.close();
        if is_compressed(&magic) {
            self.segments.blocks.restart(Reader::Stream(Box::new(bytes)));
            return Ok(());
        }
        #[cfg(feature = "cli")]
        if let Some(format) = crate::stream::foreign::Format::detect(&magic) {
            self.other = Some(Box::new(Plain::new(BufReader::with_capacity(READ_LEN, format.open(bytes)))));
            return Ok(());
        }
        self.other = Some(Box::new(Plain::new(BufReader::with_capacity(READ_LEN, bytes))));
        Ok(())
    }

    /// Lets go of the input.
    pub fn close(&mut self) {
        self.segments.blocks.restart(Reader::default());
        (self.segments.cuts, self.other) = (None, None);
    }

    /// Searches one piece. If the sink breaks, that counts as the end of the input.
    pub fn step(&mut self, sink: &mut dyn Sink) -> io::Result<ControlFlow<Ending>> {
        let source: &mut dyn Source = match &mut self.other {
            Some(other) => &mut **other,
            None => &mut self.segments,
        };
        let flow = match self.scanner.step(source, sink) {
            Err(error) if is_pause(&error) => self.scanner.flush(sink),
            flow => flow,
        };
        if flow?.is_continue() {
            return Ok(Continue(()));
        }
        let handover = self.scanner.handover();
        if let Some(cuts) =
            self.segments.cuts.as_ref().filter(|_| handover.is_aligned && handover.next_line < u64::MAX)
        {
            // The records between two segments hold no text, but damage in them must be reported too.
            let next = cuts[cut_before(cuts, handover.next_line)];
            self.segments.blocks.verify_up_to(next.compressed())?;
        }
        Ok(Break(Ending { handover, is_torn: self.segments.blocks.is_torn() }))
    }
}

/// Whether an error is a stream's signal that it has paused, and not the failure of a disk or a network.
fn is_pause(error: &io::Error) -> bool {
    error.kind() == ErrorKind::TimedOut && error.raw_os_error().is_none() && error.get_ref().is_none()
}

/// Reads until the format is known. A pipe is not waited for once it is.
fn read_leading(source: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut leading = vec![0; READ_LEN];
    let mut len = 0;
    while is_undecided(&leading[..len]) {
        match source.read(&mut leading[len..]) {
            Ok(0) => break,
            Ok(more) => len += more,
            Err(error) if error.kind() == ErrorKind::Interrupted || is_pause(&error) => {}
            Err(error) => return Err(error),
        }
    }
    leading.truncate(len);
    Ok(leading)
}
