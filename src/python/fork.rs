//! Keeps a forked child away from values that only its parent can use.
//!
//! A child has none of its parent's threads. A coder that waited for them, even to be dropped, would hang,
//! and so would a mutex that one of them held.

use std::mem;
use std::sync::atomic::{AtomicU64, Ordering};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// How many forks lie between the first process and this one. It is far cheaper to read than the process id.
static GENERATION: AtomicU64 = AtomicU64::new(0);

/// The package has Python call this in each forked child.
#[pyfunction]
pub(super) fn note_fork() {
    GENERATION.fetch_add(1, Ordering::Relaxed);
}

/// A value that a forked child can neither use nor drop.
pub(super) struct ProcessBound<T> {
    /// It is `None` only while it is dropped.
    value: Option<T>,
    generation: Option<u64>,
}

impl<T> ProcessBound<T> {
    pub fn new(value: T) -> Self {
        Self { value: Some(value), generation: Some(GENERATION.load(Ordering::Relaxed)) }
    }

    /// A value that has no threads and no mutex, so that a child may use it after all.
    pub fn unbound(value: T) -> Self {
        Self { value: Some(value), generation: None }
    }

    pub fn is_inherited(&self) -> bool {
        self.generation.is_some_and(|own| own != GENERATION.load(Ordering::Relaxed))
    }

    pub fn get(&self) -> PyResult<&T> {
        self.value.as_ref().filter(|_| !self.is_inherited()).ok_or_else(inherited)
    }

    pub fn get_mut(&mut self) -> PyResult<&mut T> {
        let is_own = !self.is_inherited();
        self.value.as_mut().filter(|_| is_own).ok_or_else(inherited)
    }
}

impl<T> Drop for ProcessBound<T> {
    fn drop(&mut self) {
        if self.is_inherited() {
            mem::forget(self.value.take());
        }
    }
}

fn inherited() -> PyErr {
    PyValueError::new_err("the file was opened before a fork, and is closed in the child: open it again")
}
