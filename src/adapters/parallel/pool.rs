//! Worker threads that give jobs back in the order that they were submitted.

use std::collections::VecDeque;
use std::io;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::thread::{self, JoinHandle};

/// A piece of a segment, with the buffers for its input and its result.
pub(super) trait Job: Send + 'static {
    /// What a worker is made from.
    type Setup: Clone + Send + 'static;
    /// What a worker keeps from job to job.
    type Coder;

    fn coder(setup: Self::Setup) -> Self::Coder;
    fn run(&mut self, coder: &mut Self::Coder);
}

/// A worker's ends of a segment's channels: for its jobs, and for their results.
type Assignment<J> = (Receiver<J>, Sender<J>);
/// The segments that no worker has taken yet.
type Backlog<J> = Mutex<Receiver<Assignment<J>>>;

/// Takes one segment after another. Some take longer than others, so none is given out beforehand.
fn work<J: Job>(setup: J::Setup, backlog: &Backlog<J>) {
    let mut coder = J::coder(setup);
    let next_segment = || backlog.lock().ok()?.recv().ok();
    while let Some((jobs, results)) = next_segment() {
        for mut job in jobs {
            job.run(&mut coder);
            if results.send(job).is_err() {
                return;
            }
        }
    }
}

struct Segment<J> {
    /// The mutex is never locked. It only makes the adapters `Sync`.
    results: Mutex<Receiver<J>>,
    jobs_out: usize,
}

struct Crew<J> {
    assignments: Sender<Assignment<J>>,
    /// Only the workers keep it alive, so nothing waits for a segment once they have all died.
    backlog: Weak<Backlog<J>>,
    threads: Vec<JoinHandle<()>>,
}

/// The caller bounds memory, by bounding the jobs that it has out. Threads start when first needed.
pub(super) struct Pool<J: Job> {
    setup: J::Setup,
    size: usize,
    crew: Option<Crew<J>>,
    /// Where the jobs of the last segment go.
    jobs: Option<Sender<J>>,
    /// Oldest first.
    segments: VecDeque<Segment<J>>,
    jobs_out: usize,
}

impl<J: Job> Pool<J> {
    pub fn new(setup: J::Setup, size: usize) -> Self {
        Self { setup, size, crew: None, jobs: None, segments: VecDeque::new(), jobs_out: 0 }
    }

    pub fn jobs_out(&self) -> usize {
        self.jobs_out
    }

    pub fn submit(&mut self, job: J, begins_segment: bool) -> io::Result<()> {
        if begins_segment {
            self.begin_segment()?;
        }
        let (jobs, segment) = self.jobs.as_ref().zip(self.segments.back_mut()).ok_or_else(worker_died)?;
        jobs.send(job).map_err(|_| worker_died())?;
        segment.jobs_out += 1;
        self.jobs_out += 1;
        Ok(())
    }

    fn begin_segment(&mut self) -> io::Result<()> {
        self.jobs = None;
        let (crew, backlog) = match &mut self.crew {
            Some(crew) => {
                let backlog = crew.backlog.upgrade().ok_or_else(worker_died)?;
                (crew, backlog)
            }
            none => {
                let (assignments, backlog) = mpsc::channel();
                let backlog = Arc::new(Mutex::new(backlog));
                (
                    none.insert(Crew { assignments, backlog: Arc::downgrade(&backlog), threads: Vec::new() }),
                    backlog,
                )
            }
        };
        if crew.threads.len() < self.size {
            let setup = self.setup.clone();
            let thread =
                thread::Builder::new().name("huffstream".into()).spawn(move || work(setup, &backlog));
            // The system's `WouldBlock` for too many threads must not pass for a request to retry.
            crew.threads.push(thread.map_err(io::Error::other)?);
        }
        let ((jobs, inbox), (outbox, results)) = (mpsc::channel(), mpsc::channel());
        crew.assignments.send((inbox, outbox)).map_err(|_| worker_died())?;
        self.jobs = Some(jobs);
        self.segments.push_back(Segment { results: Mutex::new(results), jobs_out: 0 });
        Ok(())
    }

    /// The oldest job that is out, if there is one and either it is done or `wait` is set.
    pub fn collect(&mut self, wait: bool) -> io::Result<Option<J>> {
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
            Err(_) => results.recv().map_err(|_| worker_died())?,
        };
        oldest.jobs_out -= 1;
        self.jobs_out -= 1;
        Ok(Some(job))
    }

    /// Forgets the jobs that are out. Idle workers are kept, with their allocations.
    pub fn abandon(&mut self) {
        let is_short_handed =
            |crew: &Crew<J>| crew.threads.is_empty() || crew.threads.iter().any(JoinHandle::is_finished);
        if self.jobs_out > 0 || self.crew.as_ref().is_some_and(is_short_handed) {
            self.stop();
        }
    }

    fn stop(&mut self) {
        // With all of its channels closed, a worker ends after the job in hand.
        (self.jobs, self.jobs_out) = (None, 0);
        self.segments.clear();
        let threads = self.crew.take().map(|crew| crew.threads);
        for thread in threads.into_iter().flatten() {
            // A panic has reached the caller through `collect`, or hit a job that nobody wants.
            let _ = thread.join();
        }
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
