//! Compresses an input from its start to its end.

use std::io::{Read, Write};

use huffstream::HuffmanWriter;

use crate::failure::{Blame, Outcome};
use crate::job::{CHUNK, Job, Meter, Moved};

pub fn run(job: Job) -> Outcome {
    let output = job.open_output()?;
    let progress = job.console.progress(job.input.name(), job.input.size(), false);
    let mut source = Meter::shown(job.input, &progress);
    let mut writer = HuffmanWriter::with_options(Meter::new(&output), job.plan.writer_options());
    let mut chunk = vec![0; CHUNK];
    loop {
        match source.read(&mut chunk).blame(job.input.name()) {
            Ok(0) => break,
            Ok(len) => writer.write_all(&chunk[..len]).blame(output.name())?,
            Err(failure) => {
                // Without its end marker, what went down a pipe cannot pass for the whole input.
                writer.abort();
                return Err(failure);
            }
        }
    }
    let written = writer.finish().blame(output.name())?.count();
    job.conclude(Some(output), Moved { read: source.count(), written, is_complete: true }, progress)
}
