//! `--range`, `--tail` and `--split`: decodes a part of a file.

use std::io::{self, Read, Seek, SeekFrom};

use huffstream::{ErrorKind, HuffmanReader};

use crate::console::Progress;
use crate::failure::{Blame, Outcome, stream_fault};
use crate::job::{Job, Meter};
use crate::plan::Excerpt;
use crate::sink::Sink;
use crate::units::{ByteRange, Part};

/// Returns how many compressed bytes were read.
pub fn decode(job: Job, excerpt: Excerpt, sink: &mut Sink, progress: &Progress) -> Outcome<u64> {
    let (name, options) = (job.input.name(), job.plan.reader_options());
    let (read, outcome) = match excerpt {
        // A pipe may never end, so it is not copied where skipping will do.
        Excerpt::Range(ByteRange { start, end }) if !job.input.is_seekable() => {
            let mut source = Meter::shown(job.input, progress);
            let mut reader = HuffmanReader::with_options(&mut source, options).take(end);
            let outcome = match io::copy(&mut reader.by_ref().take(start), &mut io::sink()) {
                Ok(_) => sink.copy(reader)?,
                Err(error) => Err(error),
            };
            (source.count(), outcome)
        }
        _ => {
            let mut source = Meter::shown(job.input.seekable()?, progress);
            let part = narrow(HuffmanReader::with_options(&mut source, options), excerpt).blame(name)?;
            let outcome = sink.copy(part)?;
            (source.count(), outcome)
        }
    };
    match outcome {
        // Parts must add up to a whole, but a range or a tail of a file that is being written is in order.
        Err(error)
            if stream_fault(&error) == Some(ErrorKind::Truncated) && !matches!(excerpt, Excerpt::Part(_)) =>
        {
            sink.flush()?;
            progress
                .suspend(|| job.console.note(name, "is unfinished, and was read up to its last whole block"));
            Ok(read)
        }
        outcome => outcome.map(|()| read).blame(name),
    }
}

fn narrow<R: Read + Seek>(
    mut reader: HuffmanReader<R>,
    excerpt: Excerpt,
) -> io::Result<io::Take<HuffmanReader<R>>> {
    let len = match excerpt {
        Excerpt::Part(Part { index, count }) => return huffstream::split(reader, index, count),
        Excerpt::Range(ByteRange { start, end }) => {
            reader.seek(SeekFrom::Start(start)).map(|_| end - start)?
        }
        Excerpt::Tail(lines) => reader.tail(lines).map(|_| u64::MAX)?,
    };
    Ok(reader.take(len))
}
