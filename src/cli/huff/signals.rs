//! The signals that end a run, and the one that reopens a live output.
//!
//! A handler notes each signal the moment it comes. The signal that ends us often ends the program that
//! feeds us too, so that note is looked at before every step that makes a result pass for whole. Where a
//! read or a block could keep us from looking, a thread acts on the signal.
//!
//! The process always ends by the signal that it received, which is how a shell knows to stop its loop.

use std::ffi::c_int;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{process, thread};

use signal_hook::consts::signal::*;
use signal_hook::flag;
use signal_hook::iterator::Signals;

use crate::cli::huff::{inherited, unfinished};

/// The signals that end a process by default, and do not come from a fault in it.
const FATAL: [c_int; 10] =
    [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU, SIGALRM, SIGVTALRM, SIGPROF, SIGUSR1, SIGUSR2];
/// `timeout` and service managers send a signal twice in a row. Only a later one means "now".
const PATIENCE: Duration = Duration::from_secs(1);
/// A shell gives this plus the signal's number as the status of a process that the signal ended.
const SIGNAL_STATUS: c_int = 128;

/// What the handlers read and write.
#[derive(Default)]
struct Flags {
    /// The fatal signal that has come, or zero.
    caught: Arc<AtomicUsize>,
    /// While there is nothing to clean up or to save, the handler itself ends the process.
    is_idle: Arc<AtomicBool>,
    wants_reopening: Arc<AtomicBool>,
}

static FLAGS: LazyLock<Flags> = LazyLock::new(Flags::default);

#[derive(Default)]
struct State {
    /// The signals that have handlers, until the thread takes them over.
    unwatched: Vec<c_int>,
    reopens: bool,
    /// While this is set, a signal rings it and leaves the ending to the main thread.
    bell: Option<Bell>,
    deferred_at: Option<Instant>,
    /// Whether input is still read after a signal. A later signal ends that.
    lingers: bool,
}

static STATE: LazyLock<Mutex<State>> = LazyLock::new(Mutex::default);

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The system lets no signal end the first process of a container, not even one that it raises itself.
fn is_init() -> bool {
    process::id() == 1
}

/// Rust aborts when an allocation fails, and runs no destructor. Under a limit on memory that is an ordinary
/// failure, and otherwise the abort takes its course once the temporary files are gone.
#[allow(unsafe_code)]
fn clean_up_after_abort(has_memory_limit: bool) -> io::Result<()> {
    let stderr = io::stderr();
    let clean_up = move || {
        unfinished::remove_in_handler();
        if has_memory_limit {
            let message = b"huff: out of memory; raise the limit, or use -T1 or --low-memory\n";
            let _ = rustix::io::write(&stderr, message);
            signal_hook::low_level::exit(1);
        }
    };
    // SAFETY: The handler neither allocates nor blocks on a lock. It makes only system calls that are safe in a
    // handler: `nanosleep`, `unlink`, `write` and `_exit`.
    unsafe { signal_hook::low_level::register(SIGABRT, clean_up) }.map(drop)
}

/// Installs the handlers. With `reopens`, SIGUSR1 is a request and not an end.
pub fn install(reopens: bool, has_memory_limit: bool) -> io::Result<()> {
    clean_up_after_abort(has_memory_limit)?;
    let mut state = state();
    state.reopens = reopens;
    FLAGS.is_idle.store(true, SeqCst);
    // Caught only so that the write past a size limit fails as one to a full disk does.
    flag::register(SIGXFSZ, Arc::default())?;
    let is_init = is_init();
    for signal in FATAL {
        let is_idle = Arc::clone(&FLAGS.is_idle);
        match signal {
            SIGUSR1 if reopens => flag::register(signal, Arc::clone(&FLAGS.wants_reopening)),
            // Catching it would undo `nohup`, or whatever else has had it ignored.
            _ if ![SIGINT, SIGTERM].contains(&signal) && inherited::is_ignored(signal) => continue,
            _ => flag::register_usize(signal, Arc::clone(&FLAGS.caught), signal as usize).and_then(|_| {
                match is_init {
                    true => flag::register_conditional_shutdown(signal, SIGNAL_STATUS + signal, is_idle),
                    false => flag::register_conditional_default(signal, is_idle),
                }
            }),
        }?;
        state.unwatched.push(signal);
    }
    Ok(())
}

/// From now on a signal only leaves its note, for [`check`] to find. That suits work that cannot block and
/// is soon over.
pub fn guard() {
    FLAGS.is_idle.store(false, SeqCst);
}

/// As [`guard`], with a thread that acts on a signal at once.
pub fn watch() -> io::Result<()> {
    let unwatched = std::mem::take(&mut state().unwatched);
    if !unwatched.is_empty() {
        let mut signals = Signals::new(unwatched)?;
        thread::Builder::new().name("signals".into()).spawn(move || signals.forever().for_each(receive))?;
    }
    guard();
    check();
    Ok(())
}

fn receive(signal: c_int) {
    let mut state = state();
    let is_request = signal == SIGUSR1 && state.reopens;
    if !is_request
        && (state.bell.is_none() || state.deferred_at.get_or_insert_with(Instant::now).elapsed() > PATIENCE)
    {
        if !std::mem::take(&mut state.lingers) {
            die_of(signal);
        }
        state.deferred_at = Some(Instant::now());
    }
    state.bell.iter().for_each(Bell::ring);
}

/// The fatal signal that has come, if any.
pub fn caught() -> Option<c_int> {
    Some(FLAGS.caught.load(SeqCst) as c_int).filter(|&signal| signal != 0)
}

/// Ends the process if a signal has come, unless that is put off.
pub fn check() {
    if let Some(signal) = caught().filter(|_| state().bell.is_none()) {
        die_of(signal);
    }
}

/// Whether input is still to be read after the signal that has come.
pub fn lingers() -> bool {
    state().lingers
}

/// Whether SIGUSR1 has come since the last call.
pub fn take_reopen_request() -> bool {
    FLAGS.wants_reopening.swap(false, SeqCst)
}

/// Removes any unfinished file and ends the process as `signal` does by default, or as the one that has
/// been caught does.
pub fn die_of(signal: c_int) -> ! {
    let signal = caught().unwrap_or(signal);
    let _no_new_files = unfinished::remove_all();
    if !is_init() {
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
    process::exit(SIGNAL_STATUS + signal)
}

/// Wakes whoever polls an [`Alarm`].
#[derive(Clone, Debug)]
pub struct Bell(Arc<UnixStream>);

impl Bell {
    pub fn ring(&self) {
        // If the socket is full, the alarm is ringing already.
        let _ = (&*self.0).write(&[0]);
    }
}

/// A socket that is readable once its bell has rung.
#[derive(Debug)]
pub struct Alarm {
    ear: UnixStream,
    bell: Bell,
}

impl Alarm {
    pub fn new() -> io::Result<Self> {
        let (ear, bell) = UnixStream::pair()?;
        bell.set_nonblocking(true)?;
        Ok(Self { ear, bell: Bell(Arc::new(bell)) })
    }

    pub fn bell(&self) -> Bell {
        self.bell.clone()
    }

    /// Takes the rings so far. Call it only when the alarm is readable.
    pub fn silence(&self) -> io::Result<()> {
        (&self.ear).read(&mut [0; 64]).map(drop)
    }
}

impl AsFd for Alarm {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.ear.as_fd()
    }
}

/// Until [`resume`], a signal rings `alarm` and does not end the process, so that input can be saved.
pub fn defer(alarm: &Alarm, lingers: bool) -> io::Result<()> {
    check();
    state().bell = Some(alarm.bell());
    state().lingers = lingers;
    watch()
}

/// Ends the process if a signal has come, and lets any later one end it. No file may be unfinished.
pub fn resume() {
    state().bell = None;
    state().lingers = false;
    FLAGS.is_idle.store(true, SeqCst);
    check();
}
