//! The worker pool. Tasks go in, and threads take them in the order that they were submitted.
//!
//! A task sends its own results, usually through a channel. The pool carries on with fewer threads if the
//! system refuses one, and tells its caller when it has none at all.

use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::{io, iter};

type Task<'a, S> = Box<dyn FnOnce(&mut S) + Send + 'a>;
type ThreadBody<'a> = Box<dyn FnOnce() + Send + 'a>;
/// Starts a thread. It returns no handle for a scoped thread, which its scope joins.
type Spawner<'a> =
    Box<dyn Fn(thread::Builder, ThreadBody<'a>) -> io::Result<Option<JoinHandle<()>>> + Send + Sync + 'a>;

/// Each thread keeps an `S`, such as a coder with its buffers, from one task to the next.
///
/// A task that panics is dropped with its channels, which is how its owner finds out. Dropping the pool
/// waits for every task, so close first any channel on which a task could block.
pub(crate) struct Pool<'a, S> {
    spawner: Spawner<'a>,
    /// How many more threads may be started.
    vacancies: usize,
    /// It is `None` only while the pool is dropped.
    sender: Option<Sender<Task<'a, S>>>,
    queue: Arc<Mutex<Receiver<Task<'a, S>>>>,
    threads: Vec<Option<JoinHandle<()>>>,
}

impl<S: Default + 'static> Pool<'static, S> {
    /// A pool of up to `size` threads, of which none is started yet.
    pub fn new(size: usize) -> Self {
        Self::with_spawner(size, Box::new(|builder, body| builder.spawn(body).map(Some)))
    }
}

impl<'a, S: Default + 'a> Pool<'a, S> {
    /// As [`Pool::new`], for tasks that borrow from outside `scope`.
    #[cfg(any(feature = "cli", test))]
    pub fn scoped(size: usize, scope: &'a thread::Scope<'a, '_>) -> Self {
        Self::with_spawner(size, Box::new(|builder, body| builder.spawn_scoped(scope, body).map(|_| None)))
    }

    fn with_spawner(size: usize, spawner: Spawner<'a>) -> Self {
        let (sender, queue) = mpsc::channel();
        let queue = Arc::new(Mutex::new(queue));
        Self { spawner, vacancies: size, sender: Some(sender), queue, threads: Vec::new() }
    }

    /// Starts one more thread, unless the pool is full or the system refuses. Returns whether the pool now
    /// has any thread. If it has none, the caller must do the work itself.
    #[must_use]
    pub fn grow(&mut self) -> bool {
        if self.vacancies > 0 {
            let queue = self.queue.clone();
            let builder = thread::Builder::new().name("huffstream".into());
            match (self.spawner)(builder, Box::new(move || work(&queue))) {
                Ok(thread) => {
                    self.threads.push(thread);
                    self.vacancies -= 1;
                }
                Err(_) => self.vacancies = 0,
            }
        }
        self.has_threads()
    }

    pub fn has_threads(&self) -> bool {
        !self.threads.is_empty()
    }

    /// Queues a task for the next free thread. [`grow`](Self::grow) must have returned true.
    pub fn submit(&mut self, task: impl FnOnce(&mut S) + Send + 'a) {
        assert!(self.has_threads(), "a task was given to a pool with no thread");
        if let Some(sender) = &self.sender {
            // Sending cannot fail, because the pool holds the receiver too.
            let _ = sender.send(Box::new(task));
        }
    }
}

fn work<S: Default>(queue: &Mutex<Receiver<Task<'_, S>>>) {
    let mut state = S::default();
    for task in iter::from_fn(|| queue.lock().ok()?.recv().ok()) {
        if panic::catch_unwind(AssertUnwindSafe(|| task(&mut state))).is_err() {
            state = S::default();
        }
    }
}

impl<S> Drop for Pool<'_, S> {
    fn drop(&mut self) {
        self.sender = None;
        for thread in self.threads.drain(..).flatten() {
            // A thread catches the panics of its tasks, so it has none to report.
            let _ = thread.join();
        }
    }
}

/// Does `work` on every item, and returns the results in the items' order.
///
/// It uses up to one thread for each of `states`, of which there must be at least one. The calling thread
/// takes the first, and does the share of any thread that cannot be started.
#[cfg(any(feature = "cli", test))]
pub(crate) fn map<T: Send, U: Send, S: Send>(
    items: Vec<T>,
    states: &mut [S],
    work: impl Fn(T, &mut S) -> U + Sync,
) -> Vec<U> {
    let mut results: Vec<Option<U>> = items.iter().map(|_| None).collect();
    let (own, others) = states.split_first_mut().expect("the calling thread needs a state");
    let helpers = others.len().min(items.len().saturating_sub(1));
    let queue = Mutex::new(items.into_iter().zip(&mut results));
    let drain = |state: &mut S| {
        for (item, result) in iter::from_fn(|| queue.lock().ok()?.next()) {
            *result = Some(work(item, state));
        }
    };
    thread::scope(|scope| {
        let mut pool = Pool::scoped(helpers, scope);
        for state in &mut others[..helpers] {
            if pool.grow() {
                pool.submit(|(): &mut ()| drain(state));
            }
        }
        drain(own);
    });
    results.into_iter().map(|result| result.expect("a worker thread panicked")).collect()
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};
    use std::sync::mpsc;

    use super::{Pool, map};

    /// A pool of four, on a system that grants only `granted` threads.
    fn limited(granted: usize) -> Pool<'static, u32> {
        let asked = AtomicUsize::new(0);
        Pool::with_spawner(
            4,
            Box::new(move |builder, body| match asked.fetch_add(1, Ordering::Relaxed) < granted {
                true => builder.spawn(body).map(Some),
                false => Err(std::io::ErrorKind::WouldBlock.into()),
            }),
        )
    }

    #[test]
    fn one_thread_does_every_task_if_the_others_are_refused() {
        let (mut pool, (sender, results)) = (limited(1), mpsc::channel());
        for sender in vec![sender; 5] {
            assert!(pool.grow());
            pool.submit(move |done| {
                *done += 1;
                sender.send(*done).unwrap();
            });
        }
        assert_eq!(Vec::from_iter(results), [1, 2, 3, 4, 5]);
    }

    #[test]
    fn the_caller_is_told_if_every_thread_is_refused() {
        assert!(!limited(0).grow());
    }

    #[test]
    fn map_keeps_the_order_and_does_each_item_once() {
        let mut counts = [0; 3];
        let doubled = map((0..100).collect(), &mut counts, |item, count| {
            *count += 1;
            2 * item
        });
        assert_eq!(doubled, Vec::from_iter((0..200).step_by(2)));
        assert_eq!(counts.iter().sum::<u32>(), 100);
    }

    #[test]
    #[should_panic]
    fn map_does_not_hide_a_panic() {
        map((0..100).collect(), &mut [(); 3], |item, ()| assert_ne!(item, 50));
    }
}
