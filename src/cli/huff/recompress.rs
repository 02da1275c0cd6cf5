//! `--recompress`: turns another compressor's file into ours, or rewrites one of ours in place.

use std::fs::File;
use std::io::{BufRead, BufReader, Seek, Write};
use std::path::Path;

use crate::HuffmanReader;
use crate::cli::huff::console::Progress;
use crate::cli::huff::ending::{Ending, Fate};
use crate::cli::huff::failure::{Blame, Failure, Outcome};
use crate::cli::huff::files::{Output, Placement};
use crate::cli::huff::job::{CHUNK, Job, Meter, Moved, Tools};
use crate::cli::huff::plan::Destination;
use crate::cli::huff::{signals, sniff};
use crate::cli::text::size;
use crate::files::foreign::Format;
use crate::log::is_same_text;

pub fn run(job: Job, tools: &mut Tools) -> Outcome<Ending> {
    let Job { plan, input, console, .. } = job;
    let name = input.name();
    let (Some(path), Some(len)) = (input.path(), input.size()) else {
        return Err(
            Failure::new(name, "cannot be read twice, to check the result").remedy("name a regular file")
        );
    };
    input.keep_writers_out()?;
    let leading = sniff::leading_bytes(input).blame(name)?;
    let format = Format::detect(&leading);
    if format.is_none() && !crate::is_compressed(&leading) {
        return Err(Failure::new(name, "is not in huff, gzip, zstd, xz, lzma or bzip2 format"));
    }
    let is_in_place = format.is_none() && plan.destination == Destination::Beside;
    let output = if is_in_place { Output::in_place_of(input)? } else { create_output(job, path)? };

    // The source is read once to be coded, and once to be compared.
    let progress = console.progress(name, Some(2 * len), false);
    let written = write(job, decoded(job, format, &progress)?, &output, tools)?;
    if is_in_place && written >= len {
        drop(progress);
        console.note(name, format_args!("is left as it is, since its {} would not shrink", size(len)));
        return Ok(Ending::default());
    }
    compare(job, decoded(job, format, &progress)?, &output, tools)?;
    let ending = job.conclude(Some(output), Moved { read: len, written, is_complete: true }, progress);
    Ok(if is_in_place { Ending { source: Fate::Replaced, ..ending } } else { ending })
}

fn create_output(job: Job, source: &Path) -> Outcome<Output> {
    let Job { plan, input, .. } = job;
    let placement = Placement { force: plan.args.force, ..Placement::default() };
    let output = match (&plan.destination, plan.output_beside(source)?) {
        (Destination::File(path), _) => {
            Output::create(path, input, Placement { is_named: true, ..placement })
        }
        (_, beside) if beside != source => Output::create(&beside, input, placement),
        _ => Err(Failure::new(input.name(), "has no known suffix").remedy("name the output with -o")),
    }?;
    match output.is_own_file() {
        true => Ok(output),
        false => {
            Err(Failure::new(output.name(), "is not a regular file, so the result could not be checked"))
        }
    }
}

/// The source's data, from its start.
fn decoded<'a>(job: Job<'a>, format: Option<Format>, progress: &Progress) -> Outcome<Box<dyn BufRead + 'a>> {
    job.input.file().rewind().blame(job.input.name())?;
    let source = Meter::shown(job.input, progress);
    Ok(match format {
        Some(format) => Box::new(BufReader::with_capacity(CHUNK, format.open(source))),
        None => Box::new(HuffmanReader::with_options(source, job.reader_options())),
    })
}

/// Compresses `source` to `output`, and returns the length of the result.
fn write(job: Job, mut source: impl BufRead, output: &Output, tools: &mut Tools) -> Outcome<u64> {
    let mut writer = tools.coders.writer(Meter::new(output), job.writer_options(), None);
    let mut copy = || loop {
        signals::check();
        let block = source.fill_buf().blame(job.input.name())?;
        if block.is_empty() {
            return writer.try_finish().blame(output.name());
        }
        let len = writer.write(block).blame(output.name())?;
        source.consume(len);
    };
    let outcome = copy();
    let written = tools.coders.keep_writer(writer).count();
    outcome.map(|()| written)
}

/// Reads the result back from its file, and fails unless it decodes to the very bytes of `source`.
fn compare(job: Job, source: impl BufRead, output: &Output, tools: &mut Tools) -> Outcome {
    let mut file: &File = output.file();
    file.rewind().blame(output.name())?;
    let mut result = tools.coders.reader(file, crate::ReaderOptions::new().threads(job.threads));
    let is_same = is_same_text(source, &mut result, || {
        signals::check();
        Ok(())
    });
    tools.coders.keep_reader(result);
    match is_same.blame(&format!("{}: checking the result", job.input.name()))? {
        true => Ok(()),
        false => Err(Failure::new(job.input.name(), "differs from the result, so nothing was changed")),
    }
}
