//! Recycles the decoder's output buffers. Those that the caller has read go in, and come out again for later
//! jobs.

use std::sync::{Arc, Mutex, PoisonError};

/// A worker takes a buffer only when it starts on a job, and gets the one that came back last. So
/// few are ever made, and those are often still in a cache.
#[derive(Clone, Default)]
pub(super) struct SpareBuffers(Arc<Mutex<Vec<Vec<u8>>>>);

impl SpareBuffers {
    /// A buffer of `len` bytes, which may hold old data. Spare buffers of other sizes are freed to make way
    /// for a new one, so the total never passes the most that was once in use.
    pub fn take(&self, len: usize) -> Vec<u8> {
        let mut spare = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(index) = spare.iter().rposition(|buffer| buffer.len() == len) {
            return spare.remove(index);
        }
        let mut freed = 0;
        while freed < len && !spare.is_empty() {
            freed += spare.remove(0).len();
        }
        drop(spare);
        vec![0; len]
    }

    pub fn put(&self, buffer: Vec<u8>) {
        if !buffer.is_empty() {
            self.0.lock().unwrap_or_else(PoisonError::into_inner).push(buffer);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::SpareBuffers;

    #[test]
    fn the_latest_buffer_that_fits_is_reused_and_misfits_make_way() {
        let buffers = SpareBuffers::default();
        [vec![1; 4], vec![2; 4], vec![3; 4], vec![4; 4], vec![5; 9]]
            .into_iter()
            .for_each(|buffer| buffers.put(buffer));
        assert_eq!(buffers.take(4), [4; 4]);
        assert_eq!(buffers.take(5), [0; 5]);
        assert_eq!([buffers.take(4), buffers.take(4)], [[3; 4], [0; 4]]);
    }
}
