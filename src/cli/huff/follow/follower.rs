//! Prints one compressed file as it grows.
//!
//! Besides growing, a file can be emptied, or cut back by an appender that drops a torn block. The two look
//! alike from outside, and are told apart by what the file then decodes to.

use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::time::{Duration, Instant};

use crate::{HuffmanReader, Summary};
use memchr::memrchr;

use crate::cli::huff::excerpt::take_lines;
use crate::cli::huff::failure::{Blame, Outcome};
use crate::cli::huff::files::has_writer;
use crate::cli::huff::job::Job;
use crate::cli::huff::sink::Sink;
use crate::cli::huff::units::Excerpt;

/// How many of the latest bytes are kept, to recognise a file by.
const REMEMBERED: usize = 256;
/// How long other files wait for the rest of a line that has been printed in part.
const LINE_PATIENCE: Duration = Duration::from_secs(5);
/// The most of an unfinished line that is held back.
const MAX_HELD_LEN: usize = 1 << 20;

pub struct Follower<'a> {
    job: Job<'a>,
    reader: HuffmanReader<Growing>,
    /// The decoded position, and the bytes before it.
    printed: Recent,
    lines: Lines,
    /// Whether the reader has stopped at zeros that a power cut left, which an appender will drop.
    awaits_repair: bool,
    /// A length at which the file has been found unfinished.
    unfinished_len: Option<u64>,
}

/// Keeps the lines of two files that grow at once from running into each other.
#[derive(Default)]
struct Lines {
    /// How many are still to be passed over, for `--tail +N`.
    skipped: u64,
    /// The start of a line whose end has not come.
    held: Vec<u8>,
    /// Since when the output has stopped in the middle of one of this file's lines.
    cut_at: Option<Instant>,
}

impl Lines {
    /// Prints whole lines, and the rest too if it is `eager`.
    fn print(&mut self, block: &[u8], eager: bool, sink: &mut Sink) -> Outcome {
        let block = &block[take_lines(block, &mut self.skipped)..];
        let is_all = eager || self.held.len() > MAX_HELD_LEN;
        let len = if is_all { block.len() } else { memrchr(b'\n', block).map_or(0, |at| at + 1) };
        let (now, later) = block.split_at(len);
        if let Some(&last) = now.last().or(self.held.last().filter(|_| is_all)) {
            sink.write(&self.held)?;
            sink.write(now)?;
            self.held.clear();
            self.cut_at = (last != b'\n').then(Instant::now);
        }
        self.held.extend_from_slice(later);
        Ok(())
    }
}

impl<'a> Follower<'a> {
    pub fn new(job: Job<'a>, file: &File) -> io::Result<Self> {
        let mut file = file.try_clone()?;
        file.rewind()?;
        let reader =
            HuffmanReader::with_options(Growing { file, seen: Recent::default() }, job.reader_options());
        let (printed, lines) = Default::default();
        Ok(Self { job, reader, printed, lines, awaits_repair: false, unfinished_len: None })
    }

    /// A follower of the job's input, from where `--tail` says.
    pub fn starting(job: Job<'a>) -> io::Result<Self> {
        let whole = Self::new(job, job.input.file())?;
        let mut finder = HuffmanReader::with_options(whole.file(), job.reader_options());
        let skipped = match job.plan.excerpt {
            Some(Excerpt::Tail(lines)) => finder.tail(lines).map(|_| 0)?,
            Some(Excerpt::Lines(lines)) => lines.skipped - finder.seek_line(lines.skipped)?,
            _ => 0,
        };
        let mut follower = whole.restarted_at(finder.stream_position()?)?;
        follower.lines.skipped = skipped;
        Ok(follower)
    }

    pub fn file(&self) -> &File {
        &self.reader.get_ref().file
    }

    /// Whether other files must wait for this one to end the line that it has begun.
    pub fn holds_the_line(&self) -> bool {
        self.lines.cut_at.is_some_and(|since| since.elapsed() < LINE_PATIENCE)
    }

    /// Whether the file will grow no more. A writer to standard output holds no lock, so an unfinished file
    /// is given up only once it is deleted, or `is_stale`.
    pub fn is_over(&mut self, is_stale: bool) -> bool {
        let Ok(metadata) = self.file().metadata() else { return true };
        if has_writer(self.file()) {
            return false;
        }
        let has_changed = self.unfinished_len.replace(metadata.len()) != Some(metadata.len());
        let is_finished = has_changed && self.summary().is_ok_and(|summary| summary.is_finished());
        if is_finished {
            self.unfinished_len = None;
        }
        is_finished || is_stale || metadata.nlink() == 0
    }

    fn summary(&self) -> io::Result<Summary> {
        let mut file = self.file();
        let position = file.stream_position()?;
        let summary = Summary::read(file);
        file.seek(SeekFrom::Start(position)).and(summary)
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

    /// Prints all that can be decoded now. Unless it is `eager`, an unfinished last line is held back.
    pub fn catch_up(&mut self, sink: &mut Sink, eager: bool) -> Outcome {
        let name = self.job.input.name();
        loop {
            match self.reader.fill_buf() {
                Ok([]) => break,
                Ok(block) => {
                    self.lines.print(block, eager, sink)?;
                    self.printed.push(block);
                    let len = block.len();
                    self.reader.consume(len);
                }
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                Err(error) => {
                    // The repair may come at any moment, so it is looked for last.
                    let is_torn = self.awaits_repair || self.is_zeroed_from_here();
                    if self.reader.get_ref().was_rewritten() {
                        self.resume().blame(name)?;
                    } else if !is_torn {
                        return Err(error).blame(name);
                    } else {
                        if !std::mem::replace(&mut self.awaits_repair, true) {
                            self.job
                                .console
                                .warn(name, "is torn and ends in zeros; waiting for the next --append");
                        }
                        break;
                    }
                }
            }
        }
        self.lines.print(&[], eager, sink)
    }

    fn is_zeroed_from_here(&self) -> bool {
        self.summary()
            .is_ok_and(|summary| summary.zeros_len() > 0 && summary.decoded_len() == self.printed.end)
    }

    /// Carries on where it was if the file still holds what was printed, and otherwise from its start.
    fn resume(&mut self) -> io::Result<()> {
        let fresh = match self.restarted_at(self.printed.end) {
            Ok(same) if same.printed == self.printed => same,
            _ => {
                self.job.console.note(self.job.input.name(), "was truncated; following it from the start");
                self.restarted_at(0)?
            }
        };
        *self = Self { lines: std::mem::take(&mut self.lines), ..fresh };
        Ok(())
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
