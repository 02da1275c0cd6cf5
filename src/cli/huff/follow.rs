//! `--follow`: takes the name of a live log, and prints its text as the library's `Follower` finds it.

use crate::cli::huff::decompress;
use crate::cli::huff::ending::Ending;
use crate::cli::huff::failure::{Blame, Outcome};
use crate::cli::huff::job::{Job, Tools};
use crate::cli::huff::sink::Sink;
use crate::files::Excerpt;
use crate::log::{FollowEvent, FollowFrom, Follower};

pub fn run(job: Job, tools: &mut Tools) -> Outcome<Ending> {
    let Job { plan, input, console, .. } = job;
    // A pipe is followed by reading it.
    if !input.is_seekable() {
        return decompress::run(job, tools);
    }
    let (name, output) = (input.name(), job.open_output()?);
    let from = match plan.excerpt {
        Some(Excerpt::Tail(lines)) => FollowFrom::Tail(lines),
        Some(Excerpt::Lines { skipped, .. }) => FollowFrom::Line(skipped),
        _ => FollowFrom::Start,
    };
    let mut follower = match input.path() {
        Some(path) => Follower::with_options(path, from, job.reader_options()),
        None => Follower::of_file(input.seekable()?, from, job.reader_options()),
    }
    .blame(name)?;
    let mut sink = Sink::new(input, Some(&output));
    loop {
        let text = follower.poll().blame(name)?;
        let is_quiet = text.is_empty();
        sink.write(text)?;
        sink.flush()?;
        for event in follower.take_events() {
            match event {
                FollowEvent::Torn => console.warn(name, event),
                _ => console.note(name, event),
            }
        }
        if is_quiet {
            output.pause(Follower::POLL_INTERVAL);
        }
    }
}
