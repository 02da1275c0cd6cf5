//! What the parent left to this process, where the standard library hides it or has no way to ask.

#![allow(unsafe_code)]

use std::ffi::c_int;
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::sync::atomic::{AtomicBool, Ordering};
use std::{io, ptr};

use nix::libc;
use rustix::process::{Resource, getrlimit};

/// Whether the parent closed standard input, and standard output.
static WAS_CLOSED: [AtomicBool; 2] = [const { AtomicBool::new(false) }; 2];

/// Notes which standard streams the parent left closed. It must run before `main`, because Rust then opens
/// `/dev/null` in place of a closed stream, and output to it would vanish with success.
pub extern "C" fn note_closed_streams() {
    for (descriptor, was_closed) in (0..).zip(&WAS_CLOSED) {
        // SAFETY: `F_GETFD` touches no memory, and merely fails for a number that is not open.
        was_closed.store(unsafe { libc::fcntl(descriptor, libc::F_GETFD) } == -1, Ordering::Relaxed);
    }
}

/// A descriptor of our own for standard input or output, unless the parent had closed that.
pub fn duplicate(stream: impl AsFd) -> io::Result<OwnedFd> {
    let was_closed = WAS_CLOSED.get(stream.as_fd().as_raw_fd() as usize);
    if was_closed.is_some_and(|was_closed| was_closed.load(Ordering::Relaxed)) {
        return Err(io::Error::from_raw_os_error(libc::EBADF));
    }
    stream.as_fd().try_clone_to_owned()
}

/// Whether `ulimit -v` or `ulimit -d` limits the memory.
pub fn has_memory_limit() -> bool {
    [Resource::As, Resource::Data].into_iter().any(|resource| getrlimit(resource).current.is_some())
}

/// Whether `signal` is ignored, as `nohup` leaves SIGHUP.
pub fn is_ignored(signal: c_int) -> bool {
    let mut action = MaybeUninit::<libc::sigaction>::zeroed();
    // SAFETY: With no new action the call changes nothing, and writes only to `action`. All zeros are a
    // valid `sigaction`, whatever the call leaves out.
    unsafe {
        libc::sigaction(signal, ptr::null(), action.as_mut_ptr());
        action.assume_init().sa_sigaction == libc::SIG_IGN
    }
}
