//! Prints a compressed file as it grows.
//!
//! Besides growing, a file can be renamed away, emptied, or cut back by an appender that drops a torn
//! block. The last two look alike from outside, and are told apart by what the file then decodes to.

use std::fs::{self, File};
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::time::Duration;

use huffstream::HuffmanReader;

use crate::decompress;
use crate::failure::{Blame, Outcome};
use crate::files::{Admit, Input, is_same_file};
use crate::job::Job;
use crate::sink::Sink;

const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// How many of the latest bytes are kept, to recognise a file by.
const REMEMBERED: usize = 256;

pub fn run(job: Job) -> Outcome {
    // A pipe is followed by reading it.
    if !job.input.is_seekable() {
        return decompress::run(job);
    }
    let name = job.input.name();
    let output = job.open_output()?;
    let mut sink = Sink::new(job.input, Some(&output));
    let mut follower = Follower::new(job, job.input.file()).blame(name)?;
    if let Some(lines) = job.plan.args.tail {
        follower.start_at_tail(lines).blame(name)?;
    }
    let mut successor: Option<Input> = None;
    loop {
        let printed = follower.catch_up(&mut sink);
        sink.flush()?;
        // The old file is left only after a quiet interval, as its writer may still be finishing.
        if let (false, Some(next)) = (printed?, successor) {
            job.console.note(name, "was replaced; following the new file");
            follower = Follower::new(job, next.file()).blame(name)?;
            successor = None;
            continue;
        }
        successor = follower.successor();
        output.pause(POLL_INTERVAL);
    }
}

type Reader = HuffmanReader<Growing>;

struct Follower<'a> {
    job: Job<'a>,
    reader: Reader,
    /// The decoded position, and the bytes before it.
    printed: Recent,
}

impl<'a> Follower<'a> {
    fn new(job: Job<'a>, file: &File) -> io::Result<Self> {
        let mut file = file.try_clone()?;
        file.rewind()?;
        let source = Growing { file, seen: Recent::default() };
        let reader = HuffmanReader::with_options(source, job.plan.reader_options());
        Ok(Self { job, reader, printed: Recent::default() })
    }

    fn file(&self) -> &File {
        &self.reader.get_ref().file
    }

    fn start_at_tail(&mut self, lines: u64) -> io::Result<()> {
        let mut finder = HuffmanReader::with_options(self.file(), self.job.plan.reader_options());
        let position = finder.tail(lines)?;
        *self = self.restarted_at(position)?;
        Ok(())
    }

    /// A follower that has forgotten what was read, and has just passed the bytes before `position`.
    fn restarted_at(&self, position: u64) -> io::Result<Self> {
        let mut fresh = Self::new(self.job, self.file())?;
        if position > 0 {
            let mut bytes = vec![0; position.min(REMEMBERED as u64) as usize];
            fresh.reader.seek(SeekFrom::Start(position - bytes.len() as u64))?;
            fresh.reader.read_exact(&mut bytes)?;
            fresh.printed = Recent { end: position, bytes };
        }
        Ok(fresh)
    }

    /// Prints all that can be decoded now, and returns whether there was anything.
    fn catch_up(&mut self, sink: &mut Sink) -> Outcome<bool> {
        let name = self.job.input.name();
        let mut printed = false;
        loop {
            match self.reader.fill_buf() {
                Ok([]) => return Ok(printed),
                Ok(block) => {
                    sink.write(block)?;
                    self.printed.push(block);
                    let len = block.len();
                    self.reader.consume(len);
                    printed = true;
                }
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => return Ok(printed),
                Err(error) => match self.reader.get_ref().was_rewritten() {
                    true => self.resume().blame(name)?,
                    false => return Err(error).blame(name),
                },
            }
        }
    }

    /// Carries on where it was if the file still holds what was printed, and otherwise from its start.
    fn resume(&mut self) -> io::Result<()> {
        *self = match self.restarted_at(self.printed.end) {
            Ok(same) if same.printed == self.printed => same,
            _ => {
                self.job.console.note(self.job.input.name(), "was truncated; following it from the start");
                self.restarted_at(0)?
            }
        };
        Ok(())
    }

    /// The file that has taken over the name, once it has data. Until then, the writer of the old one
    /// has not been told to move.
    fn successor(&self) -> Option<Input> {
        let path = self.job.input.path()?;
        let (named, own) = (fs::metadata(path).ok()?, self.file().metadata().ok()?);
        let has_moved = named.is_file() && named.len() > 0 && !is_same_file(&named, &own);
        has_moved.then(|| Input::open(path, Admit::Anything).ok())?
    }
}

/// The last few bytes before the offset `end`.
#[derive(Debug, Default, PartialEq, Eq)]
struct Recent {
    end: u64,
    bytes: Vec<u8>,
}

impl Recent {
    fn push(&mut self, more: &[u8]) {
        self.end += more.len() as u64;
        self.bytes.extend_from_slice(&more[more.len().saturating_sub(REMEMBERED)..]);
        self.bytes.drain(..self.bytes.len().saturating_sub(REMEMBERED));
    }
}

/// A file whose end means "not yet".
#[derive(Debug)]
struct Growing {
    file: File,
    seen: Recent,
}

impl Growing {
    /// Whether the bytes that were read last are no longer in the file.
    fn was_rewritten(&self) -> bool {
        let mut now = vec![0; self.seen.bytes.len()];
        match self.file.read_exact_at(&mut now, self.seen.end - self.seen.bytes.len() as u64) {
            Ok(()) => now != self.seen.bytes,
            Err(error) => error.kind() == io::ErrorKind::UnexpectedEof,
        }
    }
}

impl Read for Growing {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let len = self.file.read(into)?;
        // Checked after the read, so that no change can slip in between the two.
        if self.was_rewritten() {
            return Err(io::Error::other("changed while it was read"));
        }
        self.seen.push(&into[..len]);
        if len == 0 { Err(io::ErrorKind::WouldBlock.into()) } else { Ok(len) }
    }
}

impl Seek for Growing {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let end = self.file.seek(to)?;
        self.seen = Recent { end, bytes: Vec::new() };
        Ok(end)
    }
}
