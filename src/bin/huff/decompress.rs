//! Decodes an input, or a part of it, to an output or to nowhere.

use std::io::{BufReader, ErrorKind, Read};

use huffstream::{HuffmanReader, LostRange};

use crate::console::Progress;
use crate::excerpt;
use crate::failure::{Blame, Failure, Outcome};
use crate::files::Output;
use crate::job::{CHUNK, Job, Meter, Moved};
use crate::pipe::Gathering;
use crate::plan::Task;
use crate::sink::Sink;

/// Enough to tell whether data is ours.
pub const SNIFF_LEN: u64 = 4;

pub fn run(job: Job) -> Outcome {
    let Job { plan, input, console } = job;
    let output = (plan.task != Task::Test).then(|| job.open_output()).transpose()?;
    let len = input.size().filter(|_| plan.excerpt.is_none());
    let progress = console.progress(input.name(), len, output.as_ref().is_some_and(Output::may_be_seen));
    let mut sink = Sink::new(input, output.as_ref());
    let outcome = match plan.excerpt {
        Some(part) => excerpt::decode(job, part, &mut sink, &progress).map(|read| (read, 0)),
        None => decode_all(job, &mut sink, &progress),
    };
    // The bytes before a fault are verified, and a reader of standard output should have them.
    let written = sink.finish()?;
    let (read, losses) = outcome?;
    let moved = Moved { read, written, is_complete: losses == 0 && plan.excerpt.is_none() };
    if losses == 0 {
        return job.conclude(output, moved, progress);
    }
    output.map(|output| output.commit(false)).transpose()?;
    let places = if losses == 1 { "1 place".into() } else { format!("{losses} places") };
    Err(Failure::new(input.name(), format_args!("damaged in {places}; {written} bytes were recovered")))
}

/// Returns how many bytes were read and how many ranges were lost.
fn decode_all(job: Job, sink: &mut Sink, progress: &Progress) -> Outcome<(u64, usize)> {
    let name = job.input.name();
    let mut leading = Vec::new();
    if job.plan.passes_through(job.input) {
        let mut source = Meter::shown(job.input, progress);
        source.by_ref().take(SNIFF_LEN).read_to_end(&mut leading).blame(name)?;
        if !huffstream::is_compressed(&leading) {
            sink.copy(BufReader::with_capacity(CHUNK, leading.chain(&mut source)))?.blame(name)?;
            return Ok((source.count(), 0));
        }
    }
    let mut source = Meter::shown(Gathering::new(job.input, job.plan.threads() != 1), progress);
    let sniffed = leading.len() as u64;
    let mut reader = HuffmanReader::with_options(leading.chain(&mut source), job.plan.reader_options());
    let mut losses = 0;
    loop {
        let step = sink.step(&mut reader)?;
        for lost in reader.take_lost() {
            progress.suspend(|| job.console.error(format_args!("{name}: {}", describe(&lost))));
            losses += 1;
        }
        let is_quiet = step.as_ref().is_err_and(|error| error.kind() == ErrorKind::WouldBlock);
        if !is_quiet && step.blame(name)? == 0 {
            return Ok((sniffed + source.count(), losses));
        }
    }
}

fn describe(lost: &LostRange) -> String {
    let amount = lost.decoded_len().map_or("data".into(), |len| format!("{len} bytes"));
    let (at, skipped) = (lost.output_offset(), lost.compressed());
    format!(
        "lost {amount} at byte {at} of the output, skipping input {}:{} ({})",
        skipped.start,
        skipped.end,
        lost.cause()
    )
}
