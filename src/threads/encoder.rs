//! Compresses segments on several threads. Plain bytes go in, and the same records come out as one thread
//! makes.

use std::sync::Arc;
use std::{io, mem};

use super::budget::MAX_QUEUED_INPUT;
use super::pipeline::{Job, Pipeline};
use crate::cpu::{Cpu, tuned};
use crate::methods::Settings;
use crate::stream::options::WriterOptions;
use crate::stream::{Cutter, Framer, Output, SegmentEncoder, Written};

/// The most input in one job. Larger jobs cost fewer hand-overs between threads, but make a worker wait
/// longer for its first.
const JOB_LEN: usize = 1 << 20;
/// Writes of this length or more are copied without filling the caches. For shorter ones, the fence after
/// such a copy costs more than it saves.
const MIN_LEN_PAST_CACHE: usize = 8 << 10;
/// The most jobs that are out for each thread. Larger segments overlap only in part.
const MAX_JOBS_PER_THREAD: u64 = MAX_QUEUED_INPUT / JOB_LEN as u64;

/// A callback that is told how many more bytes of input have been coded. It runs on the thread that coded
/// them.
pub type Observer = Arc<dyn Fn(u64) + Send + Sync>;

/// Where a [`ParallelEncoder`] puts its records.
pub(crate) trait Outlet: Output {
    /// Passes on all that has been put. Whatever cannot be passed on is kept for the next call.
    fn send(&mut self) -> io::Result<()>;
}

#[derive(Default)]
struct EncodeJob {
    /// The segment's decoded offset, if this job begins one.
    begins: Option<u64>,
    /// The input is the first `len` bytes.
    input: Vec<u8>,
    len: usize,
    drain: bool,
    output: Vec<u8>,
    written: Written,
    on_coded: Option<Observer>,
}

impl EncodeJob {
    fn append(&mut self, bytes: &[u8]) {
        let (start, end) = (self.len, self.len + bytes.len());
        if self.input.len() < end {
            // Powers of two never overshoot `JOB_LEN`, as doubling from any other size would.
            self.input.reserve_exact(end.next_power_of_two() - self.input.len());
            self.input.truncate(start);
            self.input.extend_from_slice(bytes);
        } else if bytes.len() < MIN_LEN_PAST_CACHE {
            self.input[start..end].copy_from_slice(bytes);
        } else {
            // These bytes wait for about a segment before they are read, so they should not evict those of a
            // worker that shares this core.
            tuned!(|cpu| cpu.copy_past_cache(bytes, &mut self.input[start..end]));
        }
        self.len = end;
    }

    fn write_blocks(&mut self, segment: &mut SegmentEncoder, drain: bool) {
        if drain || segment.blocks.room() == 0 {
            while let Some(block) = segment.write_next(drain, &mut self.output) {
                self.written += block;
                self.on_coded.iter().for_each(|on_coded| on_coded(block.len.decoded));
            }
        }
    }
}

impl Job for EncodeJob {
    type Setup = Settings;
    type Coder = SegmentEncoder;

    fn coder(settings: Settings) -> SegmentEncoder {
        SegmentEncoder::new(settings, true)
    }

    fn run(&mut self, segment: &mut SegmentEncoder) {
        if let Some(offset) = self.begins {
            segment.restart(offset);
        }
        self.written = Written::default();
        let mut start = 0;
        while start < self.len {
            self.write_blocks(segment, false);
            let end = self.len.min(start + segment.blocks.room());
            segment.blocks.push(&self.input[start..end]);
            start = end;
        }
        if self.drain {
            self.write_blocks(segment, true);
        }
    }
}

pub(crate) struct ParallelEncoder {
    pipeline: Pipeline<EncodeJob>,
    max_jobs_out: usize,
    cutter: Cutter,
    framer: Framer,
    /// The job that input is being gathered in.
    job: EncodeJob,
    spare: Vec<EncodeJob>,
    /// How many bytes of the stream have been taken.
    taken: u64,
    /// Whether input has been taken since the last job that drained its segment.
    undrained: bool,
    pub on_coded: Option<Observer>,
}

impl ParallelEncoder {
    pub fn new(options: WriterOptions, workers: usize) -> Self {
        let jobs_per_segment = options.segments().map_or(1, |size| size.get().div_ceil(JOB_LEN as u64));
        // Half a segment more than one for each thread lets a worker that finishes early start on the next
        // segment while a slow one is still out.
        let jobs_per_thread = (jobs_per_segment + jobs_per_segment / 2 + 1).min(MAX_JOBS_PER_THREAD);
        Self {
            pipeline: Pipeline::new(options.settings(), workers),
            max_jobs_out: workers * jobs_per_thread as usize,
            cutter: Cutter::new(options.segments()),
            framer: Framer::new(options.settings().limits()),
            job: EncodeJob::default(),
            spare: Vec::new(),
            taken: 0,
            undrained: false,
            on_coded: None,
        }
    }

    pub fn reset(&mut self) {
        self.pipeline.abandon();
        self.cutter.close();
        self.framer.reset();
        self.job.len = 0;
        (self.taken, self.undrained) = (0, false);
    }

    /// Takes some of `input`, which is not empty, unless it fails.
    pub fn write(&mut self, input: &[u8], out: &mut impl Outlet) -> io::Result<usize> {
        let segment_ended = self.undrained && !self.cutter.is_open();
        if segment_ended || self.job.len == JOB_LEN {
            self.send_results(self.max_jobs_out - 1, out)?;
            self.submit(segment_ended);
        }
        if !self.cutter.is_open() {
            self.cutter.open();
            self.job.begins = Some(self.taken);
        }
        let taken = self.cutter.take(&input[..input.len().min(JOB_LEN - self.job.len)]);
        self.job.append(taken);
        self.taken += taken.len() as u64;
        self.undrained = true;
        Ok(taken.len())
    }

    /// Sends blocks for all the input so far.
    pub fn drain(&mut self, out: &mut impl Outlet) -> io::Result<()> {
        if self.undrained {
            self.send_results(self.max_jobs_out - 1, out)?;
            self.submit(true);
        }
        self.send_results(0, out)
    }

    /// Ends the stream, once it has been drained.
    pub fn end(&mut self, out: &mut impl Output) {
        self.framer.finish(out);
    }

    fn submit(&mut self, drain: bool) {
        let job = mem::replace(&mut self.job, self.spare.pop().unwrap_or_default());
        let job = EncodeJob { drain, on_coded: self.on_coded.clone(), ..job };
        let begins_segment = job.begins.is_some();
        self.undrained = !drain;
        self.pipeline.submit(job, begins_segment);
    }

    /// Sends the results that are ready, and waits for more until at most `keep` jobs are out.
    fn send_results(&mut self, keep: usize, out: &mut impl Outlet) -> io::Result<()> {
        out.send()?;
        while let Some(mut job) = self.pipeline.collect(self.pipeline.jobs_out() > keep)? {
            if job.begins.take().is_some() {
                self.framer.begin_segment(out);
            }
            out.put(&job.output);
            self.framer.count(job.written);
            (job.len, job.on_coded) = (0, None);
            job.output.clear();
            // One job can get the output of a block that is many jobs long. Without this, every job would in
            // time keep a buffer of that size.
            job.output.shrink_to(JOB_LEN);
            self.spare.push(job);
            out.send()?;
        }
        Ok(())
    }
}
