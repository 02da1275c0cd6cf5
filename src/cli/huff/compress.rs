//! Takes a plain input, and writes it from its start to its end as one stream.

use std::io::Write;
use std::mem;

use crate::cli::huff::ending::Ending;
use crate::cli::huff::failure::{Blame, Outcome};
use crate::cli::huff::feed::{Feed, Next};
use crate::cli::huff::job::{Job, Meter, Moved, Tools};
use crate::cli::huff::signals::{self, Alarm};

pub fn run(job: Job, tools: &mut Tools) -> Outcome<Ending> {
    let output = job.open_output()?;
    // A pipe cannot be read again, and what goes down one cannot be taken back.
    let is_filter = job.input.size().is_none() && !output.is_own_file();
    let alarm = is_filter.then(Alarm::new).transpose().blame("signal handling")?;
    alarm.as_ref().map_or(Ok(()), |alarm| signals::defer(alarm, false)).blame("signal handling")?;
    let _lock = is_filter.then(|| output.lock_redirection());

    let mut progress = job.console.progress(job.input.name(), job.input.size(), false);
    let on_coded = job.observer(&mut progress);
    // A lone coder waits for a whole block too, and shows that it has coded one by writing.
    let on_written = on_coded.is_none().then(|| progress.follow_coding()).flatten();
    let mut uncoded = 0;
    let mut writer = tools.coders.writer(Meter::new(&output), job.writer_options(), on_coded);
    let mut feed = Feed::new(job, alarm.as_ref(), &progress, tools.chunk.for_input(job.input));
    let ended = loop {
        match feed.next() {
            Ok(Next::Data(bytes)) => {
                let written = writer.get_ref().count();
                writer.write_all(bytes).blame(output.name())?;
                if let Some(on_written) = on_written.as_ref().filter(|_| writer.get_ref().count() > written) {
                    on_written(mem::take(&mut uncoded));
                }
                uncoded += bytes.len() as u64;
            }
            Ok(Next::Woken) => {}
            ended => break ended.map(drop),
        }
    };
    let read = feed.read;
    // Without its end marker, what has been passed on cannot pass for the whole input.
    let closed = match ended.is_ok() && signals::caught().is_none() {
        true => writer.try_finish(),
        false if is_filter => writer.flush(),
        false => Ok(()),
    };
    let written = tools.coders.keep_writer(writer).count();
    ended.and(closed.blame(output.name()))?;
    Ok(job.conclude(Some(output), Moved { read, written, is_complete: true }, progress))
}
