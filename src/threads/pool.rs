//! Worker threads that give jobs back in the order that they were submitted.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::thread::{self, JoinHandle};
use std::{io, iter};

/// A piece of a segment, with the buffers for its input and its result.
pub(super) trait Job: Send + 'static {
    /// What a worker is made from.
    type Setup: Clone + Send + 'static;
    /// What a worker keeps from job to job.
    type Coder: Send;

    fn coder(setup: Self::Setup) -> Self::Coder;
    fn run(&mut self, coder: &mut Self::Coder);
}

/// A worker's ends of a segment's channels: for its jobs, and for their results.
type Assignment<J> = (Receiver<J>, Sender<J>);
/// The segments that no worker has taken yet.
type Backlog<J> = Mutex<Receiver<Assignment<J>>>;

/// Takes one segment after another. Some take longer than others, so only the first is given out beforehand.
fn work<J: Job>(mut coder: Box<J::Coder>, first: Assignment<J>, backlog: &Backlog<J>) {
    let next_segment = || backlog.lock().ok()?.recv().ok();
    for (jobs, results) in iter::once(first).chain(iter::from_fn(next_segment)) {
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

/// The caller bounds memory, by bounding the jobs that it has out.
///
/// Threads start only once two jobs are out at a time. Until then the caller would only wait for the
/// worker, so it runs each job itself when it asks for the result.
pub(super) struct Pool<J: Job> {
    setup: J::Setup,
    size: usize,
    crew: Option<Crew<J>>,
    /// While there is no crew: the job that is out, and the coder that the first worker will take over.
    lone_job: Option<J>,
    own_coder: Option<Box<J::Coder>>,
    /// Where the jobs of the last segment go.
    jobs: Option<Sender<J>>,
    /// Oldest first.
    segments: VecDeque<Segment<J>>,
    jobs_out: usize,
}

impl<J: Job> Pool<J> {
    pub fn new(setup: J::Setup, size: usize) -> Self {
        Self {
            setup,
            size,
            crew: None,
            lone_job: None,
            own_coder: None,
            jobs: None,
            segments: VecDeque::new(),
            jobs_out: 0,
        }
    }

    pub fn jobs_out(&self) -> usize {
        self.jobs_out + usize::from(self.lone_job.is_some())
    }

    pub fn submit(&mut self, job: J, begins_segment: bool) -> io::Result<()> {
        match self.lone_job.take() {
            // The first worker must get this job, since it may carry on from the coder's last.
            Some(first) => self.send(first, true)?,
            None if self.crew.is_none() => {
                self.lone_job = Some(job);
                return Ok(());
            }
            None => {}
        }
        self.send(job, begins_segment)
    }

    fn take_coder(&mut self) -> Box<J::Coder> {
        self.own_coder.take().unwrap_or_else(|| Box::new(J::coder(self.setup.clone())))
    }

    fn send(&mut self, job: J, begins_segment: bool) -> io::Result<()> {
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
        let is_hiring = self.crew.as_ref().is_none_or(|crew| crew.threads.len() < self.size);
        let coder = is_hiring.then(|| self.take_coder());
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
        let ((jobs, inbox), (outbox, results)) = (mpsc::channel(), mpsc::channel());
        if let Some(coder) = coder {
            let thread = thread::Builder::new()
                .name("huffstream".into())
                .spawn(move || work(coder, (inbox, outbox), &backlog));
            // The system's `WouldBlock` for too many threads must not pass for a request to retry.
            crew.threads.push(thread.map_err(io::Error::other)?);
        } else {
            crew.assignments.send((inbox, outbox)).map_err(|_| worker_died())?;
        }
        self.jobs = Some(jobs);
        self.segments.push_back(Segment { results: Mutex::new(results), jobs_out: 0 });
        Ok(())
    }

    /// The oldest job that is out, if there is one and either it is done or `wait` is set.
    pub fn collect(&mut self, wait: bool) -> io::Result<Option<J>> {
        if let Some(mut job) = self.lone_job.take_if(|_| wait) {
            let mut coder = self.take_coder();
            job.run(&mut coder);
            self.own_coder = Some(coder);
            return Ok(Some(job));
        }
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
        self.lone_job = None;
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
    fn no_thread_starts_for_one_job_at_a_time() {
        let mut pool = Pool::new((), 3);
        for (number, begins_segment) in [(2, true), (4, false), (6, true)] {
            pool.submit(Halve(number), begins_segment).unwrap();
            assert_eq!(pool.collect(true).unwrap().unwrap().0, number / 2);
        }
        assert!(pool.crew.is_none());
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
