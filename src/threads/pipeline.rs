//! Runs the jobs of segments on the pool. Jobs go in, and come back done in the same order.
//!
//! All the jobs of one segment go to one worker, since each carries on from the history of the last.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::sync::{Mutex, PoisonError};
use std::{io, mem};

use super::pool::Pool;

/// A piece of a segment, with the buffers for its input and its result.
pub(super) trait Job: Send + 'static {
    /// What a coder is made from.
    type Setup: Clone + Send + 'static;
    /// What a worker keeps from job to job.
    type Coder: Send;

    fn coder(setup: Self::Setup) -> Self::Coder;
    fn run(&mut self, coder: &mut Self::Coder);
}

/// A segment that has been given to the pool.
struct Assignment<J> {
    /// The mutex is never locked. It only makes the adapters `Sync`.
    results: Mutex<Receiver<J>>,
    jobs_out: usize,
}

/// A queue of jobs whose results come back in order. A job is *out* from when it is submitted until it is
/// collected. The queue has no limit, so the caller bounds memory by bounding the jobs that it has out.
///
/// Threads start only once two jobs are out at a time. Until then, and for good if no thread can be started,
/// the caller runs each job itself when it asks for the result.
pub(super) struct Pipeline<J: Job> {
    setup: J::Setup,
    workers: usize,
    /// The jobs that wait for the caller to run them, and its coder, which the first worker takes over.
    own_jobs: VecDeque<J>,
    own_coder: Option<Box<J::Coder>>,
    /// Where the jobs of the newest segment go.
    jobs: Option<Sender<J>>,
    /// The segments that have been given to the pool, oldest first.
    segments: VecDeque<Assignment<J>>,
    jobs_out: usize,
    /// The pool is dropped last, because its workers end only when the channels above are closed.
    pool: Pool<'static, Option<Box<J::Coder>>>,
}

impl<J: Job> Pipeline<J> {
    pub fn new(setup: J::Setup, workers: usize) -> Self {
        Self {
            setup,
            workers,
            own_jobs: VecDeque::new(),
            own_coder: None,
            jobs: None,
            segments: VecDeque::new(),
            jobs_out: 0,
            pool: Pool::new(workers),
        }
    }

    /// How many jobs have been submitted and not collected.
    pub fn jobs_out(&self) -> usize {
        self.jobs_out
    }

    pub fn submit(&mut self, job: J, begins_segment: bool) {
        self.jobs_out += 1;
        if !self.pool.has_threads() {
            if self.own_jobs.len() != 1 || !self.pool.grow() {
                return self.own_jobs.push_back(job);
            }
            // The waiting job may carry on from the caller's coder, so the two go to the worker together.
            self.begin_segment();
            mem::take(&mut self.own_jobs).into_iter().for_each(|waiting| self.send(waiting));
        }
        if begins_segment && self.pool.grow() {
            self.begin_segment();
        }
        self.send(job);
    }

    fn begin_segment(&mut self) {
        let ((jobs, inbox), (outbox, results)) = (mpsc::channel::<J>(), mpsc::channel());
        let (setup, inherited) = (self.setup.clone(), self.own_coder.take());
        self.pool.submit(move |kept| {
            let coder = inherited.or(kept.take()).unwrap_or_else(|| Box::new(J::coder(setup)));
            let coder = kept.insert(coder);
            for mut job in inbox {
                job.run(coder);
                if outbox.send(job).is_err() {
                    return;
                }
            }
        });
        self.jobs = Some(jobs);
        self.segments.push_back(Assignment { results: Mutex::new(results), jobs_out: 0 });
    }

    fn send(&mut self, job: J) {
        let (jobs, segment) = self.jobs.as_ref().zip(self.segments.back_mut()).expect("a segment has begun");
        // If the worker has panicked, `collect` says so when this job's turn comes.
        let _ = jobs.send(job);
        segment.jobs_out += 1;
    }

    /// Takes back the oldest job that is out, if there is one and either it is done or `wait` is set.
    pub fn collect(&mut self, wait: bool) -> io::Result<Option<J>> {
        let job = match self.own_jobs.pop_front_if(|_| wait) {
            Some(mut job) => {
                job.run(self.own_coder.get_or_insert_with(|| Box::new(J::coder(self.setup.clone()))));
                Some(job)
            }
            None => self.receive(wait)?,
        };
        self.jobs_out -= usize::from(job.is_some());
        Ok(job)
    }

    fn receive(&mut self, wait: bool) -> io::Result<Option<J>> {
        while self.segments.len() > 1 && self.segments[0].jobs_out == 0 {
            self.segments.pop_front();
        }
        let Some(oldest) = self.segments.front_mut().filter(|oldest| oldest.jobs_out > 0) else {
            return Ok(None);
        };
        let results = oldest.results.get_mut().unwrap_or_else(PoisonError::into_inner);
        let job = match results.try_recv() {
            Ok(job) => job,
            Err(TryRecvError::Empty) if !wait => return Ok(None),
            Err(_) => results.recv().map_err(|_| io::Error::other("a worker thread panicked"))?,
        };
        oldest.jobs_out -= 1;
        Ok(Some(job))
    }

    /// Forgets the jobs that are out. If the workers are idle they are kept, with their allocations.
    pub fn abandon(&mut self) {
        if self.jobs_out > self.own_jobs.len() {
            // Waiting for the busy workers to end keeps their jobs from adding to the memory of the next ones.
            *self = Self::new(self.setup.clone(), self.workers);
        }
        self.own_jobs.clear();
        self.jobs_out = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::{Job, Pipeline};

    /// Becomes the sum of the numbers so far in its segment. A zero begins a segment, and 13 panics.
    struct Sum(u32);

    impl Job for Sum {
        type Setup = ();
        type Coder = u32;

        fn coder((): ()) -> u32 {
            0
        }

        fn run(&mut self, total: &mut u32) {
            assert_ne!(self.0, 13);
            *total = if self.0 == 0 { 0 } else { *total + self.0 };
            self.0 = *total;
        }
    }

    fn submit(pipeline: &mut Pipeline<Sum>, numbers: &[u32]) {
        numbers.iter().for_each(|&number| pipeline.submit(Sum(number), number == 0));
    }

    fn next(pipeline: &mut Pipeline<Sum>) -> Result<u32, String> {
        pipeline.collect(true).map(|job| job.unwrap().0).map_err(|error| error.to_string())
    }

    #[test]
    fn no_thread_starts_for_one_job_at_a_time() {
        let mut pipeline = Pipeline::new((), 3);
        for (number, sum) in [(0, 0), (4, 4), (6, 10)] {
            submit(&mut pipeline, &[number]);
            assert_eq!(next(&mut pipeline), Ok(sum));
        }
        assert!(!pipeline.pool.has_threads());
    }

    #[test]
    fn the_results_are_the_same_with_any_number_of_threads_or_none() {
        for workers in 0..4 {
            let mut pipeline = Pipeline::new((), workers);
            for number in [0, 1] {
                submit(&mut pipeline, &[number]);
                assert_eq!(next(&mut pipeline), Ok(number));
            }
            submit(&mut pipeline, &[2, 3, 0, 4, 0, 5, 6]);
            assert_eq!([(); 7].map(|()| next(&mut pipeline).unwrap()), [3, 6, 0, 4, 0, 5, 11]);
            assert_eq!(pipeline.jobs_out(), 0);
        }
    }

    #[test]
    fn a_panic_becomes_an_error_after_the_jobs_before_it() {
        let mut pipeline = Pipeline::new((), 3);
        submit(&mut pipeline, &[0, 2, 13, 0]);
        assert_eq!([next(&mut pipeline), next(&mut pipeline)], [Ok(0), Ok(2)]);
        for _ in 0..2 {
            assert_eq!(next(&mut pipeline), Err("a worker thread panicked".into()));
        }

        pipeline.abandon();
        submit(&mut pipeline, &[0, 8]);
        assert_eq!([next(&mut pipeline), next(&mut pipeline)], [Ok(0), Ok(8)]);
    }
}
