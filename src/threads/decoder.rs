//! Decodes segments on several threads. Compressed bytes go in, are gathered into jobs, and come out decoded
//! in order.

use std::collections::VecDeque;
use std::{io, mem};

use super::decode_job::DecodeJob;
use super::pipeline::Pipeline;
use super::spare_buffers::SpareBuffers;
use crate::stream::error::Error;
use crate::stream::options::ReaderOptions;
use crate::stream::{Next, Parser, Point};

/// How much memory the jobs may take for each thread: a segment of the default size with its
/// compressed form, and some to spare.
const MEMORY_PER_THREAD: usize = 24 << 20;

/// Where a [`ParallelDecoder`] gets its compressed bytes.
pub(crate) trait Feed {
    /// The bytes that have arrived and not been consumed.
    fn unread(&self) -> &[u8];

    fn consume(&mut self, len: usize);

    /// Adds to the unread bytes, and may wait for them. Returns how many came, which is zero at the end.
    fn read_more(&mut self) -> io::Result<usize>;

    /// Whether the last read got all that it asked for, so that the next is unlikely to wait.
    fn is_flowing(&self) -> bool;
}

/// Why no more jobs are being made. The caller hears of it after the jobs that are out.
enum Halt {
    End,
    Source(io::Error),
    Fault(Error),
}

pub(crate) struct ParallelDecoder {
    pipeline: Pipeline<DecodeJob>,
    parser: Parser,
    max_memory: usize,
    /// How much memory the jobs may take for now. After a seek it starts low and grows with what is
    /// delivered, so that a short read does not pay for a segment on every thread.
    allowance: usize,
    memory_out: usize,
    /// The job that blocks are being gathered in.
    job: DecodeJob,
    /// Jobs of lines that are held back until it is known whether a later block copies from them. Only a
    /// block within `window` bytes after them can.
    held: VecDeque<DecodeJob>,
    window: usize,
    /// The job whose output the caller is reading.
    current: DecodeJob,
    /// A finished job, whose allocations the next job reuses.
    spare: DecodeJob,
    buffers: SpareBuffers,
    halt: Option<Halt>,
}

impl ParallelDecoder {
    pub fn new(options: ReaderOptions, workers: usize) -> Self {
        let buffers = SpareBuffers::default();
        Self {
            pipeline: Pipeline::new(buffers.clone(), workers),
            parser: Parser::new(options, Point::default()),
            max_memory: workers.saturating_mul(MEMORY_PER_THREAD),
            allowance: usize::MAX,
            memory_out: 0,
            job: DecodeJob::default(),
            held: VecDeque::new(),
            window: 0,
            current: DecodeJob::default(),
            spare: DecodeJob::default(),
            buffers,
            halt: None,
        }
    }

    /// Gets ready for input that begins at `point`.
    pub fn jump(&mut self, point: Point) {
        self.pipeline.abandon();
        self.parser = Parser::new(self.parser.options(), point);
        self.job.clear(&self.buffers);
        self.held.clear();
        self.current.clear(&self.buffers);
        (self.memory_out, self.halt) = (0, None);
        self.allowance = 1;
    }

    /// Gets ready for a new input, which is expected to be read in full.
    pub fn reset(&mut self) {
        self.jump(Point::default());
        self.allowance = usize::MAX;
    }

    #[cfg(any(feature = "cli", test))]
    pub fn padding(&self) -> u64 {
        self.parser.padding()
    }

    #[inline]
    pub fn block(&self) -> &[u8] {
        self.current.output()
    }

    /// Makes [`block`](Self::block) the next decoded bytes, and returns their length: zero at the end.
    pub fn next_block(&mut self, input: &mut dyn Feed) -> io::Result<usize> {
        loop {
            if let Some(fault) = &self.current.fault {
                return Err(fault.clone().into());
            }
            self.current.clear(&self.buffers);
            self.spare = mem::take(&mut self.current);
            self.submit_jobs(input);
            match self.pipeline.collect(true)? {
                Some(job) => self.current = job,
                None => return self.report_halt(),
            }
            self.memory_out -= self.current.memory();
            self.allowance = self.allowance.saturating_add(self.current.output().len() / 2);
            if !self.current.output().is_empty() {
                return Ok(self.current.output().len());
            }
        }
    }

    /// Tells the caller why no job is left. A fault stays, but the end and an error from the source are told
    /// once, since the source may have more later.
    fn report_halt(&mut self) -> io::Result<usize> {
        match &self.halt {
            Some(Halt::Fault(fault)) => Err(fault.clone().into()),
            _ => match self.halt.take() {
                Some(Halt::Source(error)) => Err(error),
                _ => Ok(0),
            },
        }
    }

    /// Submits jobs until enough are out, or the source might keep the caller waiting for bytes that are
    /// already on their way. Afterwards a job is out, or there is a halt.
    fn submit_jobs(&mut self, input: &mut dyn Feed) {
        while self.halt.is_none() && self.memory_out < self.allowance.min(self.max_memory) {
            match self.take_record(input) {
                Ok(true) => {}
                Ok(false) if self.may_read(input) => self.read(input),
                Ok(false) => return self.submit_all(),
                Err(fault) => self.halt = Some(Halt::Fault(fault)),
            }
        }
        if self.halt.is_some() || self.pipeline.jobs_out() == 0 {
            self.submit_all();
        }
    }

    fn is_idle(&self) -> bool {
        self.pipeline.jobs_out() == 0 && self.job.is_empty() && self.held.is_empty()
    }

    /// Whether a read cannot hold up decoded bytes. A live source that has gone quiet gave a short read last,
    /// or stopped between two records, so it is read again only once every job has been delivered.
    fn may_read(&self, input: &dyn Feed) -> bool {
        self.is_idle() || (input.is_flowing() && !input.unread().is_empty())
    }

    fn read(&mut self, input: &mut dyn Feed) {
        self.halt = match input.read_more() {
            Ok(0) => Some(self.parser.check_stop(input.unread()).map_or_else(Halt::Fault, |()| Halt::End)),
            Ok(_) => None,
            // The source may be ready again by the time that the jobs are delivered, so it is asked afresh.
            Err(error) if error.kind() == io::ErrorKind::WouldBlock && !self.is_idle() => None,
            Err(error) => Some(Halt::Source(error)),
        };
    }

    /// Takes one record from the input, if it holds a whole one.
    fn take_record(&mut self, input: &mut dyn Feed) -> Result<bool, Error> {
        let len = match self.parser.next(input.unread())? {
            Next::Incomplete { .. } => return Ok(false),
            Next::Block(header) => {
                let Some(record) = input.unread().get(..header.record_len()) else {
                    return Ok(false);
                };
                if !self.job.has_room_for(&header) {
                    self.close_job();
                }
                self.job.add(header, self.parser.place().compressed, record);
                self.parser.pass_block(&header);
                self.job.is_history |= !header.is_lines();
                if self.job.is_full() {
                    self.close_job();
                }
                header.record_len()
            }
            Next::Segment { len, limits, point } => {
                self.close_job();
                self.release(self.held.len(), false);
                self.window = limits.window();
                self.job.begins = Some((limits, point.in_stream.decoded));
                len
            }
            Next::Control { len } => len,
        };
        input.consume(len);
        Ok(true)
    }

    /// Submits every block so far. They all go through the history, because what follows them is not known.
    fn submit_all(&mut self) {
        self.close_job();
        self.release(self.held.len(), true);
    }

    /// Ends the job that is being gathered, and submits each held job once it is known whether later blocks
    /// copy from it.
    fn close_job(&mut self) {
        if self.job.is_empty() {
            return;
        }
        let job = mem::replace(&mut self.job, mem::take(&mut self.spare));
        self.memory_out += job.memory();
        let reads_history = job.is_history;
        self.held.push_back(job);
        if reads_history {
            return self.release(self.held.len(), true);
        }
        while self.held.iter().skip(1).map(|job| job.decoded_len).sum::<usize>() >= self.window {
            self.release(1, false);
        }
    }

    /// Submits the oldest `count` of the held jobs.
    fn release(&mut self, count: usize, is_history: bool) {
        for mut job in self.held.drain(..count) {
            let begins_segment = job.begins.is_some();
            job.is_history = is_history;
            self.pipeline.submit(job, begins_segment);
        }
    }
}
