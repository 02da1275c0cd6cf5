//! Takes one compressed file that may still grow, and gives the text that has been added since the last look.
//!
//! Besides growing, a file can be emptied, or cut back by an appender that drops a torn block. The two look
//! alike from outside, and are told apart by what the file then decodes to.

use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::time::{Duration, Instant};
use std::{fmt, mem};

use memchr::{memchr_iter, memrchr};

use crate::adapters::HuffmanReader;
use crate::files::Summary;
use crate::log::locks::has_writer;
use crate::log::system::{RECENT_LEN, Recent, is_deleted};
use crate::stream::options::ReaderOptions;

/// How long other files wait for the rest of a line that has been given in part. More keeps a slow line
/// whole, and delays the other files.
const LINE_PATIENCE: Duration = Duration::from_secs(5);
/// The most of an unfinished line that is held back, which bounds the memory for a log without line ends.
const MAX_HELD_LEN: usize = 1 << 20;
/// Text is gathered up to this length before the caller gets it. More means fewer looks at the files, and
/// less of the text still in the cache.
const HARVEST_LEN: usize = 256 << 10;

/// Where in its first file a [`Follower`](crate::Follower) starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FollowFrom {
    /// At the first byte.
    #[default]
    Start,
    /// This many lines before the end, so that 0 gives only what is written from now on.
    Tail(u64),
    /// After this many lines, which need not have been written yet.
    Line(u64),
}

/// Something that has happened to the log that a [`Follower`](crate::Follower) reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FollowEvent {
    /// Another file has taken the name, and is read from its start.
    Replaced,
    /// The file has lost text that was read, and is read from its start again.
    Truncated,
    /// The file ends in zeros, as after a power cut. Reading goes on once a writer has repaired it.
    Torn,
}

impl fmt::Display for FollowEvent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Replaced => "was replaced; following the new file",
            Self::Truncated => "was truncated; following it from the start",
            Self::Torn => "is torn and ends in zeros; waiting for the next append",
        })
    }
}

/// What the trackers have found, for the caller to take.
#[derive(Default)]
pub(super) struct Harvest {
    pub text: Vec<u8>,
    pub events: Vec<FollowEvent>,
}

impl Harvest {
    pub fn is_full(&self) -> bool {
        self.text.len() >= HARVEST_LEN
    }
}

pub(super) struct Tracker {
    reader: HuffmanReader<Growing>,
    options: ReaderOptions,
    /// The decoded position, and the bytes before it.
    decoded: Recent,
    lines: Lines,
    /// Whether the reader has stopped at zeros that a power cut left, which an appender will drop.
    awaits_repair: bool,
    /// A length at which the file has been found unfinished.
    unfinished_len: Option<u64>,
}

impl Tracker {
    /// A tracker that has just passed the decoded bytes before `position`.
    pub fn at(file: &File, position: u64, options: ReaderOptions) -> io::Result<Self> {
        let mut file = file.try_clone()?;
        file.rewind()?;
        let mut reader = HuffmanReader::with_options(Growing { file, seen: Recent::default() }, options);
        let mut bytes = vec![0; position.min(RECENT_LEN as u64) as usize];
        if position > 0 {
            reader.seek(SeekFrom::Start(position - bytes.len() as u64))?;
            reader.read_exact(&mut bytes)?;
        }
        let decoded = Recent { end: position, bytes };
        Ok(Self {
            reader,
            options,
            decoded,
            lines: Lines::default(),
            awaits_repair: false,
            unfinished_len: None,
        })
    }

    pub fn starting(mut file: &File, from: FollowFrom, options: ReaderOptions) -> io::Result<Self> {
        file.rewind()?;
        let mut finder = HuffmanReader::with_options(file, options);
        let skipped = match from {
            FollowFrom::Start => 0,
            FollowFrom::Tail(lines) => finder.tail(lines).map(|_| 0)?,
            FollowFrom::Line(lines) => lines - finder.seek_line(lines)?,
        };
        let mut tracker = Self::at(file, finder.stream_position()?, options)?;
        tracker.lines.skipped = skipped;
        Ok(tracker)
    }

    pub fn file(&self) -> &File {
        &self.reader.get_ref().file
    }

    pub fn options(&self) -> ReaderOptions {
        self.options
    }

    /// Whether other files must wait for this one to end the line that it has begun.
    pub fn holds_the_line(&self) -> bool {
        self.lines.cut_at.is_some_and(|since| since.elapsed() < LINE_PATIENCE)
    }

    /// Finds out whether the file will grow no more. A writer need not hold a lock, so an unfinished file
    /// is given up only once it is deleted, or `is_stale`.
    pub fn check_for_end(&mut self, is_stale: bool) -> bool {
        let Ok(metadata) = self.file().metadata() else { return true };
        if has_writer(self.file()) {
            return false;
        }
        let has_changed = self.unfinished_len.replace(metadata.len()) != Some(metadata.len());
        let is_finished = has_changed && self.summary().is_ok_and(|summary| summary.is_finished());
        if is_finished {
            self.unfinished_len = None;
        }
        is_finished || is_stale || is_deleted(&metadata)
    }

    /// A tracker for what has been appended to `other`, if that is this file written anew. The sign of such
    /// a copy is a first stream as long as all of this file's text, which ends in the same bytes.
    pub fn resume_in_copy(&self, other: &File) -> io::Result<Option<Self>> {
        let (own, mut first_stream) = (self.summary()?, single_stream(other, self.options));
        let len = own.decoded_len();
        if !own.is_finished() || len == 0 || first_stream.seek(SeekFrom::End(0))? != len {
            return Ok(None);
        }
        first_stream.seek(SeekFrom::End(-1))?;
        // This fails unless the stream is finished, which that of a live writer is not.
        io::copy(&mut first_stream, &mut io::sink())?;
        let own_end = self.aside(|file| Ok(Self::at(file, len, self.options)?.decoded))?;
        let mut copy = Self::at(other, len, self.options)?;
        if self.decoded.end == len {
            copy.lines.skipped = self.lines.skipped;
        }
        Ok((copy.decoded == own_end).then_some(copy))
    }

    /// Lets `look` move the file, and puts it back for the reader.
    fn aside<T>(&self, look: impl FnOnce(&File) -> io::Result<T>) -> io::Result<T> {
        let mut file = self.file();
        let position = file.stream_position()?;
        let found = look(file);
        file.seek(SeekFrom::Start(position)).and(found)
    }

    fn summary(&self) -> io::Result<Summary> {
        self.aside(|file| Summary::read(file))
    }

    /// Adds what can be decoded now to `harvest`, until that is full. Unless it is `eager`, an unfinished
    /// last line is held back.
    pub fn catch_up(&mut self, harvest: &mut Harvest, eager: bool) -> io::Result<()> {
        while !harvest.is_full() {
            match self.reader.fill_buf() {
                Ok([]) => break,
                Ok(block) => {
                    self.lines.pass_on(block, eager, &mut harvest.text);
                    self.decoded.push(block);
                    let len = block.len();
                    self.reader.consume(len);
                }
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                Err(error) => {
                    // The repair may come at any moment, so it is looked for last.
                    let is_torn = self.awaits_repair || self.is_zeroed_from_here();
                    if self.reader.get_ref().was_rewritten() {
                        self.resume(&mut harvest.events)?;
                    } else if is_torn {
                        let is_news = !mem::replace(&mut self.awaits_repair, true);
                        harvest.events.extend(is_news.then_some(FollowEvent::Torn));
                        break;
                    } else {
                        return Err(error);
                    }
                }
            }
        }
        self.lines.pass_on(&[], eager, &mut harvest.text);
        Ok(())
    }

    fn is_zeroed_from_here(&self) -> bool {
        self.summary()
            .is_ok_and(|summary| summary.zeros_len() > 0 && summary.decoded_len() == self.decoded.end)
    }

    /// Carries on where it was if the file still holds what was decoded, and otherwise from its start.
    fn resume(&mut self, events: &mut Vec<FollowEvent>) -> io::Result<()> {
        let fresh = match Self::at(self.file(), self.decoded.end, self.options) {
            Ok(same) if same.decoded == self.decoded => same,
            _ => {
                events.push(FollowEvent::Truncated);
                Self::at(self.file(), 0, self.options)?
            }
        };
        *self = Self { lines: mem::take(&mut self.lines), ..fresh };
        Ok(())
    }
}

fn single_stream(file: &File, options: ReaderOptions) -> HuffmanReader<&File> {
    HuffmanReader::with_options(file, options.single_stream(true))
}

/// Keeps the lines of two files that grow at once from running into each other.
#[derive(Default)]
struct Lines {
    /// How many lines are still to be passed over, for [`FollowFrom::Line`].
    skipped: u64,
    /// The start of a line whose end has not come.
    held: Vec<u8>,
    /// Since when the output has stopped in the middle of one of this file's lines.
    cut_at: Option<Instant>,
}

impl Lines {
    /// Adds the whole lines of `block` to `text`, and the rest too if it is `eager`.
    fn pass_on(&mut self, block: &[u8], eager: bool, text: &mut Vec<u8>) {
        let block = &block[take_lines(block, &mut self.skipped)..];
        let is_all = eager || self.held.len() > MAX_HELD_LEN;
        let len = if is_all { block.len() } else { memrchr(b'\n', block).map_or(0, |at| at + 1) };
        let (now, later) = block.split_at(len);
        if let Some(&last) = now.last().or(self.held.last().filter(|_| is_all)) {
            text.append(&mut self.held);
            text.extend_from_slice(now);
            self.cut_at = (last != b'\n').then(Instant::now);
        }
        self.held.extend_from_slice(later);
    }
}

/// The length of up to `left` lines at the start of `block`. It counts off those that end there.
fn take_lines(block: &[u8], left: &mut u64) -> usize {
    let Some(last) = left.checked_sub(1) else { return 0 };
    let mut line_ends = memchr_iter(b'\n', block);
    let found = line_ends.clone().count() as u64;
    *left = left.saturating_sub(found);
    if found > last { line_ends.nth(last as usize).map_or(0, |at| at + 1) } else { block.len() }
}

/// A file whose end means "not yet", which its reads report as `WouldBlock`.
#[derive(Debug)]
struct Growing {
    file: File,
    seen: Recent,
}

impl Growing {
    /// Whether the bytes that were read last are no longer in the file.
    fn was_rewritten(&self) -> bool {
        self.seen.is_in(&self.file).is_ok_and(|is_there| !is_there)
    }
}

impl Read for Growing {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let len = self.file.read(into)?;
        // The check follows the read, so that no change can slip in between the two.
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
