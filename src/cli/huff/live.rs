//! Takes input that must be readable while it still arrives, and feeds it to the library's `LogFile`.
//!
//! The log does the repairing, flushing and rotating, and rides out failures. What is left to the command
//! is signals, messages, and deciding when a failure should end the run.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use crate::cli::huff::console::Console;
use crate::cli::huff::ending::Ending;
use crate::cli::huff::failure::{Blame, Failure, Outcome, words_of};
use crate::cli::huff::feed::{Feed, Next};
use crate::cli::huff::files::{self, Output};
use crate::cli::huff::job::{Job, Moved, Tools};
use crate::cli::huff::plan::Destination;
use crate::cli::huff::signals::{self, Alarm, Bell};
use crate::cli::text::name_of;
use crate::log::{Hooks, LogEvent, LogFile, Target, is_disk_full};

const PARTLY_ADDED: &str = "a part of the input has been added, and running this again would repeat it";

pub fn run(job: Job, tools: &mut Tools) -> Outcome<Ending> {
    let Job { plan, input, console, .. } = job;
    let alarm = Alarm::new().blame("signal handling")?;
    // Signals are put off before the file exists, so that none can leave the input unread.
    signals::defer(&alarm, plan.args.linger.is_some()).blame("signal handling")?;
    let (target, name, stream) = open_target(job)?;
    let path = if let Target::File(path, _) = &target { Some(path.clone()) } else { None };
    let lock = stream.as_ref().and_then(|stream| stream.lock_redirection());
    // A regular file can be read again, so its lines are neither held nor dropped when writing fails.
    let is_pipe = input.size().is_none();
    let listener = Arc::new(Listener {
        console,
        name: name.clone(),
        bell: alarm.bell(),
        rides_out: match (is_pipe, &path) {
            (true, Some(_)) => |_| true,
            (true, None) => is_disk_full,
            (false, _) => |_| false,
        },
        is_ending: false.into(),
        missed_rotation: false.into(),
    });
    // The application that feeds a pipe may be using the terminal.
    let mut progress = console.progress(input.name(), input.size(), is_pipe);
    let may_remove = plan.args.rm && input.is_removable();
    let heard = Arc::clone(&listener);
    let mut options = plan.log_options(job.writer_options()).on_event(move |event| heard.hear(event));
    options = options.mode(files::live_mode(input));
    options.hooks = Hooks {
        close: if may_remove { files::sync_and_close } else { files::close },
        on_coded: job.observer(&mut progress),
        is_interrupted: Some(|| signals::caught().is_some()),
    };
    let log = LogFile::start(target, options).blame(&name)?;

    let mut feed = Feed::new(job, Some(&alarm), &progress, tools.chunk.for_input(input));
    let pumped = pump(&mut feed, &log, &listener);
    // The stream is finished after a read error too, and its error then sums up every loss.
    listener.is_ending.store(true, SeqCst);
    let finished = log.finish_and_count(is_pipe).blame(&name);
    drop(lock);
    let (reached_end, written) = match (pumped, finished) {
        (Ok(reached_end), Ok(written)) => (reached_end, written),
        (Err(failure), Ok(_)) => return Err(failure),
        (pumped, Err(failure)) => {
            pumped.err().into_iter().for_each(|unread| console.error(unread));
            return Err(if is_pipe || !plan.args.append { failure } else { failure.remedy(PARTLY_ADDED) });
        }
    };
    if !reached_end {
        return Err(Failure::new(
            &name,
            format_args!("failed for a moment, and got only {} bytes", feed.read),
        ));
    }
    let moved = Moved { read: feed.read, written, is_complete: signals::caught().is_none() };
    let ending = job.conclude_live(&name, path.is_none(), moved, progress);
    stream.and_then(Arc::into_inner).map_or(Ok(()), Output::commit)?;
    if let Some(path) = path.filter(|_| may_remove && moved.is_complete) {
        let removed = files::sync_name(&path, &name).and_then(|synced| synced.remove_source(input, console));
        removed.map_err(|failure| {
            let added = format_args!("its first {} bytes are in {name}", moved.read);
            failure.noting(added).remedy("adding it again would repeat them")
        })?;
    }
    if listener.missed_rotation.load(SeqCst) {
        return Err(Failure::new(&name, "holds all the input, but was not always rotated as asked"));
    }
    Ok(ending)
}

/// Returns where the log goes, its printable name, and the output if that is a stream to be closed here.
fn open_target(job: Job) -> Outcome<(Target, String, Option<Arc<Output>>)> {
    if let (Destination::File(path), true) = (&job.plan.destination, job.plan.args.append) {
        files::check_for_append(path, job.input)?;
        return Ok((Target::File(path.clone(), None), name_of(path), None));
    }
    let output = job.open_output()?;
    let name = output.name().to_owned();
    match output.into_live() {
        Ok((file, path)) => Ok((Target::File(path, Some(file)), name, None)),
        Err(_) if job.plan.rotates() => {
            Err(Failure::new(&name, "is not a regular file, so it cannot be rotated"))
        }
        Err(output) => {
            let stream = Arc::new(*output);
            Ok((Target::Stream(Box::new(SharedOutput(Arc::clone(&stream)))), name, Some(stream)))
        }
    }
}

/// Feeds the log, and returns whether that went on to the end of the input. The log's failures come to the
/// listener as events, so those that its calls return add nothing.
fn pump(feed: &mut Feed, mut log: &LogFile, listener: &Listener) -> Outcome<bool> {
    while !listener.is_ending.load(SeqCst) {
        let next = feed.next()?;
        // What was sent after the signal belongs in the new file.
        if signals::take_reopen_request() {
            let _ = log.reopen();
        }
        match next {
            // Lines that come in one read share one flush, which is no later and much smaller.
            Next::Data(bytes) => drop(log.write_all(bytes)),
            Next::Woken => {}
            Next::End => return Ok(true),
        }
    }
    Ok(false)
}

/// Passes on to the user what happens to the log.
struct Listener {
    console: Console,
    name: String,
    bell: Bell,
    /// Tells whether the run goes on after a failure to write.
    rides_out: fn(&io::Error) -> bool,
    /// Whether the log is about to be finished. Its failures are then left to the last message.
    is_ending: AtomicBool,
    missed_rotation: AtomicBool,
}

impl Listener {
    fn hear(&self, event: &LogEvent) {
        let Self { console, name, .. } = self;
        match event {
            LogEvent::Failed(_) | LogEvent::Lost { .. } | LogEvent::SavedBeside(_)
                if self.is_ending.load(SeqCst) => {}
            // A signal has called off the wait for the lock.
            LogEvent::Failed(error)
                if error.kind() == io::ErrorKind::ResourceBusy && signals::caught().is_some() => {}
            LogEvent::Failed(error) if !(self.rides_out)(error) => {
                self.is_ending.store(true, SeqCst);
                self.bell.ring();
            }
            LogEvent::Failed(_) | LogEvent::Lost { .. } | LogEvent::SetAside(_) => {
                console.error(format_args!("{name}: {}", words_of(event)));
            }
            LogEvent::RotationFailed(error) => {
                self.missed_rotation.store(true, SeqCst);
                console.error(Failure::io(&format!("{name}: rotation failed"), error));
            }
            LogEvent::CutLine => console.warn(name, format_args!("{event}; --end-line would have ended it")),
            LogEvent::Disturbed => console.warn(name, format_args!("{event}; read it with -d --recover")),
            _ if event.is_routine() => console.note(name, event),
            _ => console.warn(name, words_of(event)),
        }
    }
}

/// The log's timer writes to the output, and the main thread closes it.
struct SharedOutput(Arc<Output>);

impl Write for SharedOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        (&*self.0).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
