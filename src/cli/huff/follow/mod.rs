//! `--follow`: prints a compressed file as it grows, and then the files that take its name.

mod follower;
mod successors;

use std::time::Duration;

use crate::cli::huff::decompress;
use crate::cli::huff::ending::Ending;
use crate::cli::huff::failure::{Blame, Outcome};
use crate::cli::huff::job::{Job, Tools};
use crate::cli::huff::sink::Sink;
use follower::Follower;
use successors::Successors;

const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// A file whose writer was killed stays unfinished, and so could grow for all we know. Only this many are
/// kept open.
const MAX_OLD_FILES: usize = 16;

pub fn run(job: Job, tools: &mut Tools) -> Outcome<Ending> {
    // A pipe is followed by reading it.
    if !job.input.is_seekable() {
        return decompress::run(job, tools);
    }
    let name = job.input.name();
    let output = job.open_output()?;
    let mut sink = Sink::new(job.input, Some(&output));
    let mut successors = Successors::new(job.input);
    // Oldest first. All but the last have lost the name, and are read for as long as they may grow.
    let mut files = vec![Follower::starting(job).blame(name)?];
    loop {
        let mut is_busy = false;
        if let Some(next) = files.last().and_then(|newest| successors.next(newest.file())) {
            job.console.note(name, "was replaced; following the new file");
            files.push(Follower::new(job, next.file()).blame(name)?);
            is_busy = true;
        }
        let mut index = 0;
        while index < files.len() {
            let newer = files.len() - index - 1;
            // Asked before reading, so that a writer's last words are not missed.
            let is_over = newer > 0 && files[index].is_over(newer > MAX_OLD_FILES);
            if files.iter().enumerate().any(|(other, file)| other != index && file.holds_the_line()) {
                index += 1;
                continue;
            }
            let is_alone = files.len() == 1;
            let caught_up = files[index].catch_up(&mut sink, is_alone || is_over);
            sink.flush()?;
            caught_up?;
            if is_over {
                files.remove(index);
                is_busy = true;
            } else {
                index += 1;
            }
        }
        if !is_busy {
            output.pause(POLL_INTERVAL);
        }
    }
}
