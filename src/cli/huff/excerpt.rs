//! `--range`, `--lines`, `--tail` and `--split`: takes a compressed file, or a plain one with `-f`, and writes
//! the part of it that the library finds.

use std::io::{self, BufRead, BufReader, Read, Seek};

use crate::cli::huff::console::Progress;
use crate::cli::huff::failure::{Blame, Outcome, stream_fault};
use crate::cli::huff::job::{CHUNK, Job, Meter};
use crate::cli::huff::sink::Sink;
use crate::files::{Excerpt, RangeReader};
use crate::{ErrorKind, HuffmanReader};

/// Returns how many bytes of the input were read.
pub fn decode(job: Job, excerpt: Excerpt, sink: &mut Sink, progress: &Progress) -> Outcome<u64> {
    let name = job.input.name();
    // A pipe may never end, so it is not copied where skipping will do.
    let (read, outcome) = match excerpt.without_seeking().filter(|_| !job.input.is_seekable()) {
        Some(span) => {
            let (is_ours, leading) = job.sniff(job.input, progress)?;
            let mut source = Meter::shown(leading.chain(job.input), progress);
            let text: Box<dyn BufRead> = match is_ours {
                true => Box::new(HuffmanReader::with_options(&mut source, job.reader_options())),
                false => Box::new(BufReader::with_capacity(CHUNK, &mut source)),
            };
            let outcome = sink.copy(RangeReader::new(text, span))?;
            (source.count(), outcome)
        }
        None => seek_and_copy(job, excerpt, sink, progress)?,
    };
    match outcome {
        // Parts must add up to a whole, but a range or a tail of a file that is being written is in order.
        Err(error)
            if stream_fault(&error) == Some(ErrorKind::Truncated) && !matches!(excerpt, Excerpt::Part(_)) =>
        {
            sink.flush()?;
            progress.suspend(|| match job.input.zeroed_len() {
                0 => job.console.note(name, "is unfinished, and was read up to its last whole block"),
                len => job
                    .console
                    .warn(name, format_args!("is torn, ends in {len} zero bytes, and was read up to there")),
            });
            Ok(read)
        }
        outcome => outcome.map(|()| read).blame(name),
    }
}

/// Returns how many bytes of the input were read, and how reading ended.
fn seek_and_copy(
    job: Job,
    excerpt: Excerpt,
    sink: &mut Sink,
    progress: &Progress,
) -> Outcome<(u64, io::Result<()>)> {
    let (name, mut file) = (job.input.name(), job.input.seekable()?);
    let (is_ours, _) = job.sniff(&mut file, progress)?;
    file.rewind().blame(name)?;
    let mut source = Meter::shown(&file, progress);
    let outcome = if is_ours {
        let mut reader = HuffmanReader::with_options(&mut source, job.reader_options());
        let span = excerpt.seek(&mut reader).blame(name)?;
        let outcome = sink.copy(RangeReader::new(&mut reader, span))?;
        job.report_padding(reader.padding_len(), progress);
        outcome
    } else {
        let span = excerpt.seek_plain(&file).blame(name)?;
        sink.copy(RangeReader::new(BufReader::with_capacity(CHUNK, &mut source), span))?
    };
    Ok((source.count(), outcome))
}
