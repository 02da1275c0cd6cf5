//! Exchanges coders for handles, and handles for coders.
//!
//! A handle has the type of a pointer, but is a serial number that is looked up in a table. So one that is
//! null, freed, of the other kind or made up gives an error, where a pointer would corrupt memory.

use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::ptr;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError, RwLock, TryLockError};

use super::status::{HUFF_ERROR_HANDLE, HUFF_ERROR_INTERNAL, HUFF_OK, Status};

/// All tables draw on this counter, so that no handle is valid in two of them.
static NEXT_SERIAL: AtomicUsize = AtomicUsize::new(1);

/// The live coders of type `T`, which C knows as pointers to `H`.
pub(super) struct Handles<H, T> {
    coders: RwLock<BTreeMap<usize, Arc<Mutex<T>>>>,
    handle_type: PhantomData<H>,
}

impl<H, T> Handles<H, T> {
    pub const fn new() -> Self {
        Self { coders: RwLock::new(BTreeMap::new()), handle_type: PhantomData }
    }

    pub fn insert(&self, coder: T) -> *mut H {
        let mut coders = self.coders.write().unwrap_or_else(PoisonError::into_inner);
        // On a 32-bit machine the counter can wrap, and come back to null and to handles that are still live.
        let mut serial = 0;
        while serial == 0 || coders.contains_key(&serial) {
            serial = NEXT_SERIAL.fetch_add(1, Ordering::Relaxed);
        }
        coders.insert(serial, Arc::new(Mutex::new(coder)));
        ptr::without_provenance_mut(serial)
    }

    /// Runs `work` on the handle's coder. The table is not locked meanwhile, so coders run in parallel.
    pub fn with<R>(
        &self,
        handle: *mut H,
        work: impl FnOnce(&mut T) -> Result<R, Status>,
    ) -> Result<R, Status> {
        let coder = self.coders.read().unwrap_or_else(PoisonError::into_inner).get(&handle.addr()).cloned();
        match coder.ok_or(HUFF_ERROR_HANDLE)?.try_lock() {
            Ok(mut coder) => work(&mut coder),
            Err(TryLockError::WouldBlock) => Err(HUFF_ERROR_HANDLE),
            Err(TryLockError::Poisoned(_)) => Err(HUFF_ERROR_INTERNAL),
        }
    }

    /// Forgets the handle, unless it is null. A call that is still using its coder ends safely.
    pub fn remove(&self, handle: *mut H) -> Result<Status, Status> {
        let coder = self.coders.write().unwrap_or_else(PoisonError::into_inner).remove(&handle.addr());
        if coder.is_some() || handle.is_null() { Ok(HUFF_OK) } else { Err(HUFF_ERROR_HANDLE) }
    }
}

#[cfg(test)]
mod tests {
    use super::super::status::guard;
    use super::*;

    #[test]
    fn a_panic_is_an_error_and_spoils_only_its_own_handle() {
        let handles = Handles::<(), Status>::new();
        let (spoilt, sound) = (handles.insert(7), handles.insert(8));
        assert_eq!(guard(|| handles.with(spoilt, |_| panic!("a bug"))), HUFF_ERROR_INTERNAL);
        assert_eq!(handles.with(spoilt, |value| Ok(*value)), Err(HUFF_ERROR_INTERNAL));
        assert_eq!(handles.with(sound, |value| Ok(*value)), Ok(8));
        assert_eq!(handles.remove(spoilt), Ok(HUFF_OK));
    }

    #[test]
    fn a_handle_that_is_in_use_is_refused() {
        let handles = Handles::<(), Status>::new();
        let handle = handles.insert(7);
        let nested = handles.with(handle, |_| handles.with(handle, |value| Ok(*value)));
        assert_eq!(nested, Err(HUFF_ERROR_HANDLE));
        assert_eq!(handles.with(handle, |value| Ok(*value)), Ok(7));
    }
}
