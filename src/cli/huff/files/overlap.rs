//! Runs calls that wait for the disk side by side.
//!
//! A sync waits for the disk, and so does a deletion where freed blocks are discarded. The disk takes many
//! such requests in the time of one, and a journal commits all that are waiting at once.

use std::sync::{Mutex, PoisonError};
use std::{panic, thread};

/// They sleep nearly all the time, so this has nothing to do with the number of cores.
const MAX_THREADS: usize = 32;
const MIN_ITEMS_PER_THREAD: usize = 2;

/// Does `work` on each item, and gives the results in the items' order.
pub fn overlapped<T: Send, U: Send>(items: Vec<T>, work: impl Fn(T) -> U + Sync) -> Vec<U> {
    let mut threads = vec![(); (items.len() / MIN_ITEMS_PER_THREAD).clamp(1, MAX_THREADS)];
    share(items, &mut threads, |item, ()| work(item))
}

/// As [`overlapped`], on one thread for each of `tools`, of which there is at least one. The first is the
/// caller's.
pub fn share<T: Send, U: Send, V: Send>(
    items: Vec<T>,
    tools: &mut [V],
    work: impl Fn(T, &mut V) -> U + Sync,
) -> Vec<U> {
    let helpers = items.len().saturating_sub(1);
    let queue = Mutex::new(items.into_iter().enumerate());
    let drain = |tools: &mut V| {
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        std::iter::from_fn(next).map(|(index, item)| (index, work(item, tools))).collect::<Vec<_>>()
    };
    let (own, others) = tools.split_first_mut().expect("the caller has tools");
    let mut results = thread::scope(|scope| {
        // If a thread cannot be started, the others do its share.
        let start = |tools| thread::Builder::new().spawn_scoped(scope, move || drain(tools)).ok();
        let threads: Vec<_> = others.iter_mut().take(helpers).filter_map(start).collect();
        let mut results = drain(own);
        for thread in threads {
            results.extend(thread.join().unwrap_or_else(|panic| panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_unstable_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}
