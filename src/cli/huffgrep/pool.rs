//! Does jobs ahead of their turn, on threads.
//!
//! Workers take the jobs in order, so the one that the printer waits for is never held up by a later one.

use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex};
use std::{iter, panic, thread};

use crate::cli::huffgrep::batch::{self, Recorder, Results};
use crate::cli::huffgrep::job::{Job, jobs};
use crate::cli::huffgrep::plan::Plan;
use crate::cli::huffgrep::walk::Unreadable;
use crate::cli::huffgrep::worker::Worker;

/// A job with its results, or with none if it is left to the caller.
pub type Turn = Result<(Job, Option<Results>), Unreadable>;

type Queue = Arc<Mutex<Receiver<(Job, Recorder<'static>)>>>;

/// All the jobs, in the order of the output.
pub fn turns(plan: &'static Plan) -> Box<dyn Iterator<Item = Turn>> {
    let (sender, receiver) = mpsc::sync_channel(2 * plan.threads);
    let spawn = || thread::Builder::new().spawn(move || dispatch(plan, &sender)).ok();
    let Some(dispatcher) = (plan.threads > 1).then(spawn).flatten() else {
        return Box::new(jobs(plan).map(|job| Ok((job?, None))));
    };
    // Files that were never handed out must not pass for files without a match.
    let join = iter::once_with(|| dispatcher.join().unwrap_or_else(|cause| panic::resume_unwind(cause)));
    Box::new(receiver.into_iter().chain(join.filter_map(|()| None)))
}

fn dispatch(plan: &'static Plan, turns: &SyncSender<Turn>) {
    let (sender, receiver) = mpsc::channel();
    let queue: Queue = Arc::new(Mutex::new(receiver));
    let mut workers = 0;
    for (index, job) in jobs(plan).enumerate() {
        if job.as_ref().is_ok_and(|job| job.input.is_abandoned()) {
            continue;
        }
        let turn = job.map(|job| {
            // The caller has nothing else to do at first, and a stream must be printed as it comes.
            if index == 0 || job.input.file.is_none() {
                return (job, None);
            }
            if workers < plan.threads {
                let queue = queue.clone();
                workers += usize::from(thread::Builder::new().spawn(move || work(plan, &queue)).is_ok());
            }
            let (recorder, results) = batch::channel(plan);
            let is_taken = workers > 0 && sender.send((job.clone(), recorder)).is_ok();
            (job, is_taken.then_some(results))
        });
        if turns.send(turn).is_err() {
            return;
        }
    }
}

fn work(plan: &Plan, queue: &Queue) {
    let mut worker = Worker::new(plan);
    let next = || queue.lock().ok()?.recv().ok();
    while let Some((job, mut recorder)) = next() {
        let outcome = worker.search(&job, &mut recorder);
        recorder.finish(outcome);
    }
}
