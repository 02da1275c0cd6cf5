//! `--range`, `--lines`, `--tail` and `--split`: a part of a compressed file, or of a plain one with `-f`.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;

use memchr::memrchr_iter;

use crate::cli::huff::console::Progress;
use crate::cli::huff::failure::{Blame, Outcome, stream_fault};
use crate::cli::huff::job::{CHUNK, Job, Meter};
use crate::cli::huff::sink::Sink;
use crate::cli::huff::units::{ByteRange, Excerpt, LineRange, Part};
use crate::log::take_lines;
use crate::{ErrorKind, HuffmanReader};

/// Returns how many bytes of the input were read.
pub fn decode(job: Job, excerpt: Excerpt, sink: &mut Sink, progress: &Progress) -> Outcome<u64> {
    let (name, options) = (job.input.name(), job.reader_options());
    // A pipe may never end, so it is not copied where skipping will do.
    let (read, outcome) =
        if !job.input.is_seekable() && matches!(excerpt, Excerpt::Range(_) | Excerpt::Lines(_)) {
            let (is_ours, leading) = job.sniff(job.input, progress)?;
            let mut source = Meter::shown(leading.chain(job.input), progress);
            let outcome = match is_ours {
                true => skip_and_copy(HuffmanReader::with_options(&mut source, options), excerpt, sink),
                false => skip_and_copy(BufReader::with_capacity(CHUNK, &mut source), excerpt, sink),
            }?;
            (source.count(), outcome)
        } else {
            let mut file = job.input.seekable()?;
            let (is_ours, _) = job.sniff(&mut file, progress)?;
            file.rewind().blame(name)?;
            let mut source = Meter::shown(&file, progress);
            let outcome = if is_ours {
                let mut reader = HuffmanReader::with_options(&mut source, options);
                match excerpt {
                    Excerpt::Part(Part { index, count }) => {
                        sink.copy(crate::split(reader, index, count).blame(name)?)?
                    }
                    _ => {
                        let rest = seek(&mut reader, excerpt).blame(name)?;
                        let outcome = skip_and_copy(&mut reader, rest, sink)?;
                        job.report_padding(reader.padding_len(), progress);
                        outcome
                    }
                }
            } else {
                let rest = seek_plain(&file, excerpt).blame(name)?;
                skip_and_copy(BufReader::with_capacity(CHUNK, &mut source), rest, sink)?
            };
            (source.count(), outcome)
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

fn first_bytes(len: u64) -> Excerpt {
    Excerpt::Range(ByteRange { start: 0, end: len })
}

/// Moves to the excerpt's start, and returns the same excerpt as counted from there.
fn seek<R: Read + Seek>(reader: &mut HuffmanReader<R>, excerpt: Excerpt) -> io::Result<Excerpt> {
    match excerpt {
        Excerpt::Range(ByteRange { start, end }) => {
            reader.seek(SeekFrom::Start(start)).map(|_| first_bytes(end - start))
        }
        Excerpt::Tail(lines) => reader.tail(lines).map(|_| first_bytes(u64::MAX)),
        Excerpt::Lines(lines) => {
            let passed = reader.seek_line(lines.skipped)?;
            Ok(Excerpt::Lines(LineRange { skipped: lines.skipped - passed, ..lines }))
        }
        Excerpt::Part(_) => Ok(excerpt),
    }
}

/// [`seek`] for a plain file.
fn seek_plain(mut file: &File, excerpt: Excerpt) -> io::Result<Excerpt> {
    let len = file.metadata()?.len();
    let (start, end) = match excerpt {
        Excerpt::Range(ByteRange { start, end }) => (start.min(len), end.min(len)),
        Excerpt::Tail(0) => (len, len),
        // No line begins after the last byte, whatever that is.
        Excerpt::Tail(lines) => (line_start_before(file, len.saturating_sub(1), lines)?, len),
        Excerpt::Part(Part { index, count }) => {
            let start_of = |index| match (u128::from(len) * u128::from(index) / u128::from(count)) as u64 {
                _ if index == count => Ok(len),
                ideal => line_start_before(file, ideal, 1),
            };
            (start_of(index)?, start_of(index + 1)?)
        }
        Excerpt::Lines(_) => return Ok(excerpt),
    };
    file.seek(SeekFrom::Start(start))?;
    Ok(first_bytes(end.saturating_sub(start)))
}

/// Where the line begins that follows the `count`th line end back from `end`, or else the start of the file.
fn line_start_before(file: &File, mut end: u64, mut count: u64) -> io::Result<u64> {
    let mut buffer = vec![0; CHUNK];
    while end > 0 {
        let start = end.saturating_sub(CHUNK as u64);
        let chunk = &mut buffer[..(end - start) as usize];
        file.read_exact_at(chunk, start)?;
        for at in memrchr_iter(b'\n', chunk) {
            count -= 1;
            if count == 0 {
                return Ok(start + at as u64 + 1);
            }
        }
        end = start;
    }
    Ok(0)
}

/// Reads its way to a range of bytes or of lines, and copies that. The outer result is the output's.
fn skip_and_copy(mut reader: impl BufRead, excerpt: Excerpt, sink: &mut Sink) -> Outcome<io::Result<()>> {
    let (mut skipped, mut left, in_lines) = match excerpt {
        Excerpt::Range(ByteRange { start, end }) => (start, end - start, false),
        Excerpt::Lines(LineRange { skipped, count }) => (skipped, count, true),
        Excerpt::Tail(_) | Excerpt::Part(_) => unreachable!("these are found by seeking"),
    };
    let take = if in_lines { take_lines } else { take_bytes };
    while left > 0 {
        let block = match reader.fill_buf() {
            Ok([]) => break,
            Ok(block) => block,
            Err(error) => return Ok(Err(error)),
        };
        let start = take(block, &mut skipped);
        let len = take(&block[start..], &mut left);
        sink.write(&block[start..][..len])?;
        reader.consume(start + len);
    }
    Ok(Ok(()))
}

fn take_bytes(block: &[u8], left: &mut u64) -> usize {
    let len = (block.len() as u64).min(*left);
    *left -= len;
    len as usize
}
