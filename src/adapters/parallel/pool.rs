//! Worker threads that give jobs back in the order that they were submitted.

use std::collections::VecDeque;
use std::io;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::sync::{Mutex, PoisonError};
use std::thread::{self, JoinHandle};

/// A piece of a segment, with the buffers for its input and its result.
pub(super) trait Job: Send + 'static {
    /// What a worker is made from.
    type Setup: Copy + Send;
    /// What a worker keeps from job to job.
    type Coder;

    fn coder(setup: Self::Setup) -> Self::Coder;
    fn run(&mut self, coder: &mut Self::Coder);
}

struct Worker<J> {
    jobs: Sender<J>,
    /// The mutex is never locked. It only makes the adapters `Sync`.
    results: Mutex<Receiver<J>>,
    thread: JoinHandle<()>,
}

impl<J: Job> Worker<J> {
    fn spawn(setup: J::Setup) -> io::Result<Self> {
        let (jobs, inbox) = mpsc::channel::<J>();
        let (outbox, results) = mpsc::channel();
        let thread = thread::Builder::new().name("huffstream".into()).spawn(move || {
            let mut coder = J::coder(setup);
            for mut job in inbox {
                job.run(&mut coder);
                if outbox.send(job).is_err() {
                    break;
                }
            }
        });
        // The system's `WouldBlock` for too many threads must not pass for a request to retry.
        Ok(Self { jobs, results: Mutex::new(results), thread: thread.map_err(io::Error::other)? })
    }
}

/// The caller bounds memory, by bounding the jobs that it has out. Threads start when first needed.
pub(super) struct Pool<J: Job> {
    setup: J::Setup,
    size: usize,
    workers: Vec<Worker<J>>,
    /// The worker that has the current segment.
    current: usize,
    /// The worker of each job that is out, oldest first.
    out: VecDeque<usize>,
}

impl<J: Job> Pool<J> {
    pub fn new(setup: J::Setup, size: usize) -> Self {
        Self { setup, size, workers: Vec::new(), current: 0, out: VecDeque::new() }
    }

    pub fn jobs_out(&self) -> usize {
        self.out.len()
    }

    pub fn submit(&mut self, job: J, begins_segment: bool) -> io::Result<()> {
        if begins_segment && !self.workers.is_empty() {
            self.current = (self.current + 1) % self.size;
        }
        if self.current == self.workers.len() {
            self.workers.push(Worker::spawn(self.setup)?);
        }
        self.workers[self.current].jobs.send(job).map_err(|_| worker_died())?;
        self.out.push_back(self.current);
        Ok(())
    }

    /// The oldest job that is out, if there is one and either it is done or `wait` is set.
    pub fn collect(&mut self, wait: bool) -> io::Result<Option<J>> {
        let Some(&oldest) = self.out.front() else { return Ok(None) };
        let results = self.workers[oldest].results.get_mut().unwrap_or_else(PoisonError::into_inner);
        let job = match results.try_recv() {
            Ok(job) => job,
            Err(TryRecvError::Empty) if !wait => return Ok(None),
            Err(_) => results.recv().map_err(|_| worker_died())?,
        };
        self.out.pop_front();
        Ok(Some(job))
    }

    /// Forgets the jobs that are out. Idle workers are kept, with their allocations.
    pub fn abandon(&mut self) {
        if !self.out.is_empty() || self.workers.iter().any(|worker| worker.thread.is_finished()) {
            self.stop();
        }
        self.current = self.current.min(self.workers.len().saturating_sub(1));
    }

    fn stop(&mut self) {
        // With both of its channels closed, a worker ends after the job in hand.
        let threads: Vec<_> = self.workers.drain(..).map(|worker| worker.thread).collect();
        for thread in threads {
            // A panic has reached the caller through `collect`, or hit a job that nobody wants.
            let _ = thread.join();
        }
        self.out.clear();
    }
}

impl<J: Job> Drop for Pool<J> {
    fn drop(&mut self) {
        self.stop();
    }
}

fn worker_died() -> io::Error {
    io::Error::other("a worker thread panicked")
}

#[cfg(test)]
mod tests {
    use super::{Job, Pool};

    struct Halve(u32);

    impl Job for Halve {
        type Setup = ();
        type Coder = ();

        fn coder((): ()) {}

        fn run(&mut self, (): &mut ()) {
            assert!(self.0.is_multiple_of(2), "odd");
            self.0 /= 2;
        }
    }

    #[test]
    fn a_panic_becomes_an_error_after_the_jobs_before_it() {
        let mut pool = Pool::new((), 3);
        for number in [2, 4, 5] {
            pool.submit(Halve(number), true).unwrap();
        }
        let mut next = || pool.collect(true).map(|job| job.unwrap().0).map_err(|error| error.to_string());
        assert_eq!([next(), next()], [Ok(1), Ok(2)]);
        assert_eq!(next(), Err("a worker thread panicked".into()));
        assert_eq!(next(), Err("a worker thread panicked".into()));

        pool.abandon();
        pool.submit(Halve(8), true).unwrap();
        assert_eq!(pool.collect(true).unwrap().unwrap().0, 4);
    }
}
