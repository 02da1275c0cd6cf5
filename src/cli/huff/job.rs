//! The work on one input, and the steps that all tasks share: opening the output before the data, and summing
//! up after it.

use std::io::{self, Read, Seek, SeekFrom, Write};

use crate::adapters::Coders;
use crate::cli::huff::console::{Console, Progress};
use crate::cli::huff::ending::{Ending, Fate};
use crate::cli::huff::failure::{Blame, Outcome};
use crate::cli::huff::files::{Input, Output, Placement};
use crate::cli::huff::plan::{Destination, Plan, Task};
use crate::cli::huff::sniff;
use crate::cli::text::{ratio, size};
use crate::threads::Observer;
use crate::{ReaderOptions, WriterOptions};

/// How much is read, or gathered for a write, at a time: few system calls, and still in the cache.
pub const CHUNK: usize = 256 << 10;

/// The work on one input.
#[derive(Clone, Copy, Debug)]
pub struct Job<'a> {
    pub plan: &'a Plan,
    pub console: Console,
    pub input: &'a Input,
    /// How many threads the work may use.
    pub threads: usize,
}

/// What one thread keeps from file to file.
#[derive(Default)]
pub struct Tools {
    pub coders: Coders,
    pub chunk: Chunk,
}

/// The buffer that plain input is read into.
#[derive(Default)]
pub struct Chunk(Vec<u8>);

impl Chunk {
    pub fn for_input(&mut self, input: &Input) -> &mut [u8] {
        // Files such as those in /proc have more to give than their size says.
        let len = input.size().map_or(CHUNK, |size| size.clamp(CHUNK as u64 / 16, CHUNK as u64) as usize);
        if self.0.len() < len {
            self.0 = vec![0; len.next_power_of_two()];
        }
        &mut self.0
    }
}

/// What a job has read and written.
#[derive(Clone, Copy, Debug)]
pub struct Moved {
    pub read: u64,
    pub written: u64,
    /// Whether the output holds all of the input, so that the source may go.
    pub is_complete: bool,
}

impl Job<'_> {
    pub fn writer_options(self) -> WriterOptions {
        self.plan.writer_options().threads(self.threads)
    }

    pub fn reader_options(self) -> ReaderOptions {
        self.plan.reader_options().threads(self.threads)
    }

    /// The observer that moves the progress bar while threads compress the input.
    pub fn observer(self, progress: &mut Progress) -> Option<Observer> {
        (self.threads > 1).then(|| progress.follow_coding()).flatten()
    }

    /// Whether `source` is to be decoded rather than copied, and the bytes that it took to tell.
    pub fn sniff(self, source: impl Read, progress: &Progress) -> Outcome<(bool, io::Cursor<Vec<u8>>)> {
        let (name, may_copy) = (self.input.name(), self.plan.passes_through(self.input));
        let leading = if may_copy { sniff::leading_bytes(source).blame(name)? } else { Vec::new() };
        if let Some(notice) = sniff::notice_for_copying(&leading) {
            progress.suspend(|| self.console.warn(name, notice));
        }
        Ok((!may_copy || crate::is_compressed(&leading), io::Cursor::new(leading)))
    }

    pub fn report_padding(self, len: u64, progress: &Progress) {
        if len > 0 {
            progress.suspend(|| {
                self.console.warn(self.input.name(), format_args!("ignored {len} zero bytes after its end"))
            });
        }
    }

    pub fn open_output(self) -> Outcome<Output> {
        let Self { plan, input, .. } = self;
        let placement = Placement { force: plan.args.force, is_named: false, is_live: plan.is_live() };
        let output = match (&plan.destination, input.path()) {
            (Destination::File(path), _) => {
                Output::create(path, input, Placement { is_named: true, ..placement })
            }
            (Destination::Beside, Some(source)) => {
                Output::create(&plan.output_beside(source)?, input, placement)
            }
            (Destination::Beside | Destination::Stdout, _) => Output::stdout_for(input),
        }?;
        if plan.task == Task::Compress && !plan.args.force {
            output.refuse_terminal()?;
        }
        Ok(output)
    }

    /// Decides whether the source may go, and sums up.
    pub fn conclude(self, output: Option<Output>, moved: Moved, progress: Progress) -> Ending {
        let is_filter = output.as_ref().is_some_and(|output| !output.is_own_file());
        let summary =
            progress.finish(|| self.summary(output.as_ref().map_or("OK", Output::name), moved), is_filter);
        let is_replaceable = output.as_ref().is_some_and(Output::is_own_file) && moved.is_complete;
        let removes = self.plan.args.rm && is_replaceable && self.input.is_removable();
        Ending { output, source: if removes { Fate::Deleted } else { Fate::Kept }, summary }
    }

    /// Sums up for an output that is closed already.
    pub fn conclude_live(self, name: &str, is_filter: bool, moved: Moved, progress: Progress) -> Ending {
        Ending { summary: progress.finish(|| self.summary(name, moved), is_filter), ..Ending::default() }
    }

    fn summary(self, result: &str, Moved { read, written, .. }: Moved) -> String {
        let name = self.input.name();
        if self.plan.excerpt.is_some() {
            return format!("{name}: read {} for {}, {result}", size(read), size(written));
        }
        let ratio = if matches!(self.plan.task, Task::Compress | Task::Recompress) {
            ratio(read, written)
        } else {
            ratio(written, read)
        };
        format!("{name}: {} -> {} ({ratio:.2}x), {result}", size(read), size(written))
    }
}

/// Counts the bytes that pass, and shows those that are read on a progress bar.
#[derive(Debug)]
pub struct Meter<T> {
    inner: T,
    progress: Option<Progress>,
    count: u64,
}

impl<T> Meter<T> {
    pub fn new(inner: T) -> Self {
        Self { inner, progress: None, count: 0 }
    }

    pub fn shown(inner: T, progress: &Progress) -> Self {
        Self { progress: Some(progress.clone()), ..Self::new(inner) }
    }

    pub fn count(&self) -> u64 {
        self.count
    }
}

impl<T: Read> Read for Meter<T> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let len = self.inner.read(into)?;
        self.count += len as u64;
        self.progress.iter().for_each(|progress| progress.advance(len));
        Ok(len)
    }
}

impl<T: Seek> Seek for Meter<T> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.inner.seek(to)
    }
}

impl<T: Write> Write for Meter<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner.write(bytes).inspect(|&len| self.count += len as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
