//! SIGINT, SIGTERM and SIGHUP, handled on a thread of their own so that a blocked read cannot delay them.
//!
//! The process always ends by the signal that it received, which is how a shell knows to stop its loop.

use std::ffi::c_int;
use std::io::{self, PipeReader, PipeWriter};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{fs, process, thread};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

use crate::files;

/// `timeout` and service managers send a signal twice in a row. Only a later one means "now".
const PATIENCE: Duration = Duration::from_secs(1);

struct State {
    /// While this is set, a signal closes it and leaves the ending to the main thread.
    wake: Option<PipeWriter>,
    /// The signal that was put off, and when it came.
    deferred: Option<(c_int, Instant)>,
}

static STATE: Mutex<State> = Mutex::new(State { wake: None, deferred: None });

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Starts to handle signals. Call it before any file is created.
pub fn watch() -> io::Result<()> {
    let wanted = [SIGINT, SIGTERM, SIGHUP, SIGXFSZ];
    let mut signals = Signals::new(wanted.into_iter().filter(|&signal| !must_leave_alone(signal)))?;
    thread::Builder::new().name("signals".into()).spawn(move || signals.forever().for_each(receive))?;
    Ok(())
}

/// Catching SIGHUP would undo `nohup`, so it is caught only where it is known not to be ignored.
fn must_leave_alone(signal: c_int) -> bool {
    let is_ignored = || {
        let status = fs::read_to_string("/proc/self/status").ok()?;
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
        Some(u128::from_str_radix(mask.trim(), 16).ok()? >> (signal - 1) & 1 == 1)
    };
    signal == SIGHUP && is_ignored().unwrap_or(true)
}

fn receive(signal: c_int) {
    // Caught only so that the write past a size limit fails as one to a full disk does.
    if signal == SIGXFSZ {
        return;
    }
    let mut state = state();
    if state.wake.take().is_some() {
        state.deferred = Some((signal, Instant::now()));
    } else if state.deferred.is_none_or(|(_, since)| since.elapsed() > PATIENCE) {
        die_of(signal);
    }
}

/// Removes any unfinished file and ends the process as `signal` does by default.
pub fn die_of(signal: c_int) -> ! {
    let _no_new_files = files::remove_unfinished();
    let _ = signal_hook::low_level::emulate_default_handler(signal);
    process::exit(1)
}

/// Puts off the next signal until [`resume`]. The pipe becomes readable when it arrives.
pub fn defer() -> io::Result<PipeReader> {
    let (alarm, wake) = io::pipe()?;
    state().wake = Some(wake);
    Ok(alarm)
}

/// Ends the process if a signal was put off.
pub fn resume() {
    let mut state = state();
    state.wake = None;
    if let Some((signal, _)) = state.deferred {
        die_of(signal);
    }
}
