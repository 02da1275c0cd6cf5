//! What compressing and decompressing one file have in common: the steps before and after the data.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crate::console::{Console, Progress};
use crate::failure::{Failure, Outcome};
use crate::files::{Input, Output, Placement};
use crate::plan::{Destination, Plan, Task};
use crate::text::{name_of, ratio, size};

/// How much is read, or gathered for a write, at a time: few system calls, and still in the cache.
pub const CHUNK: usize = 256 << 10;

/// The work on one input.
#[derive(Clone, Copy, Debug)]
pub struct Job<'a> {
    pub plan: &'a Plan,
    pub console: Console,
    pub input: &'a Input,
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
    pub fn open_output(self) -> Outcome<Output> {
        let Self { plan, input, .. } = self;
        let placement = Placement { force: plan.args.force, is_named: false, is_live: plan.is_live() };
        let output = match (&plan.destination, input.path()) {
            (Destination::File(path), _) if plan.args.append => Output::for_append(path, input),
            (Destination::File(path), _) => {
                Output::create(path, input, Placement { is_named: true, ..placement })
            }
            (Destination::Beside, Some(source)) => {
                Output::create(&self.name_beside(source)?, input, placement)
            }
            (Destination::Beside | Destination::Stdout, _) => Output::stdout_for(input),
        }?;
        if plan.task == Task::Compress && !plan.args.force {
            output.refuse_terminal()?;
        }
        Ok(output)
    }

    fn name_beside(self, source: &Path) -> Outcome<PathBuf> {
        let refuse = |cause, remedy| Err(Failure::new(&name_of(source), cause).remedy(remedy));
        match (self.plan.task, self.plan.suffix.strip_from(source)) {
            (Task::Compress, Some(_)) if !self.plan.args.force => {
                refuse("already has the suffix of a compressed file", "use -f to compress it again")
            }
            (Task::Compress, _) => Ok(self.plan.suffix.add_to(source)),
            (_, Some(stem)) => Ok(stem),
            (_, None) => {
                refuse("has no known suffix", "name the output with -o or -c, or the suffix with -S")
            }
        }
    }

    /// Puts the output in place, deletes the source if that was asked for and is safe, and sums up.
    pub fn conclude(self, output: Option<Output>, moved: Moved, progress: Progress) -> Outcome {
        let summary = self.summary(output.as_ref().map_or("OK", Output::name), moved);
        let is_filter = output.as_ref().is_some_and(|output| !output.is_own_file());
        let removes = self.plan.args.rm && moved.is_complete && self.input.is_removable();
        if let Some(output) = output
            && let Some(synced) = output.commit(removes)?
        {
            self.input.remove(synced)?;
        }
        progress.finish(summary, is_filter);
        Ok(())
    }

    fn summary(self, result: &str, Moved { read, written, .. }: Moved) -> String {
        let name = self.input.name();
        if self.plan.excerpt.is_some() {
            return format!("{name}: read {} for {}, {result}", size(read), size(written));
        }
        let ratio =
            if self.plan.task == Task::Compress { ratio(read, written) } else { ratio(written, read) };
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
