//! Runs calls that wait for the disk side by side.
//!
//! A sync waits for the disk, and so does a deletion where freed blocks are discarded. The disk takes many
//! such requests in the time of one, and a journal commits all that are waiting at once.

/// They sleep nearly all the time, so this has nothing to do with the number of cores.
const MAX_THREADS: usize = 32;
const MIN_ITEMS_PER_THREAD: usize = 2;

/// Does `work` on each item, and gives the results in the items' order.
pub fn overlapped<T: Send, U: Send>(items: Vec<T>, work: impl Fn(T) -> U + Sync) -> Vec<U> {
    let mut threads = vec![(); (items.len() / MIN_ITEMS_PER_THREAD).clamp(1, MAX_THREADS)];
    crate::threads::map(items, &mut threads, |item, ()| work(item))
}
