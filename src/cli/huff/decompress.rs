//! Decodes an input, or a part of it, to an output or to nowhere.

use std::io::{self, BufReader, ErrorKind, Read};

use crate::LostRange;
use crate::cli::huff::console::Progress;
use crate::cli::huff::ending::Ending;
use crate::cli::huff::excerpt;
use crate::cli::huff::failure::{Blame, Failure, Outcome, stream_fault};
use crate::cli::huff::files::Output;
use crate::cli::huff::job::{CHUNK, Job, Meter, Moved, Tools};
use crate::cli::huff::pipe::Gathering;
use crate::cli::huff::plan::Task;
use crate::cli::huff::sink::Sink;

pub fn run(job: Job, tools: &mut Tools) -> Outcome<Ending> {
    let Job { plan, input, console, .. } = job;
    let output = (plan.task != Task::Test).then(|| job.open_output()).transpose()?;
    let len = input.size().filter(|_| plan.excerpt.is_none());
    let progress = console.progress(input.name(), len, output.as_ref().is_some_and(Output::may_be_seen));
    let mut sink = Sink::new(input, output.as_ref());
    let outcome = match plan.excerpt {
        Some(part) => excerpt::decode(job, part, &mut sink, &progress).map(|read| (read, 0)),
        None => decode_all(job, &mut sink, &progress, tools),
    };
    // The bytes before a fault are verified, and a reader of standard output should have them.
    let written = sink.finish()?;
    let (read, losses) = outcome?;
    let moved = Moved { read, written, is_complete: losses == 0 && plan.excerpt.is_none() };
    if losses == 0 {
        return Ok(job.conclude(output, moved, progress));
    }
    output.map_or(Ok(()), Output::commit)?;
    let places = if losses == 1 { "1 place".into() } else { format!("{losses} places") };
    Err(Failure::new(input.name(), format_args!("damaged in {places}; {written} bytes were recovered")))
}

/// Decodes the whole input, and returns how many bytes were read and how many ranges were lost.
fn decode_all(job: Job, sink: &mut Sink, progress: &Progress, tools: &mut Tools) -> Outcome<(u64, usize)> {
    let name = job.input.name();
    let (is_ours, leading) = job.sniff(job.input, progress)?;
    let mut source =
        Meter::shown(leading.chain(Gathering::new(job.input, is_ours && job.threads > 1)), progress);
    if !is_ours {
        sink.copy(BufReader::with_capacity(CHUNK, &mut source))?.blame(name)?;
        return Ok((source.count(), 0));
    }
    let mut reader = tools.coders.reader(&mut source, job.reader_options());
    let mut losses = 0;
    loop {
        let step = sink.step(&mut reader)?;
        for lost in reader.take_lost() {
            progress.suspend(|| job.console.error(format_args!("{name}: {}", describe(&lost))));
            losses += 1;
        }
        let is_quiet = step.as_ref().is_err_and(|error| error.kind() == ErrorKind::WouldBlock);
        if !is_quiet && step.map_err(|error| diagnose(job, &error))? == 0 {
            job.report_padding(reader.padding_len(), progress);
            tools.coders.keep_reader(reader);
            return Ok((source.count(), losses));
        }
    }
}

/// Adds to a fault that the file ends in zeros, if it does. To the decoder those look like any other damage.
fn diagnose(job: Job, error: &io::Error) -> Failure {
    let name = job.input.name();
    match stream_fault(error).map(|_| job.input.zeroed_len()) {
        Some(len @ 1..) => Failure::io(name, error)
            .noting(format_args!("it is torn and ends in {len} zero bytes, as after a power cut")),
        _ => Failure::io(name, error),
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
