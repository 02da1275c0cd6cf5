//! Compresses input that must be readable while it still arrives, and that a signal must not lose.
//!
//! The library's `LogFile` does the repairing, flushing and rotating. This feeds it.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::cli::huff::console::Console;
use crate::cli::huff::ending::Ending;
use crate::cli::huff::failure::{Blame, Failure, Outcome};
use crate::cli::huff::feed::{Feed, Next};
use crate::cli::huff::files::{self, Output};
use crate::cli::huff::job::{Job, Moved, Tools};
use crate::cli::huff::signals::{self, Alarm, Bell};
use crate::cli::text::name_of;
use crate::log::{Hooks, Target, start_log, written_len};
use crate::{LogEvent, LogFile};

pub fn run(job: Job, tools: &mut Tools) -> Outcome<Ending> {
    let Job { plan, input, console, .. } = job;
    let alarm = Alarm::new().blame("signal handling")?;
    // Before the file exists, so that no signal can leave it without a stream. But a wait for the lock
    // may never end, and must stay open to signals.
    if !plan.args.wait {
        signals::defer(&alarm).blame("signal handling")?;
    }
    let output = job.open_output()?;
    let name = output.name().to_owned();
    let (target, path, stream) = match output.into_live() {
        Ok((file, path)) => (Target::File(path.clone(), Some(file)), Some(path), None),
        Err(_) if plan.rotates() => {
            return Err(Failure::new(&name, "is not a regular file, so it cannot be rotated"));
        }
        Err(output) => {
            let stream = Arc::new(*output);
            (Target::Stream(Box::new(SharedOutput(Arc::clone(&stream)))), None, Some(stream))
        }
    };
    // The application that feeds a pipe may be using the terminal.
    let mut progress = console.progress(input.name(), input.size(), input.size().is_none());
    let may_remove = plan.args.rm && input.is_removable();
    let close = move |file| if may_remove { files::sync_and_close(file) } else { files::close(file) };
    let hooks = Hooks { close: Box::new(close), on_coded: job.observer(&mut progress) };
    let listener =
        Arc::new(Listener { console, name: name.clone(), bell: alarm.bell(), missed_rotation: false.into() });
    let heard = Arc::clone(&listener);
    let options = plan.log_options(job.writer_options()).on_event(move |event| heard.hear(event));
    let log = start_log(target, options, hooks).blame(&name)?;
    if plan.args.wait {
        signals::defer(&alarm).blame("signal handling")?;
    }

    // After a read error too the stream is finished.
    let mut feed = Feed::new(job, Some(&alarm), &progress, tools.chunk.for_input(input));
    let pumped = pump(&mut feed, &log, &name);
    pumped.and(log.finish().blame(&name))?;
    let moved =
        Moved { read: feed.read, written: written_len(&log), is_complete: signals::caught().is_none() };
    let ending = job.conclude_live(&name, path.is_none(), moved, progress);
    stream.and_then(Arc::into_inner).map_or(Ok(()), Output::commit)?;
    if let Some(path) = path.filter(|_| may_remove && moved.is_complete) {
        files::sync_name(&path, &name)?.remove_source(input, console)?;
    }
    if listener.missed_rotation.load(Ordering::Relaxed) {
        return Err(Failure::new(&name, "holds all the input, but was not always rotated as asked"));
    }
    Ok(ending)
}

fn pump(feed: &mut Feed, mut log: &LogFile, name: &str) -> Outcome {
    loop {
        let next = feed.next()?;
        // What was sent after the signal belongs in the new file.
        if signals::take_reopen_request() {
            log.reopen().blame(name)?;
        }
        match next {
            // Lines that come in one read share one flush, which is no later and much smaller.
            Next::Data(bytes) => log.write_all(bytes).blame(name)?,
            // A failure of the timer's is returned by the next call.
            Next::Woken => log.flush().blame(name)?,
            Next::End => return Ok(()),
        }
    }
}

/// Passes on to the user what happens to the log.
struct Listener {
    console: Console,
    name: String,
    bell: Bell,
    missed_rotation: AtomicBool,
}

impl Listener {
    fn hear(&self, event: &LogEvent) {
        let Self { console, name, .. } = self;
        match event {
            LogEvent::Failed(_) => self.bell.ring(),
            LogEvent::RotationFailed(error) => {
                self.missed_rotation.store(true, Ordering::Relaxed);
                console.error(Failure::io(&format!("{name}: rotation failed"), error));
            }
            LogEvent::Rotated(path) => console.note(name, format_args!("was rotated to {}", name_of(path))),
            LogEvent::CutLine => console.warn(name, format_args!("{event}; --end-line would have ended it")),
            LogEvent::Disturbed => console.warn(name, format_args!("{event}; read it with -d --recover")),
            _ => console.warn(name, event),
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
