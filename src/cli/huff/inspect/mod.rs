//! `--explain` and `--compare`: each takes one file, and prints a report of what is inside it.

mod compare;
mod compressed;
mod findings;
mod plain;
mod svg;
mod table;
mod tree;

use std::io::Read;
use std::path::Path;

use crate::cli::huff::failure::{Blame, Failure, Outcome};
use crate::cli::huff::files::{Output, Placement, STDIO};
use crate::cli::huff::job::{Job, Meter};
use crate::cli::huff::sniff;
use crate::report::Report;
use compare::Comparison;
use findings::Findings;
use plain::CodeTable;

/// Tells a compressed file from a plain one by its content, and explains either.
pub fn explain(job: Job) -> Outcome {
    let name = job.input.name();
    let progress = job.console.progress(name, job.input.size(), false);
    let mut source = Meter::shown(job.input, &progress);
    let leading = sniff::leading_bytes(&mut source).blame(name)?;
    let source = leading.chain(source);
    // The bar leaves the screen with the source that moves it, before anything is printed.
    drop(progress);
    match (crate::is_compressed(&leading), &job.plan.args.svg) {
        (true, None) => print(job, &Report::read(source, job.reader_options()).blame(name)?),
        (true, Some(_)) => Err(Failure::new(name, "is compressed, so it has no single tree to draw")
            .remedy("pipe it through huff -dc first")),
        (false, None) => print(job, &CodeTable::read(source).blame(name)?),
        (false, Some(path)) => draw(job, source, path),
    }
}

/// Explains a plain file and draws its tree. A picture on standard output replaces the report.
fn draw(job: Job, source: impl Read, path: &Path) -> Outcome {
    let (name, force) = (job.input.name(), job.plan.args.force);
    let output = match path == Path::new(STDIO) {
        true => Output::stdout_for(job.input)?,
        false => Output::create(path, job.input, Placement { force, is_named: true, is_live: false })?,
    };
    let table = CodeTable::read(source).blame(name)?;
    output.write_whole(table.svg(name).as_bytes())?;
    if path == Path::new(STDIO) { Ok(()) } else { print(job, &table) }
}

/// Tries every method on the file, or on its start.
pub fn compare(job: Job) -> Outcome {
    let (name, settings) = (job.input.name(), compare::settings(!job.plan.args.low_memory));
    let mut comparison = Comparison::new(job.input, job.input.size()).blame(name)?;
    let sample_len = comparison.sample_len();
    let progress = job.console.progress(name, Some(sample_len * settings.len() as u64), false);
    for (method, level) in settings {
        comparison.run(job.plan.writer_options(), method, level).blame(name)?;
        progress.advance(sample_len as usize);
    }
    drop(progress);
    print(job, &comparison)
}

fn print(job: Job, findings: &impl Findings) -> Outcome {
    let (args, name) = (&job.plan.args, job.input.name());
    let gap = if job.plan.has_several_inputs() { "\n" } else { "" };
    let path = job.input.path().map_or(name.into(), Path::to_string_lossy);
    let report = if args.json {
        format!("{}\n", findings.json(&path))
    } else {
        table::fit(&findings.text(name)) + gap
    };
    Output::stdout_for(job.input)?.write_whole(report.as_bytes())
}
