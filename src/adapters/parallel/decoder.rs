//! Decodes segments on several threads.

use std::io::{self, Read};
use std::mem;

use super::pool::{Job, Pool};
use crate::adapters::inbox::Inbox;
use crate::error::Error;
use crate::methods::Limits;
use crate::options::ReaderOptions;
use crate::stream::{BlockHeader, Next, Parser, Point, SegmentDecoder};

/// A job is submitted once its blocks take this much memory.
const JOB_WEIGHT: usize = 1 << 20;
/// The least that a job is counted as, which bounds their number.
const MIN_JOB_WEIGHT: usize = 64 << 10;
/// How much memory the jobs that are out may take for each thread: a segment of the default size with
/// its compressed form, and some to spare.
const WEIGHT_PER_THREAD: usize = 24 << 20;
/// How many finished jobs are kept for their buffers.
const MAX_SPARE_JOBS: usize = 4;

#[derive(Default)]
struct DecodeJob {
    /// The limits and the segment's decoded offset, if this job begins one.
    begins: Option<(Limits, u64)>,
    /// Each block's header and its offset in the source.
    blocks: Vec<(BlockHeader, u64)>,
    records: Vec<u8>,
    decoded_len: usize,
    /// What the job was counted as when it was submitted.
    weight: usize,
    /// The blocks before the first fault.
    output: Vec<u8>,
    fault: Option<Error>,
}

impl DecodeJob {
    fn add(&mut self, header: BlockHeader, offset: u64, record: &[u8]) {
        self.blocks.push((header, offset));
        self.records.extend_from_slice(record);
        self.decoded_len += header.decoded_len;
    }

    fn is_full(&self) -> bool {
        self.decoded_len + size_of_val(&self.blocks[..]) >= JOB_WEIGHT
    }

    fn weigh(&self) -> usize {
        let headers = self.blocks.capacity() * size_of::<(BlockHeader, u64)>();
        (headers + self.records.capacity() + self.output.capacity().max(self.decoded_len)).max(MIN_JOB_WEIGHT)
    }

    fn clear(&mut self) {
        self.blocks.clear();
        self.records.clear();
        self.output.clear();
        (self.begins, self.decoded_len, self.fault) = (None, 0, None);
    }
}

impl Job for DecodeJob {
    type Setup = ();
    /// The flag is set from a fault to the next segment, while the history is not to be used.
    type Coder = (SegmentDecoder, bool);

    fn coder((): ()) -> Self::Coder {
        Default::default()
    }

    fn run(&mut self, (segment, broken): &mut Self::Coder) {
        if let Some((limits, offset)) = self.begins {
            segment.restart(limits, offset);
            *broken = false;
        }
        if *broken {
            return;
        }
        let mut records = &self.records[..];
        self.fault = self.blocks.iter().find_map(|(header, offset)| {
            let block = match segment.decode(header, records) {
                Ok(block) => block,
                Err(error) => return Some(error.at(*offset)),
            };
            self.output.reserve_exact(self.decoded_len - self.output.len());
            self.output.extend_from_slice(block);
            records = &records[header.record_len()..];
            None
        });
        *broken = self.fault.is_some();
    }
}

/// Why no more jobs are being made. The caller hears of it after the jobs that are out.
enum Halt {
    End,
    Source(io::Error),
    Fault(Error),
    /// A worker could not be started or has died, and a job went with it.
    Broken,
}

pub(in crate::adapters) struct ParallelDecoder {
    pool: Pool<DecodeJob>,
    parser: Parser,
    max_weight: usize,
    /// How much weight may be out for now. After a seek it starts low and grows with what is delivered,
    /// so that a short read does not pay for a segment on every thread.
    allowance: usize,
    weight_out: usize,
    /// The job that blocks are being gathered in.
    job: DecodeJob,
    /// The job whose output the caller is reading.
    current: DecodeJob,
    spare: Vec<DecodeJob>,
    halt: Option<Halt>,
}

impl ParallelDecoder {
    pub fn new(options: ReaderOptions, workers: usize) -> Self {
        Self {
            pool: Pool::new((), workers),
            parser: Parser::new(options, Point::default()),
            max_weight: workers.saturating_mul(WEIGHT_PER_THREAD),
            allowance: usize::MAX,
            weight_out: 0,
            job: DecodeJob::default(),
            current: DecodeJob::default(),
            spare: Vec::new(),
            halt: None,
        }
    }

    /// Gets ready for input that begins at `point`.
    pub fn jump(&mut self, point: Point) {
        self.pool.abandon();
        self.parser = Parser::new(self.parser.options(), point);
        self.job.clear();
        self.current.clear();
        (self.weight_out, self.halt) = (0, None);
        self.allowance = 1;
    }

    /// Gets ready for a new input, which is expected to be read in full.
    pub fn reset(&mut self) {
        self.jump(Point::default());
        self.allowance = usize::MAX;
    }

    #[inline]
    pub fn block(&self) -> &[u8] {
        &self.current.output
    }

    /// Makes [`block`](Self::block) the next decoded bytes, and returns their length: zero at the end.
    pub fn next_block(&mut self, inbox: &mut Inbox, source: &mut impl Read) -> io::Result<usize> {
        loop {
            if let Some(fault) = &self.current.fault {
                return Err(fault.clone().into());
            }
            self.recycle_current();
            self.feed(inbox, source);
            match self.pool.collect(true)? {
                Some(job) => self.current = job,
                None => return self.report_halt(),
            }
            self.weight_out -= self.current.weight;
            self.allowance = self.allowance.saturating_add(self.current.output.len() / 2);
            if !self.current.output.is_empty() {
                return Ok(self.current.output.len());
            }
        }
    }

    fn recycle_current(&mut self) {
        let mut job = mem::take(&mut self.current);
        if job.output.capacity() > 0 && self.spare.len() < MAX_SPARE_JOBS {
            job.clear();
            self.spare.push(job);
        }
    }

    fn report_halt(&mut self) -> io::Result<usize> {
        match &self.halt {
            Some(Halt::Fault(fault)) => Err(fault.clone().into()),
            Some(Halt::Broken) => Err(io::Error::other("a worker thread failed")),
            _ => match self.halt.take() {
                Some(Halt::Source(error)) => Err(error),
                _ => Ok(0),
            },
        }
    }

    /// Submits jobs until enough are out, or the source might keep the caller waiting for bytes that are
    /// already on their way. Afterwards a job is out, or there is a halt.
    fn feed(&mut self, inbox: &mut Inbox, source: &mut impl Read) {
        while self.halt.is_none() && self.weight_out < self.allowance.min(self.max_weight) {
            match self.take_record(inbox) {
                Ok(true) => {}
                Ok(false) if self.may_read(inbox) => self.read(inbox, source),
                Ok(false) => break,
                Err(fault) => self.halt = Some(Halt::Fault(fault)),
            }
        }
        self.submit();
    }

    fn is_idle(&self) -> bool {
        self.pool.jobs_out() == 0 && self.job.blocks.is_empty()
    }

    /// A live source that has gone quiet gave a short read last, or stopped between two records.
    fn may_read(&self, inbox: &Inbox) -> bool {
        self.is_idle() || (inbox.was_satisfied() && !inbox.unread().is_empty())
    }

    fn read(&mut self, inbox: &mut Inbox, source: &mut impl Read) {
        self.halt = match inbox.read_chunk(source) {
            Ok(0) => Some(self.parser.check_stop(inbox.unread()).map_or_else(Halt::Fault, |()| Halt::End)),
            Ok(_) => None,
            // By the time that the jobs are delivered, this would no longer be news.
            Err(error) if error.kind() == io::ErrorKind::WouldBlock && !self.is_idle() => None,
            Err(error) => Some(Halt::Source(error)),
        };
    }

    /// Takes one record from the inbox, if it holds a whole one.
    fn take_record(&mut self, inbox: &mut Inbox) -> Result<bool, Error> {
        let len = match self.parser.next(inbox.unread())? {
            Next::Incomplete { .. } => return Ok(false),
            Next::Block(header) => {
                let Some(record) = inbox.unread().get(..header.record_len()) else {
                    return Ok(false);
                };
                self.job.add(header, self.parser.place().compressed, record);
                self.parser.pass_block(&header);
                if self.job.is_full() {
                    self.submit();
                }
                header.record_len()
            }
            Next::Segment { len, limits, point } => {
                self.submit();
                self.job.begins = Some((limits, point.in_stream.decoded));
                len
            }
            Next::Control { len } => len,
        };
        inbox.consume(len);
        Ok(true)
    }

    fn submit(&mut self) {
        if self.job.blocks.is_empty() {
            return;
        }
        let mut job = mem::replace(&mut self.job, self.spare.pop().unwrap_or_default());
        job.weight = job.weigh();
        self.weight_out += job.weight;
        let begins_segment = job.begins.is_some();
        if self.pool.submit(job, begins_segment).is_err() {
            self.halt = Some(Halt::Broken);
        }
    }
}
