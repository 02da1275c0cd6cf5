//! Searches whole files on threads. Inputs go in, and their runs come out in the same order.
//!
//! Each file is divided into [`job`]s. A [`worker`] does a job, either on the calling thread or ahead of its
//! turn on one of the pool, from which the runs come back in [`batch`]es. The pool takes jobs in order, so the
//! job that the caller waits for is never held up by a later one.

mod batch;
mod input;
mod job;
mod worker;

use std::collections::VecDeque;
use std::io;
use std::mem;
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;
use std::time::SystemTime;

use batch::{Recorder, Results};
pub(crate) use input::{Input, Stream};
use job::Job;
use worker::{Ending, Worker};

use super::query::Query;
use super::run::Sink;
use super::scanner::Handover;
use super::time::from_system;
use crate::threads::Pool;

/// This many jobs for each thread are begun ahead of their turn. More would even out jobs of unlike lengths,
/// but hold more files open and more results in memory.
const JOBS_PER_THREAD: usize = 2;

enum Work {
    /// A job, with its results if a thread has been given it.
    Job(Job, Option<Results>),
    Stream(Box<dyn FnOnce() -> io::Result<Stream> + Send + Sync>),
    /// The calling thread's worker has begun it.
    Begun,
}

/// Inputs that wait for their turn, and the one whose turn it is.
pub(crate) struct Queue {
    query: Arc<Query>,
    threads: usize,
    /// What is left to do for each input.
    inputs: VecDeque<VecDeque<Work>>,
    worker: Worker,
    /// Where the last job of the current input left off.
    handover: Option<Handover>,
    /// Whether any work has been begun. The caller does the first itself, since it would only wait for it.
    has_begun: bool,
    prepare_thread: fn(),
    /// It comes after `inputs`, whose channels must close before it waits for its threads.
    pool: Pool<'static, Option<Worker>>,
}

impl Queue {
    /// `prepare_thread` is called on each thread of the pool before its first job.
    pub fn new(query: Arc<Query>, threads: usize, prepare_thread: fn()) -> Self {
        let (worker, pool) = (Worker::new(query.clone()), Pool::new(threads));
        Self {
            query,
            threads,
            inputs: VecDeque::new(),
            worker,
            handover: None,
            has_begun: false,
            prepare_thread,
            pool,
        }
    }

    /// Whether another input could be worked on now.
    #[cfg(feature = "cli")]
    pub fn has_room(&self) -> bool {
        let most = if self.threads > 1 { JOBS_PER_THREAD * self.threads } else { 1 };
        self.inputs.iter().map(VecDeque::len).sum::<usize>() < most
    }

    /// Adds an input. `modified` overrides a file's own time of modification.
    pub fn push(&mut self, input: Input, modified: Option<SystemTime>) {
        let work = match input {
            Input::Stream(open) => [Work::Stream(open)].into(),
            Input::File(file) => {
                let own_time = || file.metadata().and_then(|it| it.modified()).ok();
                let modified = self.query.needs_times().then(|| modified.or_else(own_time)).flatten();
                let jobs = job::divide(file, modified.map(from_system), &self.query, self.threads);
                jobs.into_iter().map(|job| Work::Job(job, None)).collect()
            }
        };
        self.inputs.push_back(work);
    }

    /// Searches a little more of the oldest input. Once it breaks or fails, that input is done with and the next
    /// has its turn. It breaks with whether the input stopped in the middle of a block.
    pub fn step(&mut self, sink: &mut dyn Sink) -> io::Result<ControlFlow<bool>> {
        let flow = self.step_job(sink);
        let ending = match flow {
            Ok(Continue(())) => return Ok(Continue(())),
            Ok(Break(ending)) => ending,
            Err(_) => None,
        };
        self.handover = ending.map(|ending| ending.handover);
        if let (Some(work), Some(handover)) = (self.inputs.front_mut(), self.handover) {
            work.pop_front();
            if !work.is_empty() && handover.next_line < u64::MAX {
                return Ok(Continue(()));
            }
        }
        self.inputs.pop_front().inspect(abandon);
        self.handover = None;
        self.worker.close();
        flow.map(|_| Break(ending.is_some_and(|ending| ending.is_torn)))
    }

    fn step_job(&mut self, sink: &mut dyn Sink) -> io::Result<ControlFlow<Option<Ending>>> {
        self.dispatch();
        let Some(work) = self.inputs.front_mut().and_then(VecDeque::front_mut) else {
            return Ok(Break(None));
        };
        if let (Some(Handover { next_line, is_aligned }), Work::Job(job, results)) =
            (self.handover.take(), &mut *work)
        {
            if next_line >= job.part.lines.end {
                let handover = Handover { next_line, is_aligned: false };
                return Ok(Break(Some(Ending { handover, is_torn: false })));
            }
            if !is_aligned {
                // The job took its cut for the start of a line, so it must be done again from the true one.
                (job.part.lines.start, *results) = (next_line.max(job.part.lines.start + 1), None);
            }
        }
        match work {
            Work::Job(_, Some(results)) => return results.replay(sink),
            Work::Begun => {}
            _ => match mem::replace(work, Work::Begun) {
                Work::Job(job, _) => self.worker.begin_job(&job)?,
                Work::Stream(open) => self.worker.begin_stream(open()?)?,
                Work::Begun => {}
            },
        }
        Ok(self.worker.step(sink)?.map_break(Some))
    }

    /// Gives the pool the next few jobs that it does not have yet.
    fn dispatch(&mut self) {
        let own = usize::from(!mem::replace(&mut self.has_begun, true));
        let ahead = if self.threads > 1 { JOBS_PER_THREAD * self.threads } else { 0 };
        for work in self.inputs.iter_mut().flatten().take(ahead).skip(own) {
            if let Work::Job(job, results @ None) = work
                && self.pool.grow()
            {
                let (job, query, prepare_thread) = (job.clone(), self.query.clone(), self.prepare_thread);
                let (recorder, receiver) = batch::channel(query.clone());
                *results = Some(receiver);
                self.pool.submit(move |worker| {
                    let worker = worker.get_or_insert_with(|| {
                        prepare_thread();
                        Worker::new(query)
                    });
                    do_job(worker, &job, recorder);
                });
            }
        }
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        self.inputs.iter().for_each(abandon);
    }
}

fn abandon(work: &VecDeque<Work>) {
    if let Some(Work::Job(job, _)) = work.back() {
        job.file.abandon();
    }
}

fn do_job(worker: &mut Worker, job: &Job, mut recorder: Recorder) {
    let mut flow = worker.begin_job(job).map(Continue);
    while matches!(flow, Ok(Continue(()))) && !job.file.is_abandoned() {
        flow = worker.step(&mut recorder);
    }
    worker.close();
    if let Some(outcome) = flow.map(ControlFlow::break_value).transpose() {
        recorder.finish(outcome);
    }
}
